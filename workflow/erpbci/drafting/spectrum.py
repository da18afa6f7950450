"""This module finds mains hum in a spectrum, which tells its frequency or the sampling rate."""

from math import ceil

import numpy as np
from numpy.typing import NDArray

MAINS_HZ = (50, 60)
USUAL_RATES_HZ = (
    *(250, 256, 500, 512, 1000, 128, 200, 1024, 2048, 300, 240, 125, 2000, 600, 1200, 100, 160),
    *(220, 400, 2400, 2500, 4096, 4800, 5000),
)
"""The usual sampling rates, with the commonest first."""
MOST_CHANNELS = 16
CLEAR = 3.0
"""A peak or a notch differs from the frequencies around it by at least this factor in power."""

Power = NDArray[np.float64]
"""A power spectrum, at even steps from zero to half the sampling rate."""


def usual_rate(measured_hz: float, within: float = 0.01) -> int | None:
    """Return the usual sampling rate that lies within this share of the measured one, or None."""
    nearest = min(USUAL_RATES_HZ, key=lambda rate: abs(measured_hz / rate - 1))
    return nearest if abs(measured_hz / nearest - 1) <= within else None


def power(signal: NDArray[np.float32], width: int) -> Power:
    """Return the median spectrum of up to 16 channels and 40 stretches of `width` samples."""
    rows = signal[:: ceil(len(signal) / MOST_CHANNELS)]
    width = min(width, rows.shape[1]) // 2 * 2
    starts = np.linspace(0, rows.shape[1] - width, min(40, 2 * rows.shape[1] // width), dtype=int)
    parts = np.nan_to_num(np.stack([rows[:, start : start + width] for start in starts]))
    parts = parts.astype(float) - parts.mean(axis=2, keepdims=True, dtype=float)
    spectra = np.median(np.abs(np.fft.rfft(parts * np.hanning(width))) ** 2, axis=0)
    alive = spectra[spectra.any(axis=1)]
    return np.median(alive, axis=0) if len(alive) else spectra[0]


def contrast(spectrum: Power, hz: float, rate_hz: float) -> float:
    """Return the power at `hz` divided by the power on either side of it.

    The ratio is far above 1 at a peak, and far below 1 at a notch. It is 1 on a mere slope, such as
    a low-pass filter's.
    """
    offsets = np.linspace(0, rate_hz / 2, len(spectrum)) - hz
    reach = max(0.006 * hz, 0.6 * (offsets[1] - offsets[0]))
    centre = spectrum[np.abs(offsets) <= reach]
    flanks = [spectrum[(side * offsets > 2) & (side * offsets < 5)] for side in (-1, 1)]
    if not all(len(part) and part.all() for part in (centre, *flanks)):
        return 1.0
    low, high = sorted(float(np.median(flank)) for flank in flanks)
    return max(centre.max() / high, 1.0) if centre.max() > low else float(centre.mean() / low)


def line_frequency(spectrum: Power, rate_hz: float) -> tuple[int, str] | None:
    """Return the mains frequency, and whether it shows as a `peak` or as a `notch`.

    The result is None if the spectrum has neither.
    """
    contrasts = {hz: contrast(spectrum, hz, rate_hz) for hz in MAINS_HZ}
    notched = [hz for hz, value in contrasts.items() if value <= 1 / CLEAR]
    if max(contrasts.values()) >= CLEAR:
        return max(contrasts, key=lambda hz: contrasts[hz]), "peak"
    return (notched[0], "notch") if len(notched) == 1 else None


def rates_by_mains(spectrum: Power) -> list[tuple[int, int]]:
    """Return each pair of sampling rate and mains frequency that explains the lowest peak."""
    contrasts = {
        (rate, hz): contrast(spectrum, hz, rate) for rate in USUAL_RATES_HZ for hz in MAINS_HZ
    }
    least = max(2 * CLEAR, max(contrasts.values()) / 10)
    strong = [pair for pair, value in contrasts.items() if value >= least]
    lowest = min((hz / rate for rate, hz in strong), default=0.0)  # The others are harmonics.
    return [(rate, hz) for rate, hz in strong if hz / rate < 1.012 * lowest]
