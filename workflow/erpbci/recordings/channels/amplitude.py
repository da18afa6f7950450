"""This module measures a signal's amplitude, and checks that it is plausible for EEG in µV."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.settings.dataset import MICROVOLTS_PER

PLAUSIBLE_UV = (0.2, 2000.0)
"""These limits lie roughly midway between real EEG and EEG that is misread by a factor of 1000."""
USUAL_UV = 15.0
SAMPLED_SECONDS = 60
"""About this many seconds are enough to measure a channel."""


def sampled_seconds(
    trace: NDArray[np.float32], rate_hz: float, among: NDArray[np.bool_] | None = None
) -> NDArray[np.float64]:
    """Return one-second pieces of a channel, (seconds, samples), spread evenly over the recording.

    With the mask `among`, the pieces come from the samples that it marks. Pieces that are flat or
    have missing values are left out.
    """
    width = min(len(trace), max(round(rate_hz), 16))
    seconds = trace[: len(trace) // width * width].reshape(-1, width)
    rows = np.arange(len(seconds))
    if among is not None:
        is_inside = among[rows * width + width // 2]
        if is_inside.any():
            rows = rows[is_inside]
    seconds = seconds[rows[:: max(1, len(rows) // SAMPLED_SECONDS)]]
    seconds = seconds[np.isfinite(seconds).all(axis=1)]
    return seconds[np.ptp(seconds, axis=1) > 0].astype(float)


def amplitude_uv(
    trace: NDArray[np.float32], rate_hz: float, among: NDArray[np.bool_] | None = None
) -> float:
    """Return a channel's median standard deviation within a second, without drift and mains hum.

    It is in the unit of `trace`, and it is 0 if the channel is flat or too short.
    """
    seconds = sampled_seconds(trace, rate_hz, among)
    width = seconds.shape[1]
    if not len(seconds) or width < 4:
        return 0.0
    basis = _drift_and_mains(width, rate_hz)
    return float(np.median((seconds - seconds @ basis @ basis.T).std(axis=1)))


@lru_cache(maxsize=4)
def _drift_and_mains(width: int, rate_hz: float) -> NDArray[np.float64]:
    """Return an orthonormal basis, (samples, terms), of a line and of waves at 50 and 60 Hz."""
    time = np.arange(width) / rate_hz
    waves = []
    for hz in (50, 60):
        if hz < rate_hz / 2:
            waves += [np.sin(2 * np.pi * hz * time), np.cos(2 * np.pi * hz * time)]
    return np.linalg.qr(np.column_stack([np.ones(width), time, *waves[: max(width - 8, 0)]]))[0]


def likely_scale(typical: float) -> tuple[str, float | None]:
    """Return the unit and the gain that would make the stored amplitude `typical` usual for EEG.

    If one of the known units fits, the gain is None. Otherwise the unit is µV, and the gain
    converts the stored values to µV.
    """
    factor = 1000.0 ** round(np.log10(USUAL_UV / typical) / 3)
    for unit, microvolts in MICROVOLTS_PER.items():
        if np.isclose(microvolts / factor, 1):
            return unit, None
    return "uV", factor


def check_unit(typical_uv: float, unit: str, gain: float | None) -> None:
    """Refuse an amplitude that EEG cannot have, and suggest the unit or gain that would fit."""
    if typical_uv == 0 or PLAUSIBLE_UV[0] <= typical_uv <= PLAUSIBLE_UV[1]:
        return
    likely_unit, likely_gain = likely_scale(typical_uv / MICROVOLTS_PER[unit] / (gain or 1))
    factor = MICROVOLTS_PER[likely_unit] * (likely_gain or 1) / MICROVOLTS_PER[unit]
    by_gain = f"`gain: {np.format_float_positional(factor, 3, fractional=False, trim='-')}`"
    if likely_gain:
        remedy = f"No unit fits. If these channels are EEG, scale them, probably by {by_gain}."
    elif likely_unit == unit:
        remedy = "Correct or remove `gain`."
    else:
        remedy = f"The unit is probably {likely_unit}: if so, set `unit: {likely_unit}`"
        remedy += " and remove `gain`." if gain else f", or else {by_gain}."
    with_gain = f" with a gain of {gain:g}" if gain else ""
    raise InputError(
        f"read as {unit}{with_gain}, the EEG varies by {typical_uv:.3g} µV within a second, which "
        "is implausible.",
        remedy=remedy,
        code="implausible_amplitude",
        setting="gain" if likely_gain or likely_unit == unit else "unit",
    )


def assumed_unit(typical_uv: float, whole_numbers: bool) -> Problem:
    """Return the warning for a file that does not state its unit.

    It is serious if the values are whole numbers, since those are often an amplifier's raw counts.
    """
    counts = ""
    if whole_numbers:
        counts = ", and its values are whole numbers, as an amplifier's counts are"
    return Problem(
        "unit_assumed",
        f"The file does not say its unit{counts}. It was assumed to be µV, by which the EEG varies "
        f"by {typical_uv:.3g} µV within a second.",
        "Set `unit`, or `gain` to the µV per count.",
        "serious" if whole_numbers else "note",
        "unit",
    )
