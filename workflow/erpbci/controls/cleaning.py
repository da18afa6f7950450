"""Did cleaning do harm? How much of the signal, and of the class difference, each step removed.

The control knows nothing of how a step works. It compares a `Summary` of the epochs from before the
step with one from after it.

An average holds noise, and removing noise is no harm. So the size of the class difference is taken
from the products of the differences in separate blocks of trials, in which the noise cancels. Its
error comes from leaving out one block at a time. Only sizes are compared, so a step that delays or
inverts the difference has not removed it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from erpbci.controls.result import ControlResult
from erpbci.problems import Problem

N_BLOCKS, FEWEST_BLOCKS = 10, 5
CLEAR_T = 2.5
"""A difference, or a loss of it, counts if it is this many standard errors above zero."""
SURVIVING_T = 2
"""This lower limit is enough to show that a channel has kept its difference."""
LEAST_SIGNAL = 0.1
"""A step must leave this share of the signal's amplitude."""
FLAT_UV = 0.2
"""No EEG has a smaller SD than this."""
LEAST_DIFFERENCE, LEAST_DIFFERENCE_AFTER_REFERENCE = 0.25, 0.1
"""A step must leave this share of the class difference's amplitude. The check fails if the estimate
is below this share, and is also clearly below twice this share.
"""


@dataclass(frozen=True)
class Summary:
    """A small summary of some epochs, which is all that the control needs of them."""

    channels: list[str]
    size_uv: NDArray
    """Each channel's SD within a quiet epoch."""
    sums_uv: NDArray
    """The weighted sum of the epochs without their means: (blocks, classes, channels, times)."""
    counts: NDArray
    """The sum of the weights, as (blocks, classes, channels). Most epochs have a weight of 1."""

    def rows(self, channels: list[str]) -> list[int]:
        """Return the row of each of these channels."""
        return [self.channels.index(name) for name in channels]


@dataclass(frozen=True)
class CleaningStep:
    """How the control names a step, and what it expects of it."""

    name: str
    """A phrase such as `the filter`."""
    setting: str
    """The dotted name of the setting that is responsible."""
    remedy: str
    removes_much: bool = False
    """Whether most of a sound signal may go, as when a filter removes drift and mains hum."""
    changes_reference: bool = False
    """Whether what all channels share may go, which is often most of the class difference."""


Change = tuple[Summary, Summary]
"""The summaries from before a step and from after it."""


def signal_removed(
    step: CleaningStep, changes: Sequence[Change], channels: list[str], part: str
) -> ControlResult:
    """Check how much of the signal a step removed, in the recording that lost the most."""
    smallest_share, flat = np.inf, []
    for before, after in changes:
        before_uv, after_uv = (own.size_uv[own.rows(channels)] for own in (before, after))
        has_signal = before_uv > 0
        if has_signal.any():
            shares = after_uv[has_signal] / before_uv[has_signal]
            smallest_share = min(smallest_share, float(np.median(shares)))
        is_flat = (after_uv < LEAST_SIGNAL * before_uv) & (after_uv < FLAT_UV)
        flat += [channels[row] for row in np.flatnonzero(is_flat) if channels[row] not in flat]
    if np.isinf(smallest_share):
        evidence = f"There was no signal before {step.name}."
        return ControlResult("cleaning", "signal_removed", evidence, part=part)

    evidence = f"After {step.name}, the median channel has {_percent(smallest_share)} of its size."
    if flat:
        which = "every channel" if len(flat) == len(channels) else ", ".join(flat)
        evidence += f" Under {FLAT_UV:g} µV is left of {which}."
    problem = None
    if flat or (smallest_share < LEAST_SIGNAL and not step.removes_much):
        what = "the EEG" if smallest_share < LEAST_SIGNAL else "a part of the EEG"
        message = f"Cleaning has wiped out {what}. {evidence}"
        problem = Problem("cleaning_removed_signal", message, step.remedy, "serious", step.setting)
    removed = 100 * (1 - smallest_share)
    return ControlResult("cleaning", "signal_removed", evidence, removed, "%", problem, part)


def difference_removed(
    step: CleaningStep, changes: Sequence[Change], channels: list[str], part: str
) -> ControlResult:
    """Check how much of the difference between targets and non-targets a step removed."""
    check = "class_difference_removed"
    sides = [joined([change[side] for change in changes], channels) for side in (0, 1)]
    has_both = np.minimum(sides[0].counts, sides[1].counts).min(axis=(1, 2)) > 0
    if has_both.sum() < FEWEST_BLOCKS:
        evidence = f"Too few epochs of a class are there to judge {step.name}."
        return ControlResult("cleaning", check, evidence, part=part)
    before, after = (_squared_size(side.sums_uv[has_both], side.counts[has_both]) for side in sides)
    if not _exceeds_zero(before.mean(axis=1), CLEAR_T):
        evidence = f"The classes did not differ clearly before {step.name}."
        return ControlResult("cleaning", check, evidence, part=part)

    before_uv, after_uv = np.sqrt(before.mean()), np.sqrt(max(after.mean(), 0))
    evidence = (
        f"The class difference was {before_uv:.2f} µV before {step.name} and {after_uv:.2f} µV "
        "after (root mean square over channels and time, without the noise)."
    )
    least = LEAST_DIFFERENCE_AFTER_REFERENCE if step.changes_reference else LEAST_DIFFERENCE
    is_clearly_lost = _exceeds_zero(((2 * least) ** 2 * before - after).mean(axis=1), CLEAR_T)
    # It is right to remove blinks that follow targets. In that case the class difference survives
    # in some channel far from the eyes, and the check passes.
    survives = _exceeds_zero(before, SURVIVING_T) & _exceeds_zero(after, SURVIVING_T)
    survives &= after.mean(axis=0) > least**2 * before.mean(axis=0)
    problem = None
    if after_uv < least * before_uv and is_clearly_lost and not survives.any():
        problem = Problem(
            "cleaning_removed_difference",
            f"Cleaning has removed the difference between targets and non-targets. {evidence} "
            "That is right only if the difference was an artefact.",
            step.remedy,
            "serious",
            step.setting,
        )
    removed = float(100 * (1 - after_uv / before_uv))
    return ControlResult("cleaning", check, evidence, removed, "%", problem, part)


def joined(summaries: Sequence[Summary], channels: list[str]) -> Summary:
    """Return one summary of several recordings, for these channels.

    Each channel's `size_uv` is the smallest that it has in any of the recordings.
    """
    parts = [(own, own.rows(channels)) for own in summaries]
    return Summary(
        channels,
        np.min([own.size_uv[rows] for own, rows in parts], axis=0),
        np.sum([own.sums_uv[:, :, rows] for own, rows in parts], axis=0, dtype=float),
        np.sum([own.counts[:, :, rows] for own, rows in parts], axis=0),
    )


def _squared_size(sums_uv: NDArray, counts: NDArray) -> NDArray[np.float64]:
    """Return the mean square of the class difference, leaving out each block in turn.

    The result has the shape (blocks, channels).
    """
    means_uv = sums_uv / counts[..., None]
    differences_uv = means_uv[:, 1] - means_uv[:, 0]
    squares = (differences_uv**2).mean(axis=-1)
    others = differences_uv.sum(axis=0) - differences_uv
    products = (others**2).mean(axis=-1) - (squares.sum(axis=0) - squares)
    return products / ((len(counts) - 1) * (len(counts) - 2))


def _exceeds_zero(without_each: NDArray, n_errors: float) -> NDArray[np.bool_]:
    """Return whether an estimate lies that many jackknife standard errors above zero."""
    error = np.sqrt((len(without_each) - 1) * without_each.var(axis=0))
    return without_each.mean(axis=0) > n_errors * error


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %" if share >= 0.01 else "under 1 %"
