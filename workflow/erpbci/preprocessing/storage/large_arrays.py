"""Keeping large arrays in temporary files, so that a job needs little more memory than a signal."""

from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile

import numpy as np
from numpy.typing import NDArray

LARGE_BYTES = 64_000_000
BLOCK_BYTES = 2_000_000


def blocks(array: NDArray) -> Iterator[slice]:
    """Stretches of the first axis, each small enough to copy."""
    step = max(1, BLOCK_BYTES * len(array) // max(array.nbytes, 1))
    return (slice(start, start + step) for start in range(0, len(array), step))


def shelved(array: NDArray) -> NDArray:
    """The same values. If they are many, they take up no memory until they are read."""
    if array.nbytes < LARGE_BYTES:
        return array
    with TemporaryFile() as file:
        file.write(np.ascontiguousarray(array).data)
        file.flush()
        return np.asarray(np.memmap(file, array.dtype, "c", shape=array.shape))


@contextmanager
def lent(signal: NDArray, wanted_back: bool = True) -> Iterator[NDArray]:
    """An array to overwrite: a copy, or a large signal itself, put back as it was if wanted."""
    if signal.nbytes < LARGE_BYTES:
        yield signal.copy()
        return
    if not wanted_back:
        yield signal
        return
    with TemporaryFile() as file:
        for row in signal:
            file.write(np.ascontiguousarray(row).data)
        yield signal
        file.seek(0)
        for row in signal:
            row[:] = np.frombuffer(file.read(row.nbytes), signal.dtype)
