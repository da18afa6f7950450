"""Where the electrodes lay, by the dataset's `positions`."""

from collections.abc import Iterable
from math import isfinite
from pathlib import Path

import mne
import numpy as np

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.parsing.typed_tables import numbered_rows
from erpbci.recordings.channels.positions import Positions, montage_positions
from erpbci.recordings.finding.layouts import read_json
from erpbci.recordings.finding.recording_files import axes_files, positions_file
from erpbci.recordings.finding.source import Source
from erpbci.settings.dataset import Dataset
from erpbci.settings.validation import suggest

WITH_POSITIONS = (".vhdr", ".fif", ".fif.gz", ".set")
X_TO_NOSE = ("CTF", "4DBti", "KitYokogawa", "EEGLAB", "EEGLAB-HJ")
"""BIDS coordinate systems whose y points left. Ours has x to the right, and y to the nose."""


def read_positions(
    dataset: Dataset, source: Source, project: Path, channels: list[str]
) -> Positions:
    """Those of these channels, which may have been renamed, that have a position."""
    typed = dataset.positions or ""
    if table := positions_file(dataset, source, project):
        known = read_position_table(table)
        if any(
            read_json(path).get("EEGCoordinateSystem") in X_TO_NOSE for path in axes_files(table)
        ):
            known = {name: [-left, front, up] for name, (front, left, up) in known.items()}
    elif typed == "file":
        known = _in_recording(source.path)
    else:
        try:
            known = montage_positions(typed)
        except ValueError:
            names = ["file", *mne.channels.get_builtin_montages()]
            raise InputError(
                f"`positions: {typed}` is no montage, and no .tsv or .csv table. "
                + suggest(typed, names)
            ) from None
    renamed = dict(dataset.rename_channels)
    for changes in dataset.for_participant(source.subject).per_participant.values():
        renamed |= changes.rename_channels
    earlier = {new: old for old, new in renamed.items()}
    placed = {}
    for name in channels:
        # A file's positions go by its own names; a montage or table may go by either.
        tried = [earlier.get(name, name), name] if typed == "file" else [name, earlier.get(name)]
        if found := next(filter(None, (n and match_channel(n, known) for n in tried)), None):
            placed[name] = known[found]
    if not placed:
        raise InputError(
            f"`positions: {typed}` places none of its channels ({', '.join(channels[:5])}, ...). "
            "Name a montage or a table that does, or remove `positions`."
        )
    return placed


def read_position_table(path: Path) -> Positions:
    """The columns name, x, y and z, in any one unit. An electrode's may be n/a."""
    positions = {}
    for line, row in numbered_rows(path).items():
        if missing := [column for column in ("name", "x", "y", "z") if column not in row]:
            raise InputError(f"{path}: it has no column `{missing[0]}`. Give name, x, y and z.")
        if row["name"] in positions:
            raise InputError(f"{path}, line {line}: {row['name']} is listed twice. Keep one row.")
        cells = [row[axis] for axis in "xyz"]
        if all(cell.lower() in ("", "n/a", "na", "nan") for cell in cells):
            continue
        try:
            positions[row["name"]] = [float(cell) for cell in cells]
        except ValueError:
            raise InputError(
                f"{path}, line {line}: x, y and z must be numbers. Correct them, or write n/a "
                "for all three."
            ) from None
    return _real(positions.items())


def _in_recording(path: Path) -> Positions:
    if not path.name.lower().endswith(WITH_POSITIONS):
        return {}
    try:
        info = mne.io.read_raw(path, verbose="error").info
    except (OSError, ValueError, TypeError, RuntimeError, KeyError) as error:
        raise InputError(
            f"MNE cannot read its positions ({error}). Name a montage or a table in `positions`."
        ) from None
    return _real((each["ch_name"], np.asarray(each["loc"][:3]).tolist()) for each in info["chs"])


def _real(positions: Iterable[tuple[str, list[float]]]) -> Positions:
    """Files give zeros or NaN for an electrode that was not measured."""
    return {name: at for name, at in positions if any(at) and all(map(isfinite, at))}
