"""Writing and reading the samples and the trials of an epochs FIF file.

MNE writes and reads the file's header. If it handled the samples too, it would need four times
their size in further memory. For 39 MB of epochs, saving takes 5 MB and loading 44 MB here, where
MNE takes 158 MB for either. That would set the peak memory of a study. MNE also goes through the
trials one by one and converts their table twice, which takes longer than writing the samples.

A FIF file is a series of tags. Each tag has a header (kind, data type, size and position of the
next tag), which is followed by its content.
"""

import json
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
from mne.io.constants import FIFF
from numpy.typing import NDArray

from erpbci.preprocessing.storage.large_arrays import blocks

HEADER = struct.Struct(">4i")
INTEGER = struct.Struct(">i")
SHAPE = struct.Struct(">4i")
"""The samples are followed by the lengths of their axes, from the last, and the number of axes."""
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


def _tag(kind: int, data_type: int, content: bytes) -> bytes:
    return HEADER.pack(kind, data_type, len(content), FIFF.FIFFV_NEXT_SEQ) + content


def _metadata_block(trials: pd.DataFrame) -> bytes:
    """Return the tags from which MNE reads the trials as `Epochs.metadata`."""
    records = trials.reset_index(drop=True).reset_index().to_json(orient="records")
    block = INTEGER.pack(FIFF.FIFFB_MNE_METADATA)
    return (
        _tag(FIFF.FIFF_BLOCK_START, FIFF.FIFFT_INT, block)
        + _tag(FIFF.FIFF_DESCRIPTION, FIFF.FIFFT_STRING, records.encode("ascii"))
        + _tag(FIFF.FIFF_BLOCK_END, FIFF.FIFFT_INT, block)
    )


def complete_epochs(
    path: Path, data_uv: NDArray[np.float32], events: NDArray[np.int_], trials: pd.DataFrame
) -> None:
    """Put all epochs into a file in which MNE has written the first sample of the first epoch."""
    with path.open("rb") as file:
        tags = [(header, file.read(header[2])) for header in _tags(file)]
    path.unlink()  # Some file systems are slow to overwrite a file.
    for_all_epochs = {
        FIFF.FIFF_MNE_EVENT_LIST: events.astype(">i4").tobytes(),
        FIFF.FIFF_MNE_EPOCHS_DROP_LOG: json.dumps([[]] * len(events)).encode(),
        FIFF.FIFF_MNE_EPOCHS_SELECTION: np.arange(len(events), dtype=">i4").tobytes(),
    }
    with path.open("wb") as file:
        for (kind, data_type, size, next_tag), content in tags:
            if kind == FIFF.FIFF_FIRST_SAMPLE:
                file.write(_metadata_block(trials))
            if kind == FIFF.FIFF_EPOCH:
                shape = SHAPE.pack(*data_uv.shape[::-1], data_uv.ndim)
                file.write(HEADER.pack(kind, data_type, 4 * data_uv.size + len(shape), next_tag))
                for block in blocks(data_uv):
                    part = data_uv[block]
                    file.write(_scaled(part, 1e-6, np.empty(part.shape, ">f4")).data)
                file.write(shape)
            elif kind == FIFF.FIFF_LAST_SAMPLE:
                last = INTEGER.unpack(content)[0] + data_uv.shape[2] - 1
                file.write(_tag(kind, data_type, INTEGER.pack(last)))
            elif kind in for_all_epochs:
                file.write(_tag(kind, data_type, for_all_epochs[kind]))
            else:
                file.write(HEADER.pack(kind, data_type, size, next_tag) + content)


def read_epochs(path: Path) -> tuple[NDArray[np.float32], int, pd.DataFrame] | None:
    """Return the samples in µV, the number of each epoch's first sample, and the trials.

    The samples have the shape (epochs, channels, times). Return None unless this one file holds all
    of them, in single precision.
    """
    data_uv, first, trials, block = None, 0, None, None
    with path.open("rb") as file:
        for kind, data_type, size, _ in _tags(file):
            if kind == FIFF.FIFF_BLOCK_START:
                (block,) = INTEGER.unpack(file.read(size))
                if block == FIFF.FIFFB_REF:  # The epochs continue in another file.
                    return None
            elif kind == FIFF.FIFF_FIRST_SAMPLE:
                (first,) = INTEGER.unpack(file.read(size))
            elif kind == FIFF.FIFF_DESCRIPTION and block == FIFF.FIFFB_MNE_METADATA:
                trials = pd.DataFrame(json.loads(file.read(size)))
            elif kind == FIFF.FIFF_EPOCH and data_type == FIFF.FIFFT_MATRIX | FIFF.FIFFT_FLOAT:
                data_uv = _read_samples(file, size)
    if data_uv is None or trials is None:
        return None
    return data_uv, first, trials.drop(columns="index", errors="ignore")


def _read_samples(file: BinaryIO, size: int) -> NDArray[np.float32]:
    """Return the samples in µV, from the start of the content of their tag."""
    start = file.tell()
    file.seek(start + size - SHAPE.size)
    n_times, n_channels, n_epochs, _ = SHAPE.unpack(file.read(SHAPE.size))
    file.seek(start)
    data_uv = np.empty((n_epochs, n_channels, n_times), np.float32)
    for block in blocks(data_uv):
        part = data_uv[block]
        _scaled(np.frombuffer(file.read(part.nbytes), ">f4").reshape(part.shape), 1e6, part)
    return data_uv
