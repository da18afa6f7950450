"""The step that repairs or rejects epochs with the package autoreject (Jas et al., 2017).

autoreject is never told the class of an epoch.
"""

import mne
import numpy as np

from erpbci.errors import NotComputable
from erpbci.preprocessing.channel_rule import FEWEST_PLACED
from erpbci.preprocessing.cleaning.interpolation import GOOD_PER_BAD, info_with_positions
from erpbci.preprocessing.steps import PooledEpochs, Repairs
from erpbci.problems import Problem

FOLDS = 10
MOST_REPAIRED = (1, 4, 32)
"""The package's own candidates for the number of channels to repair in one epoch."""
INTERPOLATED_LABEL = 2
"""In autoreject's log, this label marks a channel that is interpolated in an epoch."""


def repair_with_autoreject(pooled: PooledEpochs) -> None:
    """Interpolate the bad channels of each epoch, if `autoreject` is set.

    An epoch with too many bad channels is rejected, and its samples stay as they are. The
    thresholds are learnt from these epochs, unless `pooled.repairs` has been fitted already.
    """
    if not pooled.settings.autoreject:
        return
    epochs, repairs = pooled.epochs, pooled.repairs
    channels = _channels_to_judge(pooled)
    rows = [epochs.channels.index(name) for name in channels]
    info = info_with_positions(repairs.positions, channels, epochs.rate_hz)
    volts = mne.EpochsArray(epochs.data_uv[:, rows] * np.float64(1e-6), info, verbose="error")
    with mne.use_log_level("error"):
        if repairs.estimator is None:
            _fit(repairs, volts, pooled.seed)
        log = repairs.estimator.get_reject_log(volts)
        repairs.is_repaired = (log.labels == INTERPOLATED_LABEL) & ~log.bad_epochs[:, None]
        if repairs.is_repaired.any():
            # `transform` returns only the epochs that it keeps, so their indices are smaller.
            kept_v = repairs.estimator.transform(volts, reject_log=log).get_data(copy=False)
            changed, columns = np.nonzero(repairs.is_repaired)
            among_kept = np.cumsum(~log.bad_epochs)[changed] - 1
            epochs.data_uv[changed, np.take(rows, columns)] = kept_v[among_kept, columns] * 1e6
    pooled.rejected[log.bad_epochs] = "autoreject"


def _channels_to_judge(pooled: PooledEpochs) -> list[str]:
    """Return the EEG channels that have a position, and warn of measured ones that have none."""
    selection, positions = pooled.selection, pooled.repairs.positions
    if unplaced := [name for name in selection.kept if name not in positions]:
        pooled.problems.append(
            Problem(
                "autoreject_skips_channels",
                f"autoreject can neither judge nor repair {', '.join(unplaced)}, because the "
                "position is unknown.",
                "Give the dataset `positions`.",
                setting="positions",
            )
        )
    dropped = [] if pooled.settings.reference == "average" else selection.reference
    channels = [name for name in selection.eeg if name in positions and name not in dropped]
    if len(channels) < FEWEST_PLACED:
        raise NotComputable(f"autoreject needs {FEWEST_PLACED} good channels with a position")
    return channels


def _fit(repairs: Repairs, volts: mne.EpochsArray, seed: int) -> None:
    """Learn each channel's threshold, and how many channels may be repaired in one epoch."""
    from autoreject import AutoReject

    if len(volts) < FOLDS:
        raise NotComputable(f"autoreject needs {FOLDS} epochs")
    most = len(volts.ch_names) // (1 + GOOD_PER_BAD)
    counts = np.unique(np.minimum(MOST_REPAIRED, most))
    repairs.estimator = AutoReject(counts, cv=FOLDS, random_state=seed, verbose=False).fit(volts)
    thresholds_v = repairs.estimator.threshes_
    repairs.thresholds_uv = {name: 1e6 * thresholds_v[name] for name in volts.ch_names}
