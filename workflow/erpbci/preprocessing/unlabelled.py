"""Stimuli without labels, whose epochs are kept apart so that only spelling sees them."""

from dataclasses import replace

import pandas as pd

from erpbci.preprocessing.cell import Cell

SUFFIX = " Unlabelled"
"""After the name of a set of epochs, among a cell's stems and reasons. No name has a space."""
NEEDED = ["symbols", "sequence", "selection"]


def decodable(events: pd.DataFrame) -> pd.DataFrame:
    """The unlabelled stimuli that stand for symbols, within a selection."""
    known = events.reindex(columns=NEEDED).notna().all(axis=1)
    return events[known & (events["trial_type"] == "unlabelled")]


def unlabelled_cell(cell: Cell) -> Cell:
    """The cell, with the epochs of those stimuli in place of its own."""
    stems, reasons = (
        {name.removesuffix(SUFFIX): each for name, each in both.items() if name.endswith(SUFFIX)}
        for both in (cell.stems, cell.reasons)
    )
    return replace(cell, stems=stems, reasons=reasons, loaded={})  # type: ignore[arg-type]
