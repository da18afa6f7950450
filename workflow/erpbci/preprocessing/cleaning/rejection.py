"""Artefact rules."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from erpbci.settings.epochs import Rejection

MAD_TO_SD = 1.4826


def robust_sd(values: NDArray, axis: int | None = None) -> NDArray:
    centre = np.median(values, axis=axis, keepdims=True)
    return MAD_TO_SD * np.median(np.abs(values - centre), axis=axis)


def _moving_range(epochs_uv: NDArray, window_ms: float, rate_hz: float) -> NDArray:
    """The range within each whole window; a window of n intervals holds n + 1 samples."""
    size = min(int(window_ms * rate_hz / 1000 + 1e-6) + 1, epochs_uv.shape[-1])
    highest = lowest = np.ascontiguousarray(epochs_uv.T)
    covered = 1
    while shift := min(covered, size - covered):  # two windows make one of up to twice the size
        highest = np.maximum(highest[shift:], highest[:-shift])
        lowest = np.minimum(lowest[shift:], lowest[:-shift])
        covered += shift
    return (highest - lowest).T


def _broken_rules(
    epochs_uv: NDArray, rate_hz: float, rules: Rejection
) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """For one channel's (epochs, times): each rule that is on, and the epochs that break it."""
    if rules.gradient_uv_per_ms:
        slope = np.abs(np.diff(epochs_uv)).max(axis=1) * rate_hz / 1000
        yield "gradient", slope > rules.gradient_uv_per_ms
    if rules.range_uv:
        moving = _moving_range(epochs_uv, rules.range_window_ms, rate_hz)
        yield "range", moving.max(axis=1) > rules.range_uv
    if rules.magnitude_uv:
        yield "magnitude", np.abs(epochs_uv).max(axis=1) > rules.magnitude_uv
    if rules.flat_uv:
        moving = _moving_range(epochs_uv, rules.flat_window_ms, rate_hz)
        yield "flat", moving.min(axis=1) < rules.flat_uv
    if rules.peak_to_peak_uv:
        yield "peak to peak", np.ptp(epochs_uv, axis=1) > rules.peak_to_peak_uv
    if rules.outlier_sd:
        spread = np.ptp(epochs_uv, axis=1)
        limit = np.median(spread) + rules.outlier_sd * robust_sd(spread)
        yield "outlier", spread > max(limit, rules.outlier_floor_uv)


def flag(
    epochs_uv: NDArray, channels: list[int], rate_hz: float, rules: Rejection
) -> NDArray[np.object_]:
    """The first rule that each epoch breaks on any of the channels; empty if it breaks none."""
    broken: dict[str, NDArray[np.bool_]] = {}
    for channel in channels:
        for rule, epochs in _broken_rules(epochs_uv[:, channel], rate_hz, rules):
            broken[rule] = broken.get(rule, False) | epochs
    causes = np.full(len(epochs_uv), "", dtype=object)
    for rule, epochs in reversed(broken.items()):
        causes[epochs] = rule
    return causes


def noisy_channels(signal_uv: NDArray, ratio: float) -> list[int]:
    """Rows of a filtered signal that vary far more than the median one. It takes three to tell."""
    if len(signal_uv) < 3:
        return []
    spread = robust_sd(signal_uv, axis=1)
    return np.flatnonzero(spread > ratio * np.median(spread)).tolist()
