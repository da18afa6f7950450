"""This module recognises the later parts of a FIF recording that was saved in several files.

MNE reads all the parts when it opens the first, so a later part is no recording of its own.
"""

import gzip
import re
import struct
import zlib
from contextlib import suppress
from pathlib import Path

_REF_ROLE_TAG = 115
"""The kind of FIF tag that says how another file, which this one names, is related to it."""
_PREVIOUS_FILE, _NEXT_FILE = 1, 2


def is_later_part(path: Path) -> bool:
    """Return whether a file continues another one in its folder.

    A name such as `raw-1.fif` may also be that of a run, so one of the two files must confirm it.
    """
    previous = _previous_name(path.name)
    if previous is None or not path.with_name(previous).is_file():
        return False
    return _refers_to(path, _PREVIOUS_FILE) or _refers_to(path.with_name(previous), _NEXT_FILE)


def _previous_name(name: str) -> str | None:
    """Return the name that the part before this one would have, or None if there can be none."""
    if match := re.fullmatch(r"(?i)(.*_split-)(\d+)(_.*\.fif(?:\.gz)?)", name):
        return f"{match[1]}{int(match[2]) - 1:02}{match[3]}"
    if match := re.fullmatch(r"(?i)(.*)-([1-9]\d*)(\.fif(?:\.gz)?)", name):
        number = int(match[2]) - 1
        return f"{match[1]}-{number}{match[3]}" if number else f"{match[1]}{match[3]}"
    return None


def _refers_to(path: Path, role: int) -> bool:
    """Return whether a FIF file refers to another file in this role. No signal is read."""
    opener = gzip.open if path.suffix.lower() == ".gz" else open
    # A damaged file is reported by the reader.
    with suppress(OSError, EOFError, zlib.error, struct.error), opener(path, "rb") as file:
        while True:
            kind, _, size, _ = struct.unpack(">4i", file.read(16))
            if kind <= 0 or size < 0:
                break
            if kind != _REF_ROLE_TAG or size != 4:
                file.seek(size, 1)
            elif struct.unpack(">i", file.read(4)) == (role,):
                return True
    return False
