"""The content of a recording that MNE has opened, whatever its format."""

from functools import cache
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from erpbci.recordings.content import FileContent, marker_table, settle_rate
from erpbci.recordings.markers import marker_text
from erpbci.recordings.reading.breaks import take_breaks_and_spans
from erpbci.recordings.reading.markers.trigger_lines import (
    Line,
    add_markers,
    biosemi_codes,
    find_lines,
)
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset

BLOCK_VALUES = 200_000


def from_raw(
    raw: mne.io.BaseRaw,
    dataset: Dataset,
    path: Path,
    units: list[str],
    factors: np.ndarray,
    listed: pd.DataFrame | None = None,
) -> FileContent:
    """MNE's recording, with each channel divided by its factor to be in its unit.

    `listed` markers stand in for the annotations, and for the trigger lines that they repeat.
    """
    rate_hz = settle_rate(raw.info["sfreq"], dataset, path)
    names, kinds = raw.ch_names, raw.get_channel_types()
    stated = [row for row, kind in enumerate(kinds) if kind == "stim"]
    lines = find_lines(names, dataset, path, stated, several=True)
    rows, used = lines.others, lines.needed
    signal = np.empty((len(rows), raw.n_times), dtype=np.float32)
    codes = np.empty((len(used), raw.n_times))
    step = max(BLOCK_VALUES // len(names), 5000)
    for start in range(0, raw.n_times, step):
        block = raw.get_data(start=start, stop=min(start + step, raw.n_times), verbose="error")
        values = block if list(rows) == list(range(len(names))) else block[rows]
        np.divide(values, factors[rows, None], out=signal[:, start : start + step])
        codes[:, start : start + step] = block[used]

    known = {"eog": "eog", "eeg": None}  # MNE calls EEG whatever it does not know
    types = {names[row]: known.get(kinds[row], "misc") for row in rows}
    notes = raw.annotations
    texts = map(marker_text, notes.description)
    markers = marker_table(notes.onset - raw.first_time, texts, notes.duration)
    markers = markers if listed is None else listed
    content = FileContent(
        signal,
        rate_hz,
        [names[row] for row in rows],
        markers.assign(onset=markers["onset"] * raw.info["sfreq"] / rate_hz),
        units={names[row]: units[row] for row in rows if units[row] in MICROVOLTS_PER},
        types={name: kind for name, kind in types.items() if kind},
        bad_channels=dict.fromkeys(raw.info["bads"], "marked bad in the file"),
        line_frequency=raw.info["line_freq"],
        started=raw.info["meas_date"],
        first_sample=raw.first_samp,
    )
    take_breaks_and_spans(content)
    if dataset.marker_column:
        content.markers = marker_table([], [])
    elif listed is not None and len(content.markers):
        lines.decoded = []

    @cache
    def line_at(row: int) -> Line:
        values = np.nan_to_num(codes[used.index(row)])
        values = np.round(values / (1 if kinds[row] == "stim" else factors[row]))
        if names[row].lower() == "status" and values.max() > 0xFFFF:  # converted from a BDF file
            return biosemi_codes(values, rate_hz, content), rate_hz
        return values, rate_hz

    add_markers(content, lines, line_at, dataset, path)
    return content
