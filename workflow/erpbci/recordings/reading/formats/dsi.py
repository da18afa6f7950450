"""Reads the CSV and EDF files that Wearable Sensing's DSI-Streamer exports."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from erpbci.recordings.content import FileContent, checked_rate, marker_table
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading import clock
from erpbci.recordings.reading.breaks import counter_breaks
from erpbci.recordings.reading.formats.edf import read_edf
from erpbci.recordings.reading.markers.trigger_lines import add_line_markers, find_trigger_lines
from erpbci.recordings.reading.text.delimited import DelimitedFile
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

MANUFACTURER = "Wearable Sensing"
_NOT_SIGNAL = {*("", "time", "time_offset", "adc_status", "adc_sequence", "event", "comments")}


def read(source: Source, dataset: Dataset) -> FileContent:
    """Return the recording in a DSI-Streamer export. The header's Patient_ID is never kept."""
    if not dataset.marker_column:
        dataset = dataset.model_copy(update={"marker_column": ["Trigger", "TRG"]})
    if source.path.suffix.lower() != ".edf":
        return _read_csv(source.path, dataset)
    content = read_edf(source.path, dataset)
    content.sidecar["Manufacturer"] = MANUFACTURER
    return content


def _read_csv(path: Path, dataset: Dataset) -> FileContent:
    file = DelimitedFile(path)
    header = _header(file)
    names = [name.lower().replace(" ", "_") for name in file.names]
    lines = find_trigger_lines(file.names, dataset, path)
    signal = [
        column
        for column in lines.channel_indices
        if names[column] not in _NOT_SIGNAL and not file.holds_text(column)
    ]
    clocks = {name: names.index(name) for name in ("time", "adc_sequence") if name in names}
    columns = file.read(signal, list(clocks.values()), lines.needed)
    rate_hz = checked_rate(_number(header, "samplefrequency"), dataset, path)
    channels = [file.names[column] for column in signal]
    content = FileContent(
        columns.signal, rate_hz, channels, marker_table([], []), warnings=columns.warnings
    )
    if "time" in clocks:
        stamps = columns.exact[clocks["time"]]
        gaps = clock.find_gaps(stamps, rate_hz, 2.5 / rate_hz)
        content.breaks += [sample for sample, _ in gaps]
        content.warnings += clock.describe_gaps(gaps)
        content.timestamps = stamps if dataset.events.file else None
    if "adc_sequence" in clocks:
        counter = columns.exact[clocks["adc_sequence"]]
        content.breaks += counter_breaks(counter, rate_hz, content.warnings)
    add_line_markers(content, lines, lambda column: (columns.text[column], rate_hz), dataset, path)
    _apply_header(content, header)
    return content


def _header(file: DelimitedFile) -> dict[str, str]:
    """Return the header's values. `Sample_Frequency_(Hz)` gets the key `samplefrequency`."""
    header = {}
    for row in file.preamble:
        key, _, value = row[0].partition("=")
        name = re.sub(r"\(.*\)|[^a-z]", "", key.lower())
        header[name] = value.strip(" ,") or "".join(row[1:2])
    return header


def _number(header: dict[str, str], key: str) -> float | None:
    return float(header[key].replace(",", ".")) if header.get(key) else None


def _apply_header(content: FileContent, header: dict[str, str]) -> None:
    """Add the start time, and what the header says about the equipment."""
    if (unit := unit_named(header.get("sensordataunits"))) in MICROVOLTS_PER:
        content.units = dict.fromkeys(content.channels, unit)
    content.reference = header.get("referencelocation") or None
    content.line_frequency = _number(header, "mainsfrequency")
    content.sidecar["Manufacturer"] = MANUFACTURER
    if model := header.get("headsetname"):
        content.sidecar["ManufacturersModelName"] = model.partition(" SN")[0]
    if (delay_ms := _number(header, "filterdelay")) is not None:
        content.sidecar["FilterDelayMs"] = delay_ms
    with suppress(ValueError):
        started = f"{header.get('date')} {header.get('time', '').partition('.')[0]}"
        content.started = datetime.strptime(started, "%m/%d/%Y %H:%M:%S")
