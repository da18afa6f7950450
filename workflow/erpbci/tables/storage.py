"""A table on disk is a TSV and a JSON sidecar that describes its columns."""

import csv
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.outputs import whole_text, write_json
from erpbci.parsing.cells import NO_NUMBER, guarded, unguarded
from erpbci.parsing.rows import written_rows
from erpbci.problems import Problem, as_problem
from erpbci.tables.glossary import describe_column
from erpbci.tables.warning_cells import WARNINGS, extract_problems

MISSING = "n/a"
ROWS_AT_ONCE = 20_000
GUARD = "Apostrophes"
GUARD_NOTE = "A ' is put before text that would be a formula, and before a condition called n/a."
PROBLEMS = "ProblemsFound"
ORIGIN = "data_origin"
ORIGIN_NOTES = {
    "simulated": "Simulated data: these are not any paper's results, nor a reproduction of them.",
    "recorded": "Recorded data.",
    "printed": "Computed from the per-participant values that the paper prints.",
}


@dataclass
class Table:
    frame: pd.DataFrame
    keys: list[str]
    """The columns that together identify a row."""
    description: str = ""
    detail: bool = False
    glossary: Mapping[str, str] = field(default_factory=dict)
    """What its columns mean, where the shared glossary does not say."""
    problems: list[Problem] = field(default_factory=list)
    """What the user should know about these results. They are saved in the sidecar."""


def _problems_entry(problems: list[Problem]) -> dict[str, Any]:
    return {PROBLEMS: [problem.to_dict() for problem in problems]} if problems else {}


def read_problems(path: Path) -> list[Problem]:
    """Return a table's problems. Its rows are read only if an earlier release wrote it."""
    sidecar = read_sidecar(path)
    if isinstance(sidecar.get(PROBLEMS), list):
        return [as_problem(fields) for fields in sidecar[PROBLEMS]]
    if _formats(sidecar).get(WARNINGS):
        return read_table(path).problems
    return []


def _format(column: pd.Series) -> str | None:
    if column.array.isna().all():
        return None
    if isinstance(column.dtype, pd.StringDtype):
        return "string"
    if column.dtype.kind in "fiub":
        return "boolean" if column.dtype.kind == "b" else "number"
    inferred = pd.api.types.infer_dtype(column.dropna(), skipna=True)
    if inferred == "boolean":
        return "boolean"
    return "number" if inferred in ("integer", "floating", "mixed-integer-float") else "string"


def _stored(text: str, is_condition: bool) -> str:
    """A carriage return would be left unquoted, and end the row."""
    return guarded(text.replace("\r\n", "\n").replace("\r", "\n"), is_condition)


def _recoded(column: pd.Series, code: Callable[[str, bool], str]) -> pd.Series:
    """With its text guarded, or unguarded."""
    texts = [cell for cell in column.unique().tolist() if isinstance(cell, str)]
    conditions = str(column.name).endswith("condition") or column.name in ("a", "b")
    changes = {text: new for text in texts if (new := code(text, conditions)) != text}
    return column.map(lambda cell: changes.get(cell, cell)) if changes else column


def _with_gaps(column: pd.Series) -> pd.Series:
    """A run without any response logs only `None`: beside other runs' numbers, that is a gap."""
    cells = column.dropna().unique()
    words = [cell for cell in cells if isinstance(cell, str)]
    gaps = 0 < len(words) < len(cells) and all(word.lower() in NO_NUMBER for word in words)
    return column.mask(column.isin(words)) if gaps else column


def _write_sidecar(
    path: Path, head: dict[str, Any], formats: dict[str, str | None], glossary: Mapping[str, str]
) -> None:
    columns = {
        name: {**describe_column(name, glossary), "Format": kind} for name, kind in formats.items()
    }
    write_json(path.with_suffix(".json"), {**head, GUARD: GUARD_NOTE, **columns})


def read_sidecar(path: Path) -> dict[str, Any]:
    return json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))


def _formats(sidecar: dict[str, Any]) -> dict[str, str | None]:
    return {name: entry["Format"] for name, entry in sidecar.items() if isinstance(entry, dict)}


def _glossary(sidecar: dict[str, Any]) -> dict[str, str]:
    entries = {name: sidecar[name].get("Description", "") for name in _formats(sidecar)}
    return {
        k: text
        for k, text in entries.items()
        if text not in ("", describe_column(k, {})["Description"])
    }


def _cells(column: pd.Series, kind: str | None, exact: bool) -> list[Any]:
    """As `csv` is to write them, which takes a third of the time of pandas' own writer."""
    if kind == "boolean":
        cells = ["true" if cell else "false" for cell in column.to_numpy(bool, na_value=False)]
    elif kind == "number" and column.dtype.kind in "fO":
        numbers = column.to_numpy(float if column.dtype == object else None, na_value=np.nan)
        cells = [*map(str, numbers)] if exact else [f"{each:.9g}" for each in numbers.tolist()]
    else:
        cells = (_recoded(column, _stored) if kind == "string" else column).tolist()
    for row in np.flatnonzero(column.array.isna()).tolist():
        cells[row] = MISSING
    return cells


def write_table(table: Table, path: Path, origin: str | None = None, exact: bool = False) -> None:
    """With `origin`, every row says where its data come from. Unless `exact`, nine digits stay."""
    frame = table.frame.assign(**{ORIGIN: origin}) if origin else table.frame
    problems = table.problems
    if not problems:
        frame, problems = extract_problems(frame)
    columns = {
        str(name): _with_gaps(each) if each.dtype == object and name not in table.keys else each
        for name, each in frame.items()
    }
    formats = {name: _format(each) for name, each in columns.items()}
    head = {"Description": table.description, "Keys": table.keys, "Detail": table.detail}
    head |= _problems_entry(problems)
    _write_sidecar(
        path, head | ({"Origin": ORIGIN_NOTES[origin]} if origin else {}), formats, table.glossary
    )
    with whole_text(path) as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(map(guarded, columns))
        for start in range(0, len(frame), ROWS_AT_ONCE):
            cells = (
                _cells(each.iloc[start : start + ROWS_AT_ONCE], formats[name], exact)
                for name, each in columns.items()
            )
            writer.writerows(zip(*cells, strict=True))


def read_table(path: Path) -> Table:
    sidecar = read_sidecar(path)
    formats = _formats(sidecar)
    texts = [name for name, kind in formats.items() if kind in ("string", "boolean")]
    is_guarded = GUARD in sidecar
    frame = pd.read_csv(
        path,
        sep="\t",
        dtype={(guarded(name) if is_guarded else name): str for name in texts},
        na_values=[MISSING],
        keep_default_na=False,
    )
    has_guards = is_guarded and b"'" in path.read_bytes()
    if has_guards:
        frame = frame.rename(columns=unguarded)
    for name, kind in formats.items():
        if kind == "boolean":
            frame[name] = frame[name].map({"true": True, "false": False}).astype("boolean")
        elif kind == "string" and has_guards:
            frame[name] = _recoded(frame[name], unguarded)
    if isinstance(sidecar.get(PROBLEMS), list):
        problems = [as_problem(fields) for fields in sidecar[PROBLEMS]]
    else:
        _, problems = extract_problems(frame)
    keys, description, detail = sidecar["Keys"], sidecar["Description"], sidecar["Detail"]
    return Table(frame, keys, description, detail, _glossary(sidecar), problems)


def _rows(path: Path) -> Iterator[list[str]]:
    """The header and the rows, guarded even if they were stored without."""
    is_guarded = GUARD in read_sidecar(path)
    for row in written_rows(path):
        yield row if is_guarded else list(map(guarded, row))


def _plain(path: Path) -> str | None:
    """The text, if its lines can be copied as they are."""
    text = path.read_text(encoding="utf-8")
    return text if GUARD in read_sidecar(path) and '"' not in text else None


def _only_gaps(path: Path, name: str) -> bool:
    rows = _rows(path)
    place = next(rows).index(guarded(name))
    return all(row[place].lower() in NO_NUMBER for row in rows)


def concatenate(parts: list[Path], path: Path, origin: str) -> None:
    """Join the participants' tables one by one, so that memory does not grow with the cohort."""
    own: dict[Path, dict[str, str | None]] = {}
    glossary: dict[str, str] = {}
    for part in parts:
        sidecar = read_sidecar(part)
        own[part] = _formats(sidecar)
        glossary |= _glossary(sidecar)
    numeric = {name for kinds in own.values() for name in kinds if kinds[name] == "number"}
    numeric -= set(sidecar["Keys"])
    formats: dict[str, str | None] = {}
    with_gaps = set()
    for part, kinds in own.items():
        for name, kind in kinds.items():
            if kind == "string" and name in numeric and _only_gaps(part, name):
                kinds[name] = kind = None
                with_gaps.add(part)
            known = formats.get(name)
            formats[name] = "string" if known and kind and known != kind else known or kind
    formats[ORIGIN] = "string"
    head = {key: sidecar[key] for key in ("Description", "Keys", "Detail")}
    head |= _problems_entry([problem for part in parts for problem in read_problems(part)])
    _write_sidecar(path, head | {"Origin": ORIGIN_NOTES[origin]}, formats, glossary)
    with whole_text(path) as joined:
        writer = csv.writer(joined, delimiter="\t", lineterminator="\n")
        writer.writerow(map(guarded, formats))
        for part, kinds in own.items():
            rows = _rows(part)
            header = next(rows)
            places = [header.index(guarded(n)) if kinds.get(n) else -1 for n in formats][:-1]
            if [*kinds] == [*formats][:-1] and part not in with_gaps and (text := _plain(part)):
                joined.write(text.partition("\n")[2].replace("\n", f"\t{origin}\n"))
            else:
                pick = itemgetter(*places, -2)
                writer.writerows(pick([*row, origin, MISSING]) for row in rows)


class Tables(dict[str, Table]):
    """The tables of a folder, each read when it is first asked for."""

    def __init__(self, folder: Path, names: list[str], conditions: list[str]) -> None:
        super().__init__()
        self.folder, self.names = folder, names
        self.conditions = conditions
        """The order in which the study wants them."""
        self.labels: dict[str, str] = {}
        """How figures show levels."""

    def problems(self, name: str) -> list[Problem]:
        """Return a table's problems, without reading its rows."""
        return self[name].problems if name in self else read_problems(self.folder / f"{name}.tsv")

    def __missing__(self, name: str) -> Table:
        if name not in self.names:
            raise NotComputable(f"not run: the dataset has no table {name}")
        self[name] = read_table(self.folder / f"{name}.tsv")
        return self[name]
