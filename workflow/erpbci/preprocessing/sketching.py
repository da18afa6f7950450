"""Taking a participant's sketch, while the job has the signal and the epochs in hand."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from erpbci.preprocessing.channel_rule import found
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
MOST_STRETCHES, MOST_TIMES, MOST_ROWS, MOST_CHANNELS = 600, 110, 80, 8
CENTRAL = ["Pz", "CPz", "Cz", "POz"]
TELLING = [*CENTRAL[::2], "Fz", "Oz", "PO7", "PO8", "P3", "P4"]
MEAN = "mean of the channels"
MANY_FLAGGED = 0.2
WILD_UV, WILD_RATIO = 500, 10


def _ranges(trace_uv: NDArray, rate_hz: float) -> NDArray:
    windows = group_starts(len(trace_uv), max(1, int(len(trace_uv) / max(WINDOW_S * rate_hz, 10))))
    range_uv = np.maximum.reduceat(trace_uv, windows) - np.minimum.reduceat(trace_uv, windows)
    return largest_unless_flat(range_uv, MOST_STRETCHES)


def sketch_recording(recording: Recording) -> RecordingSketch:
    rate_hz, events = recording.rate_hz, recording.events
    rows = [row for row, kind in enumerate(recording.types) if kind != "misc"]
    onsets_s, kinds = events["onset"].to_numpy(np.float32), events["trial_type"].to_numpy(object)
    classes = {name: kinds == name for name in STIMULI}
    if NAMED_CLASS in events:
        named = events[NAMED_CLASS].to_numpy(object, na_value="")
        classes |= {str(name): named == name for name in sorted(set(named) - {""})}
    return RecordingSketch(
        name=recording.name,
        rate_hz=rate_hz,
        duration_s=recording.signal_uv.shape[1] / rate_hz,
        channels=[recording.channels[row] for row in rows],
        eeg=[recording.channels[row] for row in rows if recording.types[row] == "eeg"],
        ranges=coded(np.array([_ranges(recording.signal_uv[row], rate_hz) for row in rows])),
        breaks_s=[sample / rate_hz for sample in recording.breaks],
        bad_spans_s=[(a / rate_hz, b / rate_hz, why) for a, b, why in recording.bad_spans],
        onsets_s={name: onsets_s[own] for name, own in classes.items() if own.any()},
        positions=recording.positions,
    )


def _shown_channels(channels: list[str]) -> list[str]:
    """The usual sites of ERPs, and others from all over the list."""
    spread = [channels[row] for row in group_starts(len(channels), MOST_CHANNELS)]
    chosen = list(
        dict.fromkeys([*found(CENTRAL, channels)[:1], *found(TELLING, channels), *spread])
    )
    return [name for name in channels if name in chosen[:MOST_CHANNELS]]


def _lost_alone(epochs: EpochSet, settings: EpochSettings, is_kept: NDArray) -> dict[str, int]:
    rules = settings.reject
    as_judged = rules.channels == "eeg" and not (rules.before_reference and settings.reference)
    if not as_judged or (~is_kept).mean() < MANY_FLAGGED:
        return {}
    rows = range(len(epochs.channels))
    breaks = np.array([flag(epochs.data_uv, [row], epochs.rate_hz, rules) != "" for row in rows])
    alone = breaks[:, (breaks.sum(axis=0) == 1) & ~is_kept].sum(axis=1)
    return dict(zip(epochs.channels, alone.tolist(), strict=True))


def _class_sketch(traces_uv: list[NDArray], is_cut: NDArray, is_kept: NDArray) -> ClassSketch:
    rows = is_cut & is_kept if (is_cut & is_kept).any() else is_cut
    own = [trace_uv[rows] for trace_uv in traces_uv]
    image_uv = row_means(own[0], MOST_ROWS)
    return ClassSketch(
        n_cut=is_cut.sum(),
        n_kept=(is_cut & is_kept).sum(),
        mean_uv=np.array([each.mean(axis=0, dtype=float) for each in own], np.float32),
        sem_uv=np.array([each.std(axis=0) / max(len(each) - 1, 1) ** 0.5 for each in own]),
        image_uv=(image_uv - np.median(image_uv)).clip(-60_000, 60_000).astype(np.float16),
    )


def sketch_epochs(
    keys: dict[str, str], name: str, epochs: EpochSet, settings: EpochSettings, is_first: bool
) -> EpochsSketch:
    """One channel at a time, so as to need little memory."""
    trials, channels = epochs.trials, epochs.channels
    is_kept = (trials["rejected"] == "").to_numpy()
    shown, central = _shown_channels(channels), found(CENTRAL, channels)
    first = central[0] if central else MEAN
    # Against their own average, the channels add up to nothing.
    if not central and (settings.reference == "average" or len(channels) == 1):
        first = shown[-1]
    some = slice(None, None, -(-len(epochs.times_ms) // MOST_TIMES))
    traces_uv: dict[str, NDArray] = {first: np.zeros((), np.float32)}
    ranges_uv = []
    for row, channel in enumerate(channels):
        own_uv = epochs.data_uv[:, row]
        ranges_uv.append(np.ptp(own_uv, axis=1))
        if channel == first or (is_first and channel in shown):
            traces_uv[channel] = own_uv[:, some]
        if first == MEAN:
            traces_uv[MEAN] = traces_uv[MEAN] + own_uv[:, some] / len(channels)
    largest_uv = np.max(ranges_uv, axis=0)
    is_wild = is_kept & (largest_uv > max(WILD_UV, WILD_RATIO * np.median(largest_uv)))
    is_named = name.endswith(NAMED_SUFFIX)
    (kinds, classes), (places, recordings) = (
        trials[column].factorize() for column in ("trial_type", "recording")
    )
    onsets_s = trials["onset"].to_numpy(np.float32)
    return EpochsSketch(
        keys=keys,
        name=name.removesuffix(NAMED_SUFFIX),
        is_named=is_named,
        times_ms=epochs.times_ms[some],
        traces=list(traces_uv),
        classes={
            kind: _class_sketch(list(traces_uv.values()), kinds == classes.get_loc(kind), is_kept)
            for kind in sorted(classes, key=lambda kind: (kind != "target", kind))
        },
        kept_s={each: onsets_s[is_kept & (places == n)] for n, each in enumerate(recordings)},
        range_uv=dict(zip(channels, np.median(ranges_uv, axis=1).tolist(), strict=True)),
        lost_alone={} if is_named else _lost_alone(epochs, settings, is_kept),
        wild_uv={}
        if is_named
        else dict(zip(trials["trial"][is_wild], largest_uv[is_wild].tolist(), strict=True)),
    )


@dataclass
class Sketcher:
    settings: dict[str, EpochSettings]
    sketch: Sketch = field(default_factory=Sketch)

    def watching(self, recordings: Iterable[Recording]) -> Iterator[Recording]:
        """Takes each signal before it is handed on, and afterwards what was found in it."""
        for recording in recordings:
            own = sketch_recording(recording)
            yield recording
            own.bad_channels = dict(recording.bad_channels)
            own.warnings = list(dict.fromkeys(map(str, recording.warnings)))
            self.sketch.recordings.append(own)
            del recording  # before the next is read

    def add_epochs(self, keys: dict[str, str], name: str, epochs: EpochSet) -> None:
        own = name.removesuffix(NAMED_SUFFIX)
        is_first = own == next(iter(self.settings))
        self.sketch.epochs.append(sketch_epochs(keys, name, epochs, self.settings[own], is_first))
