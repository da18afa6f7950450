"""Saves and reads tables. On disk, a table is a TSV file with a JSON sidecar.

Text that a spreadsheet would compute as a formula is guarded by an apostrophe in the file, which
is removed again on reading.
"""

import csv
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.outputs import open_text, write_columns
from erpbci.parsing.cells import NO_NUMBER, guarded, unguarded
from erpbci.parsing.rows import written_rows
from erpbci.problems import Problem
from erpbci.tables.sidecars import Formats, Sidecar, read_sidecar, write_sidecar
from erpbci.tables.warning_cells import WARNINGS, extract_problems

MISSING = "n/a"
ORIGIN = "data_origin"
"""The column that says whether the data were recorded, simulated, or printed in a paper."""
ROWS_AT_ONCE = 20_000
"""Rows are turned into text in blocks of this size, to limit memory."""


@dataclass
class Table:
    """A results table in memory."""

    frame: pd.DataFrame
    keys: list[str]
    """The columns that together identify a row."""
    description: str = ""
    detail: bool = False
    """Whether it holds single trials or curves, which the report does not show as a table."""
    glossary: Mapping[str, str] = field(default_factory=dict)
    """The meaning of each column that columns.tsv does not describe."""
    problems: list[Problem] = field(default_factory=list)
    """What the user should know about these results. They are saved in the sidecar."""


class Tables(dict[str, Table]):
    """The tables of a folder by name. Each is read when it is first asked for."""

    def __init__(
        self,
        folder: Path,
        names: list[str],
        conditions: list[str],
        elsewhere: Mapping[str, Path] | None = None,
    ) -> None:
        super().__init__()
        self.folder = folder
        self.names = names
        """The tables that may be read. Asking for another one raises NotComputable."""
        self.conditions = conditions
        """The conditions, in the order in which the study wants them shown."""
        self.elsewhere = elsewhere or {}
        """The files of those tables that lie in other folders."""
        self.labels: dict[str, str] = {}
        """The text that figures show for a level."""

    def path(self, name: str) -> Path:
        return self.elsewhere.get(name, self.folder / f"{name}.tsv")

    def has_column(self, name: str, column: str) -> bool:
        """Return whether a table has a column, without reading its rows."""
        if name in self:
            return column in self[name].frame
        return column in read_sidecar(self.path(name)).formats

    def problems(self, name: str) -> list[Problem]:
        """Return a table's problems, without reading its rows."""
        return self[name].problems if name in self else read_problems(self.path(name))

    def __missing__(self, name: str) -> Table:
        if name not in self.names:
            raise NotComputable(f"not run: the dataset has no table {name}")
        self[name] = read_table(self.path(name))
        return self[name]


def write_table(table: Table, path: Path, origin: str | None = None, exact: bool = False) -> None:
    """Write the table and its sidecar.

    If `origin` is given, it fills the column `data_origin`. Numbers keep nine significant digits,
    or all their digits with `exact`.
    """
    frame, problems = table.frame, table.problems
    if not problems:
        frame, problems = extract_problems(frame)
    if origin:
        frame = frame.assign(**{ORIGIN: origin})
    columns = {}
    for name, column in frame.items():
        may_be_mixed = column.dtype == object and name not in table.keys
        columns[str(name)] = _words_to_missing(column) if may_be_mixed else column
    formats = {name: _format_of(column) for name, column in columns.items()}
    sidecar = Sidecar(
        table.description, table.keys, table.detail, formats, table.glossary, problems
    )
    write_sidecar(sidecar, path, origin)
    with open_text(path) as file:
        write_columns(file, [[guarded(name)] for name in columns])
        for start in range(0, len(frame), ROWS_AT_ONCE):
            cells = [
                _cells(column.iloc[start : start + ROWS_AT_ONCE], formats[name], exact)
                for name, column in columns.items()
            ]
            write_columns(file, cells)


def _words_to_missing(column: pd.Series) -> pd.Series:
    """Return a column of numbers with words such as "None" turned into missing values.

    For example, a run without any response logs "None" where other runs log a reaction time.
    """
    values = column.dropna().unique()
    words = [value for value in values if isinstance(value, str)]
    if 0 < len(words) < len(values) and all(word.lower() in NO_NUMBER for word in words):
        return column.mask(column.isin(words))
    return column


def _format_of(column: pd.Series) -> str | None:
    """Return the column's format for the sidecar, or None if it has no value."""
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


def _cells(column: pd.Series, column_format: str | None, exact: bool) -> list[str]:
    """Return the text that is written for each value of a column."""
    if isinstance(column.dtype, pd.StringDtype):
        values, is_condition = np.asarray(column).tolist(), _is_condition(column)
        stored = {
            value: _text_to_store(value, is_condition) if isinstance(value, str) else MISSING
            for value in set(values)
        }
        return [stored[value] for value in values]
    if column_format == "boolean":
        cells = ["true" if value else "false" for value in column.to_numpy(bool, na_value=False)]
    elif column_format == "number" and column.dtype.kind in "fO":
        numbers = column.to_numpy(float if column.dtype == object else None, na_value=np.nan)
        if exact:
            cells = [str(number) for number in numbers]
        else:
            cells = [f"{number:.9g}" for number in numbers.tolist()]
    elif column_format == "string":
        values = _map_texts(column, _text_to_store).tolist()
        cells = [value if isinstance(value, str) else str(value) for value in values]
    else:
        cells = [str(value) for value in column.tolist()]
    for row in np.flatnonzero(column.array.isna()).tolist():
        cells[row] = MISSING
    return cells


def _text_to_store(text: str, is_condition: bool) -> str:
    """Return guarded text without carriage returns, which the CSV writer would not quote."""
    return guarded(text.replace("\r\n", "\n").replace("\r", "\n"), is_condition)


def _is_condition(column: pd.Series) -> bool:
    """Return whether a column holds the names of conditions."""
    return str(column.name).endswith("condition") or column.name in ("a", "b")


def _map_texts(column: pd.Series, convert: Callable[[str, bool], str]) -> pd.Series:
    """Return the column with `convert(text, is_condition)` in place of each text."""
    is_condition = _is_condition(column)
    changes = {}
    for value in column.unique().tolist():
        if isinstance(value, str) and (converted := convert(value, is_condition)) != value:
            changes[value] = converted
    return column.map(lambda value: changes.get(value, value)) if changes else column


def read_table(path: Path) -> Table:
    """Read the table at this path. Its sidecar says which columns are text, so `01` stays `01`."""
    sidecar = read_sidecar(path)
    text_columns = [name for name, kind in sidecar.formats.items() if kind in ("string", "boolean")]
    if sidecar.is_guarded:
        text_columns = [guarded(name) for name in text_columns]
    frame = pd.read_csv(
        path,
        sep="\t",
        dtype=dict.fromkeys(text_columns, str),
        na_values=[MISSING],
        keep_default_na=False,
    )
    has_guards = sidecar.is_guarded and b"'" in path.read_bytes()
    if has_guards:
        frame = frame.rename(columns=unguarded)
    for name, column_format in sidecar.formats.items():
        if column_format == "boolean":
            frame[name] = frame[name].map({"true": True, "false": False}).astype("boolean")
        elif column_format == "string" and has_guards:
            frame[name] = _map_texts(frame[name], unguarded)
    problems = sidecar.problems
    if not problems:  # An earlier release stored only the text in the column `warnings`.
        _, problems = extract_problems(frame)
    return Table(
        frame, sidecar.keys, sidecar.description, sidecar.detail, sidecar.glossary, problems
    )


def read_problems(path: Path) -> list[Problem]:
    """Return a table's problems. Its rows are read only if an earlier release wrote it."""
    sidecar = read_sidecar(path)
    if not sidecar.problems and sidecar.formats.get(WARNINGS):
        return read_table(path).problems
    return sidecar.problems


def concatenate(parts: list[Path], path: Path, origin: str) -> None:
    """Write one table with the rows of all participants' tables, and the column `data_origin`.

    The parts are copied one by one as text, so that memory does not grow with the cohort.
    """
    sidecars = {part: read_sidecar(part) for part in parts}
    blank = _columns_to_blank(sidecars)
    formats: Formats = {}
    glossary: dict[str, str] = {}
    for part, sidecar in sidecars.items():
        glossary |= sidecar.glossary
        for name, own_format in sidecar.formats.items():
            formats[name] = _common_format(
                formats.get(name), None if name in blank[part] else own_format
            )
    formats.pop(ORIGIN, None)
    columns = list(formats)
    formats[ORIGIN] = "string"
    problems = [problem for part in parts for problem in read_problems(part)]
    joined = replace(sidecars[parts[-1]], formats=formats, glossary=glossary, problems=problems)
    write_sidecar(joined, path, origin)

    with open_text(path) as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(map(guarded, formats))
        for part, sidecar in sidecars.items():
            text = part.read_text(encoding="utf-8")
            has_same_columns = list(sidecar.formats) == columns and not blank[part]
            if has_same_columns and sidecar.is_guarded and '"' not in text:
                # No cell is quoted, so every line is a row, and only the origin must be appended.
                _, _, lines = text.partition("\n")
                file.write(lines.replace("\n", f"\t{origin}\n"))
            else:
                writer.writerows(_rearranged_rows(part, sidecar, columns, blank[part], origin))


def _common_format(first: str | None, second: str | None) -> str | None:
    """Return the format of a column that has these formats in two parts."""
    if first and second and first != second:
        return "string"
    return first or second


def _columns_to_blank(sidecars: dict[Path, Sidecar]) -> dict[Path, list[str]]:
    """Return the columns of each participant's table that should be written as n/a.

    Such a column holds only words like "None", while it holds numbers for other participants.
    """
    numeric = set()
    for sidecar in sidecars.values():
        numeric |= {name for name, kind in sidecar.formats.items() if kind == "number"}
    blank: dict[Path, list[str]] = {part: [] for part in sidecars}
    for part, sidecar in sidecars.items():
        for name, column_format in sidecar.formats.items():
            if column_format == "string" and name in numeric and name not in sidecar.keys:
                rows = _guarded_rows(part, sidecar)
                index = next(rows).index(guarded(name))
                if all(row[index].lower() in NO_NUMBER for row in rows):
                    blank[part].append(name)
    return blank


def _guarded_rows(path: Path, sidecar: Sidecar) -> Iterator[list[str]]:
    """Yield the header and the rows as guarded text, even if they were stored without guards."""
    for row in written_rows(path):
        yield row if sidecar.is_guarded else [guarded(cell) for cell in row]


def _rearranged_rows(
    path: Path, sidecar: Sidecar, columns: list[str], blank: list[str], origin: str
) -> Iterator[tuple[str, ...]]:
    """Yield the rows of one participant's table, with these columns and the data's origin.

    A column that the table lacks is filled with n/a.
    """
    rows = _guarded_rows(path, sidecar)
    header = next(rows)
    origin_index, missing_index = len(header), len(header) + 1
    indices = []
    for name in columns:
        has_values = sidecar.formats.get(name) and name not in blank
        indices.append(header.index(guarded(name)) if has_values else missing_index)
    pick = itemgetter(*indices, origin_index)
    for row in rows:
        yield pick([*row, origin, MISSING])
