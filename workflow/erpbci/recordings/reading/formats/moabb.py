"""Public datasets through MOABB, which downloads and keeps them in its own folder."""

import logging
import re
from collections.abc import Iterator

import mne
import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.names import legal_label
from erpbci.recordings.channels.amplitude import amplitude_uv, likely_scale
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.finding.public_datasets import load_sessions, open_dataset
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.markers.flash_codes import speller_columns
from erpbci.recordings.reading.mne_raw import from_raw
from erpbci.settings.dataset import Dataset

_CUT = re.compile(r"(?i)bad|edge|boundary|new segment")
_FLASH = re.compile(r"Flash( stim)?")
FLASH_OFFSET = 2
"""MOABB adds this to flash codes, to keep them apart from those of the classes."""
NO_LETTERS = (
    "Its flash codes spell nothing as single symbols or as the lines of a 6 × 6 matrix, so no "
    "letters are scored. Say what they show in `events.grid` or `events.stimuli`."
)
IN_MICROVOLTS = (
    "MOABB gives the signal as volts, but its values have the size of EEG in µV, and were read as "
    "that. Set `unit: uV` to confirm it."
)


def read(source: Source, dataset: Dataset) -> Iterator[FileContent]:
    """Every run of one participant, with markers under MOABB's names for them."""
    public = open_dataset(dataset)
    subject = int(source.subject)
    if subject not in public.subject_list:
        raise InputError(f"`subjects`: {dataset.moabb} has no participant {subject}. Remove it.")
    names = {
        str(code): name for name, codes in public.event_id.items() for code in np.atleast_1d(codes)
    }
    is_decoded, n_read = not _has_own_decoding(dataset, {*names.values()}), 0
    for session, runs in load_sessions(public, subject).items():
        for number, raw in enumerate(runs.values(), 1):
            count, listed = len(raw.ch_names), None
            per_volt = np.full(count, 1e6 / public.unit_factor)  # not every dataset is in volts
            if "stim" in raw.get_channel_types():  # then MOABB takes no marker from annotations
                notes = raw.annotations.description
                raw.annotations.delete([i for i, text in enumerate(notes) if not _CUT.match(text)])
                if is_decoded:
                    listed = _markers(raw, names)
            content = from_raw(raw, dataset, source.path, ["V"] * count, per_volt, listed)
            markers = content.markers.assign(value=content.markers["value"].replace(names))
            places = markers.assign(onset=np.round(markers["onset"] * content.rate_hz))
            content.markers = markers[~places.duplicated(["onset", "value"])]
            content.session, content.run = legal_label(str(session)), str(number)
            if is_decoded and not markers["value"].isin(names.values()).any():
                place = f"participant {subject}, session {content.session}, run {number}"
                logging.warning("%s: %s has no stimuli, and is left out.", dataset.moabb, place)
                continue
            if "symbols" in markers and not markers["symbols"].count():
                content.warnings.append(NO_LETTERS)
            if not (dataset.unit or dataset.gain) and _is_in_microvolts(content):
                content.units = dict.fromkeys(content.units, "uV")
                content.warnings.append(IN_MICROVOLTS)
            n_read += 1
            yield content
    if not n_read:
        raise InputError(
            f"{dataset.moabb}: no run of participant {subject} has any of the markers "
            f"{', '.join(public.event_id)}. Correct `moabb_options`, or `subjects`."
        )


def _is_in_microvolts(content: FileContent) -> bool:
    """Some loaders hand on their files' values as they are."""
    rows = [row for row, name in enumerate(content.channels) if name not in content.types]
    sizes = [size for row in rows if (size := amplitude_uv(content.signal[row], content.rate_hz))]
    return bool(sizes) and likely_scale(float(np.median(sizes))) == ("uV", None)


def _has_own_decoding(dataset: Dataset, names: set[str]) -> bool:
    """Whether the dataset's settings say how to read the stimulus channels, or what codes mean."""
    events = dataset.events
    codes = {*events.stimulus_markers(), *events.intended} - names
    starts = events.sequence_start or events.selection_start or events.blocks
    lines = dataset.marker_column or dataset.trigger_mask or events.target_flag or events.file
    return bool(codes or starts or lines)


def _markers(raw: mne.io.BaseRaw, names: dict[str, str]) -> pd.DataFrame:
    """The events that MOABB finds, each flash with its code; and the annotations that are left."""
    lines = [raw.ch_names[row] for row in mne.pick_types(raw.info, stim=True, exclude=[])]
    flash = next((name for name in lines if _FLASH.fullmatch(name) and lines[1:]), None)
    others = [name for name in lines if name != flash] if flash else None
    found = mne.find_events(raw, others, shortest_event=0, verbose="error")
    samples = found[:, 0] - raw.first_samp
    table = marker_table(samples / raw.info["sfreq"], map(str, found[:, 2]))
    classes = table["value"].map(names)
    if flash:
        codes = raw.get_data(flash)[0, samples].round().astype(int) - FLASH_OFFSET
        coded = classes.notna().to_numpy() & (codes > 0)
        table["stimulus"] = pd.Series(codes).astype("str").where(coded)
        onsets, is_target = table["onset"].to_numpy(), (classes == "Target").to_numpy()
        spelt = speller_columns(onsets[coded], codes[coded], is_target[coded])
        if spelt is None:
            table["symbols"] = pd.Series(dtype="str")  # or a code of one digit would pass for one
        else:
            table = table.join(spelt.set_axis(table.index[coded]))
    notes = raw.annotations
    cuts = marker_table(notes.onset - raw.first_time, notes.description, notes.duration)
    return pd.concat([table, cuts], ignore_index=True)
