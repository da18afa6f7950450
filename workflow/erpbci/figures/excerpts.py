"""Picks short stretches of events from a `timing` measure, and gives them readable names.

The panels that show the task, `timeline` and `screens`, draw these excerpts.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import ceil
from typing import Any

import pandas as pd

from erpbci.figures.names import Names
from erpbci.settings.rows import Rows
from erpbci.settings.wording import listed
from erpbci.tables.levels import level_text
from erpbci.tables.selecting import select_rows
from erpbci.tables.storage import Tables

CLASSES = ("target", "nontarget")
TEXT_COLUMNS = ["trial_type", "stimulus", "symbols", "value", "block", "stimulus_type", "intended"]
_MARKER_CODE = re.compile(
    r"((stimulus|response|event|marker)/?)?\W*[a-z]{0,2}\W*\d+(\.\d+)?", re.IGNORECASE
)
"""Matches a marker such as `12` or `Stimulus/S 12`, which means nothing to a reader."""


@dataclass
class Excerpt:
    """One participant's events in one condition."""

    name: str
    """The condition's name. It is empty if the study has only one condition."""
    events: pd.DataFrame
    """The events, with the added columns `kind`, `text` and `length_s`. Unknown texts are empty."""
    matrix: list[str]
    """The rows of the speller matrix. It is empty unless the stimuli are rows and columns."""


def excerpts(tables: Tables, table: str, max_conditions: int) -> tuple[list[Excerpt], str]:
    """Return an excerpt for each condition, and a caption note that says whose events they are.

    If there are more than `max_conditions` conditions, evenly spaced ones are picked.
    """
    names = Names(tables.labels)
    conditions = list(select_rows(tables, Rows(table=[table])).split(["condition"]))
    found, subjects = [], []
    for keys, part in conditions[:: ceil(len(conditions) / max_conditions)]:
        texts = part.frame.reindex(columns=TEXT_COLUMNS).astype(object).map(level_text, "ignore")
        frame = part.frame.assign(**texts.astype(object).fillna(""))
        events = _first_session_with_target(frame)
        matrix = matrix_of(frame["symbols"].unique())
        name = names.level("condition", keys["condition"]) if len(conditions) > 1 else ""
        found.append(Excerpt(name, _describe_events(events, matrix, tables.labels), matrix))
        subjects.append(events["subject"].iloc[0])

    subjects = list(dict.fromkeys(subjects))
    noun = "participants" if len(subjects) > 1 else "participant"
    note = f"the events are from {noun} {listed(subjects)}"
    if len(found) < len(conditions):
        note += f", in {len(found)} of {len(conditions)} conditions"
    return found, note


def matrix_of(flashes: Iterable[str]) -> list[str]:
    """Rebuild the rows of a speller matrix from the symbols of its flashes.

    The flashes do not say which of them are rows and which are columns, so the orientation that
    reads more like the alphabet is chosen. The result is empty if they form no matrix.
    """
    flashes = [flash for flash in flashes if len(flash) > 1]
    if not flashes:
        return []
    crossing = [flash for flash in flashes if len(set(flash) & set(flashes[0])) == 1]
    parallel = [flash for flash in flashes if flash not in crossing]
    candidates = []
    for rows, columns in ((parallel, crossing), (crossing, parallel)):
        first_column = columns[0] if columns else ""
        ordered = [row for symbol in first_column for row in rows if symbol in row]
        is_rectangle = sorted(ordered) == sorted(rows) and len(set(map(len, rows))) == 1
        if is_rectangle and set(_columns_of(ordered)) >= set(columns):
            candidates.append(ordered)
    return max(candidates, key=_count_alphabetical_neighbours, default=[])


def _columns_of(matrix: list[str]) -> list[str]:
    return ["".join(column) for column in zip(*matrix, strict=True)]


def _count_alphabetical_neighbours(rows: list[str]) -> int:
    return sum(ord(b) - ord(a) == 1 for row in rows for a, b in pairwise(row))


def _first_session_with_target(events: pd.DataFrame) -> pd.DataFrame:
    """Return the events of the first session that has a target, or else of the first session."""
    keys = [key for key in ("subject", "session") if key in events]
    sessions = [rows for _, rows in events.groupby(keys, sort=False)]
    return next((rows for rows in sessions if (rows["trial_type"] == "target").any()), sessions[0])


def _unless_code(text: str) -> str:
    """Return the text, or an empty text if it is only a marker code."""
    return "" if _MARKER_CODE.fullmatch(text) else text


def _describe_events(
    events: pd.DataFrame, matrix: list[str], labels: dict[str, str]
) -> pd.DataFrame:
    """Add the columns `kind` for the legend, `text` to write on the event, and `length_s`."""
    kinds, texts, previous_block = [], [], ""
    event: Any
    for event in events.itertuples():
        if event.trial_type in CLASSES:
            kind, text = event.trial_type, _stimulus_text(event, matrix, labels)
        else:
            kind, text = _describe_marker(event, previous_block, labels)
        kinds.append(kind)
        texts.append(text)
        previous_block = event.block
    return events.assign(kind=kinds, text=texts, length_s=_lengths_s(events))


def _stimulus_text(event: Any, matrix: list[str], labels: dict[str, str]) -> str:
    """Return the most readable name of a stimulus, such as `row 3`, `A` or `segment 5`."""
    for name, lines in (("row", matrix), ("column", _columns_of(matrix))):
        if event.symbols in lines:
            return f"{name} {lines.index(event.symbols) + 1}"
    if len(event.symbols) == 1 and event.stimulus_type != "segment":
        return event.symbols
    if label := labels.get(event.stimulus) or labels.get(event.value):
        return label
    if event.stimulus_type == "segment":
        return f"segment {event.stimulus}"
    return _unless_code(event.stimulus) or event.symbols or _unless_code(event.value)


def _describe_marker(event: Any, previous_block: str, labels: dict[str, str]) -> tuple[str, str]:
    """Return the kind and the text of an event that is not a stimulus."""
    kind = labels.get(event.trial_type) or labels.get(event.value) or _unless_code(event.trial_type)
    if event.intended:
        return kind if kind.isalpha() else "cue", event.intended
    if event.block not in ("", previous_block) and not kind.isalpha():
        return "block starts", f"block {event.block}"
    if not kind:
        return "other marker", ""
    shows_symbol = len(event.value) == 1 and event.value != event.trial_type
    return kind, event.value if shows_symbol else ""


def _lengths_s(events: pd.DataFrame) -> pd.Series:
    """Return the time to the next event. A stimulus before a pause gets the median interval."""
    is_stimulus = events["trial_type"].isin(CLASSES)
    to_next_s = events["time_s"].diff().shift(-1)
    usual_s = to_next_s[is_stimulus].median() if to_next_s[is_stimulus].count() else 0.1
    return to_next_s.mask(is_stimulus & (to_next_s > 2 * usual_s)).fillna(usual_s)
