"""Is it held out? Turns the copies among all recordings into a result for each participant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from erpbci.controls.copies import SHORTEST_S, Copy, can_be_compared, find_copies
from erpbci.controls.remedies import Finding, RawFile
from erpbci.controls.result import ControlResult
from erpbci.problems import Problem

CHECK, CODE = "repeated_signal", "repeated_signal"


@dataclass(frozen=True)
class Fingerprinted:
    """One recording, as this control needs it."""

    subject: str
    name: str
    fingerprint: NDArray[np.int8]
    bandwidth: float
    """How much of the power lies at the lowest and highest frequencies. A filter lowers it."""


def check_held_out(
    recordings: Sequence[Fingerprinted], files: Mapping[str, RawFile]
) -> dict[str, list[Finding]]:
    """Return each participant's findings: one for each copy, or one that says there is none."""
    findings: dict[str, list[Finding]] = {recording.subject: [] for recording in recordings}
    for copy in find_copies([recording.fingerprint for recording in recordings]):
        pair = recordings[copy.first], recordings[copy.second]
        for subject in dict.fromkeys(recording.subject for recording in pair):
            findings[subject].append(_failure(copy, *pair, files))

    compared = [recording for recording in recordings if can_be_compared(recording.fingerprint)]
    for subject, own in findings.items():
        if own:
            continue
        n_own = sum(recording.subject == subject for recording in compared)
        if n_own:
            evidence = (
                f"No stretch of {SHORTEST_S} s stands twice. Recordings compared: {n_own} of this "
                f"participant, and {len(compared)} in all."
            )
            own.append(Finding(ControlResult("held_out", CHECK, evidence, 0, "s")))
        else:
            evidence = f"No recording has {SHORTEST_S} s of EEG."
            own.append(Finding(ControlResult("held_out", CHECK, evidence)))
    return findings


def _failure(
    copy: Copy, first: Fingerprinted, second: Fingerprinted, files: Mapping[str, RawFile]
) -> Finding:
    first_name, second_name = (files.get(r.name, RawFile(r.name)).key for r in (first, second))
    evidence = (
        f"About {copy.duration_s:.0f} s of the same signal stand in {first_name} from "
        f"{copy.first_start_s:.0f} s and in {second_name} from {copy.second_start_s:.0f} s "
        f"(r = {copy.correlation:.2f}). "
    )
    unusable = []
    if first is second:
        evidence += "A classifier is then tested on what it was trained on."
        remedy = "Export the recording again, without the repetition."
        unusable = [first.name]
    elif first.subject == second.subject:
        evidence += "Trials count twice, and a classifier is tested on what it was trained on."
        remedy = "Keep only the original recording. Which one that is can only be guessed."
        unusable = [likely_copy(first, second).name]
    else:
        evidence += f"So one recording counts for both {first.subject} and {second.subject}."
        remedy = "Find out whose recording it is. That can only be guessed from the signal."
        unusable = [likely_copy(first, second).name]
    problem = Problem(CODE, evidence, remedy, "serious", "exclude")
    part = f"{first.name}, {second.name}"
    result = ControlResult("held_out", CHECK, evidence, copy.duration_s, "s", problem, part)
    return Finding(result, unusable=unusable, reason="it repeats signal")


def likely_copy(first: Fingerprinted, second: Fingerprinted) -> Fingerprinted:
    """Return the one of two recordings that is more likely the copy.

    That is the clearly shorter one, or else the more filtered one, or else `second`.
    """
    if abs(np.log(len(first.fingerprint) / len(second.fingerprint))) > 0.05:
        return min(first, second, key=lambda recording: len(recording.fingerprint))
    return first if first.bandwidth < 0.99 * second.bandwidth else second
