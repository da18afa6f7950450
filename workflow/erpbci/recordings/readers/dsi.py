"""Exports of Wearable Sensing's DSI-Streamer: CSV, or EDF."""

import re
from contextlib import suppress
from datetime import datetime

from erpbci.recordings import clock
from erpbci.recordings.markers import channel_markers
from erpbci.recordings.readers.delimited import DelimitedFile
from erpbci.recordings.readers.table import find_marker_column
from erpbci.recordings.source import Source
from erpbci.recordings.stored import Stored, settle_rate
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

_BOOKKEEPING = {"time", "trigger", "time_offset", "adc_status", "adc_sequence", "event", "comments"}


def read(source: Source, dataset: Dataset) -> Stored:
    """Of the header, only facts about the equipment are kept: Patient_ID never is."""
    if not dataset.marker_column:
        dataset = dataset.model_copy(update={"marker_column": ["Trigger", "TRG"]})
    if source.path.suffix.lower() == ".edf":
        from erpbci.recordings.readers.mne import read_file

        stored = read_file(source.path, dataset)
        stored.sidecar["Manufacturer"] = "Wearable Sensing"
        return stored

    file = DelimitedFile(source.path)
    header = {}
    for row in file.preamble:
        key, _, value = row[0].partition("=")
        name = re.sub(r"\(.*\)|[^a-z]", "", key.lower())
        header[name] = value.strip(" ,") or "".join(row[1:2])

    def number(key: str) -> float | None:
        return float(header[key].replace(",", ".")) if header.get(key) else None

    names = [name.lower().replace(" ", "_") for name in file.names]
    marker = find_marker_column(file.names, dataset, source.path) or 0
    signal = [
        c for c, name in enumerate(names) if name and name not in _BOOKKEEPING and c != marker
    ]
    signal = [column for column in signal if not file.holds_text(column)]
    times = [names.index("time")] if "time" in names else []
    columns = file.read(signal, times, [marker])
    rate_hz = settle_rate(number("samplefrequency"), dataset, source.path)
    gaps = clock.find_gaps(columns.exact[times[0]], rate_hz, 2.5 / rate_hz) if times else []
    warnings = columns.warnings + clock.describe_gaps(gaps)
    channels = [file.names[column] for column in signal]
    unit = unit_named(header.get("sensordataunits"))
    stored = Stored(
        columns.signal,
        rate_hz,
        channels,
        channel_markers(columns.text[marker], rate_hz, warnings),
        units=dict.fromkeys(channels, unit) if unit in MICROVOLTS_PER else {},
        breaks=[sample for sample, _ in gaps],
        warnings=warnings,
        reference=header.get("referencelocation") or None,
        line_frequency=number("mainsfrequency"),
        sidecar={"Manufacturer": "Wearable Sensing"},
    )
    if model := header.get("headsetname"):
        stored.sidecar["ManufacturersModelName"] = model.partition(" SN")[0]
    if (delay_ms := number("filterdelay")) is not None:
        stored.sidecar["FilterDelayMs"] = delay_ms
    with suppress(ValueError):
        moment = f"{header.get('date')} {header.get('time', '').partition('.')[0]}"
        stored.started = datetime.strptime(moment, "%m/%d/%Y %H:%M:%S")
    return stored
