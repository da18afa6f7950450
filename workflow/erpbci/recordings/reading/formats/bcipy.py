"""A BciPy session folder: raw_data.csv, triggers.txt in either dialect, and its JSON files."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.text import read_text
from erpbci.recordings.content import FileContent, marker_table, settle_rate
from erpbci.recordings.finding.layouts import bcipy_files, read_json
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading import clock
from erpbci.recordings.reading.formats.bcipy_session import read_series, target_letter
from erpbci.recordings.reading.text.delimited import DelimitedFile
from erpbci.recordings.recording import CLASSES
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

SHORTEST_GAP_S = 0.25
_NOT_SIGNAL = {"timestamp", "lsl_timestamp", "trg", ""}
_OTHER_TYPES = {"prompt", "fixation", "preview", "event", "system", "artifact"}
_CLOCK_TYPES = ("offset", "calib", "offset_correction")
_TRIGGER = re.compile(
    r'(?P<label>.+?)(\s+|[,;]\s*)"?(?P<type>[A-Za-z_-]+)"?[\s,;]+'
    r'"?(?P<time>[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?)"?[\s,;]*'
)

Trigger = tuple[str, str, float]


def read(source: Source, dataset: Dataset) -> FileContent:
    """Onsets go by the triggers, with the clock's offset and the device's static one added."""
    files = bcipy_files(source.path)
    for role, name in (("signal", "raw_data.csv"), ("triggers", "triggers.txt")):
        if role not in files:
            raise InputError(f"{source.path}: it has no {name}. Restore it, or exclude the folder.")
    file = DelimitedFile(files["signal"])
    header = {row[0].lower(): row[1] for row in file.preamble if len(row) > 1}
    stated_hz = float(header["sample_rate"].replace(",", ".")) if "sample_rate" in header else None
    rate_hz = settle_rate(stated_hz, dataset, files["signal"])
    names = [name.lower().replace(" ", "_") for name in file.names]
    signal = [column for column, name in enumerate(names) if name not in _NOT_SIGNAL]
    signal = [column for column in signal if not file.holds_text(column)]
    times = [names.index("lsl_timestamp")] if "lsl_timestamp" in names else []
    columns = file.read(signal, times, [])
    warnings = columns.warnings
    channels = [file.names[column] for column in signal]
    device = _device(files, header.get("daq_type", ""), channels)

    markers = read_triggers(files["triggers"], warnings)
    if "intended" not in markers and "session" in files:
        _add_copy_phrase(markers, files["session"], warnings)
    gaps = clock.find_gaps(columns.exact[times[0]], rate_hz, SHORTEST_GAP_S) if times else []
    markers = _close_gaps(markers, gaps, rate_hz, warnings)
    static_s = _static_offset_s(dataset, device, files, warnings)
    markers["onset"] += static_s

    content = FileContent(columns.signal, rate_hz, channels, markers, warnings=warnings)
    content.breaks = [sample for sample, _ in gaps]
    content.sidecar["StaticOffsetMs"] = round(1000 * static_s, 6)
    if "daq_type" in header:
        content.sidecar["ManufacturersModelName"] = header["daq_type"]
    _apply_device(content, device)
    return content


def _parse_triggers(path: Path, warnings: list[str]) -> list[Trigger]:
    lines = read_text(path).split("\n")
    triggers: list[Trigger] = []
    for number, line in enumerate(lines, 1):
        if not line.strip(" \t,;\xa0"):
            continue
        match = _TRIGGER.fullmatch(line)
        kind = match["type"].lower().replace("non-target", "nontarget") if match else ""
        time = float(match["time"].replace(",", ".")) if match else np.nan
        # A time that has lost its last digits still parses, but is not later than the one before.
        shortened = bool(triggers) and kind in CLASSES and time <= triggers[-1][2]
        if number == len(lines) and (not match or shortened):
            warnings.append(
                f"The last line ({number}) of triggers.txt is cut short; 1 is left out."
            )
        elif match:
            label = re.sub(r'^"(.+)"$', r"\1", match["label"].strip()) or " "
            triggers.append((label, _true_type(label, kind, triggers), time))
        elif not line.startswith("# ") and (
            triggers or re.search(r"(?i)offset|calib\b|target", line)
        ):
            raise InputError(
                f"{path}, line {number}: `{line[:60]}` is not `label type seconds`. Mend the line."
            )
    return triggers


def _true_type(label: str, kind: str, before: list[Trigger]) -> str:
    """Version 1 types a copy phrase's triggers by position, which its first line throws out."""
    if label == "calibration_trigger":
        return "calib"
    if label == "+" and kind == "nontarget" and before and before[-1][1] == "calib":
        return "fixation"
    return "prompt" if kind == "first_pres_target" else kind


def _clock_offset_s(triggers: list[Trigger], path: Path, warnings: list[str]) -> float:
    """What turns a trigger's time into seconds from the first sample."""
    stated = {label.lower(): time for label, kind, time in reversed(triggers) if kind == "offset"}
    for label in ("starting_offset", "starting_offset_eeg"):
        if label in stated:
            return stated[label]
    first = {kind: time for _, kind, time in reversed(triggers)}
    if "offset_correction" in first:
        if "calib" not in first:
            raise InputError(
                f"{path}: it has an offset_correction, but no calibration_trigger to which that "
                "refers. Restore the line."
            )
        return first["offset_correction"] - first["calib"]
    warnings.append("triggers.txt gives no offset, so its times count from the first sample.")
    return 0.0


def read_triggers(path: Path, warnings: list[str]) -> pd.DataFrame:
    """The triggers as markers. An inquiry starts at a fixation, and a selection at a prompt."""
    triggers = _parse_triggers(path, warnings)
    offset_s = _clock_offset_s(triggers, path, warnings)
    events = sorted((t for t in triggers if t[1] not in _CLOCK_TYPES), key=lambda t: t[2])
    table = marker_table([time + offset_s for _, _, time in events], [t[0] for t in events])
    kinds = table["trial_type"] = pd.Series([kind for _, kind, _ in events], dtype="str")
    if strange := sorted(set(kinds) - {*CLASSES, *_OTHER_TYPES}):
        count = kinds.isin(strange).sum()
        warnings.append(f"{count} triggers of unknown type are not stimuli: {', '.join(strange)}.")
    shown = kinds.isin(CLASSES)
    table["stimulus"] = table["value"].where(shown)
    table["sequence"] = (
        kinds.isin(["fixation", "prompt"]).cumsum().where(shown).rank(method="dense")
    )
    if (prompts := kinds == "prompt").any():
        table["selection"] = prompts.cumsum().where(shown).rank(method="dense")
        table["intended"] = table["value"].where(prompts).ffill().where(shown)
    return table


def _add_copy_phrase(markers: pd.DataFrame, session: Path, warnings: list[str]) -> None:
    """A copy-phrase task has no prompts: its session.json says which letter was wanted."""
    inquiries = [
        (number, inquiry)
        for number, series in enumerate(read_series(session), 1)
        for inquiry in series
    ]
    count = markers["sequence"].nunique()
    if len(inquiries) != count:  # one whose preview was rejected was never shown
        inquiries = [(number, one) for number, one in inquiries if _was_shown(one)]
    if not inquiries:
        return
    # A session that is broken off does not log its last inquiry.
    shown = markers.groupby("sequence")["stimulus"].agg(list)
    logged = [np.ravel(one.get("stimuli") or []).tolist() for _, one in inquiries]
    broken_off = count == len(inquiries) + 1 and all(
        letters == own[-len(letters) :] for letters, own in zip(shown, logged, strict=False)
    )
    if len(inquiries) != count and not broken_off:
        warnings.append(
            f"session.json has {len(inquiries)} inquiries and triggers.txt {count}, so selections "
            "and intended letters are unknown."
        )
        return
    order = markers["sequence"]
    markers["selection"] = order.map({n: number for n, (number, _) in enumerate(inquiries, 1)})
    markers["intended"] = order.map({n: target_letter(i) for n, (_, i) in enumerate(inquiries, 1)})
    if not any(inquiry.get("target_letter") for _, inquiry in inquiries):
        _retype(markers, warnings)


def _was_shown(inquiry: dict[str, Any]) -> bool:
    if "triggers" not in inquiry:
        return True
    labels = (str(trigger[0]) for trigger in inquiry["triggers"] or [])
    return any(not label.startswith(("inquiry_preview", "bcipy_key_press")) for label in labels)


def _retype(markers: pd.DataFrame, warnings: list[str]) -> None:
    """Version 1 never calls an inquiry's first letter a target, and errs after a correction."""
    aimed = markers["intended"].notna()
    hits = (markers["stimulus"] == markers["intended"])[aimed]
    if wrong := int((hits != (markers["trial_type"][aimed] == "target")).sum()):
        warnings.append(
            f"For {wrong} stimuli triggers.txt disagrees with the phrase in session.json on "
            "whether they are targets; the phrase is used."
        )
    markers.loc[aimed, "trial_type"] = np.where(hits, *CLASSES)


def _close_gaps(
    markers: pd.DataFrame, gaps: list[tuple[int, float]], rate_hz: float, warnings: list[str]
) -> pd.DataFrame:
    """Triggers keep the clock's time while samples are lost, so later ones move up."""
    warnings += clock.describe_gaps(gaps)
    before = len(markers)
    for sample, lost_s in gaps:
        since_s = markers["onset"] - (sample - 0.5) / rate_hz
        if lost_s > 0:
            moved = markers["onset"].mask(since_s > 0, markers["onset"] - lost_s)
            markers = markers.assign(onset=moved)[~since_s.between(0, lost_s)]
    if before > len(markers):
        warnings.append(f"Markers within gaps: {before - len(markers)}. They are left out.")
    return markers.copy()


def _device(files: dict[str, Path], name: str, channels: list[str]) -> dict[str, Any]:
    """The entry of devices.json for the headset: by its name, or else by its channels."""
    listed = read_json(files["devices"]) if "devices" in files else []
    devices = [d for d in listed if str(d.get("content_type", "EEG")).upper() == "EEG"]
    if named := [device for device in devices if device.get("name", "").lower() == name.lower()]:
        return named[0]
    fitting = [
        device
        for device in devices
        if any(set(channels) <= {c.get(key) for c in _specs(device)} for key in ("name", "label"))
    ]
    candidates = fitting or devices
    return candidates[0] if len(candidates) == 1 else {}


def _specs(device: dict[str, Any]) -> list[dict[str, Any]]:
    channels = device.get("channels", [])
    return [spec if isinstance(spec, dict) else {"name": spec, "label": spec} for spec in channels]


def _apply_device(content: FileContent, device: dict[str, Any]) -> None:
    specs = {spec.get("name"): spec for spec in _specs(device)}
    labelled = {spec.get("label") or name: spec for name, spec in specs.items()}
    # BciPy may have written the labels already; they must not be looked up as names again.
    if not set(content.channels) <= set(specs) and set(content.channels) <= set(labelled):
        specs = labelled
    excluded = device.get("excluded_from_analysis") or []
    for row, name in enumerate(content.channels):
        spec = specs.get(name, {})
        content.channels[row] = label = spec.get("label") or name
        if (unit := unit_named(spec.get("units"))) in MICROVOLTS_PER:
            content.units[label] = unit
        if label in excluded or (name in excluded and name not in labelled):
            content.unused_channels[label] = "excluded from analysis in devices.json"


def _static_offset_s(
    dataset: Dataset, device: dict[str, Any], files: dict[str, Path], warnings: list[str]
) -> float:
    if dataset.static_offset_ms is not None:
        return dataset.static_offset_ms / 1000
    if device.get("static_offset") is not None:
        return float(device["static_offset"])
    parameters = read_json(files["parameters"]) if "parameters" in files else {}
    if (entry := parameters.get("static_trigger_offset")) is not None:
        return float(str(entry["value"] if isinstance(entry, dict) else entry).replace(",", "."))
    warnings.append(
        "Neither devices.json nor parameters.json gives a static offset, so 0 is used. "
        "Set `static_offset_ms` if it is known."
    )
    return 0.0
