"""A project that is not confirmed yet. It waits in the folder, so that a closed tab loses nothing."""

import json
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from carbonframe._base.core.config import PROJECT_FILE
from carbonframe._base.core.files import inside, replacing
from carbonframe._base.core.findings import Finding, InputError, refuse
from carbonframe._inputs.inventory.files import BOUNDARY_FILES
from carbonframe._inputs.sheets.source import File
from carbonframe._inputs.survey.reading import Facts
from carbonframe._tasks.editing.columns import Choice, Column, by_name, changes, read_columns
from carbonframe._tasks.editing.folder import Upload, is_land, refuse_twins, safe_name, save
from carbonframe._tasks.editing.rows import read_rows
from carbonframe._tasks.editing.settings_file import editing, written
from carbonframe._tasks.start.start import start_from

_DRAFT = ".draft"


class Draft:
    def __init__(self, folder: Path) -> None:
        self._folder, self._home = folder, inside(folder, _DRAFT, _DRAFT)
        self._uploads, self._project, self._notes = (
            inside(folder, f"{_DRAFT}/{name}", _DRAFT) for name in ("uploads", "project", "notes.json")
        )

    @property
    def exists(self) -> bool:
        return self._notes.is_file() and not (self._folder / PROJECT_FILE).exists()

    @property
    def is_read(self) -> bool:
        return (self._project / PROJECT_FILE).is_file()

    @property
    def notes(self) -> dict[str, Any]:
        """The user's `choices` of columns, and the survey as it was understood."""
        notes = json.loads(self._notes.read_text(encoding="utf-8"))
        return dict(notes, findings=[Finding(**finding) for finding in notes["findings"]])

    @property
    def status_codes(self) -> dict[str, list[str]]:
        return dict(written(self._project).get("status", {})) if self.is_read else {}

    def start(self, uploads: Sequence[Upload]) -> None:
        if (self._folder / PROJECT_FILE).exists():
            raise refuse("already_exists", "exists already. Add your files under Files.", PROJECT_FILE)
        names = [safe_name(name) for name, _ in uploads]
        refuse_twins(names)
        if all(map(is_land, names)):
            raise refuse("bad_upload", "There is no spreadsheet among these. Add the one with your trees.")
        if sum(Path(name).suffix.lower() in (*BOUNDARY_FILES, ".json") for name in names) > 1:
            raise refuse("bad_upload", "There are several boundary files. Put all stands into one.")
        self.discard()
        for name, (_, content) in zip(names, uploads, strict=True):
            save(content, self._uploads / name)
        self._read({})

    def discard(self) -> None:
        shutil.rmtree(self._home, ignore_errors=True)

    def _sheets(self) -> list[Path]:
        """That of the trees comes first: the one that is named so, or else the largest."""
        sheets = (
            path for path in self._uploads.iterdir() if not is_land(path.name) and not path.is_symlink()
        )
        return sorted(sheets, key=lambda path: (path.stem.lower() != "trees", -path.stat().st_size))

    def columns(self) -> tuple[str, list[Column]]:
        if self.is_read:
            label, columns = read_columns(self._project)
            return label if "[" in label else self._sheets()[0].name, columns
        rows = read_rows(File(sheet := self._sheets()[0], sheet.name))
        cells = ((header, [row[i] for row in rows.cells.values()]) for i, header in enumerate(rows.headers))
        return rows.label, [Column(header, own, Choice()) for header, own in cells if header]

    def change(self, chosen: Mapping[str, Choice]) -> bool:
        """Read the sheet again, if anything was changed."""
        if new := changes(self.columns()[1], chosen):
            self._read(self.notes["choices"] | new)
        return bool(new)

    def _read(self, choices: dict[str, str]) -> None:
        unread = tuple(header for header in choices if not choices[header])
        facts = Facts(by_name(choices), unread=unread, fills_in_names=False)
        shutil.rmtree(self._project, ignore_errors=True)
        self._project.mkdir()
        trees, *others = self._sheets()
        land = (own for own in self._uploads.iterdir() if own.suffix.lower() in (*BOUNDARY_FILES, ".json"))
        for other in others:
            shutil.copyfile(other, self._project / other.name)
        notes: dict[str, Any] = {"choices": choices, "layout": "", "campaigns": [], "stands": []}
        try:
            # From the project's folder, since a sheet that stands beside the trees may be needed too.
            source = shutil.copyfile(trees, self._project / trees.name) if others else trees
            started = start_from(self._project, source, facts, boundaries=next(land, None))
            if others and source not in started.files:
                source.unlink()
            notes |= {name: getattr(started, name) for name in ("layout", "campaigns", "stands")}
            findings = started.findings
        except InputError as error:
            findings = error.findings
        with replacing(self._notes) as scratch:
            text = json.dumps(notes | {"findings": list(map(asdict, findings))}, default=str)
            scratch.write_text(text, encoding="utf-8")

    def confirm(self, name: str) -> None:
        """Make it the folder's project. The settings come last, so a project is whole or absent."""
        if not self.is_read:
            raise refuse("missing_column", "The sheet cannot be read yet. Say which column is which.")
        with editing(self._project) as document:
            document["name"] = name.strip() or self._folder.resolve().name
        files = sorted(self._project.iterdir(), key=lambda path: path.name == PROJECT_FILE)
        for file in files:
            target = inside(self._folder, file.name, file.name)
            if target.exists() and target.read_bytes() != file.read_bytes():
                message = "is in the folder already, with other content. Move it away, or open a new folder."
                raise refuse("already_exists", message, file.name)
        for file in files:
            with replacing(self._folder / file.name) as scratch:
                shutil.copyfile(file, scratch)
        self.discard()
