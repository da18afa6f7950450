"""Adds to a failed check the lines of the dataset file that would act on it.

Preprocessing reads BIDS, and knows a recording only by its name there. The lines name the raw
files, so they are added in the job `controls`.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from erpbci.controls.result import ControlResult


@dataclass(frozen=True)
class Finding:
    """A result, with what should be done to some recordings if the check failed."""

    result: ControlResult
    delays_ms: dict[str, int] = field(default_factory=dict)
    """The delay to add to each recording, by its name."""
    unusable: list[str] = field(default_factory=list)
    """The names of the recordings to exclude."""
    reason: str = ""
    """The reason to give for excluding them."""
    bad_channels: list[str] = field(default_factory=list)
    """The channels to declare bad, for this participant alone."""


@dataclass(frozen=True)
class RawFile:
    """How the dataset file refers to one recording."""

    key: str
    """Its key in `per_recording`: its path, or its name if the path is private or ambiguous."""
    delay_ms: float = 0
    """The delay that `per_recording` already has under that key."""
    exclusion: dict[str, str] = field(default_factory=dict)
    """The keys of an entry of `exclude` that fits it. It is empty if there is no such entry."""


def short_name(recording: str) -> str:
    """Return a recording's name without its participant, for use in a sentence."""
    parts = [part for part in recording.split("_") if not part.startswith("sub-")]
    if len(parts) == 1 and parts[0].startswith("task-"):
        return f"the recording {parts[0]}"
    return "_".join(part for part in parts if not part.startswith("task-")) or recording


def with_settings(finding: Finding, files: Mapping[str, RawFile], subject: str) -> ControlResult:
    """Return the result, with the YAML for the dataset file at the end of its remedy."""
    result = finding.result
    if not result.problem:
        return result
    sentences = [result.problem.remedy]
    if finding.delays_ms:
        entries = []
        for name, delay_ms in finding.delays_ms.items():
            file = files.get(name, RawFile(name))
            entries.append(f"{_quoted(file.key)}: {{delay_ms: {file.delay_ms + delay_ms:g}}}")
        lines = f"per_recording: {{{', '.join(entries)}}}"
        sentences.append(f"To align the runs, add to the dataset file: `{lines}`.")
    if finding.bad_channels:
        channels = ", ".join(map(_quoted, finding.bad_channels))
        lines = f"per_participant: {{{_quoted(subject)}: {{bad_channels: [{channels}]}}}}"
        sentences.append(
            f"To leave out the channels concerned, add to the dataset file: `{lines}`."
        )
    exclusions = [files[name].exclusion for name in finding.unusable if name in files]
    if exclusions and all(exclusions):
        entries = [_mapping({**keys, "reason": finding.reason}) for keys in exclusions]
        what = "those recordings" if len(entries) > 1 else "that recording"
        lines = f"exclude: [{', '.join(entries)}]"
        sentences.append(f"To leave {what} out, add to the dataset file: `{lines}`.")
    return replace(result, problem=replace(result.problem, remedy=" ".join(sentences).strip()))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _mapping(values: Mapping[str, str]) -> str:
    return "{" + ", ".join(f"{key}: {_quoted(text)}" for key, text in values.items()) + "}"
