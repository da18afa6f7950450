"""Finds breaks, the places where the signal is not continuous, in markers and sample counters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from erpbci.problems import Problem
from erpbci.recordings.content import FileContent

LONGEST_UNBROKEN_LOSS_S = 0.02
"""A loss of samples up to this length is no break.

Wireless amplifiers lose single samples all the time, and a break at each would leave no epoch.
"""
_BOUNDARY = r"(?i)((bad|edge)[ _])?boundary|new segment/?.*|break cnt"
_LONGEST_CYCLE = 1024
"""A counter with up to this many values may start again after any value. A longer counter must
start again at a power of two.
"""


def extract_breaks_and_bad_spans(content: FileContent, column: str = "value") -> None:
    """Move the markers of boundaries and bad stretches into `content.breaks` and `bad_spans`.

    They are recognised by their text in `column`, as MNE, EEGLAB and EGI write it.
    """
    markers = content.markers
    samples = markers["onset"] * content.rate_hz
    is_boundary = markers[column].str.fullmatch(_BOUNDARY)
    is_bad = markers[column].str.match(r"(?i)bad($|[ _])")
    is_bad &= ~is_boundary & (markers["duration"] > 0)
    # EEGLAB puts a boundary half-way between two samples.
    content.breaks += [int(np.floor(sample + 0.51)) for sample in samples[is_boundary]]
    for sample, duration_s in zip(samples[is_bad], markers["duration"][is_bad], strict=True):
        start = max(round(sample), 0)
        stop = min(round(sample + duration_s * content.rate_hz), content.signal.shape[1])
        if start < stop:
            content.bad_spans.append((start, stop, "marked bad in the file"))
    content.markers = markers[~is_boundary & ~is_bad]


def counter_steps(counter: NDArray[Any]) -> NDArray[np.float64] | None:
    """Return by how many samples a counter advances from each row to the next.

    The step is 1 where nothing was lost, also where the counter starts again after its highest
    value. The result is None if the values do not look like a sample counter.
    """
    if len(counter) <= 20 or (counter % 1 != 0).any() or counter.min() < 0:
        return None
    steps = np.diff(np.asarray(counter, dtype=float))
    usual_step = np.median(steps)
    # A counter that counts packets, and not samples, repeats at least half of its values.
    repeated_share = (steps == 0).mean()
    regular_share = (steps == usual_step).mean() + repeated_share
    if usual_step not in (1, 2) or repeated_share > 0.45 or regular_share < 0.8:
        return None
    cycle = int(counter.max() - counter.min() + usual_step)
    if cycle <= _LONGEST_CYCLE:
        steps[steps < 0] += cycle
    elif int(counter.max() + usual_step).bit_count() == 1:  # It overflows at a power of two.
        steps[steps < 0] += counter.max() + usual_step
    return steps / usual_step


def counter_breaks(counter: NDArray[Any], rate_hz: float, warnings: list[Problem]) -> list[int]:
    """Return the first sample after each long jump of a sample counter, and warn of all jumps."""
    steps = counter_steps(counter)
    if steps is None or (steps == 1).all():
        return []
    is_long = np.abs(steps - 1) > max(LONGEST_UNBROKEN_LOSS_S * rate_hz, 1)
    lost, repeated = (steps[steps > 1] - 1).sum(), (steps == 0).sum()
    n_jumps = (steps != 1).sum()
    how_often = "once" if n_jumps == 1 else f"{n_jumps} times"
    warnings.append(
        Problem(
            "sample_counter_jumps",
            f"The sample counter jumps {how_often}: {lost:.0f} samples are lost "
            f"and {repeated} repeated. Breaks at long jumps: {is_long.sum()}.",
        )
    )
    return (np.flatnonzero(is_long) + 1).tolist()


def add_epoch_breaks(content: FileContent, lengths: Sequence[int], zero: int | None) -> None:
    """Put a break between the epochs of a signal that consists of epochs laid end to end.

    `lengths` are in samples. `zero` is the sample of an epoch that is at time 0, if it is known.
    """
    content.breaks += np.cumsum(lengths)[:-1].tolist()
    first_ms = 1000 * -(zero or 0) / content.rate_hz
    last_ms = 1000 * (min(lengths) - 1 - (zero or 0)) / content.rate_hz
    span = f"of {last_ms:.0f} ms" if zero is None else f"from {first_ms:.0f} to {last_ms:.0f} ms"
    content.warnings.append(
        Problem(
            "file_holds_epochs",
            f"The file holds {len(lengths)} epochs {span}, not a continuous recording. Each is "
            "filtered alone, and a study's `window_ms` must fit inside them.",
        )
    )
