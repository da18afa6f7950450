"""A participant's sketch: a small summary of their signal, from which the quality page is drawn.

Preprocessing saves it as one JSON file, so that the page needs neither recordings nor epochs.
"""

import base64
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, PlainSerializer, PlainValidator

FILE = "sketch.json"
LOWEST_UV, STEPS_PER_OCTAVE = 0.25, 8


def _to_json(array: NDArray) -> dict[str, Any]:
    content = base64.b64encode(array.tobytes()).decode()
    return {"type": array.dtype.str, "shape": array.shape, "base64": content}


def _from_json(value: Any) -> NDArray:
    if not isinstance(value, dict):
        return value
    return np.frombuffer(base64.b64decode(value["base64"]), value["type"]).reshape(value["shape"])


Array = Annotated[NDArray, PlainValidator(_from_json), PlainSerializer(_to_json)]
"""A NumPy array that is saved in JSON as base64."""


def group_starts(count: int, most: int) -> NDArray[np.int_]:
    """Split `count` items evenly into at most `most` groups, and return where each one starts."""
    return np.arange(min(count, most)) * count // max(min(count, most), 1)


def row_means(values: NDArray, most: int) -> NDArray:
    """Return at most `most` rows, each of which is the mean of some successive rows."""
    starts = group_starts(len(values), most)
    return np.add.reduceat(values, starts) / np.diff(starts, append=len(values))[:, None]


def largest_unless_flat(ranges: NDArray, most: int) -> NDArray:
    """Reduce peak-to-peak ranges to at most `most` columns, by merging successive columns.

    A merged column has the largest of its ranges. If one of them is 0, it has 0 instead, so that a
    flat stretch stays visible.
    """
    starts = group_starts(ranges.shape[-1], most)
    return np.maximum.reduceat(ranges, starts, -1) * (np.minimum.reduceat(ranges, starts, -1) > 0)


def coded(range_uv: NDArray) -> NDArray[np.uint8]:
    """Return each range as one byte on a logarithmic scale. The byte 0 means a flat signal."""
    steps = STEPS_PER_OCTAVE * np.log2(np.maximum(range_uv, LOWEST_UV) / LOWEST_UV)
    return np.where(range_uv > 0, 1 + steps.round().clip(0, 254), 0).astype(np.uint8)


def decoded(codes: NDArray[np.uint8]) -> NDArray[np.float64]:
    """Return the ranges in µV that the bytes from `coded` stand for."""
    return np.where(codes > 0, LOWEST_UV * 2 ** ((codes - 1.0) / STEPS_PER_OCTAVE), 0)


class RecordingSketch(BaseModel):
    """A summary of one recording before filtering."""

    name: str
    rate_hz: float
    duration_s: float
    channels: list[str]
    """The EEG channels and the eye channels."""
    eeg: list[str]
    ranges: Array
    """The largest range within a short window, as (channels, stretches) of bytes from `coded`. It
    is 0 for a stretch in which some window is flat."""
    breaks_s: list[float]
    bad_spans_s: list[tuple[float, float, str]]
    onsets_s: dict[str, Array]
    """The onsets of the stimuli of each class."""
    positions: dict[str, list[float]]
    bad_channels: dict[str, str] = {}


class ClassSketch(BaseModel):
    """A summary of one class's kept epochs, or of its flagged epochs if none was kept."""

    n_cut: int
    n_kept: int
    mean_uv: Array
    """The average, with the shape (traces, times)."""
    sem_uv: Array
    """The standard error of that average."""
    image_uv: Array
    """The ERP image of the first trace minus its median, with the shape (rows, times). Each row is
    the mean of some successive epochs."""


class EpochsSketch(BaseModel):
    """A summary of one set of epochs in one cell."""

    keys: dict[str, str]
    name: str
    is_named: bool
    """Whether the classes are the dataset's named classes, and not targets and non-targets."""
    times_ms: Array
    """The times of about a hundred evenly spaced samples at most."""
    traces: list[str]
    """The channels that are shown. The first is the main one, which may be the mean of all
    channels. Only the study's first set of epochs has further traces."""
    classes: dict[str, ClassSketch]
    kept_s: dict[str, Array]
    """The onsets of the kept epochs in each recording."""
    range_uv: dict[str, float]
    """Each channel's median range within an epoch."""
    lost_alone: dict[str, int]
    """For each channel, the number of epochs that break the rules there and in no other channel. It
    is empty unless many epochs were flagged."""
    wild_uv: dict[int, float]
    """The range of each kept epoch that is far larger than the others, by trial number."""
    recording_uv: dict[str, float] = {}
    """For each recording with kept epochs, their median range over all epochs and channels."""


class Sketch(BaseModel):
    """The summaries of all of one participant's recordings and epochs."""

    recordings: list[RecordingSketch] = []
    epochs: list[EpochsSketch] = []
