"""This module reads the electrode positions that the dataset's `positions` names."""

from collections.abc import Iterable
from math import isfinite
from pathlib import Path

import mne
import numpy as np

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.parsing.typed_tables import numbered_rows
from erpbci.recordings.channels.positions import Positions, montage_positions
from erpbci.recordings.finding.brainvision_header import open_without_comment
from erpbci.recordings.finding.layouts import BRAINVISION_HEADERS, read_json
from erpbci.recordings.finding.recording_files import axes_files, positions_file
from erpbci.recordings.finding.source import Source
from erpbci.settings.dataset import Dataset
from erpbci.settings.validation import suggest

SUFFIXES_WITH_POSITIONS = (".vhdr", ".fif", ".fif.gz", ".set")
X_TO_NOSE = ("CTF", "4DBti", "KitYokogawa", "EEGLAB", "EEGLAB-HJ")
"""In these BIDS coordinate systems y points left. In ours, x points right and y to the nose."""


def read_positions(
    dataset: Dataset, source: Source, project: Path, channels: list[str]
) -> Positions:
    """Return the position of each of the `channels` that has one, even if it was renamed."""
    known = _all_positions(dataset, source, project)
    renamed = dict(dataset.rename_channels)
    for changes in dataset.for_participant(source.subject).per_participant.values():
        renamed |= changes.rename_channels
    old_names = {new: old for old, new in renamed.items()}
    positions = {}
    for name in channels:
        # The recording's own positions go by its old names. A montage or a table may use either.
        old_name = old_names.get(name, name)
        for candidate in (old_name, name) if dataset.positions == "file" else (name, old_name):
            if match := match_channel(candidate, known):
                positions[name] = known[match]
                break
    if not positions:
        raise _refusal(
            "no_positions",
            f"`positions: {dataset.positions}` places none of its channels "
            f"({', '.join(channels[:5])}, ...).",
            "Name a montage or a table that does, or remove `positions`.",
        )
    return positions


def _all_positions(dataset: Dataset, source: Source, project: Path) -> Positions:
    """Return every position in the table, the recording or the montage that `positions` names."""
    if table := positions_file(dataset, source, project):
        positions = read_position_table(table)
        systems = [read_json(path).get("EEGCoordinateSystem") for path in axes_files(table)]
        if any(system in X_TO_NOSE for system in systems):
            return {name: [-left, front, up] for name, (front, left, up) in positions.items()}
        return positions
    typed = dataset.positions or ""
    if typed == "file":
        return _in_recording(source.path)
    try:
        return montage_positions(typed)
    except ValueError:
        raise _refusal(
            "unknown_montage",
            f"`positions: {typed}` is no montage, and no .tsv or .csv table.",
            suggest(typed, ["file", *mne.channels.get_builtin_montages()]),
        ) from None


def read_position_table(path: Path) -> Positions:
    """Return the positions in a table of name, x, y and z. A row of n/a is left out."""
    positions = {}
    for line, row in numbered_rows(path).items():
        for column in ("name", "x", "y", "z"):
            if column not in row:
                message = f"{path}: it has no column `{column}`."
                raise _refusal("missing_column", message, "Give name, x, y and z.")
        if row["name"] in positions:
            message = f"{path}, line {line}: {row['name']} is listed twice."
            raise _refusal("repeated_rows", message, "Keep one row.")
        cells = [row[axis] for axis in "xyz"]
        if all(cell.lower() in ("", "n/a", "na", "nan") for cell in cells):
            continue
        try:
            positions[row["name"]] = [float(cell) for cell in cells]
        except ValueError:
            raise _refusal(
                "not_a_number",
                f"{path}, line {line}: x, y and z must be numbers.",
                "Correct them, or write n/a for all three.",
            ) from None
    return _measured_only(positions.items())


def _in_recording(path: Path) -> Positions:
    """Return the positions that MNE finds in a recording's own file."""
    if not path.name.lower().endswith(SUFFIXES_WITH_POSITIONS):
        return {}
    try:
        if path.suffix.lower() in BRAINVISION_HEADERS:
            info = open_without_comment(path).info
        else:
            info = mne.io.read_raw(path, verbose="error").info
    except (OSError, ValueError, TypeError, RuntimeError, KeyError) as error:
        raise _refusal(
            "positions_unreadable",
            f"MNE cannot read its positions ({error}).",
            "Name a montage or a table in `positions`.",
        ) from None
    return _measured_only(
        (channel["ch_name"], np.asarray(channel["loc"][:3]).tolist()) for channel in info["chs"]
    )


def _measured_only(positions: Iterable[tuple[str, list[float]]]) -> Positions:
    """Return the positions without zeros and NaN, which files give for unmeasured electrodes."""
    return {name: xyz for name, xyz in positions if any(xyz) and all(map(isfinite, xyz))}


def _refusal(code: str, message: str, remedy: str) -> InputError:
    """Return an error about the setting `positions`."""
    return InputError(message, remedy=remedy, code=code, setting="positions")
