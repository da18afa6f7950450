"""Reads XDF files, in which LabRecorder stores several streams, each with its own timestamps."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyxdf

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.content import FileContent, checked_rate, marker_table
from erpbci.recordings.finding.source import Source
from erpbci.recordings.markers import MARKER_NAME, marker_text
from erpbci.recordings.reading import clock
from erpbci.recordings.reading.damage import markers_within_gaps
from erpbci.recordings.reading.formats.xdf_chunks import complete_chunks
from erpbci.recordings.reading.markers.trigger_lines import add_line_markers, find_trigger_lines
from erpbci.recordings.reading.markers.triggers import listed_codes, trigger_markers
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

Stream = dict[str, Any]
"""A stream as pyxdf returns it, with `info`, `time_series` and `time_stamps`."""


def read(source: Source, dataset: Dataset) -> FileContent:
    """Return the EEG stream of an XDF file, with the markers of its other streams.

    The jitter is removed from the EEG's timestamps. The markers keep their own timestamps, and are
    placed among those of the EEG.
    """
    path = source.path
    warnings: list[Problem] = []
    streams = _load_streams(path, warnings)
    eeg = _eeg_stream(streams, dataset, path)
    if any(_is_called(stream, typed) for stream in streams for typed in dataset.marker_column):
        as_stream = {"marker_stream": dataset.marker_column, "marker_column": []}
        dataset = dataset.model_copy(update=as_stream)
    descriptions = _channel_descriptions(eeg)
    names = [
        _text(description, "label") or _text(description, "name") or str(number)
        for number, description in enumerate(descriptions, 1)
    ]
    marker_streams = _marker_streams(streams, eeg, dataset, path)
    lines = find_trigger_lines(names, dataset, path, allow_several=bool(marker_streams))
    if marker_streams and not dataset.marker_column:
        lines.decoded = []
    lags_ms = _subtract_lags([eeg, *marker_streams])

    rows = lines.channel_indices
    series = eeg.pop("time_series")
    signal = np.empty((len(rows), len(series)), dtype=np.float32)
    for index, row in enumerate(rows):
        signal[index] = series[:, row]
    line_values = {row: series[:, row].copy() for row in lines.needed}
    whole_numbers = series.dtype.kind in "iu"
    del series  # This frees pyxdf's copy of the signal before the timestamps are worked on.

    rate_hz, gaps = _rate_and_gaps(eeg, dataset, path, warnings)
    breaks = [sample for sample, _ in gaps]
    stamps = clock.dejitter(eeg["time_stamps"], rate_hz, breaks)
    content = FileContent(
        signal,
        rate_hz,
        [names[row] for row in rows],
        _placed_markers(marker_streams, stamps, rate_hz, breaks, dataset, warnings),
        whole_numbers=whole_numbers,
        breaks=breaks,
        timestamps=stamps if dataset.events.file else None,
        warnings=warnings,
    )
    if lags_ms:
        content.sidecar["SubtractedStreamLagsMs"] = lags_ms
    add_line_markers(content, lines, lambda row: (line_values[row], rate_hz), dataset, path)
    for row in rows:
        _add_unit_and_type(content, names[row], descriptions[row])
    return content


def _load_streams(path: Path, warnings: list[Problem]) -> list[Stream]:
    """Return the streams that have samples, with their clocks synchronised by pyxdf."""
    chunks = complete_chunks(path, warnings)
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    streams, _ = pyxdf.load_xdf(chunks, dejitter_timestamps=False)
    return [stream for stream in streams if len(stream["time_stamps"])]


def _text(node: Any, key: str) -> str:
    """Return the text of an XML element's child, as pyxdf nests it, or else empty text."""
    value = node[key][0] if isinstance(node, dict) and node.get(key) else None
    return value.strip() if isinstance(value, str) else ""


def _is_called(stream: Stream, typed: str) -> bool:
    """Return whether `typed` is a stream's name or its type, in upper or lower case."""
    return typed.lower() in (_text(stream["info"], key).lower() for key in ("name", "type"))


def _nominal_hz(stream: Stream) -> float:
    """Return the rate that a stream's header states. It is 0 for an irregular stream."""
    return float(_text(stream["info"], "nominal_srate").replace(",", ".") or 0)


def _is_text(stream: Stream) -> bool:
    return _text(stream["info"], "channel_format") == "string"


def _describe_streams(streams: list[Stream]) -> str:
    infos = [stream["info"] for stream in streams]
    described = [f"{_text(info, 'name')} (type {_text(info, 'type')})" for info in infos]
    return f"Its streams with data are: {', '.join(described) or 'none'}."


def _eeg_stream(streams: list[Stream], dataset: Dataset, path: Path) -> Stream:
    """Return the EEG stream, and refuse the file unless exactly one stream fits.

    It is the stream that `eeg_stream` names. Without that setting, it is the stream whose name or
    type is EEG, or else the only numeric stream of at least 100 Hz.
    """
    typed = dataset.eeg_stream or "EEG"
    numeric = [stream for stream in streams if not _is_text(stream)]
    found = []
    if dataset.eeg_stream:
        found = [stream for stream in numeric if _text(stream["info"], "name") == typed]
    if not found:
        found = [stream for stream in numeric if _is_called(stream, typed)]
    if not found and dataset.eeg_stream is None:
        found = [stream for stream in numeric if _nominal_hz(stream) >= 100]
    if len(found) != 1:
        raise InputError(
            f"{path}: {len(found) or 'no'} streams have the name or type {typed}. "
            f"{_describe_streams(streams)}",
            remedy="Name one in `eeg_stream`.",
            code="eeg_stream_unclear",
            setting="eeg_stream",
        )
    return found[0]


def _marker_streams(
    streams: list[Stream], eeg: Stream, dataset: Dataset, path: Path
) -> list[Stream]:
    """Return the streams that `marker_stream` names, or else all that look like markers.

    There are none if only `marker_column` is set, since that names a channel of the EEG stream.
    """
    others = [stream for stream in streams if stream is not eeg]
    if not dataset.marker_stream:
        return [] if dataset.marker_column else list(filter(_looks_like_markers, others))
    found = [
        stream
        for stream in others
        if any(_is_called(stream, typed) for typed in dataset.marker_stream)
    ]
    if not found:
        raise InputError(
            f"{path}: no stream has the name or type {' or '.join(dataset.marker_stream)}. "
            f"{_describe_streams(streams)}",
            remedy="Correct `marker_stream`.",
            code="marker_stream_not_found",
            setting="marker_stream",
        )
    return found


def _looks_like_markers(stream: Stream) -> bool:
    """Return whether a stream is text, has a type such as Markers, or is one irregular channel."""
    if _is_text(stream) or MARKER_NAME.search(_text(stream["info"], "type")):
        return True
    return _nominal_hz(stream) == 0 and stream["time_series"].shape[1] == 1


def _channel_descriptions(stream: Stream) -> list[Any]:
    """Return the header's description of each channel. If one is missing, all are empty."""
    n_channels = stream["time_series"].shape[1]
    try:
        descriptions = list(stream["info"]["desc"][0]["channels"][0]["channel"])
    except (TypeError, KeyError, IndexError):
        descriptions = []
    return descriptions if len(descriptions) == n_channels else [{}] * n_channels


def _add_unit_and_type(content: FileContent, channel: str, description: Any) -> None:
    unit, channel_type = unit_named(_text(description, "unit")), _text(description, "type").lower()
    if unit in MICROVOLTS_PER:
        content.units[channel] = unit
    if channel_type not in ("", "eeg", "exg"):
        content.types[channel] = "eog" if "eog" in channel_type else "misc"


def _subtract_lags(streams: list[Stream]) -> dict[str, float]:
    """Subtract from each stream's timestamps the mean lag that its header states, if it does.

    The result gives the subtracted lags in ms, by the type of the stream.
    """
    lags_ms = {}
    for stream in streams:
        try:
            synchronization = stream["info"]["desc"][0]["synchronization"][0]
            lag_s = float(_text(synchronization, "offset_mean").replace(",", "."))
        except (TypeError, KeyError, IndexError, ValueError):
            continue
        if lag_s and np.isfinite(lag_s):
            stream["time_stamps"] = stream["time_stamps"] - lag_s
            lags_ms[_text(stream["info"], "type")] = round(1000 * lag_s, 6)
    return lags_ms


def _placed_markers(
    streams: list[Stream],
    stamps: clock.Seconds,
    rate_hz: float,
    breaks: list[int],
    dataset: Dataset,
    warnings: list[Problem],
) -> pd.DataFrame:
    """Return the streams' markers in seconds of recorded EEG, whose timestamps are `stamps`."""
    tables = [marker_table([], [])]
    for stream in streams:
        table = _stream_markers(stream, dataset, warnings)
        onsets = clock.place(table["onset"].to_numpy(), stamps, rate_hz, breaks)
        tables.append(table.assign(onset=onsets))
    markers = pd.concat(tables, ignore_index=True)
    if n_in_gaps := int(markers["onset"].isna().sum()):
        warnings.append(markers_within_gaps(n_in_gaps))
    return markers.dropna(subset="onset")


def _stream_markers(stream: Stream, dataset: Dataset, warnings: list[Problem]) -> pd.DataFrame:
    """Return a stream's markers with timestamps as onsets. Several channels are joined with `/`."""
    stamps, series, rate_hz = stream["time_stamps"], stream["time_series"], _nominal_hz(stream)
    if rate_hz > 0 and not _is_text(stream):  # This stream is a sampled trigger line.
        listed = listed_codes(dataset.events)
        markers = trigger_markers(series[:, 0], rate_hz, warnings, dataset.trigger_mask, listed)
        samples = np.round(markers["onset"] * rate_hz).to_numpy(dtype=int)
        return markers.assign(onset=stamps[samples])
    markers = marker_table(stamps, ["/".join(map(marker_text, sample)) for sample in series])
    return markers[markers["value"] != ""]


def _rate_and_gaps(
    eeg: Stream, dataset: Dataset, path: Path, warnings: list[Problem]
) -> tuple[float, list[clock.Gap]]:
    """Return the EEG's rate in Hz, and its gaps.

    The rate is the nominal one, unless the timestamps of at least 5 s differ from it by 2 %.
    """
    stamps, nominal_hz = eeg["time_stamps"], _nominal_hz(eeg)
    measured_hz = clock.measured_rate(stamps) or nominal_hz
    if nominal_hz and (abs(measured_hz / nominal_hz - 1) < 0.02 or len(stamps) < 5 * nominal_hz):
        rate_hz = checked_rate(nominal_hz, dataset, path)
    else:
        rate_hz = dataset.sampling_rate or checked_rate(round(measured_hz, 2), dataset, path)
        warnings.append(
            Problem(
                "nominal_rate_contradicted",
                f"The stream claims {nominal_hz:g} Hz, but its timestamps advance at "
                f"{measured_hz:.2f} Hz; {rate_hz:g} Hz is used.",
                "Check that `sampling_rate` is set to the amplifier's true rate.",
                severity="serious",
                setting="sampling_rate",
            )
        )
    gaps = clock.find_gaps(stamps, measured_hz or rate_hz, 1.5 / rate_hz)
    if any(lost_s < -1 for _, lost_s in gaps):
        raise InputError(
            f"{path}: the clock of its EEG stream was reset, and no clock offsets undo that, so "
            "markers cannot be placed.",
            remedy="List it under `exclude`.",
            code="clock_reset",
        )
    warnings += clock.describe_gaps(gaps)
    return rate_hz, gaps
