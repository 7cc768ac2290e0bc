"""explain, verify and export."""

import sys
from pathlib import Path

import click

from carbonframe._cli.progress import showing_progress
from carbonframe._cli.project import memory_option
from carbonframe._core.text import plural, terminal_text

_DIFFERENCES_SHOWN = 30


@click.command(epilog="Example: carbonframe verify results.duckdb --project north-block")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--project", type=click.Path(path_type=Path), help="Also check the stored inputs against this folder."
)
@memory_option
def verify(file: Path, project: Path | None, memory: str) -> None:
    """Recompute a results file from the inputs and equations inside it."""
    from carbonframe._audit.verify import verify as verify_file

    with showing_progress():
        found = verify_file(file, project, memory=memory)
    for label, remarks in (("warning", found.warnings), ("note", found.notes)):
        for remark in remarks:
            click.echo(f"{label}: {terminal_text(remark)}", err=True)
    if found:
        sheets = ", and its inputs are those of the project's folder" if project else ""
        click.echo(f"Verified: {plural(len(found.compared), 'table')} agree to 9 digits{sheets}.")
        return
    click.echo("Verification failed. The first difference is nearest to the cause.")
    for difference in found.differences[:_DIFFERENCES_SHOWN]:
        click.echo(f"  {terminal_text(str(difference))}")
    if rest := dict.fromkeys(d.table for d in found.differences[_DIFFERENCES_SHOWN:]):
        click.echo(terminal_text(f"  ... and more in {', '.join(rest)}"))
    sys.exit(1)


COMMANDS = [verify]
