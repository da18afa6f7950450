"""This module reads the tables that add to the markers: the targets and a font."""

import re
from pathlib import Path

import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.names import match_subject
from erpbci.parsing.typed_tables import numbered_rows
from erpbci.recordings.columns.bids_tables import column_name
from erpbci.recordings.finding.labels import same_label, subject_label
from erpbci.recordings.finding.source import Source
from erpbci.recordings.markers import marker_text
from erpbci.settings.dataset import PLACEHOLDERS, Dataset

SUBJECT_COLUMNS = ("participant_id", "subject", "participant", "subject_id", "sub", "subj")
"""The headings that mean `subject`. If a table has several, the first of these is used."""
NO_ROW = "no_row_for_recording"


def read_typed(path: Path) -> pd.DataFrame:
    """Return a lab's table as text, with plain column names, and with empty cells as missing."""
    return as_text_table(numbered_rows(path), path).reset_index(drop=True)


def as_text_table(rows: dict[int, dict[str, str]], path: Path) -> pd.DataFrame:
    """Return the rows of the file at `path` as `read_typed` does, with their lines as the index."""
    table = pd.DataFrame(list(rows.values()), index=list(rows), dtype="str")
    if table.empty:
        raise InputError(
            f"{path}: it has no rows below its column names.",
            remedy="Fill it in.",
            code="empty_table",
        )
    table = table.rename(columns=column_name)
    if table.columns.has_duplicates:
        repeated = table.columns[table.columns.duplicated()][0]
        raise InputError(
            f"{path}: two columns would be called `{repeated}`.",
            remedy="Rename one.",
            code="repeated_column",
        )
    if synonyms := [name for name in SUBJECT_COLUMNS if name in table]:
        table = table.drop(columns=synonyms[1:]).rename(columns={synonyms[0]: "subject"})
    return table.where(~table.isin(["", "n/a", "N/A"]))


def rows_about(path: Path, source: Source, dataset: Dataset) -> pd.DataFrame:
    """Return the rows of a table that concern one recording.

    The columns subject, session, run and condition choose the rows, and are then dropped. A blank
    cell in one of them fits every recording.
    """
    table = read_typed(path)
    for key in PLACEHOLDERS:
        if key in table and getattr(source, key) is not None:
            table = table[fits_recording(table.pop(key), key, source, dataset)]
    if table.empty:
        raise InputError(
            f"{path} has no row for this recording.",
            remedy="Add it, or exclude the recording.",
            code=NO_ROW,
        )
    return table


def fits_recording(column: pd.Series, key: str, source: Source, dataset: Dataset) -> pd.Series:
    """Return whether each cell is blank, or is the recording's subject, session, run or condition.

    `key` says which of the four the column holds.
    """
    if key == "subject":
        column = column.map(lambda text: subject_label(dataset, text), na_action="ignore")
        fitting = [
            text for text in column.dropna().unique() if match_subject(text, [source.subject])
        ]
        if source.subject in fitting:
            fitting = [source.subject]
    else:
        fitting = [text for text in column.dropna().unique() if same_label(text, source, key)]
        # If the table spells the condition exactly as the path does, then 1.0 and 1 are different
        # conditions.
        if key == "condition" and source.typed.get(key) in fitting:
            fitting = [text for text in fitting if ("." in text) == ("." in source.typed[key])]
    return column.isna() | column.isin(fitting)


def comparable(column: pd.Series) -> pd.Series:
    """Return a column as text in one spelling, so that 2.0 equals 2 and `A` equals `a`."""
    return column.astype("str").map(lambda text: marker_text(text).lower(), na_action="ignore")


def intended_symbols(
    trials: pd.DataFrame, path: Path, source: Source, dataset: Dataset
) -> pd.Series:
    """Return the symbol that was attended to at each stimulus, by the table `events.targets`.

    The table gives one symbol per row, or a word with one letter for each selection. The table may
    share further columns with `trials`, such as a block. A row then applies only to the stimuli
    that have the same values in those columns.
    """
    rows = rows_about(path, source, dataset)
    column = next((name for name in ("intended", "target", "text", "word") if name in rows), None)
    if column is None:
        raise InputError(
            f"{path} has no column `intended` or `text`.",
            remedy="Add one.",
            code="missing_column",
            setting="events.targets",
        )
    rows = rows[rows[column].notna()]
    intended = pd.Series(index=trials.index, dtype="str")
    if rows.empty:
        return intended
    keys = [name for name in rows if name != column and name in trials and rows[name].count()]
    has_words = column in ("text", "word") and rows[column].str.len().max() > 1
    needs_selections = has_words or (len(rows) > 1 and not keys) or "selection" in rows
    if needs_selections and "selection" not in trials:
        raise InputError(
            f"{path} gives several targets for this recording, but nothing says where each starts.",
            remedy="Set `selection_start`, `selection_gap_s` or `repetitions` in `events`, or add "
            "a column that `events.blocks` also gives.",
            code="selections_unknown",
            setting="events.targets",
        )
    for applies, group in _rows_by_stimuli(rows, trials, keys):
        symbols = list("".join(group[column])) if has_words else list(group[column])
        if not has_words and len(set(symbols)) == 1:
            intended[applies] = symbols[0]
        elif applies.any():
            intended[applies] = _one_per_selection(symbols, trials[applies], path)
    return intended


def _rows_by_stimuli(
    rows: pd.DataFrame, trials: pd.DataFrame, keys: list[str]
) -> list[tuple[pd.Series, pd.DataFrame]]:
    """Group the rows by `keys`, and return (mask of the trials it fits, group) for each group."""
    if not keys:
        return [(pd.Series(True, index=trials.index), rows)]
    trial_keys = {key: comparable(trials[key]) for key in keys}
    row_keys = rows[keys].apply(comparable).fillna("").agg(tuple, axis=1)
    groups = []
    for values, group in rows.groupby(row_keys, sort=False):
        applies = pd.Series(True, index=trials.index)
        for key, value in zip(keys, values, strict=True):
            if value != "":
                applies &= trial_keys[key] == value
        groups.append((applies, group))
    return groups


def _one_per_selection(symbols: list[str], trials: pd.DataFrame, path: Path) -> pd.Series:
    """Return each trial's symbol, where the selections take the `symbols` in order."""
    selections = trials["selection"].dropna().unique() if "selection" in trials else []
    if len(selections) != len(symbols):
        raise InputError(
            f"{path} gives {len(symbols)} targets ({' '.join(symbols[:12])}) where the markers "
            f"have {len(selections)} selections.",
            remedy="Correct the table, or where selections start.",
            code="wrong_number_of_targets",
            setting="events.targets",
        )
    return trials["selection"].map(dict(zip(selections, symbols, strict=True)))


def read_font(path: Path) -> dict[str, set[str]]:
    """Return the segments of each letter, from the table `events.font`."""
    table = read_typed(path)
    if not {"letter", "segments"} <= set(table):
        raise InputError(
            f"{path} needs the columns `letter` and `segments`.",
            remedy="Name them so.",
            code="missing_column",
            setting="events.font",
        )
    font = {}
    for letter, cell in zip(table["letter"].fillna(""), table["segments"].fillna(""), strict=True):
        if len(letter) != 1 or letter in font or not cell:
            raise InputError(
                f"{path}: the row of `{letter}` is wrong.",
                remedy="Give each letter once, with its segments.",
                code="bad_font_row",
                setting="events.font",
            )
        font[letter] = set(re.findall(r"[^\s,;.|]+", cell))
    if all(len(segments) == 1 for segments in font.values()):
        # No cell has a separator, so each character is a segment.
        font = {letter: set(min(segments)) for letter, segments in font.items()}
    return font
