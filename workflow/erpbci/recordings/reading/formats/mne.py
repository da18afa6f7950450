"""Reads whatever `mne.io.read_raw` opens, such as GDF and FIF, and MNE's files of epochs."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import mne
import numpy as np

from erpbci.problems import Problem
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.finding.source import Source
from erpbci.recordings.markers import marker_text
from erpbci.recordings.reading.arrays.epochs import time_zero_outside_epochs
from erpbci.recordings.reading.breaks import add_epoch_breaks
from erpbci.recordings.reading.formats.brainvision import read_brainvision
from erpbci.recordings.reading.formats.edf import read_edf
from erpbci.recordings.reading.formats.eeglab import read_set
from erpbci.recordings.reading.markers.event_fields import with_fields
from erpbci.recordings.reading.markers.trigger_lines import find_trigger_lines
from erpbci.recordings.reading.markers.triggers import listed_codes
from erpbci.recordings.reading.mne_raw import from_raw
from erpbci.settings.dataset import Dataset, unit_named

_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_GDF_NEW_SEGMENT = str(0x7FFE)


def read(source: Source, dataset: Dataset) -> FileContent:
    """Return the recording in a file of any format that MNE knows.

    The markers are its annotations and its stimulus channel, or only what `marker_column` names.
    """
    return read_file(source.path, dataset)


def read_file(path: Path, dataset: Dataset) -> FileContent:
    """Return the recording in a file, read by the reader for its extension."""
    readers = {
        ".vhdr": read_brainvision,
        ".ahdr": read_brainvision,
        ".edf": read_edf,
        ".bdf": read_edf,
        ".set": read_set,
        ".gdf": _read_gdf,
    }
    return readers.get(path.suffix.lower(), _read_with_mne)(path, dataset)


def _read_with_mne(path: Path, dataset: Dataset) -> FileContent:
    with _catch_omitted_markers() as omitted:
        try:
            raw = mne.io.read_raw(path, verbose="warning")
        except ValueError:
            if ".fif" not in map(str.lower, path.suffixes) or mne.what(path) != "epochs":
                raise
            return _read_epochs(path, dataset)
    n_channels = len(raw.ch_names)
    content = from_raw(raw, dataset, path, ["V"] * n_channels, np.ones(n_channels))
    content.warnings += omitted
    return content


def _read_gdf(path: Path, dataset: Dataset) -> FileContent:
    """Return the recording in a GDF file.

    MNE knows few spellings of a unit, so its scaling is undone and the units are read here.
    """
    with _catch_omitted_markers() as omitted:
        raw = mne.io.read_raw_gdf(path, verbose="warning")
        if len(set(raw._raw_extras[0]["n_samps"])) > 1:
            # The channels have different rates. MNE resamples them only when it preloads, and
            # keeps the codes intact only in the channels that it is told are trigger lines.
            lines = find_trigger_lines(raw.ch_names, dataset, path, allow_several=True)
            stim = [raw.ch_names[row] for row in lines.needed] or "auto"
            raw = mne.io.read_raw_gdf(path, stim_channel=stim, preload=True, verbose="error")
    factors = np.asarray(raw._raw_extras[0]["units"], float)
    content = from_raw(raw, dataset, path, _gdf_units(path, len(raw.ch_names)), factors)
    new_segments = content.markers["onset"][content.markers["value"] == _GDF_NEW_SEGMENT]
    content.breaks += [round(onset * content.rate_hz) for onset in new_segments]
    content.warnings += omitted
    return content


def _gdf_units(path: Path, n_channels: int) -> list[str]:
    """Return each channel's unit. GDF 1 stores it as text, and GDF 2 as text and as a code."""
    with path.open("rb") as file:
        is_version_1 = file.read(8).startswith(b"GDF 1")
        file.seek(256 + 96 * n_channels)
        stored = file.read(8 * n_channels)
    width = 8 if is_version_1 else 6
    texts = [stored[width * row : width * (row + 1)].decode("latin-1") for row in range(n_channels)]
    units = [unit_named(text.replace("Â", "").strip(" \0")) for text in texts]
    if is_version_1:
        return units
    codes = np.frombuffer(stored[6 * n_channels :], "<u2")
    return [_GDF_UNITS.get(code, unit) for code, unit in zip(codes, units, strict=True)]


def _read_epochs(path: Path, dataset: Dataset) -> FileContent:
    """Return the epochs of a FIF file, laid end to end, with their metadata as columns."""
    epochs = mne.read_epochs(path, proj=False, verbose="error")
    rate_hz, n_samples, n_channels = epochs.info["sfreq"], len(epochs.times), len(epochs.ch_names)
    zero = round(-epochs.tmin * rate_hz)
    if not 0 <= zero < n_samples:
        raise time_zero_outside_epochs(path)
    values = _epoch_markers(epochs, dataset)
    markers = marker_table((np.arange(len(values)) * n_samples + zero) / rate_hz, values)
    fields = {} if epochs.metadata is None else epochs.metadata.to_dict("list")
    raw = mne.io.RawArray(np.hstack(epochs.get_data(copy=False)), epochs.info, verbose="error")
    dataset = dataset.model_copy(update={"marker_column": []})
    markers = with_fields(markers, fields, dataset, path)
    content = from_raw(raw, dataset, path, ["V"] * n_channels, np.ones(n_channels), markers)
    add_epoch_breaks(content, [n_samples] * len(values), zero)
    return content


def _epoch_markers(epochs: mne.BaseEpochs, dataset: Dataset) -> list[str]:
    """Return each epoch's event code if the dataset lists those codes, and else its event name."""
    codes = epochs.events[:, 2].tolist()
    names = {code: marker_text(name) for name, code in epochs.event_id.items()}
    # MNE gives new codes to annotations, so the event named "1" may have the code 2. If names are
    # numbers, they are therefore used in place of the codes.
    names_are_numbers = any(re.fullmatch(r"S?-?\d+", name) for name in names.values())
    if not names_are_numbers and listed_codes(dataset.events) & set(codes):
        return [str(code) for code in codes]
    return [names[code] for code in codes]


@contextmanager
def _catch_omitted_markers() -> Iterator[list[Problem]]:
    """Silence MNE, and afterwards fill the yielded list with a warning if it dropped annotations.

    MNE gives their number only in the text of its own warning.
    """
    omitted: list[Problem] = []
    with warnings.catch_warnings(record=True) as caught, mne.utils.catch_logging():
        warnings.simplefilter("always")
        yield omitted
    for warning in caught:
        if match := re.match(r"Omitted (\d+) annotation", str(warning.message)):
            message = f"Markers past the end of the signal: {match[1]}. They are left out."
            remedy = "Unless the recording was cut short, check offsets and the sampling rate."
            omitted.append(Problem("markers_after_end", message, remedy, "serious"))
