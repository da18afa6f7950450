"""Whatever `mne.io.read_raw` opens, such as GDF and FIF, and MNE's files of epochs."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import mne
import numpy as np

from erpbci.errors import InputError
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.finding.source import Source
from erpbci.recordings.markers import marker_text
from erpbci.recordings.reading.breaks import mark_epochs
from erpbci.recordings.reading.formats.brainvision import read_header
from erpbci.recordings.reading.formats.edf import read_edf
from erpbci.recordings.reading.formats.eeglab import read_set
from erpbci.recordings.reading.markers.event_fields import with_fields
from erpbci.recordings.reading.markers.trigger_lines import find_lines
from erpbci.recordings.reading.markers.triggers import listed_codes
from erpbci.recordings.reading.mne_raw import from_raw
from erpbci.settings.dataset import Dataset, unit_named

_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_GDF_NEW_SEGMENT = str(0x7FFE)


def read(source: Source, dataset: Dataset) -> FileContent:
    """Markers are the annotations and the stimulus channel, or else only `marker_column`."""
    return read_file(source.path, dataset)


def read_file(path: Path, dataset: Dataset) -> FileContent:
    """Read a file with the reader for its extension."""
    suffix = path.suffix.lower()
    if suffix in (".vhdr", ".ahdr"):
        return read_header(path, dataset)
    own = {".edf": read_edf, ".bdf": read_edf, ".set": read_set, ".gdf": _read_gdf}
    if suffix in own:
        return own[suffix](path, dataset)
    with _omitted_markers() as said:
        try:
            raw = mne.io.read_raw(path, verbose="warning")
        except ValueError:
            if ".fif" not in map(str.lower, path.suffixes) or mne.what(path) != "epochs":
                raise
            return _read_epochs(path, dataset)
    count = len(raw.ch_names)
    content = from_raw(raw, dataset, path, ["V"] * count, np.ones(count))
    content.warnings += said
    return content


def _read_gdf(path: Path, dataset: Dataset) -> FileContent:
    """MNE knows few spellings of a unit, so its factors are undone and the header is asked."""
    with _omitted_markers() as said:
        raw = mne.io.read_raw_gdf(path, verbose="warning")
        if len(set(raw._raw_extras[0]["n_samps"])) > 1:
            # MNE resamples only when loading, and spares only what it is told are trigger lines.
            lines = find_lines(raw.ch_names, dataset, path, several=True)
            held = [raw.ch_names[row] for row in lines.needed] or "auto"
            raw = mne.io.read_raw_gdf(path, stim_channel=held, preload=True, verbose="error")
    count = len(raw.ch_names)
    with path.open("rb") as file:
        first_version = file.read(8).startswith(b"GDF 1")
        file.seek(256 + 96 * count)
        fields = file.read(8 * count)
    width = 8 if first_version else 6
    texts = (fields[width * row :][:width].decode("latin-1") for row in range(count))
    units = [unit_named(text.replace("Â", "").strip(" \0")) for text in texts]
    if not first_version:
        codes = np.frombuffer(fields[6 * count :], "<u2")
        units = [_GDF_UNITS.get(code, unit) for code, unit in zip(codes, units, strict=True)]
    content = from_raw(raw, dataset, path, units, np.asarray(raw._raw_extras[0]["units"], float))
    resumed = content.markers["onset"][content.markers["value"] == _GDF_NEW_SEGMENT]
    content.breaks += [round(onset * content.rate_hz) for onset in resumed]
    content.warnings += said
    return content


def _read_epochs(path: Path, dataset: Dataset) -> FileContent:
    """Each epoch's marker is its code if the dataset lists codes, and else its name."""
    epochs = mne.read_epochs(path, proj=False, verbose="error")
    rate_hz, length, count = epochs.info["sfreq"], len(epochs.times), len(epochs.ch_names)
    zero = round(-epochs.tmin * rate_hz)
    if not 0 <= zero < length:
        raise InputError(
            f"{path}: time 0 is outside its epochs, so their stimuli cannot be placed. "
            "Save epochs that include the stimulus."
        )
    codes = epochs.events[:, 2].tolist()
    names = {code: marker_text(name) for name, code in epochs.event_id.items()}
    listed = listed_codes(dataset.events)
    # MNE numbers annotations afresh, so that the name 1 may have the code 2.
    numbers = any(re.fullmatch(r"S?-?\d+", name) for name in names.values())
    by_code = not numbers and listed & set(codes)
    values = [str(code) if by_code else names[code] for code in codes]
    markers = marker_table((np.arange(len(codes)) * length + zero) / rate_hz, values)
    fields = {} if epochs.metadata is None else epochs.metadata.to_dict("list")
    raw = mne.io.RawArray(np.hstack(epochs.get_data(copy=False)), epochs.info, verbose="error")
    dataset = dataset.model_copy(update={"marker_column": []})
    markers = with_fields(markers, fields, dataset, path)
    content = from_raw(raw, dataset, path, ["V"] * count, np.ones(count), markers)
    mark_epochs(content, [length] * len(codes), zero)
    return content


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
