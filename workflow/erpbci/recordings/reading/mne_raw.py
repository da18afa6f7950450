"""Turns a recording that MNE has opened, in any format, into a `FileContent`."""

from functools import cache
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.recordings.content import FileContent, checked_rate, marker_table
from erpbci.recordings.markers import marker_text
from erpbci.recordings.reading.breaks import extract_breaks_and_bad_spans
from erpbci.recordings.reading.markers.trigger_lines import (
    SampledLine,
    add_line_markers,
    biosemi_codes,
    find_trigger_lines,
)
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset

BLOCK_VALUES = 200_000
"""MNE returns float64, so it is asked for about this many values at a time, to save memory."""


def from_raw(
    raw: mne.io.BaseRaw,
    dataset: Dataset,
    path: Path,
    units: list[str],
    factors: np.ndarray,
    markers: pd.DataFrame | None = None,
) -> FileContent:
    """Return the content of an MNE Raw. Its markers are its annotations and its trigger lines.

    Each channel is divided by its entry in `factors`, which gives the unit in `units`. If the
    caller gives `markers`, they replace the annotations. If `markers` is not empty, the trigger
    lines are ignored too, since they would repeat the same events. `marker_column` overrules all of
    this.
    """
    rate_hz = checked_rate(raw.info["sfreq"], dataset, path)
    names, mne_types = raw.ch_names, raw.get_channel_types()
    stim_rows = [row for row, mne_type in enumerate(mne_types) if mne_type == "stim"]
    lines = find_trigger_lines(names, dataset, path, stim_rows, allow_several=True)
    rows, line_rows = lines.channel_indices, lines.needed
    signal, line_values = _read_in_blocks(raw, rows, line_rows, factors)

    listed = _annotation_markers(raw) if markers is None else markers
    content = FileContent(
        signal,
        rate_hz,
        [names[row] for row in rows],
        listed.assign(onset=listed["onset"] * raw.info["sfreq"] / rate_hz),
        units={names[row]: units[row] for row in rows if units[row] in MICROVOLTS_PER},
        bad_channels=dict.fromkeys(raw.info["bads"], "marked bad in the file"),
        line_frequency=raw.info["line_freq"],
        started=raw.info["meas_date"],
        first_sample=raw.first_samp,
    )
    for row in rows:
        if mne_types[row] != "eeg":  # MNE also says EEG when it does not know the type.
            content.types[names[row]] = "eog" if mne_types[row] == "eog" else "misc"
    extract_breaks_and_bad_spans(content)
    if dataset.marker_column:
        content.markers = marker_table([], [])
    elif markers is not None and len(content.markers):
        lines.decoded = []

    @cache
    def line_at(row: int) -> SampledLine:
        values = np.nan_to_num(line_values[line_rows.index(row)])
        values = np.round(values / (1 if mne_types[row] == "stim" else factors[row]))
        if names[row].lower() == "status" and values.max() > 0xFFFF:  # It came from a BDF file.
            return biosemi_codes(values, rate_hz, content), rate_hz
        return values, rate_hz

    add_line_markers(content, lines, line_at, dataset, path)
    return content


def _read_in_blocks(
    raw: mne.io.BaseRaw, rows: list[int], line_rows: list[int], factors: np.ndarray
) -> tuple[NDArray[np.float32], NDArray[np.float64]]:
    """Return the channels in `rows`, divided by their factors, and those in `line_rows` as read."""
    signal = np.empty((len(rows), raw.n_times), dtype=np.float32)
    line_values = np.empty((len(line_rows), raw.n_times))
    keeps_all = len(rows) == len(raw.ch_names)
    step = max(BLOCK_VALUES // len(raw.ch_names), 5000)
    for start in range(0, raw.n_times, step):
        stop = min(start + step, raw.n_times)
        block = raw.get_data(start=start, stop=stop, verbose="error")
        channels = block if keeps_all else block[rows]
        np.divide(channels, factors[rows, None], out=signal[:, start:stop])
        line_values[:, start:stop] = block[line_rows]
    return signal, line_values


def _annotation_markers(raw: mne.io.BaseRaw) -> pd.DataFrame:
    annotations = raw.annotations
    values = map(marker_text, annotations.description)
    return marker_table(annotations.onset - raw.first_time, values, annotations.duration)
