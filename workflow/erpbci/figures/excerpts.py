"""The events of a `timing` measure as people would name them, for the panels that show the task."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import pandas as pd

from erpbci.figures.names import Names
from erpbci.settings.rows import Rows
from erpbci.settings.wording import listed
from erpbci.tables.selecting import level_text, select_rows
from erpbci.tables.storage import Tables

CLASSES = ("target", "nontarget")
TEXTS = ["trial_type", "stimulus", "symbols", "value", "block", "stimulus_type", "intended"]
_CODE = re.compile(r"((stimulus|response|event|marker)/?)?\W*[a-z]{0,2}\W*\d+(\.\d+)?", re.I)


@dataclass
class Excerpt:
    name: str
    events: pd.DataFrame
    """With `kind`, `text` and `length_s`. Empty texts stand for what is not known."""
    matrix: list[str]
    """Its rows, if the stimuli are the rows and columns of one."""


def excerpts(tables: Tables, table: str, most: int) -> tuple[list[Excerpt], str]:
    """One for each of at most so many conditions, and a note on whose they are."""
    names, found, subjects = Names(tables.labels), [], []
    parts = list(select_rows(tables, Rows(table=[table])).split(["condition"]))
    for keys, part in parts[:: -(-len(parts) // most)]:
        texts = part.frame.reindex(columns=TEXTS).astype(object).map(level_text, "ignore")
        frame = part.frame.assign(**texts.astype(object).fillna(""))
        whose = frame.groupby([key for key in ("subject", "session") if key in frame], sort=False)
        each = [own for _, own in whose]
        events = next((own for own in each if (own["trial_type"] == "target").any()), each[0])
        matrix = matrix_of(frame["symbols"].unique())
        name = names.level("condition", keys["condition"]) if len(parts) > 1 else ""
        found.append(Excerpt(name, _described(events, matrix, tables.labels), matrix))
        subjects.append(events["subject"].iloc[0])
    people = list(dict.fromkeys(subjects))
    note = f"the events are those of participant{'s' * (len(people) > 1)} {listed(people)}"
    return found, note + f", in {len(found)} of {len(parts)} conditions" * (len(found) < len(parts))


def matrix_of(groups: Iterable[str]) -> list[str]:
    """The rows of the matrix whose rows and columns these are; of its two turns, that which reads
    more like the alphabet."""
    groups = [group for group in groups if len(group) > 1]
    if not groups:
        return []
    across = [group for group in groups if len(set(group) & set(groups[0])) == 1]
    along = [group for group in groups if group not in across]
    turns = []
    for rows, columns in ((along, across), (across, along)):
        ordered = [row for symbol in "".join(columns[:1]) for row in rows if symbol in row]
        whole = sorted(ordered) == sorted(rows) and len(set(map(len, rows))) == 1
        if whole and set(map("".join, zip(*ordered, strict=True))) >= set(columns):
            turns.append(ordered)
    return max(turns, key=_in_sequence, default=[])


def _in_sequence(rows: list[str]) -> int:
    return sum(ord(b) - ord(a) == 1 for row in rows for a, b in pairwise(row))


def _word(text: str) -> str:
    return "" if _CODE.fullmatch(text) else text


def _stimulus_text(event: Any, matrix: list[str], labels: dict[str, str]) -> str:
    columns = list(map("".join, zip(*matrix, strict=True)))
    for name, lines in (("row", matrix), ("column", columns)):
        if event.symbols in lines:
            return f"{name} {lines.index(event.symbols) + 1}"
    if len(event.symbols) == 1 and event.stimulus_type != "segment":
        return event.symbols
    if label := labels.get(event.stimulus) or labels.get(event.value):
        return label
    if event.stimulus_type == "segment":
        return f"segment {event.stimulus}"
    return _word(event.stimulus) or event.symbols or _word(event.value)


def _described(events: pd.DataFrame, matrix: list[str], labels: dict[str, str]) -> pd.DataFrame:
    described, block = [], ""
    event: Any
    for event in events.itertuples():
        kind = labels.get(event.trial_type) or labels.get(event.value) or _word(event.trial_type)
        text = event.value if len(event.value) == 1 and event.value != event.trial_type else ""
        if event.trial_type in CLASSES:
            kind, text = event.trial_type, _stimulus_text(event, matrix, labels)
        elif event.intended:
            kind, text = kind if kind.isalpha() else "cue", event.intended
        elif event.block not in ("", block) and not kind.isalpha():
            kind, text = "block starts", f"block {event.block}"
        described.append((kind or "other marker", text if kind else ""))
        block = event.block
    is_stimulus = events["trial_type"].isin(CLASSES)
    steps = events["time_s"].diff().shift(-1)
    usual = steps[is_stimulus].median() if steps[is_stimulus].count() else 0.1
    steps = steps.mask(is_stimulus & (steps > 2 * usual)).fillna(usual)
    kinds, texts = zip(*described, strict=True)
    return events.assign(kind=kinds, text=texts, length_s=steps)
