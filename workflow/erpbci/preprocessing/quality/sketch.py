"""The little that a quality page needs of a participant's signal, as one small file."""

import base64
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, PlainSerializer, PlainValidator

FILE = "sketch.json"
LOWEST_UV, STEPS_PER_OCTAVE = 0.25, 8


def _packed(array: NDArray) -> dict[str, Any]:
    content = base64.b64encode(array.tobytes()).decode()
    return {"type": array.dtype.str, "shape": array.shape, "base64": content}


def _unpacked(value: Any) -> NDArray:
    if not isinstance(value, dict):
        return value
    return np.frombuffer(base64.b64decode(value["base64"]), value["type"]).reshape(value["shape"])


Array = Annotated[NDArray, PlainValidator(_unpacked), PlainSerializer(_packed)]


def group_starts(count: int, most: int) -> NDArray[np.int_]:
    """Of at most so many groups, which are as equal as they can be."""
    return np.arange(min(count, most)) * count // max(min(count, most), 1)


def row_means(values: NDArray, most: int) -> NDArray:
    """Of successive rows."""
    starts = group_starts(len(values), most)
    return np.add.reduceat(values, starts) / np.diff(starts, append=len(values))[:, None]


def largest_unless_flat(ranges: NDArray, most: int) -> NDArray:
    """Of successive columns: their largest range, or 0 if any of them is 0."""
    starts = group_starts(ranges.shape[-1], most)
    return np.maximum.reduceat(ranges, starts, -1) * (np.minimum.reduceat(ranges, starts, -1) > 0)


def coded(range_uv: NDArray) -> NDArray[np.uint8]:
    """A byte on a logarithmic scale, in which 0 is no change at all."""
    steps = STEPS_PER_OCTAVE * np.log2(np.maximum(range_uv, LOWEST_UV) / LOWEST_UV)
    return np.where(range_uv > 0, 1 + steps.round().clip(0, 254), 0).astype(np.uint8)


def decoded(codes: NDArray[np.uint8]) -> NDArray[np.float64]:
    return np.where(codes > 0, LOWEST_UV * 2 ** ((codes - 1.0) / STEPS_PER_OCTAVE), 0)


class RecordingSketch(BaseModel):
    name: str
    rate_hz: float
    duration_s: float
    channels: list[str]
    """EEG and eye channels."""
    eeg: list[str]
    ranges: Array
    """(channels, stretches), `coded`: the unfiltered signal's largest range within a short window.
    A stretch with a window in which nothing changes has 0."""
    breaks_s: list[float]
    bad_spans_s: list[tuple[float, float, str]]
    onsets_s: dict[str, Array]
    """By class."""
    positions: dict[str, list[float]]
    bad_channels: dict[str, str] = {}
    warnings: list[str] = []


class ClassSketch(BaseModel):
    """Of the kept epochs, or of the flagged ones if none is kept."""

    n_cut: int
    n_kept: int
    mean_uv: Array
    """(traces, times)."""
    sem_uv: Array
    image_uv: Array
    """(rows, times) of the first trace, less its median. A row is a mean of successive epochs."""


class EpochsSketch(BaseModel):
    keys: dict[str, str]
    name: str
    is_named: bool
    """Whether its classes are named ones."""
    times_ms: Array
    """At most some hundred of the samples."""
    traces: list[str]
    """One that stands for the channels; in the study's first set of epochs, a few more."""
    classes: dict[str, ClassSketch]
    kept_s: dict[str, Array]
    """By recording, the onsets of the kept epochs."""
    range_uv: dict[str, float]
    """Each channel's median range within an epoch."""
    lost_alone: dict[str, int]
    """How many epochs break the rules in that channel and in no other. Counted only if many do."""
    wild_uv: dict[int, float]
    """By trial, the range of kept epochs that dwarf the others."""


class Sketch(BaseModel):
    recordings: list[RecordingSketch] = []
    epochs: list[EpochsSketch] = []
