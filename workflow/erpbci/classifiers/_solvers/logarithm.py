"""The matrix logarithms of many small covariances, computed by a series of matrix products.

For the 1,000 matrices of 16 × 16 in one fold of `ErpEnsemble`, `numpy.linalg.eigh` takes 5 to 10 ms
longer. That is up to a sixth of the fold's time, but only a few percent of the study `standard`.
The series is kept because `standard` has no margin over its target for speed (docs/benchmarks.md).

The series uses log x = 2 artanh z, where z = (x − 1) / (x + 1). This equals z times a function of
z², and that function is approximated by a polynomial.
"""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

TYPICAL_EIGENVALUE = 0.45
"""The eigenvalues of a whitened covariance lie around this share of their mean."""
MAX_Z_SQUARED = 0.78
"""The polynomial holds up to this z², which covers 1/16 to 16 times the typical eigenvalue."""
N_TERMS = 30
N_POWERS = 5
"""The polynomial is evaluated in groups of this many terms."""
BATCH_VALUES = 12_000
"""Matrices are taken in batches of this many values, so that their powers fit in the cache."""

_SERIES = Chebyshev.interpolate(
    lambda z_squared: 2 * np.arctanh(z_squared**0.5) / z_squared**0.5,
    N_TERMS - 1,
    [0, MAX_Z_SQUARED],
)
COEFFICIENTS: np.ndarray = _SERIES.convert(
    [0, MAX_Z_SQUARED], Polynomial, [-MAX_Z_SQUARED / 2, MAX_Z_SQUARED / 2]
).coef
"""The coefficients of the polynomial in z² − MAX_Z_SQUARED / 2."""
_COMBINATIONS = np.vstack(
    [COEFFICIENTS.reshape(-1, N_POWERS), (Polynomial([MAX_Z_SQUARED / 2, 1]) ** 4).coef]
)
"""The coefficients of each group of terms. The last row gives the fourth power of z² instead."""


def logarithms(matrices: np.ndarray) -> np.ndarray:
    """Return the logarithm of each positive definite matrix, accurate to about 1e-13.

    The few matrices whose eigenvalues are too far apart for the series are decomposed instead.
    """
    result = np.empty(matrices.shape)
    is_valid = np.empty(len(matrices), bool)
    batch_size = max(1, BATCH_VALUES // matrices[0].size)
    for start in range(0, len(matrices), batch_size):
        batch = slice(start, start + batch_size)
        result[batch], is_valid[batch] = _by_series(matrices[batch])
    values, vectors = np.linalg.eigh(matrices[~is_valid])
    result[~is_valid] = vectors * np.log(values)[:, np.newaxis] @ vectors.mT
    return result


def _by_series(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the value of the series for each matrix, and a mask of those for which it holds.

    The polynomial is evaluated by the scheme of Paterson and Stockmeyer (1973).
    """
    size = matrices.shape[-1]
    scale = TYPICAL_EIGENVALUE / size * np.einsum("nii->n", matrices)[:, np.newaxis]
    z = np.linalg.inv(_add_to_diagonals(matrices.astype(float), scale))
    z *= -2 * scale[..., np.newaxis]
    _add_to_diagonals(z, 1)
    powers = np.empty((N_POWERS + 1, *z.shape))
    powers[0] = np.eye(size)
    _add_to_diagonals(np.matmul(z, z, out=powers[1]), -MAX_Z_SQUARED / 2)
    for exponent in range(2, N_POWERS + 1):
        np.matmul(powers[exponent - 1], powers[1], out=powers[exponent])
    sums = _COMBINATIONS @ powers[:-1].reshape(N_POWERS, -1)
    *groups, polynomial, fourth_power = sums.reshape(-1, *z.shape)
    for group in reversed(groups):
        polynomial = polynomial @ powers[-1]
        polynomial += group
    # The norm of a high power gives an upper bound on the largest eigenvalue of z².
    eighth_power = (fourth_power @ fourth_power).reshape(len(z), -1)
    is_valid = np.vecdot(eighth_power, eighth_power) < MAX_Z_SQUARED**16
    return _add_to_diagonals(z @ polynomial, np.log(scale)), is_valid


def _add_to_diagonals(matrices: np.ndarray, values: np.ndarray | float) -> np.ndarray:
    """Add one number, or one for each, to the matrices' diagonals in place, and return them."""
    diagonals = np.einsum("nii->ni", matrices)  # a writable view
    diagonals += values
    return matrices
