"""Where rebuilt results part from a bundle's own."""

import hashlib
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from erpbci.checksums import files_in, sha256
from erpbci.parsing.text import encoding_of
from erpbci.sharing.contents import MANIFEST
from erpbci.sharing.screening import REMARKS
from erpbci.tables.levels import level_text
from erpbci.tables.storage import MISSING, Table

RELATIVE, ABSOLUTE = 1e-4, 1e-9
"""A model's optimiser does not end on the same digits on every machine."""
MOST_CELLS = 3
DECISIVE = ("verdict", "status")
"""Every change in these columns is listed, and before the others."""
RESAVED = ", perhaps by a spreadsheet: on saving, those cut digits and turn the label 01 into 1"


def restore_encodings(folder: Path, checksums: dict[str, str]) -> None:
    """Undo what Windows or git did to a file's line ends or encoding, if that was all."""
    for file in files_in([folder]):
        wanted = checksums.get(file.relative_to(folder).as_posix())
        if wanted and sha256(file) != wanted:
            content = file.read_bytes()
            text = content.decode(encoding_of(content), "replace")
            plain = text.replace("\r\n", "\n").encode()
            if hashlib.sha256(plain).hexdigest() == wanted:
                file.write_bytes(plain)


def _looks_resaved(file: Path) -> bool:
    with file.open("rb") as opened:
        head = opened.read(100_000)
    marks = rb"\r|\t(TRUE|FALSE)\b|\A[^\t\n]*[,;]|\A\"|\A\xef\xbb\xbf"
    return file.suffix == ".tsv" and bool(re.search(marks, head))


def altered_files(folder: Path, checksums: dict[str, str]) -> Iterator[str]:
    found = {file.relative_to(folder).as_posix(): file for file in files_in([folder])}
    for name in sorted({*checksums, *found} - {MANIFEST}):
        if name not in found:
            yield f"{name[:120]} is in the bundle's manifest, but not in the bundle"
        elif name not in checksums:
            yield f"{name} was added after the bundle was made"
        elif sha256(found[name]) != checksums[name]:
            how = RESAVED * _looks_resaved(found[name])
            yield f"{name} was changed after the bundle was made{how}"


def _texts(column: pd.Series) -> pd.Series:
    return column.astype(object).map(lambda cell: MISSING if pd.isna(cell) else level_text(cell))


def _reads_alike(theirs: str, ours: str) -> bool:
    """A name that was scrubbed from the bundle may stand for anything."""
    first, *others = re.split(r"\[name \d+\]", theirs)
    if not others or not ours.startswith(first):
        return theirs == ours
    rest = ours.removeprefix(first)
    for part in filter(None, others[:-1]):
        _, found, rest = rest.partition(part)
        if not found:
            return False
    return rest.endswith(others[-1])


def _unequal(theirs: pd.Series, ours: pd.Series) -> np.ndarray:
    if not (pd.api.types.is_numeric_dtype(theirs) and pd.api.types.is_numeric_dtype(ours)):
        alike = _reads_alike if theirs.name in REMARKS else str.__eq__
        return ~np.array(list(map(alike, _texts(theirs), _texts(ours))), bool)
    a, b = (column.to_numpy(float, na_value=np.nan) for column in (theirs, ours))
    # A residual near zero errs by as much as the others. A p is read by its own size.
    is_p = "p" in str(theirs.name).split("_")
    typical = np.median(np.abs(b[np.isfinite(b)])) if np.isfinite(b).any() and not is_p else 0
    return ~np.isclose(a, b, RELATIVE, max(ABSOLUTE, RELATIVE * typical / 10), equal_nan=True)


def _shared_rows(
    then: pd.DataFrame, now: pd.DataFrame, keys: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Those that both have, by their keys."""
    places = [
        {row: i for i, row in enumerate(zip(*(_texts(frame[key]) for key in keys), strict=True))}
        for frame in (then, now)
    ]
    shared = [row for row in places[0] if row in places[1]]
    return then.iloc[[places[0][r] for r in shared]], now.iloc[[places[1][r] for r in shared]]


def changed_cells(name: str, theirs: Table, ours: Table) -> Iterator[str]:
    """Columns that only ours has, from a later version, are no difference."""
    place, then, now = f"tables/{name}.tsv", theirs.frame, ours.frame
    if lacking := [str(column) for column in then if column not in now]:
        yield f"{place}: the rebuilt table has no column {', '.join(lacking)}"
        return
    if len(then) != len(now):
        yield f"{place}: the bundle has {len(then)} rows, and the rebuilt table {len(now)}"
        then, now = _shared_rows(then, now, [key for key in ours.keys if key in then])
    unequal = np.array([_unequal(then[column], now[column]) for column in then]).T
    cells = np.argwhere(unequal)
    is_decisive = then.columns[cells[:, 1]].isin(DECISIVE) & (name != "claims_tests")
    shown = [*cells[is_decisive], *cells[~is_decisive][:MOST_CELLS]]
    for row, index in shown:
        column = then.columns[index]
        keys = ", ".join(f"{key} {level_text(now[key].iloc[row])}" for key in ours.keys)
        old, new = (_texts(frame[column].iloc[[row]]).iloc[0][:80] for frame in (then, now))
        where = f"{place}, {keys or f'row {row + 1}'}"
        yield f"{where}: {column} is {old} in the bundle, and {new} rebuilt"
    if len(cells) > len(shown):
        yield f"{place}: {len(cells) - len(shown)} more of its cells differ"
