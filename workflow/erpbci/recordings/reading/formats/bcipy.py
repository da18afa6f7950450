"""Reads a BciPy session folder: raw_data.csv, triggers.txt, and the JSON files beside them."""

from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.problems import Problem
from erpbci.recordings.content import FileContent, checked_rate
from erpbci.recordings.finding.layouts import bcipy_files, read_json
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.damage import markers_within_gaps
from erpbci.recordings.reading.formats.bcipy_clock import place_triggers
from erpbci.recordings.reading.formats.bcipy_triggers import add_copy_phrase, read_triggers
from erpbci.recordings.reading.text.delimited import DelimitedFile
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

_NOT_SIGNAL = {"timestamp", "lsl_timestamp", "trg", ""}
Device = dict[str, Any]
"""One entry of devices.json."""


def read(source: Source, dataset: Dataset) -> FileContent:
    """Return the recording in a BciPy folder.

    A trigger's time is the one in triggers.txt, plus that file's clock offset, plus the static
    offset of the device. The column TRG is read only if it holds the light sensor.
    """
    files = _files(source.path)
    file = DelimitedFile(files["signal"])
    header = {row[0].lower(): row[1] for row in file.preamble if len(row) > 1}
    stated_hz = float(header["sample_rate"].replace(",", ".")) if "sample_rate" in header else None
    rate_hz = checked_rate(stated_hz, dataset, files["signal"])
    names = [name.lower().replace(" ", "_") for name in file.names]
    sensor = dataset.events.photodiode
    unused = _NOT_SIGNAL - {match_channel(sensor.channel, ["trg"]) if sensor else None}
    signal = [
        column
        for column, name in enumerate(names)
        if name not in unused and not file.holds_text(column)
    ]
    times = [names.index("lsl_timestamp")] if "lsl_timestamp" in names else []
    columns = file.read(signal, times, [])
    warnings = columns.warnings
    channels = [file.names[column] for column in signal]
    device = _find_device(files, header.get("daq_type", ""), channels)

    markers, offset_s = read_triggers(files["triggers"], warnings)
    if "intended" not in markers and "session" in files:
        add_copy_phrase(markers, files["session"], warnings)
    static_offset_s = _static_offset_s(dataset, device, files, warnings)
    markers["onset"] += static_offset_s
    breaks: list[int] = []
    if times:
        markers["onset"], breaks = place_triggers(
            markers["onset"].to_numpy(), -offset_s, columns.exact[times[0]], rate_hz, warnings
        )
    if n_in_gaps := int(markers["onset"].isna().sum()):
        warnings.append(markers_within_gaps(n_in_gaps))
        markers = markers.dropna(subset="onset")

    content = FileContent(
        columns.signal, rate_hz, channels, markers, breaks=breaks, warnings=warnings
    )
    content.sidecar["StaticOffsetMs"] = round(1000 * static_offset_s, 6)
    if "daq_type" in header:
        content.sidecar["ManufacturersModelName"] = header["daq_type"]
    _apply_device(content, device)
    return content


def _files(folder: Path) -> dict[str, Path]:
    """Return the folder's files by their roles, and refuse it without its signal or triggers."""
    files = bcipy_files(folder)
    for role, name in (("signal", "raw_data.csv"), ("triggers", "triggers.txt")):
        if role not in files:
            raise InputError(
                f"{folder}: it has no {name}.",
                remedy="Restore the file, or list the folder under `exclude`.",
                code="missing_file",
            )
    return files


def _find_device(files: dict[str, Path], name: str, channels: list[str]) -> Device:
    """Return the headset's entry in devices.json, found by its name or else by its channels.

    The entry is empty if the file is missing, or if no single device fits.
    """
    listed = read_json(files["devices"]) if "devices" in files else []
    devices = [entry for entry in listed if str(entry.get("content_type", "EEG")).upper() == "EEG"]
    for device in devices:
        if device.get("name", "").lower() == name.lower():
            return device
    candidates = [device for device in devices if _has_channels(device, channels)] or devices
    return candidates[0] if len(candidates) == 1 else {}


def _has_channels(device: Device, channels: list[str]) -> bool:
    """Return whether a device has all these channels, either as names or as labels."""
    specs = _channel_specs(device)
    return any(set(channels) <= {spec.get(key) for spec in specs} for key in ("name", "label"))


def _channel_specs(device: Device) -> list[dict[str, Any]]:
    """Return the description of each of a device's channels. Older files list only their names."""
    channels = device.get("channels", [])
    return [spec if isinstance(spec, dict) else {"name": spec, "label": spec} for spec in channels]


def _apply_device(content: FileContent, device: Device) -> None:
    """Give the channels their labels and units from devices.json, and note the excluded ones."""
    by_name = {spec.get("name"): spec for spec in _channel_specs(device)}
    by_label = {spec.get("label") or name: spec for name, spec in by_name.items()}
    # BciPy may have written the labels already. They must not be looked up as names again.
    channels = set(content.channels)
    has_labels = channels <= set(by_label) and not channels <= set(by_name)
    specs = by_label if has_labels else by_name
    excluded = device.get("excluded_from_analysis") or []
    for row, name in enumerate(content.channels):
        spec = specs.get(name, {})
        label = spec.get("label") or name
        content.channels[row] = label
        if (unit := unit_named(spec.get("units"))) in MICROVOLTS_PER:
            content.units[label] = unit
        if label in excluded or (name in excluded and name not in by_label):
            content.unused_channels[label] = "excluded from analysis in devices.json"


def _static_offset_s(
    dataset: Dataset, device: Device, files: dict[str, Path], warnings: list[Problem]
) -> float:
    """Return the equipment's delay: from the dataset, else devices.json, else parameters.json."""
    if dataset.static_offset_ms is not None:
        return dataset.static_offset_ms / 1000
    if device.get("static_offset") is not None:
        return float(device["static_offset"])
    parameters = read_json(files["parameters"]) if "parameters" in files else {}
    if (entry := parameters.get("static_trigger_offset")) is not None:
        value = entry["value"] if isinstance(entry, dict) else entry
        return float(str(value).replace(",", "."))
    warnings.append(
        Problem(
            "static_offset_missing",
            "Neither devices.json nor parameters.json gives a static offset, so 0 is used.",
            "Set `static_offset_ms` if it is known.",
            severity="serious",
            setting="static_offset_ms",
        )
    )
    return 0.0
