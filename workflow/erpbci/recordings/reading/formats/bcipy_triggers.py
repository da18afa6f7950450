"""Reads BciPy's triggers.txt, in the dialects of BciPy 1 and 2, as markers."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from erpbci.parsing.text import read_text
from erpbci.problems import Problem
from erpbci.recordings.content import marker_table
from erpbci.recordings.reading.damage import damaged_file
from erpbci.recordings.reading.formats.bcipy_session import Inquiry, read_series, target_letter
from erpbci.recordings.recording import CLASSES

_OTHER_TYPES = {"prompt", "fixation", "preview", "event", "system", "artifact"}
_CLOCK_TYPES = ("offset", "calib", "offset_correction")
_CLOSING_LABEL = "daq_sample_offset"
"""BciPy 2 ends the file with this line for each device. It gives a duration, and is no event."""
_TRIGGER = re.compile(
    r'(?P<label>.+?)(\s+|[,;]\s*)"?(?P<type>[A-Za-z_-]+)"?[\s,;]+'
    r'"?(?P<time>[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?)"?[\s,;]*'
)


class _Trigger(NamedTuple):
    label: str
    type: str
    time_s: float


def read_triggers(path: Path, warnings: list[Problem]) -> tuple[pd.DataFrame, float]:
    """Return the triggers as markers, and the offset in seconds that was added to their times.

    A sequence starts at a fixation or a prompt, and a selection starts at a prompt.
    """
    triggers = _parse_triggers(path, warnings)
    offset_s = _clock_offset_s(triggers, path, warnings)
    events = [
        trigger
        for trigger in triggers
        if trigger.type not in _CLOCK_TYPES and not trigger.label.startswith(_CLOSING_LABEL)
    ]
    events.sort(key=lambda event: event.time_s)
    markers = marker_table(
        [event.time_s + offset_s for event in events], [event.label for event in events]
    )
    types = pd.Series([event.type for event in events], dtype="str")
    markers["trial_type"] = types
    if unknown := sorted(set(types.unique()) - {*CLASSES, *_OTHER_TYPES}):
        count = types.isin(unknown).sum()
        message = f"{count} triggers of unknown type are not stimuli: {', '.join(unknown)}."
        warnings.append(Problem("unknown_trigger_type", message))
    is_stimulus, is_prompt = types.isin(CLASSES), types == "prompt"
    starts_sequence = types.isin(["fixation", "prompt"])
    markers["stimulus"] = markers["value"].where(is_stimulus)
    markers["sequence"] = starts_sequence.cumsum().where(is_stimulus).rank(method="dense")
    if is_prompt.any():
        markers["selection"] = is_prompt.cumsum().where(is_stimulus).rank(method="dense")
        markers["intended"] = markers["value"].where(is_prompt).ffill().where(is_stimulus)
    return markers, offset_s


def add_copy_phrase(markers: pd.DataFrame, session: Path, warnings: list[Problem]) -> None:
    """Add `selection` and `intended` from session.json, since a copy-phrase task has no prompts."""
    logged = [
        (selection, inquiry)
        for selection, series in enumerate(read_series(session), 1)
        for inquiry in series
    ]
    n_sequences = markers["sequence"].nunique()
    if len(logged) != n_sequences:
        logged = [(selection, inquiry) for selection, inquiry in logged if _was_shown(inquiry)]
    if not logged:
        return
    selections, inquiries = map(list, zip(*logged, strict=True))
    if len(inquiries) != n_sequences and not _was_broken_off(markers, inquiries):
        warnings.append(
            Problem(
                "inquiries_do_not_match",
                f"session.json has {len(inquiries)} inquiries and triggers.txt {n_sequences}, so "
                "selections and intended letters are unknown.",
                "Check that both files are from the same session.",
                severity="serious",
            )
        )
        return
    letters = [target_letter(inquiry) for inquiry in inquiries]
    markers["selection"] = markers["sequence"].map(dict(enumerate(selections, 1)))
    markers["intended"] = markers["sequence"].map(dict(enumerate(letters, 1)))
    if not any(inquiry.get("target_letter") for inquiry in inquiries):
        _correct_version_1_targets(markers, warnings)


def _parse_triggers(path: Path, warnings: list[Problem]) -> list[_Trigger]:
    """Return the file's triggers. Comments, a title and an incomplete last line are skipped."""
    lines = read_text(path).split("\n")
    triggers: list[_Trigger] = []
    for number, line in enumerate(lines, 1):
        if not line.strip(" \t,;\xa0"):
            continue
        trigger = _parse_line(line)
        if number == len(lines) and _is_cut_short(trigger, triggers):
            message = f"The last line ({number}) of triggers.txt is cut short, and is left out."
            warnings.append(Problem("file_cut_short", message))
        elif trigger:
            triggers.append(
                _Trigger(trigger.label, _standard_type(trigger, triggers), trigger.time_s)
            )
        else:
            is_title = not triggers and not re.search(r"(?i)offset|calib\b|target", line)
            if not is_title and not line.startswith("# "):
                raise damaged_file(
                    f"{path}, line {number}: `{line[:60]}` is not `label type seconds`.",
                    remedy="Correct the line.",
                )
    return triggers


def _parse_line(line: str) -> _Trigger | None:
    """Return the trigger in a line, or None if the line is not `label type seconds`."""
    match = _TRIGGER.fullmatch(line)
    if not match:
        return None
    label = match["label"].strip() or " "
    if len(label) > 2 and label[0] == label[-1] == '"':
        label = label[1:-1]
    trigger_type = match["type"].lower().replace("non-target", "nontarget")
    return _Trigger(label, trigger_type, float(match["time"].replace(",", ".")))


def _is_cut_short(last: _Trigger | None, earlier: list[_Trigger]) -> bool:
    """Return whether a last line that has no line end is incomplete."""
    if last is None:
        return True
    # A time that has lost its last digits still parses, but is not later than the one before.
    return bool(earlier) and last.type in CLASSES and last.time_s <= earlier[-1].time_s


def _standard_type(trigger: _Trigger, earlier: list[_Trigger]) -> str:
    """Return a trigger's true type, under the name that BciPy 2 gives to a prompt.

    In a copy-phrase task, BciPy 1 assigns types by position. The calibration trigger on the first
    line shifts those positions, so that it and the first fixation cross get wrong types.
    """
    if trigger.label == "calibration_trigger":
        return "calib"
    follows_calibration = bool(earlier) and earlier[-1].type == "calib"
    if trigger.label == "+" and trigger.type == "nontarget" and follows_calibration:
        return "fixation"
    return "prompt" if trigger.type == "first_pres_target" else trigger.type


def _clock_offset_s(triggers: list[_Trigger], path: Path, warnings: list[Problem]) -> float:
    """Return the seconds to add to a trigger's time, so that it counts from the first sample."""
    offset_by_label: dict[str, float] = {}
    first_time_by_type: dict[str, float] = {}
    for trigger in triggers:
        first_time_by_type.setdefault(trigger.type, trigger.time_s)
        if trigger.type == "offset":
            offset_by_label.setdefault(trigger.label.lower(), trigger.time_s)
    for label in ("starting_offset", "starting_offset_eeg"):  # BciPy 2 writes one of these.
        if label in offset_by_label:
            return offset_by_label[label]
    if "offset_correction" in first_time_by_type:  # BciPy 1 writes this.
        if "calib" not in first_time_by_type:
            raise damaged_file(
                f"{path}: it has an offset_correction, but no calibration_trigger to which that "
                "refers.",
                remedy="Restore the line.",
            )
        return first_time_by_type["offset_correction"] - first_time_by_type["calib"]
    warnings.append(
        Problem(
            "trigger_offset_missing",
            "triggers.txt gives no offset, so its times count from the first sample.",
            "If the file had a `starting_offset` line, restore it.",
            severity="serious",
        )
    )
    return 0.0


def _was_shown(inquiry: Inquiry) -> bool:
    """Return whether an inquiry was shown. It was not if the participant rejected its preview."""
    if "triggers" not in inquiry:
        return True
    labels = (str(trigger[0]) for trigger in inquiry["triggers"] or [])
    return any(not label.startswith(("inquiry_preview", "bcipy_key_press")) for label in labels)


def _was_broken_off(markers: pd.DataFrame, inquiries: list[Inquiry]) -> bool:
    """Return whether session.json lacks only the last inquiry, as after an interrupted session."""
    sequences = markers.groupby("sequence")["stimulus"].agg(list)
    if len(sequences) != len(inquiries) + 1:
        return False
    logged = [np.ravel(inquiry.get("stimuli") or []).tolist() for inquiry in inquiries]
    pairs = zip(sequences, logged, strict=False)
    return all(shown == stimuli[-len(shown) :] for shown, stimuli in pairs)


def _correct_version_1_targets(markers: pd.DataFrame, warnings: list[Problem]) -> None:
    """Set each stimulus's class from the intended letter.

    BciPy 1 never calls an inquiry's first letter a target, and marks the wrong letters after the
    participant has corrected an error.
    """
    is_known = markers["intended"].notna()
    is_target = (markers["stimulus"] == markers["intended"])[is_known]
    if n_wrong := int((is_target != (markers["trial_type"][is_known] == "target")).sum()):
        warnings.append(
            Problem(
                "targets_corrected_from_phrase",
                f"For {n_wrong} stimuli triggers.txt disagrees with the phrase in session.json on "
                "whether they are targets; the phrase is used.",
            )
        )
    markers.loc[is_known, "trial_type"] = np.where(is_target, "target", "nontarget")
