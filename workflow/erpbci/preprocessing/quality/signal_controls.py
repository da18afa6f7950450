"""Runs the controls that need the signal or the epochs, while preprocessing has them in memory.

A control is an automatic check of a result, such as whether the size of an effect is possible.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from erpbci.controls.brain import BrainFeatures, check_brain, features
from erpbci.controls.fingerprint import bandwidth, fingerprint
from erpbci.controls.possible import check_effect_size, swapped_classes
from erpbci.controls.reduced_signal import reduce_recording
from erpbci.controls.remedies import Finding
from erpbci.controls.result import PASSED
from erpbci.controls.timing import TimedRun, check_timing, timed_run
from erpbci.preprocessing.cleaning.overrides import mark_bad_channels
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.quality.saved_controls import SavedControls, SavedRecording
from erpbci.preprocessing.storage.large_arrays import is_large, on_disk, release_freed_memory
from erpbci.recordings.recording import Recording
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.overrides import Override


def _channels_on_disk(channels: dict[str, NDArray]) -> dict[str, NDArray]:
    """Return the same arrays, kept in a temporary file until the checks need them."""
    if not channels:
        return {}
    return dict(zip(channels, on_disk(np.stack(list(channels.values()))), strict=True))


@dataclass
class SignalControls:
    """Collects what the controls need from the recordings and epochs of one participant."""

    settings: dict[str, EpochSettings]
    key_columns: list[str]
    overrides: list[Override] = field(default_factory=list)
    _saved: SavedControls = field(default_factory=SavedControls)
    _runs: dict[tuple[str, ...], list[tuple[TimedRun, BrainFeatures]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    """The runs of each cell, by the values of its keys."""

    def watching(self, recordings: Iterable[Recording]) -> Iterator[Recording]:
        """Yield the same recordings, and look at each before the caller can overwrite it."""
        for recording in recordings:
            self.add_recording(recording)
            if is_large(recording.signal_uv):
                release_freed_memory()
            yield recording
            del recording  # Free the memory before the next recording is read.

    def add_recording(self, recording: Recording) -> None:
        """Keep a recording's fingerprint, and its responses in each condition."""
        mark_bad_channels(recording, self.overrides)
        reduced = reduce_recording(recording)
        self._saved.recordings.append(
            SavedRecording(
                name=recording.name,
                fingerprint=fingerprint(reduced),
                bandwidth=bandwidth(recording),
            )
        )
        if not reduced.eeg or not len(reduced.signal_uv):
            return
        for condition in reduced.stimuli["condition"].dropna().unique():
            chosen = (reduced.stimuli["condition"] == condition).to_numpy(bool)
            session = recording.session or "n/a"
            keys = {"subject": recording.subject, "session": session, "condition": str(condition)}
            cell = tuple(keys[column] for column in self.key_columns)
            kept = features(reduced, chosen)
            if is_large(recording.signal_uv) and len(kept.is_target):
                late_uv, early_uv = (
                    _channels_on_disk(kept.late_uv),
                    _channels_on_disk(kept.early_uv),
                )
                kept = replace(kept, late_uv=late_uv, early_uv=early_uv)
            self._runs[cell].append((timed_run(reduced, chosen), kept))

    def add_epochs(self, keys: dict[str, str], name: str, epochs: EpochSet) -> None:
        """Check the size of the effect in a cell's targets and non-targets, as they were saved."""
        if name in self.settings:
            is_kept = (epochs.trials["rejected"] == "").to_numpy()
            result = check_effect_size(name, epochs.data_uv, epochs.is_target, is_kept)
            if result.outcome == PASSED:
                problem = swapped_classes(
                    epochs.data_uv, epochs.channels, epochs.times_ms, epochs.is_target, is_kept
                )
                result = replace(result, problem=problem)
            self._saved.findings.append(({k: str(v) for k, v in keys.items()}, Finding(result)))

    def finish(self) -> SavedControls:
        """Run the checks that need all of a cell's runs, and return everything to be saved."""
        eyes_are_corrected = all(settings.ocular for settings in self.settings.values())
        for cell, runs in self._runs.items():
            findings = check_timing([timed for timed, _ in runs])
            findings += check_brain([own for _, own in runs], eyes_are_corrected)
            keys = dict(zip(self.key_columns, cell, strict=True))
            self._saved.findings += [(keys, finding) for finding in findings]
        return self._saved
