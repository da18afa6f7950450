"""The samples of an epochs FIF file, written and read a block at a time.

MNE does all else. Given the samples too, it would hold four more times their size in memory.
A FIF file is a row of tags, each a header of kind, type, size and next, and then its content.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from erpbci.preprocessing.storage.large_arrays import blocks

HEADER = struct.Struct(">4i")
LAST_SAMPLE, EPOCHS = 209, 302
MOST_BYTES = 1_900_000_000
"""A FIF file ends at 2 GB. Beyond that, MNE spreads the epochs over several."""


def _tags(file: BinaryIO) -> Iterator[tuple[int, int, int, int]]:
    """Each header, with the file at the start of its content."""
    while len(header := file.read(HEADER.size)) == HEADER.size:
        kind, form, size, following = HEADER.unpack(header)
        end = file.tell() + size
        yield kind, form, size, following
        file.seek(end)


def _scaled(values: NDArray, factor: float, out: NDArray | None = None) -> NDArray[np.float32]:
    """Multiplied in double precision, as MNE would."""
    out = np.empty(values.shape, np.float32) if out is None else out
    return np.multiply(values, np.float64(factor), out=out)


def round_as_stored(data_uv: NDArray[np.float32]) -> NDArray[np.float32]:
    """The values that come back from a file, which holds volts. `data_uv` may be overwritten."""
    rounded_uv = data_uv if data_uv.flags.c_contiguous else np.empty(data_uv.shape, np.float32)
    for block in blocks(data_uv):
        _scaled(_scaled(data_uv[block], 1e-6), 1e6, rounded_uv[block])
    return rounded_uv


def fill_in(path: Path, data_uv: NDArray[np.float32]) -> None:
    """Replace the epochs of one sample, which MNE wrote to `path`, by `data_uv`."""
    with path.open("rb") as file:
        tags = [(header, file.read(header[2])) for header in _tags(file)]
    with path.open("wb") as file:
        for (kind, form, size, following), content in tags:
            if kind == EPOCHS:
                shape = struct.pack(">4i", *data_uv.shape[::-1], data_uv.ndim)
                file.write(HEADER.pack(kind, form, 4 * data_uv.size + len(shape), following))
                for block in blocks(data_uv):
                    file.write(_scaled(data_uv[block], 1e-6).astype(">f4").data)
                file.write(shape)
            elif kind == LAST_SAMPLE:
                last = struct.unpack(">i", content)[0] + data_uv.shape[2] - 1
                file.write(HEADER.pack(kind, form, size, following) + struct.pack(">i", last))
            else:
                file.write(HEADER.pack(kind, form, size, following) + content)


def read_samples(path: Path, shape: tuple[int, int, int]) -> NDArray[np.float32] | None:
    """In µV; None unless this one file holds all of them, in single precision."""
    data_uv = np.empty(shape, np.float32)
    with path.open("rb") as file:
        for kind, _, size, _ in _tags(file):
            if kind == EPOCHS and size == data_uv.nbytes + 16:
                for block in blocks(data_uv):
                    part = data_uv[block]
                    volts = np.frombuffer(file.read(part.nbytes), ">f4").reshape(part.shape)
                    _scaled(volts, 1e6, part)
                return data_uv
    return None
