"""Finds the files that were changed in a bundle, and the cells in which rebuilt tables differ."""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from erpbci.checksums import files_in, sha256
from erpbci.parsing.text import encoding_of
from erpbci.sharing.contents import MANIFEST
from erpbci.tables.levels import level_text
from erpbci.tables.storage import MISSING, Table

RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-4, 1e-9
"""Numbers need a tolerance, because a model's optimiser ends on other digits on other machines."""
MAX_LISTED_CELLS = 3
VERDICT_COLUMNS = ("verdict", "status")
"""Every change in these columns is listed, and before the others."""
MANY_VERDICTS = ("claims_tests", "claims_variants")
"""In these tables, only the first changed verdicts are listed."""
MESSAGE_COLUMNS = ("warnings", "reason")
"""These are compared only by whether a cell is empty. Their wording changes between versions, and
the bundle's copy has had names and paths removed."""


def restore_encodings(folder: Path, checksums: dict[str, str]) -> None:
    """Restore each file of which Windows or git changed only the line ends or the encoding."""
    for file in files_in([folder]):
        expected = checksums.get(file.relative_to(folder).as_posix())
        if expected and sha256(file) != expected:
            content = file.read_bytes()
            text = content.decode(encoding_of(content), "replace")
            restored = text.replace("\r\n", "\n").encode()
            if hashlib.sha256(restored).hexdigest() == expected:
                file.write_bytes(restored)


def altered_files(folder: Path, checksums: dict[str, str]) -> Iterator[str]:
    """Yield a line for each file that was removed, added or changed since the bundle was made."""
    found = {file.relative_to(folder).as_posix(): file for file in files_in([folder])}
    for name in sorted({*checksums, *found} - {MANIFEST}):
        if name not in found:
            yield f"{name[:120]} is in the bundle's manifest, but not in the bundle"
        elif name not in checksums:
            yield f"{name} was added after the bundle was made"
        elif sha256(found[name]) != checksums[name]:
            line = f"{name} was changed after the bundle was made"
            if _looks_saved_by_spreadsheet(found[name]):
                line += ", perhaps by a spreadsheet, which cuts digits and turns 01 into 1"
            yield line


def _looks_saved_by_spreadsheet(file: Path) -> bool:
    with file.open("rb") as opened:
        head = opened.read(100_000)
    # Windows line ends, booleans in capitals, another separator, quotes, or a byte order mark.
    signs = rb"\r|\t(TRUE|FALSE)\b|\A[^\t\n]*[,;]|\A\"|\A\xef\xbb\xbf"
    return file.suffix == ".tsv" and bool(re.search(signs, head))


def changed_cells(name: str, bundled: Table, rebuilt: Table) -> Iterator[str]:
    """Yield lines that say how the rebuilt table differs from the bundle's.

    A column that only the rebuilt table has is from a later version, and is not a difference.
    """
    file, then, now = f"tables/{name}.tsv", bundled.frame, rebuilt.frame
    lacking = [str(column) for column in then if column not in now]
    if lacking:
        yield f"{file}: the rebuilt table has no column {', '.join(lacking)}"
        return
    if len(then) != len(now):
        yield f"{file}: the bundle has {len(then)} rows, and the rebuilt table {len(now)}"
        then, now = _shared_rows(then, now, [key for key in rebuilt.keys if key in then])
    unequal = np.array([_unequal(then[column], now[column]) for column in then]).T
    cells = np.argwhere(unequal)
    is_verdict = then.columns[cells[:, 1]].isin(VERDICT_COLUMNS) & (name not in MANY_VERDICTS)
    listed = [*cells[is_verdict], *cells[~is_verdict][:MAX_LISTED_CELLS]]
    for row, index in listed:
        column = then.columns[index]
        keys = ", ".join(f"{key} {level_text(now[key].iloc[row])}" for key in rebuilt.keys)
        place = keys or f"row {row + 1}"
        old, new = (_cell_text(frame[column].iloc[row])[:80] for frame in (then, now))
        yield f"{file}, {place}: {column} is {old} in the bundle, and {new} rebuilt"
    if len(cells) > len(listed):
        yield f"{file}: {len(cells) - len(listed)} more of its cells differ"


def _cell_text(cell: Any) -> str:
    return MISSING if pd.isna(cell) else level_text(cell)


def _texts(column: pd.Series) -> list[str]:
    return [_cell_text(cell) for cell in column.astype(object)]


def _unequal(then: pd.Series, now: pd.Series) -> np.ndarray:
    """Return for each row whether two columns of the same length differ."""
    if then.name in MESSAGE_COLUMNS:
        return then.isna().to_numpy() != now.isna().to_numpy()
    if not (pd.api.types.is_numeric_dtype(then) and pd.api.types.is_numeric_dtype(now)):
        return np.array([a != b for a, b in zip(_texts(then), _texts(now), strict=True)], bool)
    old, new = (column.to_numpy(float, na_value=np.nan) for column in (then, now))
    # A residual near zero is as imprecise as the other residuals, so the column's typical size
    # sets the tolerance near zero. That does not hold for p values, whose small values matter.
    tolerance, finite = ABSOLUTE_TOLERANCE, new[np.isfinite(new)]
    if len(finite) and "p" not in str(then.name).split("_"):
        tolerance = max(tolerance, RELATIVE_TOLERANCE * float(np.median(np.abs(finite))) / 10)
    return ~np.isclose(old, new, RELATIVE_TOLERANCE, tolerance, equal_nan=True)


def _shared_rows(
    then: pd.DataFrame, now: pd.DataFrame, keys: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return both frames with only the rows whose keys are in both, in the same order."""
    old, new = _row_numbers(then, keys), _row_numbers(now, keys)
    shared = [levels for levels in old if levels in new]
    return then.iloc[[old[row] for row in shared]], now.iloc[[new[row] for row in shared]]


def _row_numbers(frame: pd.DataFrame, keys: list[str]) -> dict[tuple[str, ...], int]:
    """Return the number of each row, by the levels of its keys."""
    rows = zip(*(_texts(frame[key]) for key in keys), strict=True)
    return {levels: number for number, levels in enumerate(rows)}
