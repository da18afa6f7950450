"""The preprocessing of one participant: its steps, in the order of a Methods section.

To add a step, write a function that takes a `ContinuousSignal` or a `PooledEpochs` (see
`steps.py`), and put it in one of the two lists below. A step reads its own setting, and returns at
once if that setting is off. The setting belongs in `settings/epochs.py`, and the step's sentence
for the Methods in `report/methods/signal.py`.
"""

from collections.abc import Iterable
from pathlib import Path

from erpbci.errors import NotComputable
from erpbci.preprocessing.baseline import detrend, subtract_baseline
from erpbci.preprocessing.cleaning.bad_channels import drop_bad_channels, drop_noisy_channels
from erpbci.preprocessing.cleaning.interpolation import interpolate_bad_channels
from erpbci.preprocessing.cleaning.ocular import correct_eye_artefacts
from erpbci.preprocessing.cleaning.overrides import apply_trial_overrides
from erpbci.preprocessing.cleaning.rejection import reject_after_reference, reject_before_reference
from erpbci.preprocessing.cleaning.repair import repair_with_autoreject
from erpbci.preprocessing.filtering import filter_continuous
from erpbci.preprocessing.groups import OnSaved, epoch_groups
from erpbci.preprocessing.referencing import (
    find_recording_reference,
    keep_measured_channels,
    rereference,
    restore_recording_reference,
    warn_of_missing_reference,
)
from erpbci.preprocessing.runs import ParticipantRuns
from erpbci.preprocessing.steps import apply_steps
from erpbci.preprocessing.storage.folder import DerivativesFolder
from erpbci.recordings.recording import Recording
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.overrides import Override
from erpbci.tables.collecting import Results

SIGNAL_STEPS = [
    find_recording_reference,
    warn_of_missing_reference,
    drop_bad_channels,
    filter_continuous,
    drop_noisy_channels,
    correct_eye_artefacts,
    restore_recording_reference,
    interpolate_bad_channels,
]
"""These steps are applied to the continuous signal of each recording, before it is cut."""

EPOCH_STEPS = [
    detrend,
    subtract_baseline,
    reject_before_reference,
    rereference,
    repair_with_autoreject,
    reject_after_reference,
    apply_trial_overrides,
    keep_measured_channels,
]
"""These steps are applied to the epochs of each condition, pooled over its recordings."""


def preprocess_participant(
    recordings: Iterable[Recording],
    epoch_sets: dict[str, EpochSettings],
    key_columns: list[str],
    overrides: list[Override],
    seed: int,
    folder: Path,
    on_saved: OnSaved = lambda *_: None,
    compact: bool = False,
) -> Results:
    """Filter, correct, cut, re-reference, reject and save the epochs of one participant.

    The epochs are written to `folder`, and the rows of the quality tables are returned.
    `key_columns` are the trial columns that define a cell, such as subject and condition.
    To save memory, the signal of a large recording is overwritten.
    """
    runs = ParticipantRuns(epoch_sets, key_columns, overrides, seed)
    for recording in recordings:
        for signal in runs.signals_of(recording):  # one for each set of epochs
            watcher = runs.watcher(signal)  # It notes how much each step removes.
            runs.cut(apply_steps(SIGNAL_STEPS, signal, watcher), watcher)
            del signal  # Free the memory before the next signal is made.
        del recording

    derivatives = DerivativesFolder(folder, runs.recorded_channels, compact)
    for group in epoch_groups(runs):
        try:
            pooled = group.pool()
            group.save(apply_steps(EPOCH_STEPS, pooled, group.watcher), derivatives, on_saved)
            del pooled
        except NotComputable as reason:
            group.record_failure(str(reason), derivatives)
    derivatives.write_index(runs.events, runs.cell_keys)
    return runs.quality
