"""The epochs of two classes of stimuli, side by side."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.preprocessing.cell import Cell
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.storage.derivatives import NAMED_SUFFIX
from erpbci.recordings.recording import CLASSES, NAMED_CLASS


def contrasted(
    cell: Cell, epochs: str, reject: bool, classes: tuple[str, str]
) -> tuple[EpochSet, dict[str, Any]]:
    """The epochs of both, where `is_target` marks the first; and the columns that count them."""
    shown = [_stimuli(cell, name) for name in classes]
    if (shown[0] & shown[1]).any():
        raise NotComputable(f"some stimuli are both {' and '.join(classes)}")
    parts = []
    counts: dict[str, Any] = {}
    for side, name, rows in zip(("first", "second"), classes, shown, strict=True):
        every = cell.epochs(epochs if name in CLASSES else epochs + NAMED_SUFFIX, reject)
        if "flash" in cell.events and "flash" not in every.trials:
            raise NotComputable("contrasts need single epochs: turn `pair_rows_and_columns` off")
        parts.append(every.subset((every.trials["trial_type"] == name).to_numpy()))
        if not (kept := len(parts[-1].trials)):
            raise NotComputable(f"no {name} epoch is left")
        counts |= {f"n_{side}": kept, f"{side}_loss": 1 - kept / rows.sum()}
    trials = pd.concat([each.trials for each in parts], ignore_index=True)
    trials["is_target"] = trials["trial_type"] == classes[0]
    data_uv = np.concatenate([each.data_uv for each in parts])
    return replace(parts[0], data_uv=data_uv, trials=trials), counts


def _stimuli(cell: Cell, name: str) -> pd.Series:
    named = cell.events.reindex(columns=[NAMED_CLASS])[NAMED_CLASS]
    rows = (cell.events["trial_type"] if name in CLASSES else named) == name
    if not rows.any():
        there = ", ".join([*cell.stimuli["trial_type"].unique(), *named.dropna().unique()])
        raise NotComputable(
            f"no stimulus is of the class {name} (here: {there or 'none'}): see `events.classes`"
        )
    return rows
