"""Exports of Wearable Sensing's DSI-Streamer: CSV, or EDF."""

import re
from contextlib import suppress
from datetime import datetime

from erpbci.recordings.content import FileContent, marker_table, settle_rate
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading import clock
from erpbci.recordings.reading.breaks import counter_breaks
from erpbci.recordings.reading.formats.edf import read_edf
from erpbci.recordings.reading.markers.trigger_lines import add_markers, find_lines
from erpbci.recordings.reading.text.delimited import DelimitedFile
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

_BOOKKEEPING = {"time", "trigger", "time_offset", "adc_status", "adc_sequence", "event", "comments"}


def read(source: Source, dataset: Dataset) -> FileContent:
    """Of the header, only facts about the equipment are kept: Patient_ID never is."""
    if not dataset.marker_column:
        dataset = dataset.model_copy(update={"marker_column": ["Trigger", "TRG"]})
    if source.path.suffix.lower() == ".edf":
        content = read_edf(source.path, dataset)
        content.sidecar["Manufacturer"] = "Wearable Sensing"
        return content

    file = DelimitedFile(source.path)
    header = {}
    for row in file.preamble:
        key, _, value = row[0].partition("=")
        name = re.sub(r"\(.*\)|[^a-z]", "", key.lower())
        header[name] = value.strip(" ,") or "".join(row[1:2])

    def number(key: str) -> float | None:
        return float(header[key].replace(",", ".")) if header.get(key) else None

    names = [name.lower().replace(" ", "_") for name in file.names]
    lines = find_lines(file.names, dataset, source.path)
    signal = [c for c in lines.others if names[c] and names[c] not in _BOOKKEEPING]
    signal = [column for column in signal if not file.holds_text(column)]
    times = [names.index("time")] if "time" in names else []
    counters = [names.index("adc_sequence")] if "adc_sequence" in names else []
    columns = file.read(signal, times + counters, lines.needed)
    rate_hz = settle_rate(number("samplefrequency"), dataset, source.path)
    gaps = clock.find_gaps(columns.exact[times[0]], rate_hz, 2.5 / rate_hz) if times else []
    warnings = columns.warnings + clock.describe_gaps(gaps)
    channels = [file.names[column] for column in signal]
    unit = unit_named(header.get("sensordataunits"))
    content = FileContent(
        columns.signal,
        rate_hz,
        channels,
        marker_table([], []),
        units=dict.fromkeys(channels, unit) if unit in MICROVOLTS_PER else {},
        breaks=[sample for sample, _ in gaps],
        warnings=warnings,
        reference=header.get("referencelocation") or None,
        line_frequency=number("mainsfrequency"),
        sidecar={"Manufacturer": "Wearable Sensing"},
    )
    if dataset.events.file and times:
        content.timestamps = columns.exact[times[0]]
    for column in counters:
        content.breaks += counter_breaks(columns.exact[column], rate_hz, warnings)
    add_markers(
        content, lines, lambda column: (columns.text[column], rate_hz), dataset, source.path
    )
    if model := header.get("headsetname"):
        content.sidecar["ManufacturersModelName"] = model.partition(" SN")[0]
    if (delay_ms := number("filterdelay")) is not None:
        content.sidecar["FilterDelayMs"] = delay_ms
    with suppress(ValueError):
        moment = f"{header.get('date')} {header.get('time', '').partition('.')[0]}"
        content.started = datetime.strptime(moment, "%m/%d/%Y %H:%M:%S")
    return content
