"""The epochs of one class of stimuli.

A stimulus has the class that the dataset names for it. Otherwise its class is its trial type, such
as `target`.
"""

from dataclasses import replace

import pandas as pd

from erpbci.errors import NotComputable
from erpbci.preprocessing.cell import Cell
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.storage.derivatives import NAMED_SUFFIX
from erpbci.recordings.recording import CLASSES, NAMED_CLASS


def stimuli_by_class(cell: Cell) -> dict[str, int]:
    """Return the number of stimuli in each class: targets, non-targets, and then by name."""
    counts = _classes(cell.events).value_counts()
    names = [name for name in CLASSES if name in counts]
    names += sorted(set(counts.index) - set(CLASSES))
    return {name: int(counts[name]) for name in names}


def class_epochs(cell: Cell, epochs: str, reject: bool, name: str) -> EpochSet:
    """Return the epochs of one class, with `is_target` set, or raise NotComputable."""
    saved = cell.epochs(epochs if name in CLASSES else epochs + NAMED_SUFFIX, reject)
    if "flash" in cell.events and "flash" not in saved.trials:
        raise NotComputable("this needs single epochs: turn `pair_rows_and_columns` off")
    chosen = saved.subset((_classes(saved.trials) == name).to_numpy())
    if chosen.trials.empty:
        raise NotComputable(f"no {name} epoch is left")
    return replace(chosen, trials=chosen.trials.assign(is_target=True))


def _classes(rows: pd.DataFrame) -> pd.Series:
    """Return each row's class, which is missing for an event that is not a stimulus."""
    types = rows["trial_type"].astype(object)
    if NAMED_CLASS not in rows:
        return types.where(types.isin(CLASSES))
    named = rows[NAMED_CLASS].astype(object)
    return named.where(named.notna(), types.where(types.isin(CLASSES)))
