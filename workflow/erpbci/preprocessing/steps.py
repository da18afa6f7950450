"""What a step of preprocessing is given.

Every step is a function of one argument, which it changes in place. A step before cutting is given
a `ContinuousSignal`, and a step after cutting is given a `PooledEpochs`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from erpbci.preprocessing.channel_rule import ChannelSelection, RemovedComponent
from erpbci.preprocessing.epoch_set import EpochSet, find_channels
from erpbci.problems import Problem, Severity
from erpbci.recordings.channels.positions import Positions
from erpbci.recordings.channels.quality import around_stimuli
from erpbci.recordings.recording import Recording
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.overrides import Override

Data = TypeVar("Data")


def apply_steps(
    steps: Iterable[Callable[[Data], None]],
    data: Data,
    watcher: Callable[[str, Data], None] | None = None,
) -> Data:
    """Apply the steps to `data` in order, and return it.

    The `watcher` is shown the data at the start, and after each step with that step's name.
    """
    if watcher:
        watcher("", data)
    for step in steps:
        step(data)
        if watcher:
            watcher(getattr(step, "__name__", type(step).__name__), data)
    return data


@dataclass
class ContinuousSignal:
    """One recording, while it is prepared for one set of epochs."""

    recording: Recording
    """The working copy, which the steps change. Its `bad_channels` and `warnings` start empty, so
    they hold only what the steps found."""
    original: Recording
    """The recording as it was read. Do not use its samples: they may have been overwritten."""
    set_name: str
    """The name of the set of epochs, such as `erp`."""
    settings: EpochSettings
    epoch_rate_hz: float
    """The sampling rate that the epochs will have."""
    seed: int
    zero_channels: list[str] = field(default_factory=list)
    """The recording's own reference, if it is to come back as channels of zeros."""
    interpolated: list[str] = field(default_factory=list)
    not_interpolated: dict[str, str] = field(default_factory=dict)
    """The reason for each bad channel that could not be interpolated."""
    removed_components: list[RemovedComponent] = field(default_factory=list)
    band_hz: tuple[float | None, float | None] = (None, None)
    """The cut-offs of the high-pass and the low-pass that were really applied."""

    @classmethod
    def from_recording(
        cls,
        recording: Recording,
        signal_uv: NDArray[np.float32],
        set_name: str,
        settings: EpochSettings,
        epoch_rate_hz: float,
        seed: int,
    ) -> Self:
        """Start from `signal_uv`, which holds the recording's samples and may be overwritten."""
        working_copy = replace(
            recording,
            signal_uv=signal_uv,
            channels=list(recording.channels),
            types=list(recording.types),
            bad_channels={},
            warnings=[],
        )
        return cls(working_copy, recording, set_name, settings, epoch_rate_hz, seed)

    def rows_of_type(self, channel_type: str) -> list[int]:
        """Return the rows of the channels of one type: `eeg`, `eog` or `misc`."""
        return [row for row, kind in enumerate(self.recording.types) if kind == channel_type]

    def names(self, rows: Iterable[int]) -> list[str]:
        """Return the names of the channels in these rows."""
        return [self.recording.channels[row] for row in rows]

    def drop_channels(self, names: Iterable[str]) -> None:
        """Remove these channels. The others move up within the same array, which saves a copy."""
        recording, dropped = self.recording, set(names)
        kept = [row for row, name in enumerate(recording.channels) if name not in dropped]
        for new_row, old_row in enumerate(kept):
            if new_row != old_row:
                recording.signal_uv[new_row] = recording.signal_uv[old_row]
        recording.signal_uv = recording.signal_uv[: len(kept)]
        recording.channels = self.names(kept)
        recording.types = [recording.types[row] for row in kept]

    def bad_channels(self) -> dict[str, str]:
        """Return the reason for each bad channel, whether it was found on reading or by a step."""
        reasons = self.original.bad_channels | self.recording.bad_channels
        for name, obstacle in self.not_interpolated.items():
            reasons[name] += f"; not interpolated, as {obstacle}"
        return {name: why for name, why in reasons.items() if name not in self.zero_channels}

    def task_samples(self) -> NDArray[np.bool_]:
        """Return a mask of the samples on which a step should judge channels or fit a model.

        These are the samples near a stimulus. Bad stretches are left out, unless nothing else is
        left.
        """
        near_stimuli = around_stimuli(self.recording)
        good = near_stimuli.copy()
        for start, stop, _ in self.recording.bad_spans:
            good[start:stop] = False
        return good if good.any() else near_stimuli

    def warn(
        self, code: str, message: str, *, key: str, remedy: str = "", severity: Severity = "note"
    ) -> None:
        """Add a problem to the recording. `key` names a setting of the epochs, such as `ocular`."""
        setting = f"epochs.{self.set_name}.{key}"
        self.recording.warnings.append(Problem(code, message, remedy, severity, setting))


@dataclass
class Repairs:
    """What autoreject learnt and did. It is fitted once, to a cell's targets and non-targets."""

    positions: Positions
    estimator: Any = None
    """The fitted `AutoReject`, or None if autoreject has not run."""
    thresholds_uv: dict[str, float] = field(default_factory=dict)
    is_repaired: NDArray[np.bool_] = field(default_factory=lambda: np.zeros((0, 0), bool))
    """Shape (epochs, channels of `thresholds_uv`), for the epochs that were repaired last."""


@dataclass
class PooledEpochs:
    """The epochs of one cell, pooled over its recordings, while the steps are applied to them."""

    epochs: EpochSet
    """Until the last step, they have all the channels of `selection.pooled`."""
    selection: ChannelSelection
    set_name: str
    settings: EpochSettings
    overrides: list[Override]
    seed: int
    repairs: Repairs
    problems: list[Problem]
    """A step appends its warnings here."""
    rejected: NDArray[np.object_] = field(init=False)
    """Why each epoch is rejected, or an empty text if it is kept. No step removes an epoch."""

    def __post_init__(self) -> None:
        self.rejected = np.full(len(self.epochs.trials), "", dtype=object)

    def rows(self, names: list[str]) -> list[int]:
        """Return the rows of the named channels. A channel that the epochs lack is skipped."""
        return find_channels(names, self.selection.pooled)

    def finished(self) -> EpochSet:
        """Return the epochs with the column `rejected`, and with the channels that are left out."""
        trials = self.epochs.trials.assign(rejected=self.rejected)
        history = replace(self.epochs.history, baseline_ms=self.settings.baseline_ms)
        if self.selection.reference:
            is_average = self.settings.reference == "average"
            reference = "average" if is_average else "+".join(self.selection.reference)
            history = replace(history, reference=reference, is_rereferenced=True)
        left_out = self.selection.left_out
        return replace(self.epochs, trials=trials, left_out=left_out, history=history)
