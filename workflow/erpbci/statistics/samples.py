"""Checks the input of statistical tests, and tells real differences from rounding error."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from erpbci.errors import NotComputable

Floats = NDArray[np.float64]

ROUNDING = 1e-12
"""Values closer than this share of the largest one differ only by floating-point rounding."""

ZERO_UV = 1e-4
"""Smaller amplitudes count as zero. The limit is far below the resolution of any amplifier, and
above the rounding error of single precision."""


def sample(values: ArrayLike, at_least: int, ndim: int = 1) -> Floats:
    """Return the values as an array of floats with `ndim` dimensions.

    Raises NotComputable if a value is not finite, or if the first axis is shorter than `at_least`.
    """
    array = np.asarray(values, dtype=float)
    if array.ndim != ndim:
        raise ValueError(f"expected a {ndim}-dimensional array, got shape {array.shape}")
    if len(array) < at_least:
        raise NotComputable(f"too few observations: {len(array)}, and the test needs {at_least}")
    if not np.isfinite(array).all():
        raise NotComputable("some values are missing or infinite")
    return array


def pairs(a: ArrayLike, b: ArrayLike, at_least: int) -> tuple[Floats, Floats]:
    """Return two checked samples of equal length, each with one value per participant."""
    first, second = sample(a, at_least), sample(b, at_least)
    if len(first) != len(second):
        raise ValueError(f"paired samples differ in length: {len(first)} and {len(second)}")
    return first, second


def differences(a: Floats, b: Floats) -> Floats:
    """Return a − b without floating-point error, so that 0.3 − 0.2 ties with 0.2 − 0.1."""
    largest = max(np.abs(a).max(), np.abs(b).max())
    if largest == 0:
        return a - b
    step = ROUNDING * 10 ** np.ceil(np.log10(largest))
    return np.round((a - b) / step) * step


def is_constant(values: Floats) -> bool:
    """Return whether the values are all the same, apart from rounding error."""
    return bool(np.ptp(values) <= ROUNDING * np.abs(values).max())


def require_signal(values: ArrayLike, columns: Iterable[str]) -> None:
    """Raise NotComputable if the values are all zero apart from rounding error.

    A test would treat that error as an effect. `columns` names the table columns that the values
    came from. If all of them are in µV, the limit is ZERO_UV.
    """
    floor = ZERO_UV if all(name.endswith("_uv") for name in columns) else ROUNDING
    if np.abs(values).max() < floor:
        raise NotComputable("what would be tested is zero throughout, but for rounding")
