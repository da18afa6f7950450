"""Logarithms of many small covariances by matrix products, in half the time of eigenvectors."""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

CENTRE = 0.45  # where a whitened covariance's eigenvalues lie, as a share of their mean
REACH = 0.78  # of z², which covers eigenvalues from 1/16 to 16 times the centre
POWERS, TERMS = 5, 30
BLOCK_VALUES = 12_000  # taken at a time, so that their powers stay in the cache

# log x = 2 artanh z, with z = (x − 1) / (x + 1). That is z times a polynomial in z² − REACH / 2.
SERIES = Chebyshev.interpolate(lambda y: 2 * np.arctanh(y**0.5) / y**0.5, TERMS - 1, [0, REACH])
COEFFICIENTS: np.ndarray = SERIES.convert([0, REACH], Polynomial, [-REACH / 2, REACH / 2]).coef


def logarithms(matrices: np.ndarray) -> np.ndarray:
    """To about 1e-13. The few matrices that are out of the series' reach are decomposed."""
    block = max(1, BLOCK_VALUES // matrices[0].size)
    blocks = np.split(matrices, range(block, len(matrices), block))
    found, reached = map(np.concatenate, zip(*map(_by_series, blocks), strict=True))
    values, vectors = np.linalg.eigh(matrices[~reached])
    found[~reached] = vectors * np.log(values)[:, np.newaxis] @ vectors.mT
    return found


def _by_series(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By Paterson and Stockmeyer's (1973) scheme; and for which matrices the result holds."""
    identity = np.eye(matrices.shape[-1])
    centre = CENTRE * matrices.trace(axis1=1, axis2=2).reshape(-1, 1, 1) / len(identity)
    z = identity - 2 * np.linalg.inv(matrices / centre + identity)
    squared = z @ z
    powers = np.empty((POWERS + 1, *z.shape))
    powers[0], powers[1] = identity, squared - REACH / 2 * identity
    for exponent in range(2, POWERS + 1):
        np.matmul(powers[exponent - 1], powers[1], out=powers[exponent])
    *parts, total = np.tensordot(COEFFICIENTS.reshape(-1, POWERS), powers[:-1], 1)
    for part in reversed(parts):
        total = total @ powers[-1]
        total += part
    high = np.linalg.matrix_power(squared, 8).reshape(len(z), -1)
    return z @ total + np.log(centre) * identity, np.vecdot(high, high) < REACH**16
