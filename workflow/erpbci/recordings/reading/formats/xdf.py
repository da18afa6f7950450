"""XDF, as LabRecorder writes it: several streams, each with its own timestamps."""

import io
import logging
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyxdf

from erpbci.errors import InputError
from erpbci.recordings.content import FileContent, marker_table, settle_rate
from erpbci.recordings.finding.source import Source
from erpbci.recordings.markers import MARKER_NAME, marker_text
from erpbci.recordings.reading import clock
from erpbci.recordings.reading.limits import is_gzipped
from erpbci.recordings.reading.markers.trigger_lines import add_markers, find_lines
from erpbci.recordings.reading.markers.triggers import listed_codes, trigger_markers
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

LARGEST_LOST_CHUNK = 10_000_000
_HEADER, _SAMPLES, _FOOTER = 2, 3, 6
Stream = dict[str, Any]


def read(source: Source, dataset: Dataset) -> FileContent:
    """Markers keep their own timestamps, and are placed among the dejittered ones of the EEG."""
    warnings: list[str] = []
    chunks = _whole_chunks(source.path, warnings)
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    loaded = pyxdf.load_xdf(chunks, dejitter_timestamps=False)[0]
    streams = [stream for stream in loaded if len(stream["time_stamps"])]
    eeg = _eeg_stream(streams, dataset, source.path)
    if any(_is_called(stream, typed) for stream in streams for typed in dataset.marker_column):
        as_stream = {"marker_stream": dataset.marker_column, "marker_column": []}
        dataset = dataset.model_copy(update=as_stream)
    described = _channel_descriptions(eeg)
    names = [_text(entry, "label") or _text(entry, "name") for entry in described]
    names = [name or str(row + 1) for row, name in enumerate(names)]
    others = []
    if not dataset.marker_column or dataset.marker_stream:
        others = _marker_streams(streams, eeg, dataset, source.path)
    lines = find_lines(names, dataset, source.path, several=bool(others))
    if others and not dataset.marker_column:
        lines.decoded = []
    rows = lines.others
    lags_ms = _subtract_lags([eeg, *others])
    series = eeg.pop("time_series")
    signal = np.empty((len(rows), len(series)), dtype=np.float32)
    for place, row in enumerate(rows):
        signal[place] = series[:, row]
    codes = {place: series[:, place].copy() for place in lines.needed}
    whole_numbers = series.dtype.kind in "iu"
    del series

    rate_hz, gaps = _rate_and_gaps(eeg, dataset, source.path, warnings)
    breaks = [sample for sample, _ in gaps]
    stamps = clock.dejitter(eeg["time_stamps"], rate_hz, breaks)
    tables = [marker_table([], [])]
    for stream in others:
        table = _stream_markers(stream, dataset, warnings)
        onsets = clock.place(table["onset"].to_numpy(), stamps, rate_hz, breaks)
        tables.append(table.assign(onset=onsets))
    markers = pd.concat(tables, ignore_index=True)
    if lost := int(markers["onset"].isna().sum()):
        warnings.append(f"Markers within gaps: {lost}. They are left out.")

    content = FileContent(
        signal, rate_hz, [names[row] for row in rows], markers.dropna(subset="onset")
    )
    content.breaks, content.warnings, content.whole_numbers = breaks, warnings, whole_numbers
    content.timestamps = stamps if dataset.events.file else None
    if lags_ms:
        content.sidecar["SubtractedStreamLagsMs"] = lags_ms
    add_markers(content, lines, lambda place: (codes[place], rate_hz), dataset, source.path)
    for row in rows:
        if (unit := unit_named(_text(described[row], "unit"))) in MICROVOLTS_PER:
            content.units[names[row]] = unit
        if (kind := _text(described[row], "type").lower()) not in ("", "eeg", "exg"):
            content.types[names[row]] = "eog" if "eog" in kind else "misc"
    return content


def _subtract_lags(streams: list[Stream]) -> dict[str, float]:
    """A header may say how late its timestamps are on average. Gives that by stream type."""
    lags_ms = {}
    for stream in streams:
        try:
            node = stream["info"]["desc"][0]["synchronization"][0]
            lag_s = float(_text(node, "offset_mean").replace(",", "."))
        except (TypeError, KeyError, IndexError, ValueError):
            continue
        if lag_s and np.isfinite(lag_s):
            stream["time_stamps"] = stream["time_stamps"] - lag_s
            lags_ms[_text(stream["info"], "type")] = round(1000 * lag_s, 6)
    return lags_ms


def _whole_chunks(path: Path, warnings: list[str]) -> Path | io.BytesIO:
    """Walk the chunks' lengths, which pyxdf trusts. A crash cuts the last chunk short."""
    size = path.stat().st_size
    widths: dict[bytes, int] = {}
    with path.open("rb") as file:
        if file.read(4) != b"XDF:":
            if is_gzipped(path):
                return path
            raise InputError(f"{path}: this is not an XDF file. Check `format` and `files`.")
        while width := file.read(1):
            if width[0] not in (1, 4, 8):
                warnings.append("The file is damaged in places; what cannot be read is left out.")
                break
            whole = file.tell() - 1
            length = int.from_bytes(file.read(width[0]), "little")
            end = file.tell() + length
            start = file.read(min(length, 15))
            tag = int.from_bytes(start[:2], "little")
            samples = int.from_bytes(start[7:][: start[6]], "little") if len(start) > 6 else 0
            if tag == _HEADER and end <= size:
                stated = re.search(
                    rb"<channel_count>\s*(\d+)", start + file.read(length - len(start))
                )
                widths[start[2:6]] = int(stated[1]) if stated else 1
            samples *= max(widths.get(start[2:6], 1), 1)
            harmless = tag in range(_SAMPLES, _FOOTER + 1) and length < LARGEST_LOST_CHUNK
            if (tag == _SAMPLES and samples > length) or (
                end > size and len(start) > 1 and not harmless
            ):
                raise InputError(
                    f"{path}: a chunk claims more data than the file holds. Restore or exclude it."
                )
            if end > size:
                warnings.append("The file is cut short within its last chunk; 1 is left out.")
                file.seek(0)
                return io.BytesIO(file.read(whole))
            file.seek(end)
    return path


def _text(node: Any, key: str) -> str:
    """The text of an XML child, as pyxdf nests it."""
    value = node[key][0] if isinstance(node, dict) and node.get(key) else None
    return value.strip() if isinstance(value, str) else ""


def _channel_descriptions(stream: Stream) -> list[Any]:
    count = stream["time_series"].shape[1]
    try:
        described = list(stream["info"]["desc"][0]["channels"][0]["channel"])
    except (TypeError, KeyError, IndexError):
        described = []
    return described if len(described) == count else [{}] * count


def _is_called(stream: Stream, typed: str) -> bool:
    return typed.lower() in (_text(stream["info"], key).lower() for key in ("name", "type"))


def _nominal_hz(stream: Stream) -> float:
    return float(_text(stream["info"], "nominal_srate").replace(",", ".") or 0)


def _is_text(stream: Stream) -> bool:
    return _text(stream["info"], "channel_format") == "string"


def _listing(streams: list[Stream]) -> str:
    named = (f"{_text(s['info'], 'name')} (type {_text(s['info'], 'type')})" for s in streams)
    return f"Its streams with data are: {', '.join(named) or 'none'}."


def _eeg_stream(streams: list[Stream], dataset: Dataset, path: Path) -> Stream:
    typed = dataset.eeg_stream or "EEG"
    numeric = [stream for stream in streams if not _is_text(stream)]
    found = [s for s in numeric if dataset.eeg_stream and _text(s["info"], "name") == typed]
    found = found or [stream for stream in numeric if _is_called(stream, typed)]
    if not found and dataset.eeg_stream is None:
        found = [stream for stream in numeric if _nominal_hz(stream) >= 100]
    if len(found) != 1:
        raise InputError(
            f"{path}: {len(found) or 'no'} streams have the name or type {typed}. "
            f"{_listing(streams)} Name one in `eeg_stream`."
        )
    return found[0]


def _marker_streams(
    streams: list[Stream], eeg: Stream, dataset: Dataset, path: Path
) -> list[Stream]:
    others = [stream for stream in streams if stream is not eeg]
    if not dataset.marker_stream:
        return [
            stream
            for stream in others
            if _is_text(stream)
            or MARKER_NAME.search(_text(stream["info"], "type"))
            or (_nominal_hz(stream) == 0 and stream["time_series"].shape[1] == 1)
        ]
    found = [s for s in others if any(_is_called(s, typed) for typed in dataset.marker_stream)]
    if not found:
        raise InputError(
            f"{path}: no stream has the name or type {' or '.join(dataset.marker_stream)}. "
            f"{_listing(streams)} Correct `marker_stream`."
        )
    return found


def _stream_markers(stream: Stream, dataset: Dataset, warnings: list[str]) -> pd.DataFrame:
    """Markers at the times of their own clock. Several channels are joined with /."""
    stamps, series = stream["time_stamps"], stream["time_series"]
    if _nominal_hz(stream) > 0 and not _is_text(stream):  # a sampled trigger line
        rate_hz, listed = _nominal_hz(stream), listed_codes(dataset.events)
        table = trigger_markers(series[:, 0], rate_hz, warnings, dataset.trigger_mask, listed)
        return table.assign(onset=stamps[np.round(table["onset"] * rate_hz).to_numpy(dtype=int)])
    table = marker_table(stamps, ["/".join(map(marker_text, sample)) for sample in series])
    return table[table["value"] != ""]


def _rate_and_gaps(
    eeg: Stream, dataset: Dataset, path: Path, warnings: list[str]
) -> tuple[float, list[tuple[int, float]]]:
    """The nominal rate, unless the timestamps plainly contradict it."""
    stamps, nominal_hz = eeg["time_stamps"], _nominal_hz(eeg)
    measured_hz = clock.measured_rate(stamps) or nominal_hz
    if nominal_hz and (abs(measured_hz / nominal_hz - 1) < 0.02 or len(stamps) < 5 * nominal_hz):
        rate_hz = settle_rate(nominal_hz, dataset, path)
    else:
        rate_hz = dataset.sampling_rate or settle_rate(round(measured_hz, 2), dataset, path)
        warnings.append(
            f"The stream claims {nominal_hz:g} Hz, but its timestamps advance at "
            f"{measured_hz:.2f} Hz; {rate_hz:g} Hz is used."
        )
    gaps = clock.find_gaps(stamps, measured_hz or rate_hz, 1.5 / rate_hz)
    if any(lost_s < -1 for _, lost_s in gaps):
        raise InputError(
            f"{path}: the clock of its EEG stream was reset, and no clock offsets undo that, so "
            "markers cannot be placed. List it under `exclude`."
        )
    warnings += clock.describe_gaps(gaps)
    return rate_hz, gaps
