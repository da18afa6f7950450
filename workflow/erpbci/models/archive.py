"""Writes and reads a model's ZIP file, which holds JSON, a table, and arrays in NumPy's format.

A model may come from a stranger. So sizes are checked before anything is read, nothing is unpacked
to disk, and an array can hold only numbers.
"""

import io
import json
import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from erpbci.errors import InputError

CONTENTS, TEST_EPOCHS, TRAINING_SCORES = "model.json", "test_epochs_uv.npy", "training_scores.tsv"
MAX_BYTES = 250_000_000
"""The limit for a model's file, and for all that it unpacks to."""
MAX_JSON_BYTES = 2_000_000
MAX_FILES = 5000


def write_archive(path: Path, contents: Any, arrays: dict[str, NDArray], table: str) -> None:
    """Write the file. No dates are stored, so the same model always gives the same bytes."""
    files = {
        CONTENTS: json.dumps(contents, indent=1, ensure_ascii=False, allow_nan=False).encode(),
        TRAINING_SCORES: table.encode(),
    }
    for name, array in arrays.items():
        buffer = io.BytesIO()
        npy.write_array(buffer, np.array(array, order="C"), version=(1, 0), allow_pickle=False)
        files[name] = buffer.getvalue()
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o644 << 16  # Unix, on every system
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)


def read_archive(path: Path) -> tuple[Any, dict[str, NDArray]]:
    """Return the values in model.json, and the arrays by name. Damage may raise any error."""
    _check_size(path, path.stat().st_size, MAX_BYTES)
    with zipfile.ZipFile(path) as archive:
        entries = {entry.filename: entry for entry in archive.infolist()}
        if CONTENTS not in entries:
            raise ValueError(f"it has no {CONTENTS}")
        if len(entries) > MAX_FILES:
            raise ValueError(f"it holds over {MAX_FILES:,} files")
        _check_size(path, sum(entry.file_size for entry in entries.values()), MAX_BYTES)
        _check_size(path, entries[CONTENTS].file_size, MAX_JSON_BYTES)
        contents = json.loads(_read(archive, entries[CONTENTS]))
        names = [name for name in entries if name.endswith(".npy")]
        return contents, {name: _array(_read(archive, entries[name])) for name in names}


def _check_size(path: Path, n_bytes: int, limit: int) -> None:
    if n_bytes > limit:
        raise InputError(
            f"{path}: it is too large for a model. It holds {n_bytes / 1e6:,.0f} MB where the "
            f"limit is {limit / 1e6:,.0f} MB.",
            remedy="Check that it is a model that erpbci saved.",
            code="model_too_large",
        )


def _read(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    """Return an entry's content, without unpacking more than the size that it states."""
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is compressed by a method whose unpacked size cannot be limited")
    with archive.open(entry) as file:
        return file.read(entry.file_size + 1)


def _array(content: bytes) -> NDArray:
    """Return the array in a .npy file. `np.load` would reserve whatever size the header claims."""
    file = io.BytesIO(content)
    npy.read_magic(file)
    shape, is_fortran, dtype = npy.read_array_header_1_0(file)
    if dtype.kind not in "bif" or is_fortran:
        raise ValueError("an array holds something other than plain numbers")
    values = np.frombuffer(content, dtype, offset=file.tell())
    if values.size != math.prod(shape) or max(shape, default=0) > MAX_BYTES // 8:
        raise ValueError("an array does not have the size that it states")
    if not np.isfinite(values).all():
        raise ValueError("an array holds NaN or infinite values")
    return values.reshape(shape).copy()
