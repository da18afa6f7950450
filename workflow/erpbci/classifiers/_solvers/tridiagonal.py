"""Symmetric matrices in tridiagonal form, by LAPACK.

The form costs a fifth of what all the eigenvectors would. `PcaRdaKde` needs only a few eigenvectors
of each channel, and none of the class covariances.
"""

import numpy as np
from scipy.linalg import lapack

BLOCK_SIZE = 8
"""The number of Householder reflectors that LAPACK may handle at a time."""
BLOCK_WORKSPACE = 65 * 64
"""The extra workspace that LAPACK needs to apply reflectors in blocks."""
MIN_COLUMNS_FOR_BLOCKS = 48
"""Fewer columns than this are rotated faster without blocks."""


class Tridiagonal:
    """A symmetric matrix written as Q T Qᵀ, where Q is a rotation and T is tridiagonal.

    T is given by `diagonal` and `off_diagonal`.
    """

    def __init__(self, matrix: np.ndarray) -> None:
        reflectors, self.diagonal, self.off_diagonal, self._factors, _ = lapack.dsytrd(
            matrix.T, lower=1, lwork=BLOCK_SIZE * len(matrix)
        )
        self._reflectors = np.asfortranarray(reflectors[1:, :-1])

    def rotate(self, columns: np.ndarray, back: bool = False) -> np.ndarray:
        """Return Qᵀ times the columns or, with `back`, Q times the columns."""
        if len(columns) == 1:
            return columns
        workspace = n_columns = columns.shape[1]
        if n_columns >= MIN_COLUMNS_FOR_BLOCKS:
            workspace = BLOCK_WORKSPACE + BLOCK_SIZE * n_columns
        transpose = "N" if back else "T"
        # Q leaves the first row as it is.
        rest, _, _ = lapack.dormqr(
            "L", transpose, self._reflectors, self._factors, columns[1:], workspace
        )
        return np.concatenate([columns[:1], rest])

    def eigenvalues(self) -> np.ndarray:
        """Return all eigenvalues, in ascending order."""
        if len(self.diagonal) == 1:
            return self.diagonal
        return lapack.dsterf(self.diagonal, self.off_diagonal)[0]

    def eigenvectors(self, largest: np.ndarray) -> np.ndarray:
        """Return, as columns, the eigenvectors of `largest`: the last few of `eigenvalues()`.

        They are found by inverse iteration or, if that fails, by a full decomposition.
        """
        size, count = len(self.diagonal), len(largest)
        scale = largest[-1] if count else 0
        if size == 1 or scale <= 0:
            return np.eye(size)[:, size - count :]
        diagonal, off_diagonal = self.diagonal / scale, self.off_diagonal / scale
        one_block = np.ones(size, np.int32), np.full(size, size, np.int32)
        vectors, failures = lapack.dstein(diagonal, off_diagonal, largest / scale, *one_block)
        if failures:
            vectors = lapack.dstevd(diagonal, off_diagonal)[1][:, -count:]
        return self.rotate(vectors, back=True)
