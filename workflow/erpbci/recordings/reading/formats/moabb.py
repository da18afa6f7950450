"""Reads public datasets through MOABB, which downloads them and keeps them in its own folder."""

import re
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.names import legal_label
from erpbci.problems import Problem
from erpbci.recordings.channels.amplitude import amplitude_uv, likely_scale
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.finding.public_datasets import load_sessions, open_dataset
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.markers.flash_codes import speller_columns
from erpbci.recordings.reading.mne_raw import from_raw
from erpbci.settings.dataset import Dataset

_BREAK_OR_BAD = re.compile(r"(?i)bad|edge|boundary|new segment")
_FLASH_CHANNEL = re.compile(r"Flash( stim)?")
FLASH_OFFSET = 2
"""MOABB adds this number to the flash codes, to keep them apart from the codes of the classes."""
NO_LETTERS = Problem(
    "flash_codes_unknown",
    "Its flash codes spell nothing as single symbols or as the lines of a 6 × 6 matrix, so no "
    "letters are scored.",
    "Say what they show in `events.grid` or `events.stimuli`.",
    setting="events.grid",
)
IN_MICROVOLTS = Problem(
    "microvolts_assumed",
    "MOABB gives the signal as volts, but its values have the size of EEG in µV, and were read as "
    "that.",
    "Set `unit: uV` to confirm it.",
    severity="serious",
    setting="unit",
)


def read(source: Source, dataset: Dataset) -> Iterator[FileContent]:
    """Yield every run of one participant. The markers have MOABB's names, such as `Target`."""
    public = open_dataset(dataset)
    subject = int(source.subject)
    if subject not in public.subject_list:
        raise InputError(
            f"`subjects`: {dataset.moabb} has no participant {subject}.",
            remedy="Remove it.",
            code="subject_not_found",
            setting="subjects",
        )
    names = {
        str(code): name for name, codes in public.event_id.items() for code in np.atleast_1d(codes)
    }
    uses_moabb_events = not _has_own_decoding(dataset, set(names.values()))
    # A run is held back until the next one is read, so that it can carry the warnings about any
    # runs that are left out after it.
    previous: FileContent | None = None
    left_out = []
    for session, runs in load_sessions(public, subject).items():
        for number, raw in enumerate(runs.values(), 1):
            content = _read_run(
                raw, public.unit_factor, names, uses_moabb_events, dataset, source.path
            )
            content.session, content.run = legal_label(str(session)), str(number)
            if uses_moabb_events and not content.markers["value"].isin(names.values()).any():
                left_out.append(f"session {content.session}, run {number}")
                continue
            if not (dataset.unit or dataset.gain) and _is_in_microvolts(content):
                content.units = dict.fromkeys(content.units, "uV")
                content.warnings.append(IN_MICROVOLTS)
            if previous is not None:
                yield previous
            previous = content
    if previous is None:
        raise InputError(
            f"{dataset.moabb}: no run of participant {subject} has any of the markers "
            f"{', '.join(public.event_id)}.",
            remedy="Correct `moabb_options`, or `subjects`.",
            code="no_stimuli",
            setting="moabb_options",
        )
    if left_out:
        message = f"These runs have no stimuli, and are left out: {'; '.join(left_out)}."
        previous.warnings.append(Problem("runs_without_stimuli", message))
    yield previous


def _read_run(
    raw: mne.io.BaseRaw,
    unit_factor: float,
    names: dict[str, str],
    uses_moabb_events: bool,
    dataset: Dataset,
    path: Path,
) -> FileContent:
    """Return one run. `unit_factor` turns its values into µV, and `names` maps codes to markers."""
    n_channels, events = len(raw.ch_names), None
    if "stim" in raw.get_channel_types():  # MOABB then takes no markers from the annotations.
        texts = raw.annotations.description
        unused = [index for index, text in enumerate(texts) if not _BREAK_OR_BAD.match(text)]
        raw.annotations.delete(unused)
        if uses_moabb_events:
            events = _moabb_events(raw, names)
    per_volt = np.full(n_channels, 1e6 / unit_factor)
    content = from_raw(raw, dataset, path, ["V"] * n_channels, per_volt, events)
    markers = content.markers.assign(value=content.markers["value"].replace(names))
    in_samples = markers.assign(onset=np.round(markers["onset"] * content.rate_hz))
    content.markers = markers[~in_samples.duplicated(["onset", "value"])]
    if "symbols" in markers and not markers["symbols"].count():
        content.warnings.append(NO_LETTERS)
    return content


def _is_in_microvolts(content: FileContent) -> bool:
    """Return whether the EEG has the size of µV. Some of MOABB's loaders do not give volts."""
    eeg_rows = [row for row, name in enumerate(content.channels) if name not in content.types]
    amplitudes = [amplitude_uv(content.signal[row], content.rate_hz) for row in eeg_rows]
    known = [amplitude for amplitude in amplitudes if amplitude]
    return bool(known) and likely_scale(float(np.median(known))) == ("uV", None)


def _has_own_decoding(dataset: Dataset, moabb_names: set[str]) -> bool:
    """Return whether the settings say how to read the stimulus channels, or what codes mean."""
    events = dataset.events
    own_markers = {*events.stimulus_markers(), *events.intended} - moabb_names
    start_markers = events.sequence_start or events.selection_start or events.blocks
    own_lines = dataset.marker_column or dataset.trigger_mask or events.target_flag or events.file
    return bool(own_markers or start_markers or own_lines)


def _moabb_events(raw: mne.io.BaseRaw, names: dict[str, str]) -> pd.DataFrame:
    """Return the events that MOABB would find, with their flash codes, and then the annotations."""
    lines = [raw.ch_names[row] for row in mne.pick_types(raw.info, stim=True, exclude=[])]
    flash_lines = [name for name in lines if _FLASH_CHANNEL.fullmatch(name)]
    flash_line = flash_lines[0] if flash_lines and len(lines) > 1 else None
    class_lines = [name for name in lines if name != flash_line] if flash_line else None
    events = mne.find_events(raw, class_lines, shortest_event=0, verbose="error")
    samples = events[:, 0] - raw.first_samp
    markers = marker_table(samples / raw.info["sfreq"], map(str, events[:, 2]))
    if flash_line:
        codes = raw.get_data(flash_line)[0, samples].round().astype(int) - FLASH_OFFSET
        markers = _with_flashes(markers, codes, markers["value"].map(names))
    annotations = raw.annotations
    onsets = annotations.onset - raw.first_time
    annotated = marker_table(onsets, annotations.description, annotations.duration)
    return pd.concat([markers, annotated], ignore_index=True)


def _with_flashes(markers: pd.DataFrame, codes: np.ndarray, classes: pd.Series) -> pd.DataFrame:
    """Return the markers with each flash's code, and a speller's columns if a layout fits."""
    is_flash = classes.notna().to_numpy() & (codes > 0)
    markers = markers.assign(stimulus=pd.Series(codes).astype("str").where(is_flash))
    onsets, is_target = markers["onset"].to_numpy(), (classes == "Target").to_numpy()
    columns = speller_columns(onsets[is_flash], codes[is_flash], is_target[is_flash])
    if columns is None:
        # Without this empty column, a code of one digit would later be taken for a symbol.
        return markers.assign(symbols=pd.Series(dtype="str"))
    return markers.join(columns.set_axis(markers.index[is_flash]))
