"""Reads the logs of PsychoPy, E-Prime and Presentation, and any plain table, as tables of text."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.rows import Row, check_cells, read_table_text
from erpbci.parsing.typed_tables import named_cells, rows_of, split_header
from erpbci.parsing.workbooks import is_workbook
from erpbci.recordings.columns.bids_tables import column_name
from erpbci.recordings.events.side_tables import as_text_table

SETTING = "events.behaviour"
PRESENTATION_TICKS_PER_S = 10_000
MOST_KINDS = 12
"""A log with more kinds of row than this is taken as a whole."""
_BINARY_LOGS = {
    ".psydat": "Name the .csv file that PsychoPy saved beside it.",
    **dict.fromkeys(
        (".edat", ".edat2", ".edat3"), "Name the .txt file that E-Prime saved beside it."
    ),
}
_PRESENTATION_HEADINGS = {"trial", "event_type", "code", "time", "ttime"}
_PRESENTATION_STIMULI = ("picture", "sound", "video", "nothing", "force feedback")
_FILLER = "filler"
_EPRIME_LABELS = {"Subject", "Session"}
_EPRIME_START = "*** Header Start ***"


@dataclass(frozen=True)
class Log:
    """The rows of a log that may be stimuli. Each row's index is its line in the file."""

    path: Path
    table: pd.DataFrame
    kinds: pd.Series
    """The loop, procedure or type of event of each row. In a plain table, all are the same."""
    responses: pd.DataFrame | None = None
    """Presentation's responses, which have rows of their own, with their `code` and `time`."""

    def with_rows(self, table: pd.DataFrame) -> Self:
        """Return the log with only the rows and columns of `table`."""
        return replace(self, table=table, kinds=self.kinds[table.index])

    def row_sets(self) -> list[pd.DataFrame]:
        """Return the sets of rows that could be the stimuli: all, one kind, or all but one kind."""
        kinds = self.kinds.unique()
        sets = [self.table]
        if 1 < len(kinds) <= MOST_KINDS:
            sets += [self.table[self.kinds == kind] for kind in kinds if kind != _FILLER]
        if 2 < len(kinds) <= MOST_KINDS:
            sets += [self.table[self.kinds != kind] for kind in kinds]
        return sets


def read_log(path: Path) -> Log:
    """Return a log's rows. Its program is recognised by its content."""
    if remedy := _BINARY_LOGS.get(path.suffix.lower()):
        message = f"{path}: only its own program can read a {path.suffix} file."
        raise InputError(message, remedy=remedy, code="unreadable_log", setting=SETTING)
    if not is_workbook(path):
        text = read_table_text(path)
        if text.lstrip().startswith(_EPRIME_START):
            return _with_kinds(path, _eprime_frames(text, path))
        if re.match(r"\s*\d+\.\d{4} \t(EXP|DATA|INFO|WARNING) \t", text):
            raise InputError(
                f"{path}: this is PsychoPy's list of messages, and not its table of trials.",
                remedy=_BINARY_LOGS[".psydat"],
                code="unreadable_log",
                setting=SETTING,
            )
    delimiter, rows = rows_of(path)
    for start, (_, cells) in enumerate(rows[:10]):
        if set(map(column_name, cells)) >= _PRESENTATION_HEADINGS:
            return _presentation_log(path, delimiter, rows[start:])
    return _with_kinds(path, _table(path, delimiter, rows))


def _table(path: Path, delimiter: str, rows: list[Row]) -> pd.DataFrame:
    """Return the rows below the header. A heading that occurs again gets a number: `rt_2`."""
    (line, headings), body = split_header(rows, path)
    return as_text_table(named_cells(delimiter, (line, _numbered(headings)), body, path), path)


def _numbered(headings: list[str]) -> list[str]:
    """Return plain column names, with a number after each that has occurred before."""
    seen: Counter[str] = Counter()
    names = []
    for name in map(column_name, headings):
        seen[name] += 1
        names.append(f"{name}_{seen[name]}" if name and seen[name] > 1 else name)
    return names


def _with_kinds(path: Path, table: pd.DataFrame) -> Log:
    """Return the table as a log, in which each row has a kind.

    The kind is the row's loop in PsychoPy, or its list and procedure in E-Prime.
    """
    if {"n", "order"} <= set(table) and any(name.endswith("_raw") for name in table):
        raise InputError(
            f"{path}: this is PsychoPy's summary, with a row for each condition and not for each "
            "trial.",
            remedy="Name its trial-by-trial .csv file.",
            code="unreadable_log",
            setting=SETTING,
        )
    if counters := [name for name in table if name.endswith("_thisn")]:
        filled = table[counters].notna().to_numpy()
        loops = [frozenset(row.nonzero()[0].tolist()) for row in filled]
        # Instructions are in no loop, and the row that ends a block is only in the outer loop.
        distinct = set(loops)
        innermost = {own for own in distinct if not any(own < other for other in distinct)}
        kinds = pd.Series([str(sorted(own)) for own in loops], index=table.index)
        return Log(path, table, kinds).with_rows(table[[own in innermost for own in loops]])
    kinds = pd.Series("", index=table.index)
    for name in table:
        if re.fullmatch(r"(procedure|running)(_(block|trial|subtrial|loglevel\d+))?", name):
            kinds += "/" + table[name].fillna("")
    return Log(path, table, kinds)


def _presentation_log(path: Path, delimiter: str, rows: list[Row]) -> Log:
    """Return Presentation's table of events. The table of stimuli that may follow repeats it."""
    ends = (i for i, (_, cells) in enumerate(rows) if i and cells[:2] == ["Event Type", "Code"])
    table = _table(path, delimiter, rows[: next(ends, len(rows))])
    kinds = table["event_type"].fillna("").str.lower()
    shown = table[kinds.isin(_PRESENTATION_STIMULI)]
    # A fixation or a blank comes in every trial, and never twice in a row.
    codes, counts = shown["code"], shown["code"].value_counts()
    is_filler = codes.map(counts).ge(0.9 * counts.max()) & ~codes.isin(
        codes[codes == codes.shift()]
    )
    responses = table.loc[kinds == "response", ["code", "time"]]
    return Log(path, shown, kinds[shown.index].mask(is_filler, _FILLER), responses)


def _eprime_frames(text: str, path: Path) -> pd.DataFrame:
    """Return a row for each innermost frame of E-Prime's text file.

    A frame is written when it ends, so a block comes after its trials. Each trial inherits the
    block's attributes, unless it has its own. The header and the outermost frame describe the
    session, and only the participant and the session's number are taken from them.
    """
    header: dict[str, str] = {}
    frame, level, previous_level, start = header, 0, 0, 0
    rows: list[tuple[int, dict[str, str]]] = []
    levels: list[int] = []  # For each row, the outermost level that has added to it.
    n_cells = 0
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        name, colon, value = line.partition(":")
        if name == "Level" and value.strip().isdecimal():
            frame, level, start = {}, int(value[:9]), number
        elif line == "*** LogFrame End ***" and level > 1:
            if level >= previous_level:
                rows.append((start, frame))
                levels.append(level)
            index = len(rows) - 1
            while index >= 0 and levels[index] > level:
                n_cells += len(frame)
                check_cells(n_cells, path)
                rows[index], levels[index] = (rows[index][0], frame | rows[index][1]), level
                index -= 1
            previous_level = level
        elif colon and name:
            frame[name] = value.strip()
    about = {name: value for name, value in header.items() if name in _EPRIME_LABELS}
    headings = list(dict.fromkeys([*about, *(name for _, row in rows for name in row)]))
    check_cells(len(headings) * len(rows), path)
    body = [(n, [row.get(name, about.get(name, "")) for name in headings]) for n, row in rows]
    return as_text_table(named_cells("\t", (1, _numbered(headings)), body, path), path)
