"""Making a participant's sketch during preprocessing, while signal and epochs are in memory."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from erpbci.controls.median import median
from erpbci.preprocessing.channel_rule import present_channels
from erpbci.preprocessing.cleaning.rejection import flag
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.quality.sketch import (
    ClassSketch,
    EpochsSketch,
    RecordingSketch,
    Sketch,
    coded,
    group_starts,
    largest_unless_flat,
    row_means,
)
from erpbci.preprocessing.storage.derivatives import NAMED_SUFFIX
from erpbci.recordings.recording import NAMED_CLASS, STIMULI, Recording
from erpbci.settings.epochs import EpochSettings

WINDOW_S = 0.5
"""The range of the continuous signal is measured in windows of this length."""
MOST_STRETCHES, MOST_TIMES, MOST_ROWS, MOST_CHANNELS = 600, 110, 80, 8
MAIN_SITES = ["Pz", "CPz", "Cz", "POz"]
"""The first of these that was recorded is the main trace."""
USUAL_SITES = ["Pz", "Cz", "Fz", "Oz", "PO7", "PO8", "P3", "P4"]
MEAN = "mean of the channels"
MANY_FLAGGED = 0.2
"""If at least this share of the epochs is flagged, the sketch says which channels are to blame."""
WILD_UV, WILD_RATIO = 500, 10
"""A kept epoch is extreme if its range is over this many µV, and this many times the median."""


@dataclass
class Sketcher:
    """Collects one participant's sketch from the recordings and epochs that it is shown."""

    settings: dict[str, EpochSettings]
    sketch: Sketch = field(default_factory=Sketch)

    def watching(self, recordings: Iterable[Recording]) -> Iterator[Recording]:
        """Yield the same recordings, and sketch each one.

        The signal is sketched before the caller can overwrite it. The bad channels are copied
        afterwards, so that they include those that preprocessing found.
        """
        for recording in recordings:
            summary = sketch_recording(recording)
            yield recording
            summary.bad_channels = dict(recording.bad_channels)
            self.sketch.recordings.append(summary)
            del recording  # Free the memory before the next recording is read.

    def add_epochs(self, keys: dict[str, str], name: str, epochs: EpochSet) -> None:
        """Sketch one cell's set of epochs. Pass this as `on_saved` to `preprocess_participant`."""
        set_name = name.removesuffix(NAMED_SUFFIX)
        is_first_set = set_name == next(iter(self.settings))
        settings = self.settings[set_name]
        self.sketch.epochs.append(sketch_epochs(keys, name, epochs, settings, is_first_set))


def sketch_recording(recording: Recording) -> RecordingSketch:
    """Return a summary of a recording's unfiltered signal and of its stimuli."""
    rate_hz, events = recording.rate_hz, recording.events
    rows = [row for row, channel_type in enumerate(recording.types) if channel_type != "misc"]
    onsets_s = events["onset"].to_numpy(np.float32)
    trial_types = events["trial_type"].to_numpy(object)
    masks = {name: trial_types == name for name in STIMULI}
    if NAMED_CLASS in events:
        named = events[NAMED_CLASS].to_numpy(object, na_value="")
        masks |= {str(name): named == name for name in sorted(set(named) - {""})}
    return RecordingSketch(
        name=recording.name,
        rate_hz=rate_hz,
        duration_s=recording.signal_uv.shape[1] / rate_hz,
        channels=[recording.channels[row] for row in rows],
        eeg=[recording.channels[row] for row in rows if recording.types[row] == "eeg"],
        ranges=coded(np.array([_ranges_uv(recording.signal_uv[row], rate_hz) for row in rows])),
        breaks_s=[sample / rate_hz for sample in recording.breaks],
        bad_spans_s=[
            (start / rate_hz, stop / rate_hz, reason) for start, stop, reason in recording.bad_spans
        ],
        onsets_s={name: onsets_s[mask] for name, mask in masks.items() if mask.any()},
        positions=recording.positions,
    )


def _ranges_uv(trace_uv: NDArray, rate_hz: float) -> NDArray:
    """Return one channel's largest range within a window, for each stretch of the recording."""
    n_windows = max(1, int(len(trace_uv) / max(WINDOW_S * rate_hz, 10)))
    starts = group_starts(len(trace_uv), n_windows)
    range_uv = np.maximum.reduceat(trace_uv, starts) - np.minimum.reduceat(trace_uv, starts)
    return largest_unless_flat(range_uv, MOST_STRETCHES)


def sketch_epochs(
    keys: dict[str, str], name: str, epochs: EpochSet, settings: EpochSettings, is_first_set: bool
) -> EpochsSketch:
    """Return a summary of one set of epochs. It takes one channel at a time, to save memory."""
    trials, channels = epochs.trials, epochs.channels
    is_kept = (trials["rejected"] == "").to_numpy()
    is_named = name.endswith(NAMED_SUFFIX)
    samples = slice(None, None, math.ceil(len(epochs.times_ms) / MOST_TIMES))
    traces_uv = _traces(epochs, samples, settings, is_first_set)
    ranges_uv = np.ptp(epochs.data_uv, axis=2).T

    trial_types = trials["trial_type"].to_numpy(object)
    targets_first = sorted(set(trial_types), key=lambda kind: (kind != "target", kind))
    recording_index, recordings = trials["recording"].factorize()
    onsets_s = trials["onset"].to_numpy(np.float32)
    kept_in = {name: is_kept & (recording_index == index) for index, name in enumerate(recordings)}
    return EpochsSketch(
        keys=keys,
        name=name.removesuffix(NAMED_SUFFIX),
        is_named=is_named,
        times_ms=epochs.times_ms[samples],
        traces=list(traces_uv),
        classes={
            kind: _sketch_class(list(traces_uv.values()), trial_types == kind, is_kept)
            for kind in targets_first
        },
        kept_s={recording: onsets_s[rows] for recording, rows in kept_in.items()},
        recording_uv={
            recording: float(np.median(ranges_uv[:, rows]))
            for recording, rows in kept_in.items()
            if rows.any()
        },
        range_uv=dict(zip(channels, median(ranges_uv, axis=1).tolist(), strict=True)),
        lost_alone={} if is_named else _lost_to_one_channel(epochs, settings, is_kept),
        wild_uv={} if is_named else _extreme_epochs(epochs, ranges_uv.max(axis=0), is_kept),
    )


def _traces(
    epochs: EpochSet, samples: slice, settings: EpochSettings, is_first_set: bool
) -> dict[str, NDArray]:
    """Return the traces to show by name, each as (epochs, samples). The main one comes first."""
    channels = epochs.channels
    shown = _shown_channels(channels)
    if main_sites := present_channels(MAIN_SITES, channels):
        names = [main_sites[0]]
    elif settings.reference == "average" or len(channels) == 1:
        names = [shown[-1]]  # With an average reference, the mean of the channels is zero.
    else:
        names = []
    traces_uv: dict[str, NDArray] = {}
    if not names:
        traces_uv[MEAN] = np.zeros((), np.float32)
        for row in range(len(channels)):
            traces_uv[MEAN] = traces_uv[MEAN] + epochs.data_uv[:, row, samples] / len(channels)
    if is_first_set:
        names += shown
    return traces_uv | {name: epochs.data_uv[:, channels.index(name), samples] for name in names}


def _shown_channels(channels: list[str]) -> list[str]:
    """Return up to `MOST_CHANNELS` channels: the usual ERP sites, and then evenly spread others."""
    main = present_channels(MAIN_SITES, channels)[:1]
    spread = [channels[row] for row in group_starts(len(channels), MOST_CHANNELS)]
    preferred = list(dict.fromkeys([*main, *present_channels(USUAL_SITES, channels), *spread]))
    return [name for name in channels if name in preferred[:MOST_CHANNELS]]


def _sketch_class(traces_uv: list[NDArray], in_class: NDArray, is_kept: NDArray) -> ClassSketch:
    """Return the average, its standard error and the ERP image of one class."""
    rows = in_class & is_kept if (in_class & is_kept).any() else in_class
    traces_uv = [trace_uv[rows] for trace_uv in traces_uv]
    root_df = max(int(rows.sum()) - 1, 1) ** 0.5
    image_uv = row_means(traces_uv[0], MOST_ROWS)
    return ClassSketch(
        n_cut=in_class.sum(),
        n_kept=(in_class & is_kept).sum(),
        mean_uv=np.array([trace.mean(axis=0, dtype=float) for trace in traces_uv], np.float32),
        sem_uv=np.array([trace.std(axis=0) / root_df for trace in traces_uv]),
        image_uv=(image_uv - median(image_uv.ravel())).clip(-60_000, 60_000).astype(np.float16),
    )


def _lost_to_one_channel(
    epochs: EpochSet, settings: EpochSettings, is_kept: NDArray
) -> dict[str, int]:
    """Return, for each channel, how many epochs were flagged because of that channel alone.

    The result is empty if few epochs are flagged. It is also empty if the artefact rules were
    applied to another signal than the saved one, such as the signal before re-referencing.
    """
    rules = settings.reject
    judged_before_reference = rules.before_reference and settings.reference
    if rules.channels != "eeg" or judged_before_reference or (~is_kept).mean() < MANY_FLAGGED:
        return {}
    rows = range(len(epochs.channels))
    is_bad = np.array([flag(epochs.data_uv, [row], epochs.rate_hz, rules) != "" for row in rows])
    counts = is_bad[:, (is_bad.sum(axis=0) == 1) & ~is_kept].sum(axis=1)
    return dict(zip(epochs.channels, counts.tolist(), strict=True))


def _extreme_epochs(epochs: EpochSet, largest_uv: NDArray, is_kept: NDArray) -> dict[int, float]:
    """Return the peak-to-peak range in µV of each kept epoch that is extreme, by trial number.

    `largest_uv` has each epoch's largest range in any channel.
    """
    is_extreme = is_kept & (largest_uv > max(WILD_UV, WILD_RATIO * np.median(largest_uv)))
    trial_numbers = epochs.trials["trial"][is_extreme]
    return dict(zip(trial_numbers, largest_uv[is_extreme].tolist(), strict=True))
