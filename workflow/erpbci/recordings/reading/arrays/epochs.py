"""Epochs in a MATLAB or NumPy file: an array with three axes, or FieldTrip's cell of trials."""

import re
from dataclasses import dataclass, field
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.recordings.reading.arrays.variables import Variables, as_list, is_numeric, leaf
from erpbci.recordings.reading.formats.table import TIME_NAME

_START_NAME = re.compile(r"(?i)[tx]_?min")
_USUAL_ORDERS = [(0, 1, 2), (2, 0, 1), (0, 2, 1), (2, 1, 0)]
"""The axes of epochs, channels and samples: as MNE, EEGLAB, BCI2000 and BBCI have them."""


@dataclass
class Epochs:
    """Epochs laid end to end."""

    matrix: NDArray[Any]
    lengths: list[int]
    times: list[NDArray[Any]] = field(default_factory=list)
    """Of the samples of each epoch, in any unit, if the file says."""
    start_s: float | None = None
    lines: Variables = field(default_factory=dict)
    """Variables with a value per epoch and sample, laid end to end too."""

    def zeros(self, rate_hz: float) -> NDArray[np.int64] | None:
        """The sample of each epoch that is at time 0, if the file says."""
        if self.times:
            return np.array([round(-t[0] * (len(t) - 1) / (t[-1] - t[0])) for t in self.times])
        if self.start_s is not None:
            start_s = self.start_s / 1000 if abs(self.start_s) >= 20 else self.start_s
            return np.full(len(self.lengths), round(-start_s * rate_hz))
        return None


def trial_cells(variables: Variables) -> list[str]:
    """The names of FieldTrip's `trial` cells."""
    return [name[:-2] for name in variables if f".{name}".endswith(".trial.1")]


def from_cells(variables: Variables, name: str) -> Epochs:
    """FieldTrip's trials, which may differ in length."""
    trials = [v for n, v in variables.items() if re.fullmatch(rf"{re.escape(name)}\.\d+", n)]
    times = [np.ravel(t) for t in as_list(variables.get(name.removesuffix("trial") + "time", []))]
    lengths = [trial.shape[1] for trial in trials]
    return Epochs(np.hstack(trials), lengths, times if list(map(len, times)) == lengths else [])


def from_array(
    variables: Variables,
    name: str,
    marker: Any,
    channel_counts: set[int],
    path: Path,
    warnings: list[str],
) -> Epochs:
    """Tell the axes apart by the sizes of the markers, the times and the channels' names."""
    array = variables[name]
    if array.ndim > 3:
        raise InputError(
            f"{path}: {name} has {array.ndim} dimensions. Save it as channels × samples, or as "
            "epochs × channels × samples."
        )
    clocks = {
        len(value): value.astype(float)
        for key, value in variables.items()
        if TIME_NAME.fullmatch(leaf(key)) and is_numeric(value) and value.ndim == 1
        if len(value) in array.shape and (np.diff(value) > 0).all()
    }
    marker_shape = np.shape(marker) if isinstance(marker, np.ndarray) else (len(marker or ()),)

    def fit(order: tuple[int, ...]) -> tuple[bool, ...]:
        epochs, channels, samples = (array.shape[axis] for axis in order)
        marked = marker_shape in ((epochs,), (epochs, samples), (samples, epochs))
        return marked, channels in channel_counts, samples in clocks, channels < samples

    order = max(
        [*_USUAL_ORDERS, *permutations(range(3))], key=lambda o: (*fit(o), -array.shape[o[1]])
    )
    epochs, channels, samples = (array.shape[axis] for axis in order)
    if sum(fit(order)[:3]) < 2:
        warnings.append(
            f"{name} is taken for {epochs} epochs of {channels} channels and {samples} samples."
        )
    found = Epochs(
        array.transpose(order[1], order[0], order[2]).reshape(channels, -1), [samples] * epochs
    )
    found.times = [clocks[samples]] * epochs if samples in clocks else []
    shape = (epochs, samples) if order[0] < order[2] else (samples, epochs)
    for key, value in variables.items():
        if _START_NAME.fullmatch(leaf(key)) and isinstance(value, int | float):
            found.start_s = float(value)
        elif is_numeric(value) and value.shape in (shape, shape[::-1]):
            by_epoch = (value.shape == shape) == (order[0] < order[2])
            found.lines[key] = (value if by_epoch else value.T).ravel()
    return found
