"""Refuses files that are far too large for a recording, before much time or memory is spent."""

import gzip
import struct
import zlib
from pathlib import Path

from erpbci.errors import InputError
from erpbci.recordings.reading.damage import damaged_file

MOST_CHANNELS = 4096
LONGEST_LINE = 64_000_000
"""The limit in characters. A table with its channels in rows has a whole channel on each line."""
LARGEST_PACKING = 100
"""The highest compression ratio that is accepted. For real EEG, the ratio is 3 to 10."""
ALWAYS_UNPACKED_BYTES = 8_000_000
"""Content up to this size is accepted, however well it is compressed."""

_MATLAB_7_3_SIGNATURES = (b"\0\2IM", b"\2\0MI")
_MATLAB_5_BYTE_ORDERS = {b"\0\1IM": "<", b"\1\0MI": ">"}
_MATLAB_5_COMPRESSED_TYPE = 15


def check_compression(path: Path, packed_bytes: int, unpacked_bytes: int) -> None:
    """Refuse a file that unpacks to far more than a compressed recording could."""
    if unpacked_bytes > ALWAYS_UNPACKED_BYTES + LARGEST_PACKING * packed_bytes:
        raise InputError(
            f"{path}: it unpacks to over {LARGEST_PACKING} times its size, which no recording "
            "does.",
            remedy="If it is a recording, save it uncompressed. If not, list it under `exclude`.",
            code="file_too_large",
        )


def is_gzipped(path: Path) -> bool:
    """Return whether a file is gzipped, whatever its name. If so, check its compression."""
    with path.open("rb") as file:
        if file.read(2) != b"\x1f\x8b":
            return False
        file.seek(0)
        with gzip.open(file) as content:
            while content.read(1_000_000):
                check_compression(path, file.tell(), content.tell())
    return True


def check_matlab_compression(path: Path) -> None:
    """Refuse a MATLAB file whose variables unpack to far more than a recording could."""
    with path.open("rb") as file:
        signature = file.read(128)[124:]
    if signature in _MATLAB_7_3_SIGNATURES:
        check_compression(path, path.stat().st_size, _hdf5_bytes(path))
    elif signature in _MATLAB_5_BYTE_ORDERS:
        _check_compressed_variables(path, _MATLAB_5_BYTE_ORDERS[signature])


def check_claimed_size(path: Path, claimed_bytes: int, held_bytes: int) -> None:
    """Refuse a file whose header promises more bytes than the file holds."""
    if claimed_bytes > held_bytes:
        raise damaged_file(
            f"{path}: its header claims {claimed_bytes} bytes, but the file holds {held_bytes}."
        )


def _check_compressed_variables(path: Path, byte_order: str) -> None:
    """Unpack the variables of a file older than version 7.3 in small blocks, and count bytes."""
    size, unpacked_bytes = path.stat().st_size, 0
    with path.open("rb") as file:
        file.seek(128)
        while len(tag := file.read(8)) == 8:
            data_type, length = struct.unpack(f"{byte_order}II", tag)
            stop = file.tell() + length
            if data_type == _MATLAB_5_COMPRESSED_TYPE:
                stream = zlib.decompressobj()
                while block := file.read(min(16_384, stop - file.tell())):
                    unpacked_bytes += len(stream.decompress(block))
                    check_compression(path, size, unpacked_bytes)
            file.seek(stop)


def _hdf5_bytes(path: Path) -> int:
    """Return the size that all the arrays of an HDF5 file have in memory."""
    import h5py

    sizes: list[int] = []
    with h5py.File(path) as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "nbytes", 0)))
    return sum(sizes)
