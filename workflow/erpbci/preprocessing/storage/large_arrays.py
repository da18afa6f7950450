"""Ways to handle large arrays, so that a job needs little more memory than one signal takes."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryFile

import numpy as np
from numpy.typing import NDArray

LARGE_BYTES = 64_000_000
BLOCK_BYTES = 2_000_000


def blocks(array: NDArray) -> Iterator[slice]:
    """Return slices that cover the array's first axis, each small enough to copy."""
    step = max(1, BLOCK_BYTES * len(array) // max(array.nbytes, 1))
    return (slice(start, start + step) for start in range(0, len(array), step))


def as_slice(rows: list[int]) -> slice | list[int]:
    """Return a slice if the rows are 0, 1, 2 and so on, since indexing by a slice makes no copy."""
    return slice(len(rows)) if rows == list(range(len(rows))) else rows


def is_large(array: NDArray) -> bool:
    return array.nbytes >= LARGE_BYTES


def on_disk_if_large(array: NDArray) -> NDArray:
    """Return the same values. A large array is mapped from a temporary file, to free its memory."""
    return on_disk(array) if is_large(array) else array


def on_disk(array: NDArray) -> NDArray:
    """Return the same values, mapped from a temporary file. The array must not be empty."""
    with TemporaryFile() as file:
        file.write(np.ascontiguousarray(array).data)
        file.flush()
        return np.asarray(np.memmap(file, array.dtype, "c", shape=array.shape))


def release_freed_memory() -> None:
    """Give the memory of deleted arrays back to the system. On Linux, glibc may have kept it."""
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).malloc_trim(0)


@contextmanager
def scratch_copy(signal: NDArray, restore: bool = True) -> Iterator[NDArray]:
    """Give the signal's values in an array that the caller may overwrite.

    A small signal is copied. A large signal is given itself. If `restore` is true, its values wait
    in a temporary file and are put back afterwards.
    """
    if not is_large(signal):
        yield signal.copy()
        return
    if not restore:
        yield signal
        return
    with TemporaryFile() as file:
        for row in signal:
            file.write(np.ascontiguousarray(row).data)
        yield signal
        file.seek(0)
        for row in signal:
            row[:] = np.frombuffer(file.read(row.nbytes), signal.dtype)
