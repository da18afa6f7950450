"""Areas under waveforms, and the latencies that divide them."""

import numpy as np
from numpy.typing import NDArray

from erpbci.errors import NotComputable

ZERO_UV = 1e-4
"""A wave that never rises above this has no area, apart from rounding errors."""


def fractional_area_latency(wave_uv: NDArray, times_ms: NDArray, fraction: float) -> float:
    """Return the time in ms by which this fraction of the wave's area above zero has passed.

    The wave is taken to run in straight lines between its samples.
    """
    if len(wave_uv) < 2 or not wave_uv.max() > ZERO_UV:
        raise NotComputable("the difference wave has no area of that polarity in the window")
    wave_uv, times_ms = wave_uv.astype(float), times_ms.astype(float)
    # Add a point at each zero crossing, so that clipping at zero leaves exact trapezoids.
    before_zero = np.flatnonzero(wave_uv[:-1] * wave_uv[1:] < 0)
    run_ms, rise_uv = np.diff(times_ms)[before_zero], np.diff(wave_uv)[before_zero]
    crossings = times_ms[before_zero] - wave_uv[before_zero] * run_ms / rise_uv
    times = np.insert(times_ms, before_zero + 1, crossings)
    heights = np.insert(wave_uv, before_zero + 1, 0).clip(min=0)
    steps = np.diff(times)
    areas = np.r_[0, np.cumsum(steps * (heights[:-1] + heights[1:]) / 2)]
    # Solve for the point in the last trapezoid at which the wanted area is complete.
    last = np.searchsorted(areas, fraction * areas[-1]) - 1
    rest, height = fraction * areas[-1] - areas[last], heights[last]
    reached = np.sqrt(max(height**2 + 2 * rest * (heights[last + 1] - height) / steps[last], 0))
    return float(times[last] + 2 * rest / (height + reached))
