"""Cutting the continuous signal into epochs, and resampling them in the same pass.

Each epoch is timed from its own event. Resampling the continuous signal first would move the events
to the coarser samples. Resampling `mne.Epochs` afterwards is slow: for 2,400 epochs of 32 channels,
from 500 to 128 Hz, it takes 10 s and 380 MB, where `cut` takes 0.2 s and 60 MB.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.preprocessing.channel_rule import RecordingChannels
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.history import History, joint_history
from erpbci.preprocessing.quality.watching import Trace
from erpbci.preprocessing.steps import ContinuousSignal
from erpbci.preprocessing.storage.large_arrays import as_slice, blocks, on_disk_if_large
from erpbci.preprocessing.trial_selection import why_left_out
from erpbci.recordings.recording import Recording

LOBES = 8
"""The half-width of the interpolating Lanczos kernel, in recorded samples."""


@dataclass
class RunEpochs:
    """The epochs of one recording and one cell, before baseline, reference and rejection."""

    epochs: EpochSet
    channels: RecordingChannels
    lost: pd.DataFrame
    """The stimuli that gave no epoch, with the cause in the column `rejected`."""
    continuous: Recording | None = None
    """The prepared continuous signal, if `keep_continuous` is set."""
    trace: Trace | None = None
    """What the steps before cutting did to these epochs, if they are targets and non-targets."""

    @property
    def has_epochs(self) -> bool:
        return not self.epochs.trials.empty

    def set_aside(self, cause: str) -> None:
        """Drop all the epochs, and count their stimuli as lost for this cause."""
        self.lost = pd.concat([self.lost, self.epochs.trials.assign(rejected=cause)])
        self.epochs = self.epochs.subset(np.empty(0, int))


def locate_epochs(
    signal: ContinuousSignal, trials: pd.DataFrame
) -> tuple[NDArray[np.int_], tuple[int, int], NDArray[np.object_]]:
    """Return each trial's sample, the `sample_span` of an epoch, and why a trial gives no epoch.

    The cause is an empty text if `where` keeps the trial, and its epoch lies in an unbroken, good
    part of the signal. `where` does not apply to unlabelled stimuli, which only spelling uses.
    """
    recording, settings = signal.recording, signal.settings
    times_ms = epoch_times_ms(settings.window_ms, signal.epoch_rate_hz)
    samples = np.round(trials["onset"].to_numpy() * recording.rate_hz).astype(int)
    first, last = sample_span(times_ms, recording.rate_hz)
    n_samples = recording.signal_uv.shape[1]
    causes = obstacles(
        samples + first, samples + last, n_samples, recording.breaks, recording.bad_spans
    )
    if settings.where:
        left_out = why_left_out(trials, settings.where)
        is_left_out = (left_out != "") & (trials["trial_type"] != "unlabelled").to_numpy()
        causes[is_left_out] = left_out[is_left_out]
    return samples, (first, last), causes


def cut_run(
    signal: ContinuousSignal, channels: RecordingChannels, trials: pd.DataFrame
) -> RunEpochs:
    """Cut an epoch for each of these trials for which `locate_epochs` finds no obstacle."""
    recording, rate_hz = signal.recording, signal.recording.rate_hz
    times_ms = epoch_times_ms(signal.settings.window_ms, signal.epoch_rate_hz)
    samples, (first, last), causes = locate_epochs(signal, trials)
    start_s, end_s = (samples + first) / rate_hz, (samples + last) / rate_hz
    trials = trials.assign(start_s=start_s, end_s=end_s, rejected=causes)
    can_cut = causes == ""
    causal = signal.settings.filter.causal
    data_uv = cut(
        recording.signal_uv, rate_hz, samples[can_cut], times_ms, recording.breaks, causal
    )
    epochs = EpochSet(
        on_disk_if_large(data_uv),
        times_ms,
        signal.epoch_rate_hz,
        recording.channels,
        trials[can_cut],
        history=History(*signal.band_hz, recording.line_frequency, reference=recording.reference),
    )
    return RunEpochs(epochs, channels, trials[~can_cut])


def pool_epochs(runs: list[RunEpochs], channels: list[str]) -> EpochSet:
    """Copy these channels of the runs' epochs into one new set, in the order of the runs."""
    parts = [run.epochs for run in runs]
    ends = np.cumsum([len(part.data_uv) for part in parts])
    data_uv = np.empty((ends[-1], len(channels), len(parts[0].times_ms)), np.float32)
    for part, destination_uv in zip(parts, np.split(data_uv, ends[:-1]), strict=True):
        rows = as_slice(part.picks(channels))
        for block in blocks(destination_uv):
            destination_uv[block] = part.data_uv[block, rows]
    trials = pd.concat([part.trials for part in parts], ignore_index=True)
    history = joint_history([part.history for part in parts])
    return replace(parts[0], data_uv=data_uv, channels=channels, trials=trials, history=history)


def epoch_times_ms(window_ms: tuple[float, float], rate_hz: float) -> NDArray[np.float64]:
    """Return an epoch's sample times. Each end of the window is rounded to the nearest sample."""
    first, last = (round(bound * rate_hz / 1000) for bound in window_ms)
    return np.arange(first, last + 1) * 1000 / rate_hz


def sample_span(times_ms: NDArray[np.float64], rate_hz: float) -> tuple[int, int]:
    """Return the first and the last recorded sample that an epoch spans, counted from its event."""
    positions = np.round(times_ms * rate_hz / 1000, 6)
    return int(np.floor(positions[0])), int(np.ceil(positions[-1]))


def cut(
    signal_uv: NDArray[np.float32],
    rate_hz: float,
    samples: NDArray[np.int_],
    times_ms: NDArray[np.float64],
    breaks: Sequence[int] = (),
    causal: bool = False,
) -> NDArray[np.float32]:
    """Return the signal at `times_ms` from each of the `samples`, as (epochs, channels, times).

    The signal must hold nothing above the Nyquist frequency of `times_ms`. Times between recorded
    samples are interpolated with a Lanczos kernel. Where the kernel reaches beyond the epoch's
    unbroken stretch, the last value of that stretch is repeated. If `causal` is true, the same is
    done where it reaches beyond the epoch's end.
    """
    positions = np.round(times_ms * rate_hz / 1000, 6)
    offsets, weights = positions.astype(int), None
    if (offsets != positions).any():
        first, last = sample_span(times_ms, rate_hz)
        offsets = np.arange(first - LOBES + 1, last + LOBES)
        distance = offsets[:, None] - positions
        kernel = np.sinc(distance) * np.sinc(distance / LOBES) * (np.abs(distance) < LOBES)
        weights = (kernel / kernel.sum(axis=0)).astype(np.float32)
        if causal:
            offsets = np.minimum(offsets, int(np.floor(positions[-1])))
    edges = np.unique([0, *breaks, signal_uv.shape[1]])
    middles = samples + offsets[len(offsets) // 2]
    stretch = np.searchsorted(edges[1:-1], middles, "right")[:, None]
    index = samples[:, None] + offsets
    index.clip(edges[stretch], edges[stretch + 1] - 1, out=index)
    epochs_uv = np.empty((len(samples), len(signal_uv), len(times_ms)), np.float32)
    for row, channel_uv in enumerate(signal_uv):
        recorded_uv = channel_uv.take(index)
        epochs_uv[:, row] = recorded_uv if weights is None else recorded_uv @ weights
    return epochs_uv


def obstacles(
    starts: NDArray[np.int_],
    ends: NDArray[np.int_],
    n_samples: int,
    breaks: list[int],
    bad_spans: list[tuple[int, int, str]],
) -> NDArray[np.object_]:
    """Return why each epoch cannot be cut, or an empty text where it can.

    `starts` and `ends` are each epoch's first and last sample. An epoch may reach one sample beyond
    a break or an end of the recording, because files that hold ready-made epochs often stop one
    sample short of their window.
    """
    causes = np.full(len(starts), "", dtype=object)
    for first_after in breaks:
        causes[(starts + 1 < first_after) & (ends > first_after)] = "break in the recording"
    for start, stop, reason in bad_spans:
        causes[(starts < stop) & (ends >= start)] = reason
    causes[(starts < -1) | (ends > n_samples)] = "edge of the recording"
    return causes
