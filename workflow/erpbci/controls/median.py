"""A quicker form of NumPy's median, which preprocessing and its controls call often."""

import numpy as np
from numpy.typing import NDArray


def median(values: NDArray, axis: int = -1) -> NDArray:
    """Return `np.median` of floats along an axis. It sorts them, which is several times quicker."""
    ordered = np.sort(np.moveaxis(values, axis, -1))
    n = ordered.shape[-1]
    if not n or np.isnan(ordered[..., -1]).any():
        return np.median(values, axis)
    return (ordered[..., (n - 1) // 2] + ordered[..., n // 2]) / 2
