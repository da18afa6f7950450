"""The steps that reject epochs by the artefact rules.

A rejected epoch is only flagged. Each analysis decides, with its `reject`, whether to leave it out.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from erpbci.controls.median import median
from erpbci.preprocessing.steps import PooledEpochs
from erpbci.settings.epochs import Rejection

MAD_TO_SD = 1.4826


def reject_before_reference(pooled: PooledEpochs) -> None:
    """Apply the artefact rules to the signal as recorded, if `reject.before_reference` is set."""
    if pooled.settings.reject.before_reference:
        rows = _judged_rows(pooled, pooled.selection.eeg)
        # The restored reference is still zero, which the rule for flat signals would reject.
        zeros = pooled.selection.zeros
        _reject(pooled, [row for row in rows if pooled.epochs.channels[row] not in zeros])


def reject_after_reference(pooled: PooledEpochs) -> None:
    """Apply the artefact rules to the re-referenced signal, unless they were applied before."""
    if not pooled.settings.reject.before_reference:
        _reject(pooled, _judged_rows(pooled, pooled.selection.kept))


def _judged_rows(pooled: PooledEpochs, eeg: list[str]) -> list[int]:
    """Return the rows of the channels that `reject.channels` asks for, given the EEG channels."""
    wanted = pooled.settings.reject.channels
    if isinstance(wanted, list):
        return pooled.rows(wanted)
    if wanted == "eeg_and_eog":
        return pooled.rows(eeg) + pooled.rows(pooled.selection.others)
    return pooled.rows(eeg)


def _reject(pooled: PooledEpochs, rows: list[int]) -> None:
    """Reject the epochs that break a rule in these rows. An earlier cause is not replaced."""
    causes = flag(pooled.epochs.data_uv, rows, pooled.epochs.rate_hz, pooled.settings.reject)
    is_kept = pooled.rejected == ""
    pooled.rejected[is_kept] = causes[is_kept]


def flag(
    epochs_uv: NDArray, rows: list[int], rate_hz: float, rules: Rejection
) -> NDArray[np.object_]:
    """Return the first rule that each epoch breaks in any of these rows, or an empty text.

    `epochs_uv` has the shape (epochs, channels, times).
    """
    broken: dict[str, NDArray[np.bool_]] = {}
    for row in rows:
        for rule, breaks_rule in _apply_rules(epochs_uv[:, row], rate_hz, rules):
            broken[rule] = broken.get(rule, False) | breaks_rule
    causes = np.full(len(epochs_uv), "", dtype=object)
    for rule, breaks_rule in reversed(broken.items()):  # The first rule is written last.
        causes[breaks_rule] = rule
    return causes


def _apply_rules(
    epochs_uv: NDArray, rate_hz: float, rules: Rejection
) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """Yield the name of each rule that is set, and which epochs of one channel break it."""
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


def _moving_range(epochs_uv: NDArray, window_ms: float, rate_hz: float) -> NDArray:
    """Return the maximum minus the minimum in each sliding window, as (epochs, windows).

    A window that lasts n sampling intervals holds n + 1 samples.
    """
    size = min(int(window_ms * rate_hz / 1000 + 1e-6) + 1, epochs_uv.shape[-1])
    highest = lowest = np.ascontiguousarray(epochs_uv.T)
    covered = 1
    while covered < size:  # Each pass joins two windows into one of up to twice the size.
        shift = min(covered, size - covered)
        highest = np.maximum(highest[shift:], highest[:-shift])
        lowest = np.minimum(lowest[shift:], lowest[:-shift])
        covered += shift
    return (highest - lowest).T


def robust_sd(values: NDArray, axis: int = -1) -> NDArray:
    """Return the median absolute deviation, scaled to equal the SD for Gaussian values."""
    centre = np.expand_dims(median(values, axis), axis)
    return MAD_TO_SD * median(np.abs(values - centre), axis)
