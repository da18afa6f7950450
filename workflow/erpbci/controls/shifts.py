"""Finds the runs, and the parts of a run, whose response is shifted or inverted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np
from scipy.special import chdtri

from erpbci.controls.responses import (
    ResponseBlocks,
    ShiftFit,
    best_shift,
    compare,
    correction,
    join,
    match_with,
    z_of_t,
)

FEWEST_BLOCKS = 4
TIMED_Z = 3.0
"""A response can be timed if it matches the others by this many standard errors."""
SHIFTED_Z, SHIFTED_Z_OF_FEW = 3.0, 5.0
"""A shift must improve the match by this many standard errors. The second limit is for a part of
fewer than `FEWEST_BLOCKS` blocks, in which a single artefact weighs much."""
LIKENESS = 0.5
"""A response that is less like the reference than this has another shape, and not a shift."""
P_SCATTERED = 0.05
"""The significance level of the test of all runs together. The true rate of false alarms is lower,
because small shifts are ignored.
"""
AGREE_MS = 20
N_ROUNDS = 3
LEAST_SHARE = 0.25
"""A run lacks the response if its response is under this share of that of the other runs, and is
also significantly under twice this share.
"""


def is_displaced(found: ShiftFit, least_ms: float, least_z: float = SHIFTED_Z) -> bool:
    """Return whether a response is clearly inverted, or clearly shifted by at least `least_ms`."""
    is_large = found.sign < 0 or abs(found.shift_ms) >= least_ms
    is_sure = found.gain_z >= least_z and found.match_z >= TIMED_Z
    return is_large and is_sure and found.likeness >= LIKENESS


@dataclass
class RunShifts:
    """The shifts of the runs, relative to the reference runs. Runs are given by their index."""

    reference: list[int]
    """The reference runs: a majority that agree, or else the first run that could be timed."""
    others: dict[int, ShiftFit]
    """The comparison of every other run that could be timed with the reference."""
    are_scattered: bool
    """Whether the runs together are surely shifted, even if no single one is."""
    lacking: list[int]
    """The runs that lack the response, although their noise is too low to hide it."""


def between_runs(
    runs: Sequence[ResponseBlocks], least_ms: float, pace_ms: float | None
) -> RunShifts | None:
    """Return the runs' shifts, or None if fewer than two runs have a response that can be timed.

    `pace_ms` is the time from one stimulus to the next, if that is fixed. A shift is then known
    only up to a multiple of it, and a drift is taken to be smallest from one run to the next.
    """
    if len(runs) < 2:
        return None
    shifts = _align(runs)
    aligned = [
        replace(run, spectra=run.spectra * correction(*shift))
        for run, shift in zip(runs, shifts, strict=True)
    ]
    # First all runs are moved by the one shift that best fits the aligned average. Then each run is
    # compared with the aligned average of the other runs.
    common_ms, _ = best_shift(join(runs).mean, join(aligned).mean)
    timed, chi_square = [], 0.0
    for index, (shift_ms, sign) in enumerate(shifts):
        run = replace(runs[index], spectra=runs[index].spectra * correction(common_ms, 1))
        rest = join(aligned[:index] + aligned[index + 1 :])
        found = compare(run, rest, (shift_ms - common_ms, sign))
        if found.match_z >= TIMED_Z:
            timed.append(index)
            if sign > 0 and is_displaced(found, least_ms, least_z=0):
                chi_square += found.gain_z**2
    if len(timed) < 2:
        return None
    are_scattered = chi_square > max(SHIFTED_Z**2, chdtri(len(timed) - 1, P_SCATTERED))
    shifts_ms, signs = np.array([shifts[index] for index in timed]).T
    agree = (np.abs(shifts_ms[:, None] - shifts_ms) <= AGREE_MS) & (signs[:, None] == signs)
    group = agree[agree.sum(axis=1).argmax()]
    if group.sum() <= len(timed) / 2:
        usual_sign = np.sign(signs.sum()) or signs[0]
        group = np.arange(len(timed)) == np.argmax(signs == usual_sign)
    relative_ms = shifts_ms - np.median(shifts_ms[group])
    reported_ms = relative_ms
    if pace_ms and group.sum() == 1:
        reported_ms = np.unwrap(relative_ms, period=pace_ms)
        reported_ms -= reported_ms[group]

    reference = [index for index, inside in zip(timed, group, strict=True) if inside]
    blocks, others = join([runs[index] for index in reference]), {}
    for place in np.flatnonzero(~group):
        shift = round(relative_ms[place]), int(signs[place] * signs[group][0])
        found = compare(runs[timed[place]], blocks, shift)
        others[timed[place]] = replace(found, shift_ms=round(reported_ms[place]))
    clear = [aligned[index] for index in timed]
    lacking = [i for i, run in enumerate(aligned) if i not in timed and _lacks_response(run, clear)]
    return RunShifts(reference, others, bool(are_scattered), lacking)


def _lacks_response(run: ResponseBlocks, clear: Sequence[ResponseBlocks]) -> bool:
    """Return whether a run surely lacks the response that at least two other runs share.

    `clear` are those other runs, and all runs must be aligned already. The match of `run` with them
    is compared with the match that each of them has with the rest. A noisy run was scaled down more
    than the others, so that scaling is undone first.
    """
    expected, variance = 0.0, 0.0
    for index, own in enumerate(clear):
        match, error = match_with(own, join([*clear[:index], *clear[index + 1 :]]).mean)
        expected += match / len(clear)
        # The variance is doubled because each run also serves as the template for the others.
        variance += 2 * (error / len(clear)) ** 2
    gain = max(1.0, run.scale_uv / min(own.scale_uv for own in clear))
    match, error = (gain * value for value in match_with(run, join(clear).mean))
    shortfall = 2 * LEAST_SHARE * expected - match
    t = shortfall / np.sqrt(error**2 + (2 * LEAST_SHARE) ** 2 * variance + 1e-60)
    return match < LEAST_SHARE * expected and z_of_t(t, len(run) - 1) >= SHIFTED_Z


def _align(runs: Sequence[ResponseBlocks]) -> list[tuple[int, int]]:
    """Return each run's shift and sign, by aligning it again and again to the sum of the others.

    This is Woody's (1967) method, begun with the run whose response is strongest.
    """
    sums = [run.mean * run.weights.sum() for run in runs]
    order = np.argsort([-np.vdot(run.mean, run.mean).real * run.weights.sum() for run in runs])
    shifts, aligned = [(0, 1)] * len(runs), np.zeros((len(runs), *sums[0].shape), complex)
    aligned[order[0]] = sums[order[0]]
    for index in [*order[1:], *np.tile(order[::-1], N_ROUNDS - 1)]:
        shifts[index] = best_shift(sums[index], aligned.sum(axis=0) - aligned[index])
        aligned[index] = sums[index] * correction(*shifts[index])
    return shifts


@dataclass(frozen=True)
class Change:
    """How a later part of a run compares with an earlier part."""

    earlier_s: float
    later_s: float
    """When the two parts begin."""
    found: ShiftFit
    is_displaced: bool


def within_run(run: ResponseBlocks, least_ms: float) -> Change | None:
    """Return the clearest change of latency or sign in a run, or None if it cannot be timed.

    The run is cut in two at several places, which finds a single step even near an end. Its
    quarters are compared too, which finds several steps. If no part is shifted or inverted, the
    comparison of the two halves is returned.
    """
    n = len(run)
    if n < 2 * FEWEST_BLOCKS:
        return None
    from_an_end = {1, 2, n // 16, n // 8, n // 4, 3 * n // 8} - {0}
    cuts = [n // 2, *sorted(from_an_end | {n - cut for cut in from_an_end})]
    pairs = [(run[:cut], run[cut:]) for cut in cuts]
    if n >= 4 * FEWEST_BLOCKS:
        edges = np.arange(5) * n // 4
        pairs += combinations([run[start:stop] for start, stop in pairwise(edges)], 2)

    changes = []
    for earlier, later in pairs:
        found = compare(later, earlier)
        is_few = min(len(earlier), len(later)) < FEWEST_BLOCKS
        displaced = is_displaced(found, least_ms, SHIFTED_Z_OF_FEW if is_few else SHIFTED_Z)
        changes.append(Change(earlier.onsets_s[0], later.onsets_s[0], found, displaced))
    if failed := [change for change in changes if change.is_displaced]:
        return max(failed, key=lambda change: change.found.gain_z)
    return changes[0] if changes[0].found.match_z >= TIMED_Z else None
