"""Noticing that a component lies outside the window in which it was sought."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.special import stdtrit

from erpbci.measures.measurement_error import Noise

SMOOTHING_MS = 40
ALPHA = 1e-4
"""A peak counts only at this one-sided level, since it is the largest of many samples."""
MISSED_SHARE = 1 / 3
"""The component was missed if the measured effect is under this share of the peak outside."""


def main_peak(effect_uv: NDArray, times_ms: NDArray, noise: Noise) -> tuple[float, float] | None:
    """Return the time and the signed size of the effect's largest deflection after the stimulus.

    Return None if noise could explain it.
    """
    after = np.flatnonzero(times_ms > 0)
    if len(after) < 2 or not noise.df:
        return None
    half_width = round(SMOOTHING_MS / 2 / (times_ms[1] - times_ms[0]))
    smooth_uv = uniform_filter1d(effect_uv, 2 * half_width + 1)
    peak = after[np.abs(smooth_uv[after]).argmax()]
    sme_uv = noise.sme("effect", slice(max(peak - half_width, 0), peak + half_width + 1))
    if abs(smooth_uv[peak]) <= stdtrit(noise.df, 1 - ALPHA) * sme_uv:
        return None
    return float(times_ms[peak]), float(smooth_uv[peak])
