"""The epochs of the two classes of stimuli that a contrast compares."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.preprocessing.cell import Cell
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.storage.derivatives import NAMED_SUFFIX
from erpbci.recordings.recording import CLASSES, NAMED_CLASS


def contrast_epochs(
    cell: Cell, epochs: str, reject: bool, classes: tuple[str, str]
) -> tuple[EpochSet, dict[str, Any]]:
    """Return the epochs of both classes, and the table columns that count them.

    In the returned epochs, `is_target` marks the first class.
    """
    masks = [_stimulus_mask(cell, name) for name in classes]
    if (masks[0] & masks[1]).any():
        raise NotComputable(f"some stimuli are both {' and '.join(classes)}")
    parts = []
    counts: dict[str, Any] = {}
    for side, name, rows in zip(("first", "second"), classes, masks, strict=True):
        saved = cell.epochs(epochs if name in CLASSES else epochs + NAMED_SUFFIX, reject)
        if "flash" in cell.events and "flash" not in saved.trials:
            raise NotComputable("contrasts need single epochs: turn `pair_rows_and_columns` off")
        parts.append(saved.subset((saved.trials["trial_type"] == name).to_numpy()))
        if not (kept := len(parts[-1].trials)):
            raise NotComputable(f"no {name} epoch is left")
        counts |= {f"n_{side}": kept, f"{side}_loss": 1 - kept / rows.sum()}
    trials = pd.concat([part.trials for part in parts], ignore_index=True)
    trials["is_target"] = trials["trial_type"] == classes[0]
    data_uv = np.concatenate([part.data_uv for part in parts])
    return replace(parts[0], data_uv=data_uv, trials=trials), counts


def _stimulus_mask(cell: Cell, name: str) -> pd.Series:
    """Return which of the cell's events belong to a class. Raise NotComputable if none does."""
    named = cell.events.reindex(columns=[NAMED_CLASS])[NAMED_CLASS]
    rows = (cell.events["trial_type"] if name in CLASSES else named) == name
    if not rows.any():
        present = ", ".join([*cell.stimuli["trial_type"].unique(), *named.dropna().unique()])
        raise NotComputable(
            f"no stimulus is of the class {name} (here: {present or 'none'}): see `events.classes`"
        )
    return rows
