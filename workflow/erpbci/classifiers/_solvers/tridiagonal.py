"""Symmetric matrices in tridiagonal form, which costs a fifth of what their eigenvectors would."""

import numpy as np
from scipy.linalg import lapack

BLOCK = 8  # reflectors that LAPACK may take at a time
BLOCK_SPACE = 65 * 64  # what it needs to apply them so
FEWEST_FOR_BLOCKS = 48  # columns; fewer are rotated more quickly without


class Tridiagonal:
    """A symmetric matrix as Q T Qᵀ, with a rotation Q. T has `diagonal`, and `beside` it."""

    def __init__(self, matrix: np.ndarray) -> None:
        reflectors, self.diagonal, self.beside, self._factors, _ = lapack.dsytrd(
            matrix.T, lower=1, lwork=BLOCK * len(matrix)
        )
        self._reflectors = np.asfortranarray(reflectors[1:, :-1])

    def rotated(self, columns: np.ndarray, back: bool = False) -> np.ndarray:
        """Qᵀ times the columns; or Q times them, to go back."""
        if len(columns) == 1:
            return columns
        way, count = "N" if back else "T", columns.shape[1]
        space = count if count < FEWEST_FOR_BLOCKS else BLOCK_SPACE + BLOCK * count
        rest = lapack.dormqr("L", way, self._reflectors, self._factors, columns[1:], space)[0]
        return np.concatenate([columns[:1], rest])

    def eigenvalues(self) -> np.ndarray:
        """In ascending order."""
        return lapack.dsterf(self.diagonal, self.beside)[0] if len(self.beside) else self.diagonal

    def eigenvectors(self, largest: np.ndarray) -> np.ndarray:
        """As columns, for the last few of `eigenvalues`, by inverse iteration."""
        size, count = len(self.diagonal), len(largest)
        scale = largest[-1] if count else 0
        if size == 1 or scale <= 0:
            return np.eye(size)[:, size - count :]
        diagonal, beside = self.diagonal / scale, self.beside / scale
        one_block = np.ones(size, np.int32), np.full(size, size, np.int32)
        vectors, failures = lapack.dstein(diagonal, beside, largest / scale, *one_block)
        if failures:
            vectors = lapack.dstevd(diagonal, beside)[1][:, -count:]
        return self.rotated(vectors, back=True)
