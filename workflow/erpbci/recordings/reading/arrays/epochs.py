"""Reads epochs from a MATLAB or NumPy file: an array with three axes, or FieldTrip's trials."""

import re
from dataclasses import dataclass, field
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.reading.arrays.variables import Variables, as_list, is_numeric, last_part
from erpbci.recordings.reading.sampling_rate import TIME_NAME

_START_NAME = re.compile(r"(?i)[tx]_?min")
_USUAL_ORDERS = [(0, 1, 2), (2, 0, 1), (0, 2, 1), (2, 1, 0)]
"""Which axes hold the epochs, the channels and the samples in MNE, EEGLAB, BCI2000 and BBCI."""


@dataclass
class JoinedEpochs:
    """Epochs that are laid end to end, so that they can be read as a recording with breaks."""

    matrix: NDArray[Any]
    """The signal, as (channels, samples of all the epochs)."""
    lengths: list[int]
    """The number of samples in each epoch."""
    times: list[NDArray[Any]] = field(default_factory=list)
    """The times of each epoch's samples, in any unit. It is empty if the file has none."""
    start: float | None = None
    """The time of an epoch's first sample, in s or ms, if a variable such as `tmin` gives it."""
    lines: Variables = field(default_factory=dict)
    """The variables that have a value for each epoch and sample, also laid end to end."""

    def zero_samples(self, rate_hz: float) -> NDArray[np.int64] | None:
        """Return which sample of each epoch is at time 0, or None if the file does not say."""
        if self.times:
            zeros = [-times[0] * (len(times) - 1) / (times[-1] - times[0]) for times in self.times]
            return np.array([round(zero) for zero in zeros])
        if self.start is not None:
            start_s = self.start / 1000 if abs(self.start) >= 20 else self.start
            return np.full(len(self.lengths), round(-start_s * rate_hz))
        return None


def time_zero_outside_epochs(path: Path) -> InputError:
    """Return the refusal of epochs that do not contain their stimulus."""
    return InputError(
        f"{path}: time 0 is outside its epochs, so their stimuli cannot be placed.",
        remedy="Save epochs that include the stimulus, with times that count from it.",
        code="stimulus_outside_epochs",
    )


def fieldtrip_trial_names(variables: Variables) -> list[str]:
    """Return the names of the `trial` cell arrays, in which FieldTrip keeps its epochs."""
    return [name.removesuffix(".1") for name in variables if f".{name}".endswith(".trial.1")]


def epochs_from_trials(variables: Variables, name: str) -> JoinedEpochs:
    """Return the epochs in FieldTrip's cell array `name`. They may differ in length."""
    trial_name = re.compile(rf"{re.escape(name)}\.\d+")
    trials = [value for key, value in variables.items() if trial_name.fullmatch(key)]
    lengths = [trial.shape[1] for trial in trials]
    stored_times = as_list(variables.get(name.removesuffix("trial") + "time", []))
    times = [np.ravel(trial_times) for trial_times in stored_times]
    return JoinedEpochs(
        np.hstack(trials), lengths, times if list(map(len, times)) == lengths else []
    )


def epochs_from_array(
    variables: Variables,
    name: str,
    markers: Any,
    channel_counts: set[int],
    path: Path,
    warnings: list[Problem],
) -> JoinedEpochs:
    """Return the epochs in the array `name`, whose three axes may be in any order.

    The axes are told apart by comparing their sizes with the size of `markers`, with the possible
    `channel_counts`, and with the lengths of the file's vectors of times.
    """
    array = variables[name]
    if array.ndim > 3:
        raise InputError(
            f"{path}: {name} has {array.ndim} dimensions.",
            remedy="Save it as channels × samples, or as epochs × channels × samples.",
            code="too_many_dimensions",
            setting="signal_variable",
        )
    times_by_length = _time_vectors(variables, array.shape)
    marker_shape = markers.shape if isinstance(markers, np.ndarray) else (len(markers or ()),)

    def evidence(order: tuple[int, ...]) -> list[bool]:
        n_epochs, n_channels, n_samples = (array.shape[axis] for axis in order)
        markers_fit = marker_shape in ((n_epochs,), (n_epochs, n_samples), (n_samples, n_epochs))
        return [markers_fit, n_channels in channel_counts, n_samples in times_by_length]

    def rank(order: tuple[int, ...]) -> tuple[int, ...]:
        """Rank by the evidence, and then prefer an order with few channels."""
        _, n_channels, n_samples = (array.shape[axis] for axis in order)
        return *evidence(order), n_channels < n_samples, -n_channels

    order = max([*_USUAL_ORDERS, *permutations(range(3))], key=rank)
    epoch_axis, channel_axis, sample_axis = order
    n_epochs, n_channels, n_samples = (array.shape[axis] for axis in order)
    if sum(evidence(order)) < 2:
        warnings.append(
            Problem(
                "epoch_axes_guessed",
                f"{name} is taken for {n_epochs} epochs of {n_channels} channels and {n_samples} "
                "samples.",
                "If that is wrong, list the channels in `channel_names`.",
                severity="serious",
                setting="channel_names",
            )
        )
    matrix = array.transpose(channel_axis, epoch_axis, sample_axis).reshape(n_channels, -1)
    epochs = JoinedEpochs(matrix, [n_samples] * n_epochs)
    if n_samples in times_by_length:
        epochs.times = [times_by_length[n_samples]] * n_epochs
    for key, value in variables.items():
        if _START_NAME.fullmatch(last_part(key)) and isinstance(value, int | float):
            epochs.start = float(value)
        elif is_numeric(value) and value.shape in ((n_epochs, n_samples), (n_samples, n_epochs)):
            # A square matrix is taken to have its axes in the same order as the signal.
            is_square = n_epochs == n_samples
            epochs_first = epoch_axis < sample_axis if is_square else len(value) == n_epochs
            epochs.lines[key] = (value if epochs_first else value.T).ravel()
    return epochs


def _time_vectors(variables: Variables, lengths: tuple[int, ...]) -> dict[int, NDArray[Any]]:
    """Return the rising vectors that are named like times and have one of these lengths."""
    vectors = {}
    for name, value in variables.items():
        is_times = TIME_NAME.fullmatch(last_part(name)) and is_numeric(value) and value.ndim == 1
        if is_times and len(value) in lengths and (np.diff(value) > 0).all():
            vectors[len(value)] = value.astype(float)
    return vectors
