"""Writing and reading the samples of an epochs FIF file, one block at a time.

MNE writes and reads everything else in the file. If it handled the samples too, it would need four
times their size in further memory. For 39 MB of epochs, saving takes 5 MB and loading 44 MB here,
where MNE takes 158 MB for either. That would set the peak memory of a study.

A FIF file is a series of tags. Each tag has a header (kind, data type, size and position of the
next tag), which is followed by its content.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from erpbci.preprocessing.storage.large_arrays import blocks

HEADER = struct.Struct(">4i")
LAST_SAMPLE_TAG, EPOCHS_TAG = 209, 302
MOST_BYTES = 1_900_000_000
"""A FIF file can hold 2 GB. MNE spreads larger epochs over several files."""


def _tags(file: BinaryIO) -> Iterator[tuple[int, int, int, int]]:
    """Yield the header of each tag, and leave the file at the start of that tag's content."""
    while len(header := file.read(HEADER.size)) == HEADER.size:
        kind, data_type, size, next_tag = HEADER.unpack(header)
        end = file.tell() + size
        yield kind, data_type, size, next_tag
        file.seek(end)


def _scaled(values: NDArray, factor: float, out: NDArray | None = None) -> NDArray[np.float32]:
    """Return the values times a factor, multiplied in double precision as MNE does."""
    out = np.empty(values.shape, np.float32) if out is None else out
    return np.multiply(values, np.float64(factor), out=out)


def round_as_stored(data_uv: NDArray[np.float32]) -> NDArray[np.float32]:
    """Return the values as they would be read back from a FIF file, which holds volts.

    `data_uv` may be overwritten.
    """
    rounded_uv = data_uv if data_uv.flags.c_contiguous else np.empty(data_uv.shape, np.float32)
    for block in blocks(data_uv):
        _scaled(_scaled(data_uv[block], 1e-6), 1e6, rounded_uv[block])
    return rounded_uv


def write_samples(path: Path, data_uv: NDArray[np.float32]) -> None:
    """Put `data_uv` into a file in which MNE has written only each epoch's first sample."""
    with path.open("rb") as file:
        tags = [(header, file.read(header[2])) for header in _tags(file)]
    with path.open("wb") as file:
        for (kind, data_type, size, next_tag), content in tags:
            if kind == EPOCHS_TAG:
                shape = struct.pack(">4i", *data_uv.shape[::-1], data_uv.ndim)
                file.write(HEADER.pack(kind, data_type, 4 * data_uv.size + len(shape), next_tag))
                for block in blocks(data_uv):
                    file.write(_scaled(data_uv[block], 1e-6).astype(">f4").data)
                file.write(shape)
            elif kind == LAST_SAMPLE_TAG:
                last = struct.unpack(">i", content)[0] + data_uv.shape[2] - 1
                file.write(HEADER.pack(kind, data_type, size, next_tag) + struct.pack(">i", last))
            else:
                file.write(HEADER.pack(kind, data_type, size, next_tag) + content)


def read_samples(path: Path, shape: tuple[int, int, int]) -> NDArray[np.float32] | None:
    """Return the samples in µV, with the given shape of (epochs, channels, times).

    Return None unless this one file holds all of them, in single precision.
    """
    data_uv = np.empty(shape, np.float32)
    with path.open("rb") as file:
        for kind, _, size, _ in _tags(file):
            if kind == EPOCHS_TAG and size == data_uv.nbytes + 16:
                for block in blocks(data_uv):
                    part = data_uv[block]
                    volts = np.frombuffer(file.read(part.nbytes), ">f4").reshape(part.shape)
                    _scaled(volts, 1e6, part)
                return data_uv
    return None
