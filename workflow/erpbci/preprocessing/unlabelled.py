"""Stimuli whose class is unknown, as in free spelling. Only spelling uses their epochs."""

from dataclasses import replace
from typing import TypeVar

import pandas as pd

from erpbci.preprocessing.cell import Cell
from erpbci.preprocessing.storage.derivatives import UNLABELLED_SUFFIX

COLUMNS_FOR_SPELLING = ["symbols", "sequence", "selection"]
Value = TypeVar("Value")


def decodable(events: pd.DataFrame) -> pd.DataFrame:
    """Return the unlabelled stimuli that have all the columns that spelling needs."""
    is_complete = events.reindex(columns=COLUMNS_FOR_SPELLING).notna().all(axis=1)
    return events[is_complete & (events["trial_type"] == "unlabelled")]


def unlabelled_cell(cell: Cell) -> Cell:
    """Return a copy of the cell whose `epochs` are those of its unlabelled stimuli."""
    stems, reasons = _unlabelled_entries(cell.stems), _unlabelled_entries(cell.reasons)
    return replace(cell, stems=stems, reasons=reasons, loaded={})


def _unlabelled_entries(by_name: dict[str, Value]) -> dict[str, Value]:
    """Return the entries of the unlabelled sets of epochs, with the suffix cut from each name."""
    return {
        name.removesuffix(UNLABELLED_SUFFIX): value
        for name, value in by_name.items()
        if name.endswith(UNLABELLED_SUFFIX)
    }
