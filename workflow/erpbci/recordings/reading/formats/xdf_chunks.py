"""Checks the chunks of an XDF file before pyxdf reads it, since pyxdf trusts their lengths."""

import io
import re
from pathlib import Path

from erpbci.problems import Problem
from erpbci.recordings.reading.damage import cut_short, damaged_file, wrong_format
from erpbci.recordings.reading.limits import is_gzipped

LARGEST_LOST_CHUNK = 10_000_000
"""An incomplete last chunk that claims this many bytes or more is damage, and not a crash."""
_STREAM_HEADER, _SAMPLES, _STREAM_FOOTER = 2, 3, 6
_START_BYTES = 15
"""A chunk starts with its tag (2), its stream (4), and a count of samples (1, and up to 8)."""


def complete_chunks(path: Path, warnings: list[Problem]) -> Path | io.BytesIO:
    """Return the path, or the file's content without its last chunk if a crash cut that short.

    A chunk that claims more data than there can be is refused. A gzipped file is not checked.
    """
    size = path.stat().st_size
    n_channels: dict[bytes, int] = {}
    with path.open("rb") as file:
        if file.read(4) != b"XDF:":
            if is_gzipped(path):
                return path
            raise wrong_format(f"{path}: this is not an XDF file.")
        while length_bytes := file.read(1):
            if length_bytes[0] not in (1, 4, 8):
                warnings.append(
                    Problem(
                        "file_partly_damaged",
                        "The file is damaged in places; what cannot be read is left out.",
                        "Restore it from another copy, if there is one.",
                        severity="serious",
                    )
                )
                break
            chunk_offset = file.tell() - 1
            length = int.from_bytes(file.read(length_bytes[0]), "little")
            end = file.tell() + length
            start = file.read(min(length, _START_BYTES))
            tag, stream = int.from_bytes(start[:2], "little"), start[2:6]
            if tag == _STREAM_HEADER and end <= size:
                xml = start + file.read(length - len(start))
                stated = re.search(rb"<channel_count>\s*(\d+)", xml)
                n_channels[stream] = max(int(stated[1]), 1) if stated else 1
            n_values = _n_samples(start) * n_channels.get(stream, 1)
            has_too_many_values = tag == _SAMPLES and n_values > length
            if has_too_many_values or (end > size and not _may_be_cut_short(start, length)):
                raise damaged_file(f"{path}: a chunk claims more data than the file holds.")
            if end > size:
                warnings.append(cut_short("The file", "chunk"))
                file.seek(0)
                return io.BytesIO(file.read(chunk_offset))
            file.seek(end)
    return path


def _n_samples(start: bytes) -> int:
    """Return the number of samples that the start of a chunk of samples claims."""
    if len(start) <= 6:
        return 0
    return int.from_bytes(start[7 : 7 + start[6]], "little")


def _may_be_cut_short(start: bytes, length: int) -> bool:
    """Return whether a chunk that runs past the file's end is one that a crash would leave."""
    if len(start) < 2:
        return True
    tag = int.from_bytes(start[:2], "little")
    return _SAMPLES <= tag <= _STREAM_FOOTER and length < LARGEST_LOST_CHUNK
