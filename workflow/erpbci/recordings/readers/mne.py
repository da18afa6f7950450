"""Whatever `mne.io.read_raw` opens: EDF, BDF, GDF, EEGLAB, FIF and more."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.recordings.markers import MARKER_NAME, channel_markers, marker_text
from erpbci.recordings.readers.table import find_marker_column
from erpbci.recordings.source import Source
from erpbci.recordings.stored import Stored, marker_table, settle_rate
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

BLOCK_VALUES = 200_000
_BREAK = r"(?i)((bad|edge)[ _])?boundary|new segment/?.*"


def read(source: Source, dataset: Dataset) -> Stored:
    """Markers are the annotations and the stimulus channel, or else only `marker_column`."""
    return read_file(source.path, dataset)


def read_file(path: Path, dataset: Dataset) -> Stored:
    """Read a file with the MNE reader for its extension."""
    suffix = path.suffix.lower()
    if suffix == ".vhdr":
        from erpbci.recordings.readers.brainvision import read_header

        return read_header(path, dataset)
    options: dict[str, Any] = {}
    dimensions: list[str] = []
    if suffix in (".edf", ".bdf"):
        dimensions, mixed_rates = _edf_header(path)
        options = {"preload": mixed_rates, "encoding": "latin1"}  # MNE resamples only when loading
    if suffix == ".edf":
        options["stim_channel"] = None  # MNE would cut a stored 1.9999 down to 1
    with _omitted_markers() as said:
        raw = mne.io.read_raw(path, verbose="warning", **options)
    # MNE gives volts. Its factors are undone, so that the dataset's `unit` can replace them.
    units = ["uV" if suffix == ".set" else "V"] * len(raw.ch_names)
    factors = np.array([1e-6 if suffix == ".set" else 1.0] * len(units))
    if dimensions:
        factors = np.asarray(raw._raw_extras[0]["units"], dtype=float)
        units = [unit_named(dimension) for dimension in dimensions]
    elif suffix == ".gdf":
        factors, units = np.full(len(units), 1e-6), ["uV"] * len(units)
    stored = from_raw(raw, dataset, path, units, factors)
    stored.warnings += said
    return stored


@contextmanager
def _omitted_markers() -> Iterator[list[str]]:
    """Silence MNE, but keep its count of the annotations that it dropped."""
    said: list[str] = []
    with warnings.catch_warnings(record=True) as caught, mne.utils.catch_logging():
        warnings.simplefilter("always")
        yield said
    for warning in caught:
        if omitted := re.match(r"Omitted (\d+) annotation", str(warning.message)):
            said.append(f"Markers past the end of the signal: {omitted[1]}. They are left out.")


def _edf_header(path: Path) -> tuple[list[str], bool]:
    """Each signal's unit, and whether their rates differ. Refuses what MNE would misread."""
    with path.open("rb") as file:
        start = file.read(256)
        count, records = int(start[252:256].strip(b"\0")), int(start[236:244].strip(b"\0"))
        fields = file.read(256 * count)

    def field(offset: int, width: int) -> list[str]:
        cells = (fields[offset * count + width * i :][:width] for i in range(count))
        return [cell.decode("latin-1").replace("Â", "").strip(" \0") for cell in cells]

    samples = [int(cell or 0) for cell in field(216, 8)]
    claimed = 256 * (count + 1) + max(records, 0) * sum(samples) * (3 if start[0] == 255 else 2)
    if claimed > path.stat().st_size:
        raise InputError(
            f"{path}: its header claims {claimed} bytes, but the file holds {path.stat().st_size}. "
            "Copy it again, or list it under `exclude`."
        )
    if start[192:197] in (b"EDF+D", b"BDF+D"):
        _check_contiguous(path, start, samples, field(0, 16))
    signals = [i for i, label in enumerate(field(0, 16)) if not label.endswith("DF Annotations")]
    dimensions = field(96, 8)
    return [dimensions[i] for i in signals], len({samples[i] for i in signals}) > 1


def _check_contiguous(path: Path, start: bytes, samples: list[int], labels: list[str]) -> None:
    """MNE closes the gaps of a discontinuous file, but leaves its annotations where they were."""
    width, records = 3 if start[0] == 255 else 2, int(start[236:244])
    notes = next(i for i, label in enumerate(labels) if label.endswith("DF Annotations"))
    times = []
    with path.open("rb") as file:
        for record in (0, records - 1):
            within = record * sum(samples) + sum(samples[:notes])
            file.seek(256 * (len(samples) + 1) + width * within)
            times.append(float(file.read(width * samples[notes]).split(b"\x14")[0]))
    if abs(times[1] - times[0] - (records - 1) * float(start[244:252])) > 1e-3:
        raise InputError(
            f"{path}: it is an EDF+D file with gaps, in which markers cannot be placed. "
            "Export each continuous part as a file of its own."
        )


def from_raw(
    raw: mne.io.BaseRaw, dataset: Dataset, path: Path, units: list[str], factors: np.ndarray
) -> Stored:
    """MNE's recording, with each channel divided by its factor to be in its unit."""
    rate_hz = settle_rate(raw.info["sfreq"], dataset, path)
    names, kinds = raw.ch_names, raw.get_channel_types()
    triggers = [
        row
        for row, name in enumerate(names)
        if kinds[row] == "stim" or MARKER_NAME.fullmatch(name.removeprefix("EEG "))
    ]
    combined = [row for row in triggers if names[row] in ("STI 014", "STI101")]
    used = combined[:1] or triggers
    if dataset.marker_column:
        used = [find_marker_column(names, dataset, path) or 0]
    rows = [row for row in range(len(names)) if row not in {*triggers, *used}]
    signal = np.empty((len(rows), raw.n_times), dtype=np.float32)
    codes = np.empty((len(used), raw.n_times))
    step = max(BLOCK_VALUES // len(names), 5000)
    for start in range(0, raw.n_times, step):
        block = raw.get_data(start=start, stop=min(start + step, raw.n_times), verbose="error")
        signal[:, start : start + step] = block[rows] / factors[rows, None]
        codes[:, start : start + step] = block[used]

    known = {"eog": "eog", "eeg": None}  # MNE calls EEG whatever it does not know
    types = {names[row]: known.get(kinds[row], "misc") for row in rows}
    notes = raw.annotations
    onsets = (notes.onset - raw.first_time) * raw.info["sfreq"] / rate_hz
    stored = Stored(
        signal,
        rate_hz,
        [names[row] for row in rows],
        marker_table(onsets, map(_annotation_text, notes.description), notes.duration),
        units={names[row]: units[row] for row in rows if units[row] in MICROVOLTS_PER},
        types={name: kind for name, kind in types.items() if kind},
        bad_channels=dict.fromkeys(raw.info["bads"], "marked bad in the file"),
        line_frequency=raw.info["line_freq"],
        started=raw.info["meas_date"],
    )
    take_breaks_and_spans(stored)
    tables = [] if dataset.marker_column else [stored.markers]
    for row, values in zip(used, codes, strict=True):
        values = np.round(np.nan_to_num(values) / (1 if kinds[row] == "stim" else factors[row]))
        if path.suffix.lower() == ".bdf":  # BioSemi's status bits, and lines that are always high
            bits = values.astype(int) & 0xFFFF
            values = bits & ~(np.bitwise_and.reduce(bits) & 0xFF00)
        tables.append(channel_markers(values, rate_hz, stored.warnings))
    markers = pd.concat(tables, ignore_index=True)
    # Many files hold each marker twice: as an annotation and in the channel.
    origin = np.repeat(range(len(tables)), [len(table) for table in tables])
    places = [np.round(markers["onset"] * rate_hz), markers["value"].str.removeprefix("S")]
    first = pd.Series(origin).groupby(places).transform("min")
    stored.markers = markers[origin == first.to_numpy()]
    return stored


def _annotation_text(description: str) -> str:
    try:  # EDF+ says UTF-8, which not every writer heeds
        return marker_text(description.encode("latin-1").decode("utf-8"))
    except UnicodeError:
        return marker_text(description)


def take_breaks_and_spans(stored: Stored, column: str = "value") -> None:
    """Turn the markers by which MNE and EEGLAB note boundaries and bad stretches into ours."""
    table = stored.markers
    samples = table["onset"] * stored.rate_hz
    boundary = table[column].str.fullmatch(_BREAK)
    bad = table[column].str.match(r"(?i)bad($|[ _])") & ~boundary & (table["duration"] > 0)
    # EEGLAB puts a boundary half-way between two samples.
    stored.breaks += [int(np.floor(sample + 0.51)) for sample in samples[boundary]]
    for start, seconds in zip(samples[bad], table["duration"][bad], strict=True):
        stop = min(round(start + seconds * stored.rate_hz), stored.signal.shape[1])
        if max(round(start), 0) < stop:
            stored.bad_spans.append((max(round(start), 0), stop, "marked bad in the file"))
    stored.markers = table[~boundary & ~bad]
