"""Reads BrainVision: a header (.vhdr, or .ahdr from a V-Amp), markers (.vmrk) and signal (.eeg).

MNE reads the signal. The markers are read here, because MNE drops those past the signal's end.
"""

import re
from contextlib import suppress
from datetime import datetime
from itertools import islice
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.finding.brainvision_header import open_without_comment
from erpbci.recordings.finding.layouts import (
    brainvision_fields,
    brainvision_files,
    brainvision_text,
)
from erpbci.recordings.finding.source import Source
from erpbci.recordings.markers import marker_text
from erpbci.recordings.reading.damage import cut_short, damaged_file, wrong_format
from erpbci.recordings.reading.mne_raw import from_raw
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

_BYTES_PER_VALUE = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
_MARKER = re.compile(
    r"(?i)mk\d+ *=(?P<type>[^,]*),(?P<text>[^,]*), *(?P<position>-?\d+) *,(?P<length>[^,]*)"
    r"(?:,[^,]*)?(?:,(?P<date>\d*))?.*"
)
_MARKER_WITH_COMMAS = re.compile(
    r"(?i)mk\d+ *=(?P<type>[^,]*),(?P<text>[^,]*(?:,(?!-?\d+,)[^,=]*)+),(?P<position>\d+),"
    r"(?P<length>\d*),-?\d{1,4}(?:,(?P<date>\d*))?"
)
"""A marker whose text has commas that were not escaped. Its last fields must be in perfect form."""


def read(source: Source, dataset: Dataset) -> FileContent:
    """Return the recording whose header is the source."""
    return read_brainvision(source.path, dataset)


def read_brainvision(path: Path, dataset: Dataset) -> FileContent:
    """Return the recording whose header is at `path`."""
    fields, files = brainvision_fields(path), brainvision_files(path)
    if "numberofchannels" not in fields:
        raise wrong_format(f"{path}: this is not a BrainVision header.")
    _check_files_exist(path, fields, files, dataset)
    _check_is_recording(path, fields)
    warnings = _check_size(path, fields, files["datafile"])
    if any(fields.get(key, file.name) != file.name for key, file in files.items()):
        message = "The header names other files; those that share its own name are used."
        warnings.append(Problem("header_names_other_files", message))

    raw = _open_signal(path, fields, files["datafile"])
    _, references, _, stated_units = zip(*_channel_entries(fields, len(raw.ch_names)), strict=True)
    units = [unit_named(unit.replace("Â", "").strip() or "uV") for unit in stated_units]
    factors = np.array([channel["range"] for channel in raw.info["chs"]])
    markers, started = _read_markers(files.get("markerfile"), raw.info["sfreq"], warnings)
    content = from_raw(raw, dataset, path, units, factors, markers)
    content.started = started
    content.warnings += warnings
    for name, unit in zip(raw.ch_names, units, strict=True):
        if unit in MICROVOLTS_PER and content.types.get(name) == "misc":
            del content.types[name]  # MNE said misc only because it does not know this spelling.
    if len({reference.strip() for reference in references}) == 1:
        content.reference = references[0].strip() or None
    return content


def _channel_entries(fields: dict[str, str], n_channels: int) -> list[list[str]]:
    """Return each channel's name, reference, resolution and unit. Missing ones are empty."""
    entries = [fields.get(f"ch{row + 1}", "").split(",") for row in range(n_channels)]
    return [[*entry, "", "", ""][:4] for entry in entries]


def _check_files_exist(
    path: Path, fields: dict[str, str], files: dict[str, Path], dataset: Dataset
) -> None:
    """Refuse a header without its signal, or without the marker file that it names.

    A BIDS dataset needs no marker file, since it has events.tsv.
    """
    if dataset.format == "bids":
        if "datafile" not in files:
            raise InputError(
                f"{path}: its .eeg file is missing, or has no content yet.",
                remedy="Fetch it.",
                code="missing_file",
            )
        return
    for key, role in (("datafile", "signal"), ("markerfile", "marker")):
        is_needed = key == "datafile" or fields.get(key)
        if is_needed and key not in files:
            raise InputError(
                f"{path}: its {role} file {fields.get(key)} is missing.",
                remedy="Put it beside the header.",
                code="missing_file",
            )


def _check_is_recording(path: Path, fields: dict[str, str]) -> None:
    """Refuse the spectra and the averages that BrainVision's programs store in the same format."""
    if fields.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise InputError(
            f"{path}: it holds a spectrum, not a recording.",
            remedy="Export the raw data.",
            code="not_a_recording",
        )
    if fields.get("averaged", "").upper() == "YES":
        raise InputError(
            f"{path}: it holds an average, not a recording.",
            remedy="List it under `exclude`.",
            code="not_a_recording",
        )


def _check_size(path: Path, fields: dict[str, str], data: Path) -> list[Problem]:
    """Refuse a binary signal file that is too small. Return a warning if its last sample is cut."""
    if fields.get("dataformat", "BINARY").upper() != "BINARY":
        return []
    n_channels, size = int(fields["numberofchannels"]), data.stat().st_size
    # A V-Amp stores one channel more than its header lists.
    n_stored = n_channels + 1 if path.suffix.lower() == ".ahdr" else n_channels
    sample_bytes = n_stored * _BYTES_PER_VALUE.get(fields.get("binaryformat", "").upper(), 2)
    claimed_bytes = sample_bytes * max(int(fields.get("datapoints") or 0), 1)
    is_vectorized = fields.get("dataorientation", "").upper() == "VECTORIZED"
    is_described = f"ch{n_channels}" in fields
    if claimed_bytes > size or not is_described or (is_vectorized and size % sample_bytes):
        raise damaged_file(
            f"{path}: its header claims more channels or samples than {data.name} holds "
            f"({size} bytes).",
            remedy="Copy the files again, or list them under `exclude`.",
        )
    return [cut_short("The signal", "sample")] if size % sample_bytes else []


def _open_signal(path: Path, fields: dict[str, str], data: Path) -> mne.io.BaseRaw:
    """Return the signal as an MNE Raw without annotations."""
    is_text = fields.get("dataformat", "").upper() == "ASCII"
    if is_text and fields.get("dataorientation", "").upper() == "VECTORIZED":
        return _read_text_in_rows(fields, data)
    return open_without_comment(path)


def _read_text_in_rows(fields: dict[str, str], data: Path) -> mne.io.RawArray:
    """Read Analyzer's export as text with one channel on each line, which MNE cannot read."""
    n_channels = int(fields["numberofchannels"])
    skip_lines, skip_columns = (int(fields.get(key) or 0) for key in ("skiplines", "skipcolumns"))
    with data.open(encoding="latin-1") as file:
        lines = islice(file, skip_lines, skip_lines + n_channels)
        rows = [line.replace(",", ".").split()[skip_columns:] for line in lines]
    names, resolutions = [], []
    for row in range(n_channels):
        name, _, resolution, *_ = [*fields[f"ch{row + 1}"].split(","), "", ""]
        names.append(name.replace(r"\1", ","))
        resolutions.append([float(resolution or 1)])
    info = mne.create_info(names, 1e6 / float(fields["samplinginterval"]), "eeg")
    return mne.io.RawArray(np.array(rows, dtype=float) * resolutions, info, verbose="error")


def _read_markers(
    path: Path | None, rate_hz: float, warnings: list[Problem]
) -> tuple[pd.DataFrame, datetime | None]:
    """Return the markers of a .vmrk file, and the time of its first segment if it gives one."""
    lines = brainvision_text(path).split("\n") if path else []
    samples, values, lengths, started = [], [], [], None
    for number, line in enumerate(lines, 1):
        if not re.match(r"(?i)\s*mk\d", line):
            continue
        match = _MARKER_WITH_COMMAS.fullmatch(line.strip()) or _MARKER.fullmatch(line.strip())
        if not match:
            if any(later.strip() for later in lines[number:]):
                message = f"{path}, line {number}: `{line[:60]}` is not a marker."
                raise damaged_file(message, remedy="Correct the line.")
            warnings.append(cut_short("The marker file", "marker"))
            continue
        value, length = _value_and_length(match)
        samples.append(int(match["position"]) - 1)  # Positions count from 1.
        values.append(value)
        lengths.append(length)
        if started is None and match["type"].strip().lower() == "new segment":
            with suppress(ValueError):
                started = datetime.strptime((match["date"] or "")[:14], "%Y%m%d%H%M%S")
    return marker_table(np.divide(samples, rate_hz), values, np.divide(lengths, rate_hz)), started


def _value_and_length(match: re.Match[str]) -> tuple[str, int]:
    """Return a marker's value, and its length in samples, which is 0 for a point in time."""
    marker_type, text = match["type"].strip(), match["text"].replace(r"\1", ",")
    length = int(match["length"]) if match["length"].strip().isdigit() else 1
    if marker_type.lower() == "new segment":
        return "boundary", 0
    if marker_type.lower() == "bad interval":
        return "bad interval", max(length, 1)
    if marker_type.lower() == "response" and text.strip().isdigit():
        text = f"R{text.strip()}"
    return marker_text(text or marker_type), length if length > 1 else 0
