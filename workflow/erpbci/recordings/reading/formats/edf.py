"""Reads EDF, EDF+, BDF and BDF+ files.

MNE is not used for this, because it gives wrong markers for two kinds of file. It resamples a
trigger line along with the signals, and it closes the gaps of a discontinuous file without moving
the annotations. For other files, the tests check that the two agree.
"""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.content import FileContent, checked_rate, unique_channel_names
from erpbci.recordings.reading import clock
from erpbci.recordings.reading.breaks import extract_breaks_and_bad_spans
from erpbci.recordings.reading.damage import cut_short, damaged_file, markers_within_gaps
from erpbci.recordings.reading.formats.edf_file import EdfFile
from erpbci.recordings.reading.markers.trigger_lines import (
    SampledLine,
    add_line_markers,
    biosemi_codes,
    find_trigger_lines,
    is_from_biosemi,
)
from erpbci.recordings.recording import CMS
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset

_STATUS_LABELS = ("status", "trigger")


def read_edf(path: Path, dataset: Dataset) -> FileContent:
    """Return the recording in an EDF or BDF file.

    The markers are its annotations and its trigger lines, or only what `marker_column` names.
    """
    file = EdfFile(path)
    warnings = [cut_short("The file", "record")] if file.is_cut_short else []
    signals = [
        signal
        for signal, count in enumerate(file.samples_per_record)
        if count and signal not in _annotation_signals(file)
    ]
    labels = [file.labels[signal] or str(signal + 1) for signal in signals]
    names = unique_channel_names(labels, warnings)
    status_lines = [index for index, label in enumerate(labels) if label.lower() in _STATUS_LABELS]
    lines = find_trigger_lines(names, dataset, path, status_lines, allow_several=True)
    channels = {names[index]: signals[index] for index in lines.channel_indices}
    if not channels:
        raise InputError(
            f"{path}: it holds markers, but no signal.",
            remedy="Check `files`.",
            code="no_signal",
            setting="files",
        )
    content, time_scale = _read_channels(file, channels, dataset, path, warnings)
    extract_breaks_and_bad_spans(content)
    if dataset.marker_column:
        content.markers = content.markers[:0]

    @cache
    def line_at(index: int) -> SampledLine:
        rate_hz = file.rate_hz(signals[index]) / time_scale
        return _trigger_codes(file, signals[index], rate_hz, content), rate_hz

    for index in status_lines:  # This adds BioSemi's pauses, whichever line holds the markers.
        line_at(index)
    add_line_markers(content, lines, line_at, dataset, path)
    return content


def _annotation_signals(file: EdfFile) -> list[int]:
    return [signal for signal, label in enumerate(file.labels) if label.endswith("DF Annotations")]


def _read_channels(
    file: EdfFile, channels: dict[str, int], dataset: Dataset, path: Path, warnings: list[Problem]
) -> tuple[FileContent, float]:
    """Return the channels at one rate with the annotations as markers, and a factor for times.

    `channels` maps names to signals. The file's own times must be multiplied by the factor, which
    is 1 unless the header rounded the duration of a record.
    """
    signals = list(channels.values())
    per_record = _common_samples_per_record(file, signals, dataset)
    rate_hz = checked_rate(per_record / file.record_s, dataset, path)
    time_scale = per_record / file.record_s / rate_hz

    markers, record_starts = file.annotations(_annotation_signals(file))
    after_gaps: list[int] = []
    if file.is_discontinuous:
        markers, after_gaps = _close_gaps(file, markers, record_starts, path, warnings)
    else:
        markers["onset"] -= np.nan_to_num(record_starts[0])
    markers["onset"] *= time_scale

    n_records = len(record_starts)
    values = np.empty((len(signals), n_records * per_record), dtype=np.float32)
    for row, signal in enumerate(signals):
        values[row] = _resampled(file, signal, per_record, [0, *after_gaps, n_records])
    units = {
        name: file.units[signal]
        for name, signal in channels.items()
        if file.units[signal] in MICROVOLTS_PER
    }
    content = FileContent(
        values,
        rate_hz,
        list(channels),
        markers,
        units=units,
        whole_numbers=not units and bool((file.gains[signals] == 1).all()),
        breaks=[record * per_record for record in after_gaps],
        warnings=warnings,
        started=file.started,
    )
    return content, time_scale


def _common_samples_per_record(file: EdfFile, signals: list[int], dataset: Dataset) -> int:
    """Return the number of samples per record to which all the channels are resampled.

    If some channel has the dataset's `sampling_rate`, that rate is used. Otherwise BIDS uses the
    highest rate, and other formats use the rate whose channels together hold the most samples.
    """
    n_channels = Counter(file.samples_per_record[signal] for signal in signals)
    for per_record in n_channels:
        if abs((dataset.sampling_rate or 0) * file.record_s / per_record - 1) < 1e-3:
            return per_record
    if dataset.format == "bids":  # Its sidecar and its sample numbers refer to the fastest signal.
        return max(n_channels)
    return max(n_channels, key=lambda count: (count * n_channels[count], count))


def _resampled(
    file: EdfFile, signal: int, per_record: int, bounds: list[int]
) -> NDArray[np.float64]:
    """Return a signal with `per_record` samples in each record.

    Each continuous part, between two of the records in `bounds`, is resampled on its own.
    """
    values, stored_per_record = file.physical(signal), file.samples_per_record[signal]
    if stored_per_record == per_record:
        return values
    from scipy.signal import resample_poly

    up, down = Fraction(per_record, stored_per_record).as_integer_ratio()
    parts = []
    for start, stop in pairwise(bounds):
        part = values[start * stored_per_record : stop * stored_per_record]
        parts.append(resample_poly(part - part.mean(), up, down, padtype="edge") + part.mean())
    return np.concatenate(parts)


def _close_gaps(
    file: EdfFile,
    markers: pd.DataFrame,
    record_starts: NDArray[np.float64],
    path: Path,
    warnings: list[Problem],
) -> tuple[pd.DataFrame, list[int]]:
    """Return an EDF+D file's markers in seconds of recorded signal, and the records after gaps."""
    half_sample_s = 0.5 * file.record_s / max(file.samples_per_record)
    lost_s = np.diff(record_starts) - file.record_s
    if np.isnan(record_starts).any() or (lost_s < -file.record_s / 2).any():
        raise damaged_file(
            f"{path}: it is discontinuous (EDF+D), but the start times of its records are missing "
            "or out of order, so markers cannot be placed.",
            remedy="Export it again, or list it under `exclude`.",
        )
    after_gaps = np.flatnonzero(np.abs(lost_s) > max(2 * half_sample_s, 1e-3)) + 1
    warnings += clock.describe_gaps(
        [(record, lost_s[record - 1]) for record in after_gaps.tolist()]
    )

    # Each marker belongs to the last continuous part that starts before it.
    first_records = np.append(0, after_gaps)
    part_starts = record_starts[first_records]
    parts = np.maximum(np.searchsorted(part_starts, markers["onset"] + half_sample_s) - 1, 0)
    onsets = markers["onset"] - part_starts[parts] + first_records[parts] * file.record_s
    part_ends = np.append(after_gaps, np.inf) * file.record_s
    is_in_gap = onsets >= part_ends[parts] - half_sample_s
    if is_in_gap.any():
        warnings.append(markers_within_gaps(is_in_gap.sum()))
    return markers.assign(onset=onsets)[~is_in_gap], after_gaps.tolist()


def _trigger_codes(
    file: EdfFile, signal: int, rate_hz: float, content: FileContent
) -> NDArray[Any]:
    """Return the code at each sample of a trigger line.

    Some programs wrongly give the line the scale of the EEG. If that scale would merge different
    stored values into one code, the stored integers are the codes.
    """
    digital = file.digital(signal)
    levels = np.unique(digital)
    physical = levels * file.gains[signal] + file.offsets[signal]
    scaled = np.round(physical)
    if file.is_bdf and file.labels[signal].lower() in _STATUS_LABELS:
        # BioSemi stores bits, whatever the header says. Other programs store scaled codes.
        gives_codes = len(set(scaled)) == len(levels) and np.abs(physical - scaled).max() < 0.01
        words = np.round(file.physical(signal)) if gives_codes else digital
        if is_from_biosemi(words):
            content.reference = CMS
        return biosemi_codes(words, rate_hz, content)
    if len(levels) <= 256 and levels[0] == scaled[0] == 0 and len(set(scaled)) < len(levels):
        return digital
    return np.round(file.physical(signal))
