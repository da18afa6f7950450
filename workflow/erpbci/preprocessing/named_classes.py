"""The epochs of named classes, which are kept apart so that only contrasts see them."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from erpbci.errors import NotComputable
from erpbci.preprocessing.channel_rule import Montage
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.epoching import RunEpochs, finish
from erpbci.preprocessing.storage.derivatives import save_epochs
from erpbci.recordings.recording import NAMED_CLASS
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.overrides import Override

if TYPE_CHECKING:
    from erpbci.preprocessing.cleaning.repair import Repairer


def named_stimuli(events: pd.DataFrame) -> pd.DataFrame:
    return events[events[NAMED_CLASS].notna()] if NAMED_CLASS in events else events[:0]


def save_named(
    runs: list[RunEpochs],
    montage: Montage,
    settings: EpochSettings,
    overrides: list[Override],
    repairer: "Repairer | None",
    stem: Path,
) -> EpochSet:
    """On the channels of the cell's targets and non-targets, and by the same rules."""
    if not (used := [run for run in runs if len(run.epochs.trials)]):
        raise NotComputable("no epoch of a named class could be cut")
    epochs = finish(used, montage, settings, overrides, repairer)
    trials = epochs.trials.assign(trial_type=epochs.trials[NAMED_CLASS])
    save_epochs(epochs := replace(epochs, trials=trials), stem)
    return epochs
