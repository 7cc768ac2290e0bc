"""The rows of the trees sheet: what each one stands for, and the errors that it shows by itself."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from carbonframe._base.core.sql import columns_of, ident, literal, scalar, script
from carbonframe._inputs.inventory import codes
from carbonframe._inputs.inventory.fia import with_unique_labels
from carbonframe._inputs.inventory.staged import KEYS, Staged
from carbonframe._inputs.sheets import ReadResult
from carbonframe._inputs.sheets.rows import RowCheck, says
from carbonframe._inputs.sheets.table import report_missing
from carbonframe._inputs.sheets.values import filled_in

BREAST_HEIGHT_M = 1.3
_STATUS = "ENUM('live', 'dead', 'missing')"
_DIAMETERS = {"dbh_cm", "girth_cm", "dsh_cm"}
_NAMES = {"species", "genus", "clone"}
DITTO = ('"', "''", "”", "〃", "ditto", "Ditto", "idem", "Idem")


def with_one_species(staged: Staged, trees: ReadResult) -> ReadResult:
    """The trees, with `[sheets] species` on each measured one that names none."""
    if (name := staged.settings.sheets.species) is None:
        return trees
    unnamed = (
        "coalesce(species, genus, clone) IS NULL AND coalesce(dbh_cm, girth_cm, dsh_cm, height_m,"
        " len(status)) IS NOT NULL"
    )
    message = literal(f'names no species, and was read as "{name}", as [sheets] species says.')
    staged.check(trees.relation, trees, [RowCheck("species_set", unnamed, message, None, "note", once=True)])
    staged.db.execute(
        f"""CREATE TEMP VIEW _stage_named AS
            SELECT * REPLACE (if({unnamed}, {literal(name)}, species) AS species) FROM {trees.relation}"""
    )
    return replace(
        trees, relation="_stage_named", present=trees.present | {"species"}, filled=trees.filled | {"species"}
    )


def read_tree_rows(staged: Staged, trees: ReadResult) -> None:
    """Create the view _stage_trees, and check it."""
    if not trees.present & _NAMES:
        one = (
            '[sheets] species = "its name", if all trees are of one'
            if staged.is_project
            else "--species NAME"
        )
        report_missing(trees, "trees", "species", staged.findings, one)
    if not trees.present & _DIAMETERS:
        report_missing(trees, "trees", "dbh_cm", staged.findings, "girth_cm, or dsh_cm for seedlings")
    origins = [
        codes.decoded(staged, trees, "origin", codes.ORIGIN),
        codes.decoded(staged, trees, "planted", codes.IS_PLANTED),
    ]
    girth = ", nullif(girth_cm, 0) / pi()" if "girth_cm" in trees.filled else ""
    is_blank_dead = "" in staged.settings.status.dead and "status" in trees.filled
    view = script(
        __file__,
        "tree_rows",
        sheet=with_unique_labels(staged, trees),
        dbh_cm=f"coalesce(nullif(dbh_cm, 0){girth})",
        status=codes.decoded(staged, trees, "status", codes.status_codes(staged, trees), _STATUS),
        enum=_STATUS,
        breast_height=BREAST_HEIGHT_M,
        is_named_dead="true" if is_blank_dead else _is_named_dead(staged, trees),
        origin=f"coalesce({', '.join(origins)})::BOOLEAN",
        decay_class=codes.decoded(staged, trees, "decay_class", codes.DECAY),
        no_tree=f"[{', '.join(map(literal, codes.NO_TREE))}]",
    )
    staged.db.execute(view)
    checks = [*_size_checks(staged, trees), *_code_checks(trees), *_gap_checks(staged, trees)]
    staged.check("_stage_trees", trees, [*checks, *_unread_deaths(staged, trees)])
    _flag_undated(staged, trees)


def _is_named_dead(staged: Staged, trees: ReadResult) -> str:
    """SQL. Crews that have no column for the status write "dead" in place of the species."""
    if "species" not in trees.filled:
        return "false"
    names = staged.db.execute(
        f"SELECT DISTINCT species FROM {trees.relation} WHERE species IS NOT NULL"
    ).fetchall()
    if not (dead := [name for (name,) in names if codes.names_the_dead(name)]):
        return "false"
    is_dead = f"status IS NULL AND species IN ({', '.join(map(literal, sorted(dead)))})"
    message = says('"{}" was read as a dead tree of unknown species.', "species")
    staged.check(
        trees.relation, trees, [RowCheck("dead_by_name", is_dead, message, "species", "note", grouped=True)]
    )
    return is_dead


def _size_checks(staged: Staged, trees: ReadResult) -> Iterator[RowCheck]:
    if trees.present & _DIAMETERS and not staged.settings.sheets.set_aside:
        aside = " To go on without such rows, add set_aside = true under [sheets] in project.toml."
        yield RowCheck(
            "no_diameter",
            "_lacks_diameter",
            literal(
                "a live tree has no diameter. Enter it, or a height under 1.3 m if it is a seedling,"
                " or a status of dead or missing." + aside * staged.is_project
            ),
            trees.header(min(trees.present & _DIAMETERS, key=["dbh_cm", "girth_cm", "dsh_cm"].index)),
        )
    for name in sorted(trees.filled & {*_DIAMETERS, "height_m"}):
        message = literal("0 was read as not measured.")
        yield RowCheck("zero_not_measured", f"{name} = 0", message, trees.header(name), "note", once=True)
    if "dbh_cm" in trees.filled:
        message = says("{} is a code for no value, not a diameter. Leave the cell empty.", "dbh_cm")
        yield RowCheck("impossible_value", "dbh_cm IN (999, 999.9, 999.99)", message, trees.header("dbh_cm"))
    if {"dbh_cm", "girth_cm"} <= trees.filled:
        message = says(
            "the girth gives a diameter of {}, not {}. The diameter was used.",
            trees.shown("dbh_cm", "girth_cm / pi()"),
            trees.shown("dbh_cm", "dbh_cm"),
        )
        differ = "dbh_cm > 0 AND girth_cm > 0 AND abs(girth_cm / pi() - dbh_cm) > 0.5 + 0.05 * dbh_cm"
        yield RowCheck("girth_and_diameter", differ, message, trees.header("girth_cm"), "warning")
    if "count" in trees.filled:
        message = literal(
            "is 0, so this measured tree counts for nothing. Leave the cell empty for one tree."
        )
        yield RowCheck("zero_count", "count = 0 AND NOT _is_bare", message, trees.header("count"), "warning")
    if {"count", "expansion_per_ha"} <= trees.filled:
        message = literal("was multiplied by the row's expansion, which is taken to be that of one tree.")
        both = "count > 1 AND expansion_per_ha IS NOT NULL"
        yield RowCheck("count_and_expansion", both, message, trees.header("count"), "warning", once=True)


def _code_checks(trees: ReadResult) -> Iterator[RowCheck]:
    unknown = {
        "status": (
            "_stated IS NULL",
            "is not live, dead or missing. Correct it, or list your codes in project.toml"
            " under [status], as live = [...], dead = [...] and missing = [...].",
        ),
        "origin": ("_planted IS NULL", "is not planted or natural. Correct it, or rename the column."),
        "decay_class": (
            "_decay_class IS NULL AND decay_class NOT IN ('0', '0.0')",
            "is not a decay class. Write sound, intermediate or rotten, or 1 to 5.",
        ),
    }
    for name, (condition, problem) in unknown.items():
        if name in trees.filled:
            message = says(f'"{{}}" {problem}', name)
            is_unknown = f"{name} IS NOT NULL AND {condition}"
            yield RowCheck("unknown_value", is_unknown, message, trees.header(name), grouped=True)
    if "decay_class" in trees.filled:
        field, decayed = trees.header("decay_class"), "_decay_class IS NOT NULL"
        message = literal("a tree with a decay class and no status was read as dead.")
        unstated = f"{decayed} AND status IS NULL AND NOT _is_bare"
        yield RowCheck("status_assumed", unstated, message, field, "warning", once=True)
        message = literal("a live tree has a decay class, and was counted as live. Check its status.")
        yield RowCheck("live_with_decay", f"{decayed} AND _stated = 'live'", message, field, "warning")


def _unread_deaths(staged: Staged, trees: ReadResult) -> Iterator[RowCheck]:
    """Where no column was read as the status, another may still say which trees are dead."""
    if "status" in trees.filled or not trees.extras:
        return
    types = columns_of(staged.db, trees.relation)
    said = literal(rf"(?i)(standing )?({'|'.join(codes.DEAD_WORDS)})([,;(].*| \(.*| standing| tree)?\.?")
    for name in (name for name in trees.extras if types[name] == "VARCHAR"):
        column = ident(name)
        # A lone D is also a block or a crown class.
        is_letters = scalar(
            staged.db,
            f"""SELECT bool_and(code IN ('a', 'l', 'd')) AND bool_or(code <> 'd')
                FROM (SELECT lower({column}) AS code FROM {trees.relation} LIMIT 10000)""",
        )
        is_dead = f"lower({column}) = 'd'" if is_letters else f"regexp_full_match({column}, {said})"
        message = says(
            'says "{}", but this column was not read, so the tree counts as live. Name the column status,'
            " or add one.",
            column,
        )
        yield RowCheck(
            "status_not_read", f"{is_dead} AND _status = 'live'", message, name, "warning", once=True
        )


def _gap_checks(staged: Staged, trees: ReadResult) -> Iterator[RowCheck]:
    """Rows with an empty cell that had to be given a meaning."""
    if "status" in trees.present:
        message = literal("is empty, and was read as live.")
        unstated = "status IS NULL AND _status = 'live'"
        yield RowCheck("status_assumed", unstated, message, trees.header("status"), "note", once=True)
    if trees.present & _NAMES:
        field = trees.header("species")
        message = literal("is empty, and was read as unidentified, not as the species of the row above.")
        unnamed = "coalesce(species, genus, clone) IS NULL AND _status <> 'missing'"
        yield RowCheck("no_species", unnamed, message, field, "warning", once=True)
        message = literal("is a ditto mark. Write the species on every row.")
        yield RowCheck("missing_value", f"species IN ({', '.join(map(literal, DITTO))})", message, field)
    if trees.present & _DIAMETERS:
        message = literal("holds no tree, and only marks its plot as visited.")
        yield RowCheck("empty_plot_row", "_is_marker", message, None, "note", once=True)
        message = literal("has a tag but no tree, and was read as an empty planting spot.")
        spot = "_is_bare AND NOT _is_marker AND status IS NULL"
        yield RowCheck("empty_spot", spot, message, None, "note", once=True)
    for name in sorted(trees.filled & set(KEYS)) if staged.is_project else ():
        yield filled_in(f"{name} IS NULL", trees.header(name))


def _flag_undated(staged: Staged, trees: ReadResult) -> None:
    """In the wide layout, a column without a year holds for every campaign."""
    years = sorted({match.year for match in trees.matches if match.year})
    if not years:
        return
    message = (
        f"was read as campaigns {', '.join(years)}. A tree with no value for a year is not in that campaign."
    )
    staged.findings.note("wide_layout", message, file=trees.file)
    for match in trees.matches:
        if len(years) > 1 and not match.year and match.column.name in ("status", "height_m", "date"):
            message = f"has no year, so it would hold for every campaign. Add one: {match.name}_{years[-1]}."
            staged.findings.error("column_without_year", message, file=trees.file, field=match.header)
