"""Is it on time? The response must keep its latency and its sign, between runs and within them.

The response to all stimuli is tried first, and only its shifts are offered as a correction. The
difference between the classes is tried next, since it also shows a shift by a whole stimulus. Its
shifts are never offered, because aligning runs by their classes would make an effect out of noise.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from erpbci.controls.drift import Drift, find_drift
from erpbci.controls.reduced_signal import ReducedSignal
from erpbci.controls.remedies import Finding, short_name
from erpbci.controls.responses import (
    SHIFTS_MS,
    ResponseBlocks,
    block_responses,
    correction,
    strongest_components,
)
from erpbci.controls.result import ControlResult
from erpbci.controls.shifts import (
    FEWEST_BLOCKS,
    SHIFTED_Z,
    Change,
    RunShifts,
    between_runs,
    is_displaced,
    within_run,
)
from erpbci.problems import Problem
from erpbci.settings.wording import listed

BETWEEN, WITHIN = "between_runs", "within_runs"
ALL_STIMULI, DIFFERENCE = "response to all stimuli", "difference between the classes"
LEAST_MS = {ALL_STIMULI: 40, DIFFERENCE: 100}
"""A smaller shift passes. The P300 may truly come some tens of ms later as a person tires."""
LEAST_DRIFT_MS = {ALL_STIMULI: 60, DIFFERENCE: 150}
"""A smaller drift from the start of a run to its end passes."""
FIXED_PACE_MS = 25
"""The pace counts as fixed if the middle half of the times between stimuli spans less than this."""
WITHIN_CODE, WITHIN_REASON = "shift_within_run", "its timing changes within the run"
WITHIN_CAUSES = "Check whether samples were lost, or whether the markers follow another clock."
TOO_WEAK = "The response is too weak, or the runs are too short, to be timed."


@dataclass
class TimedRun:
    """What the control keeps of one recording in one condition."""

    name: str
    channels: list[str]
    responses: dict[str, ResponseBlocks]
    intervals_ms: NDArray[np.float64]


def timed_run(reduced: ReducedSignal, chosen: NDArray[np.bool_]) -> TimedRun:
    """Return the responses to the chosen stimuli of a recording."""
    responses = dict(zip(LEAST_MS, block_responses(reduced, chosen), strict=True))
    intervals_ms = 1000 * np.diff(reduced.stimuli["onset"].to_numpy()[chosen])
    channels = [reduced.channels[column] for column in reduced.eeg]
    return TimedRun(reduced.name, channels, responses, intervals_ms)


def check_timing(runs: Sequence[TimedRun]) -> list[Finding]:
    """Return the results of both checks, for the runs of one participant in one condition."""
    pace_ms = _fixed_pace_ms(np.concatenate([run.intervals_ms for run in runs]))
    between: list[Finding] = []
    within: dict[str, list[Finding]] = {run.name: [] for run in runs}
    responses = {response: _on_shared_channels(runs, response) for response in LEAST_MS}
    for response, least_ms in LEAST_MS.items():
        blocks = responses[response]
        own_pace_ms = pace_ms if response == ALL_STIMULI else None
        if shifts := between_runs(list(blocks.values()), least_ms, own_pace_ms):
            finding = _between_runs(shifts, list(blocks), response, own_pace_ms)
            if own_pace_ms and finding.delays_ms:
                finding = _without_false_delays(finding, responses[DIFFERENCE], own_pace_ms)
            if shifts.lacking and response == ALL_STIMULI:
                finding = _with_lacking(finding, [list(blocks)[index] for index in shifts.lacking])
            between.append(finding)
        for name, finding in _within_runs(blocks, response):
            if own_pace_ms and finding.result.problem and finding.result.value:
                finding = _extended(finding, remedy=_whole_stimulus(own_pace_ms))
            within[name].append(finding)

    why = TOO_WEAK if len(runs) > 1 else "There is only one run."
    findings = [_first_failure(between, ControlResult("on_time", BETWEEN, why))]
    for name, own in within.items():
        findings.append(_first_failure(own, ControlResult("on_time", WITHIN, TOO_WEAK, part=name)))
    return findings


def _first_failure(findings: list[Finding], not_run: ControlResult) -> Finding:
    """Return the first finding that failed, or else the first that passed, or else `not_run`."""
    failed = [finding for finding in findings if finding.result.problem]
    return [*failed, *findings, Finding(not_run)][0]


def _fixed_pace_ms(intervals_ms: NDArray) -> float | None:
    """Return the time between stimuli if it is fixed, and short enough to mimic a shift."""
    if not len(intervals_ms):
        return None
    low, median, high = np.percentile(intervals_ms, [25, 50, 75])
    return float(median) if high - low < FIXED_PACE_MS and 0 < median < np.ptp(SHIFTS_MS) else None


def _on_shared_channels(runs: Sequence[TimedRun], response: str) -> dict[str, ResponseBlocks]:
    """Return the whitened responses by run, without runs that are short or have other channels."""
    runs = [run for run in runs if len(run.responses[response]) >= FEWEST_BLOCKS]
    if not runs:
        return {}
    fullest = max(runs, key=lambda run: len(run.channels)).channels
    runs = [run for run in runs if len(set(run.channels) & set(fullest)) >= len(fullest) / 2]
    shared = [name for name in fullest if all(name in run.channels for run in runs)]
    if not shared:
        return {}
    blocks = []
    for run in runs:
        own, columns = run.responses[response], [run.channels.index(name) for name in shared]
        blocks.append(replace(own, spectra=own.spectra[..., columns]))
    return dict(zip((run.name for run in runs), strongest_components(blocks), strict=True))


def _moved(shift_ms: float) -> str:
    return f"{abs(shift_ms):g} ms {'later' if shift_ms > 0 else 'earlier'}"


def _between_runs(
    shifts: RunShifts, names: list[str], response: str, pace_ms: float | None
) -> Finding:
    others = {names[index]: found for index, found in shifts.others.items()}
    largest_ms = max((abs(found.shift_ms) for found in others.values()), default=0)
    displaced = {
        name: found
        for name, found in others.items()
        if is_displaced(found, LEAST_MS[response])
        or (shifts.are_scattered and found.sign > 0 and abs(found.shift_ms) >= LEAST_MS[response])
    }
    if not displaced:
        evidence = (
            f"The {response} could be timed in {len(shifts.reference) + len(others)} of "
            f"{len(names)} runs. None is surely inverted, or surely shifted by "
            f"{LEAST_MS[response]} ms or more. The value is the largest estimate of a shift."
        )
        return Finding(ControlResult("on_time", BETWEEN, evidence, largest_ms, "ms"))

    inverted = [name for name, found in displaced.items() if found.sign < 0]
    delays_ms = {}
    # If one run is clearly shifted, the less certain shifts of other runs are offered too.
    if len(inverted) < len(displaced):
        delays_ms = {name: c.shift_ms for name, c in others.items() if c.sign > 0 and c.shift_ms}
    how = [f"is inverted in {listed(map(short_name, inverted))}"] if inverted else []
    if delays_ms:
        moves = (f"{_moved(ms)} in {short_name(name)}" for name, ms in delays_ms.items())
        how.append(f"comes {listed(moves)}")
    reference = listed(short_name(names[index]) for index in shifts.reference)
    evidence = (
        f"Compared with {reference}, the {response} {', and '.join(how)}. Averages over these runs "
        "are blurred or cancel, and a classifier that is trained on one run fails on another."
    )
    if n_untimed := len(names) - len(shifts.reference) - len(others):
        evidence += f" In {n_untimed} of the {len(names)} runs, it is too weak to be timed."

    remedy, unusable = [], list(inverted)
    if inverted:
        remedy.append("Check the wiring, the reference and the codes of the classes in those runs.")
        if pace_ms:
            remedy.append("At this fixed pace, a delay can also look like an inversion.")
    if delays_ms and response == ALL_STIMULI:
        remedy.append("The signal cannot tell which run is on time, so check that one first.")
        if pace_ms:
            remedy.append(_whole_stimulus(pace_ms))
    elif delays_ms:
        remedy.append(
            "Check the markers of those runs. Do not correct them by these shifts, which were "
            "found with the classes and could make an effect."
        )
        unusable, delays_ms = list(displaced), {}
    code = "run_inverted" if len(inverted) == len(displaced) else "runs_shifted"
    setting = "per_recording" if delays_ms else "exclude"
    problem = Problem(code, evidence, " ".join(remedy), "serious", setting)
    result = ControlResult("on_time", BETWEEN, evidence, largest_ms, "ms", problem)
    return Finding(result, delays_ms, unusable, "its response is shifted or inverted")


def _whole_stimulus(pace_ms: float) -> str:
    return f"Each shift may be wrong by a whole stimulus, which is {pace_ms:.0f} ms."


def _extended(finding: Finding, evidence: str = "", remedy: str = "") -> Finding:
    """Return a failed finding with further sentences at the end of its evidence and its remedy."""
    problem = finding.result.problem
    assert problem
    evidence = f"{problem.message} {evidence}".strip()
    problem = replace(problem, message=evidence, remedy=f"{problem.remedy} {remedy}".strip())
    return replace(finding, result=replace(finding.result, evidence=evidence, problem=problem))


def _without_false_delays(
    finding: Finding, differences: dict[str, ResponseBlocks], pace_ms: float
) -> Finding:
    """Withdraw each delay after which the class difference would still be one stimulus off.

    The class difference is used only to reject a delay. It is never used to estimate one.
    """
    corrected = [
        replace(run, spectra=run.spectra * correction(finding.delays_ms.get(name, 0), 1))
        for name, run in differences.items()
    ]
    names, shifts = list(differences), between_runs(corrected, pace_ms / 2, None)
    if not shifts:
        return finding
    left_ms = dict.fromkeys((names[index] for index in shifts.reference), 0)
    for index, found in shifts.others.items():
        if found.sign > 0:
            left_ms[names[index]] = found.shift_ms if is_displaced(found, pace_ms / 2) else 0
    # Delays are relative to the runs without a delay, so the remaining shifts must be too.
    unmoved_ms = [ms for name, ms in left_ms.items() if name not in finding.delays_ms]
    if not unmoved_ms:
        return finding
    origin_ms = sorted(unmoved_ms)[len(unmoved_ms) // 2]
    true_ms = {
        name: delay_ms + left_ms[name] - origin_ms
        for name, delay_ms in finding.delays_ms.items()
        if abs(left_ms.get(name, origin_ms) - origin_ms) >= pace_ms / 2
    }
    if not true_ms:
        return finding
    moves = listed(f"{_moved(ms)} in {short_name(name)}" for name, ms in true_ms.items())
    finding = _extended(
        finding,
        f"But the {DIFFERENCE} comes {moves}, so the shift there is wrong by whole stimuli.",
        "Where the classes contradict a shift, no delay is offered. Take it from the log of the "
        "stimuli if you can, since a delay that was found with the classes could make an effect.",
    )
    delays_ms = {name: ms for name, ms in finding.delays_ms.items() if name not in true_ms}
    return replace(finding, delays_ms=delays_ms, unusable=[*finding.unusable, *true_ms])


def _with_lacking(finding: Finding, names: list[str]) -> Finding:
    """Turn the finding between runs into a failure, since the named runs lack the response."""
    if not finding.result.problem:
        problem = Problem("run_without_response", "", "", "serious", "exclude")
        finding = replace(finding, result=replace(finding.result, problem=problem))
    finding = _extended(
        finding,
        f"The {ALL_STIMULI} is clear in other runs, but is missing in "
        f"{listed(map(short_name, names))}. Noise does not explain that.",
        "Where it is missing, check the sampling rate, whether the markers belong to that "
        "recording, and whether the stimuli were shown.",
    )
    reason = "its response is shifted, inverted or missing"
    return replace(finding, unusable=[*finding.unusable, *names], reason=reason)


def _within_runs(blocks: dict[str, ResponseBlocks], response: str) -> Iterator[tuple[str, Finding]]:
    """Yield the name and the finding of each run that can be timed.

    A run fails if its response has a step or a drift. If it has both, the more certain one is
    reported. If no run fails alone, the runs are tested together for a drift that they all have.
    """
    runs = {name: run for name, run in blocks.items() if len(run) >= 2 * FEWEST_BLOCKS}

    def sure_drift(of: list[ResponseBlocks]) -> Drift | None:
        drift = find_drift(of)
        is_sure = drift.gain_z >= SHIFTED_Z and abs(drift.drift_ms) >= LEAST_DRIFT_MS[response]
        return drift if is_sure else None

    any_failed = False
    for name, run in runs.items():
        change, drift = within_run(run, LEAST_MS[response]), sure_drift([run])
        step_z = change.found.gain_z if change and change.is_displaced else 0
        any_failed |= bool(drift or step_z)
        if drift and drift.gain_z > step_z:
            yield name, _drifting(drift, name, response, is_shared=False)
        elif change:
            yield name, _within_run(change, name, response)
    if len(runs) > 1 and not any_failed and (drift := sure_drift(list(runs.values()))):
        for name in runs:
            yield name, _drifting(drift, name, response, is_shared=True)


def _drifting(drift: Drift, name: str, response: str, is_shared: bool) -> Finding:
    where = "On average over the runs" if is_shared else f"Within {short_name(name)}"
    evidence = (
        f"{where}, the {response} comes {_moved(drift.drift_ms)} at the end of the run than at "
        "its start."
    )
    remedy = (
        f"{WITHIN_CAUSES} A true rate that is {abs(drift.drift_ms) / drift.duration_s / 10:.2g} % "
        f"{'higher' if drift.drift_ms > 0 else 'lower'} would explain it, and `sampling_rate` sets "
        "the rate for files that do not state it."
    )
    recording = None if is_shared else name
    problem = Problem(WITHIN_CODE, evidence, remedy, "serious", "exclude", recording=recording)
    result = ControlResult("on_time", WITHIN, evidence, drift.drift_ms, "ms", problem, name)
    return Finding(result, unusable=[] if is_shared else [name], reason=WITHIN_REASON)


def _within_run(change: Change, name: str, response: str) -> Finding:
    found = change.found
    if not change.is_displaced:
        evidence = (
            f"The {response} is not surely inverted in any part of the run, or surely shifted by "
            f"{LEAST_MS[response]} ms or more. The value is the shift between the two halves."
        )
        return Finding(ControlResult("on_time", WITHIN, evidence, found.shift_ms, "ms", part=name))
    how = f"comes {_moved(found.shift_ms)} than in" if found.sign > 0 else "is inverted against"
    evidence = (
        f"Within {short_name(name)}, the {response} in the part that begins at "
        f"{change.later_s:.0f} s {how} the part that begins at {change.earlier_s:.0f} s."
    )
    problem = Problem(WITHIN_CODE, evidence, WITHIN_CAUSES, "serious", "exclude", recording=name)
    result = ControlResult("on_time", WITHIN, evidence, found.shift_ms, "ms", problem, name)
    return Finding(result, unusable=[name], reason=WITHIN_REASON)
