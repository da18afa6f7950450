"""Pairs a recording's stimuli with the rows of a log, on arrays.

An alignment is a chain of pairs, in order, whose codes agree. Each pair scores `PAIR`. Each
interval between two pairs that differs between the recording and the log costs `BREAK`. The best
chains are found by dynamic programming, forwards and backwards, which gives the score of the best
chain through every pair. A pair is certain only if no chain that is nearly as good contradicts it.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

PAIR = 2.0
"""The score of one pair. So each stimulus or row that has no partner lowers the score by 1."""
BREAK = 2.5
MARGIN = 1.0
"""A chain that scores at most this much less than the best one is its rival."""
WIDE_MARGIN = 2.0
"""This replaces `MARGIN` if the evidence is weak, so that a chain with one more lost marker and one
more lost row is a rival too. The evidence is weak if there are no codes. It is also weak if both
markers and rows were lost, and the log has no times.
"""
LONGEST_STEP = 5
"""An interval is compared across at most this many stimuli or rows. A longer step is a break."""
FARTHEST_SHIFT = 100
"""A stimulus's row is searched for up to this many rows away from its own position, plus the
difference between the numbers of stimuli and rows.
"""
MOST_CELLS = 20_000_000
CLOCK_DRIFT = 0.001
"""Two clocks may differ by this share of an interval."""
FEWEST_BITS = 8.0
"""A log belongs to a recording if its agreement exceeds what chance gives by this many bits."""


@dataclass(frozen=True)
class Clocks:
    """The times of the stimuli and of the rows, each on its own clock."""

    stimuli_s: NDArray
    rows_s: NDArray
    tolerance_s: float
    beat_s: float = 0.0
    """If the log has no times and the stimuli keep a steady pace, this is that pace. The rows'
    times are then those that their order, or a counter, implies."""
    is_from_order: bool = False
    """Whether the rows' times come from their order alone. A lost row then leaves no gap in those
    times, and a row that is not a trial adds one interval.
    """

    def agree(
        self, stimuli_s: NDArray, rows_s: NDArray, n_stimuli: NDArray, n_rows: NDArray
    ) -> NDArray:
        """Return whether intervals in the recording equal the intervals in the log.

        The intervals may span stimuli and rows that have no partner. Their numbers are given too.
        """
        excess_s = stimuli_s - rows_s
        if self.is_from_order:
            n_hidden = np.clip(np.round(excess_s / self.beat_s), -n_rows, n_stimuli)
            excess_s = excess_s - n_hidden * self.beat_s
        is_unknown = np.isnan(excess_s)  # A row may lack its time.
        return is_unknown | (np.abs(excess_s) <= self.tolerance_s + CLOCK_DRIFT * stimuli_s)

    def breaks(self, stimuli: NDArray, rows: NDArray) -> NDArray:
        """Return whether each interval between these pairs differs between the two clocks."""
        intervals_s = np.diff(self.stimuli_s[stimuli]), np.diff(self.rows_s[rows])
        return ~self.agree(*intervals_s, np.diff(stimuli) - 1, np.diff(rows) - 1)

    def backwards(self) -> Self:
        """Return the timing of the recording and the log when both are played backwards."""
        return replace(self, stimuli_s=-self.stimuli_s[::-1], rows_s=-self.rows_s[::-1])


@dataclass(frozen=True)
class Alignment:
    """The certain pairs, and what is in doubt, as positions among the stimuli and the rows."""

    stimuli: NDArray
    rows: NDArray
    doubtful_stimuli: NDArray
    doubtful_rows: NDArray

    @classmethod
    def in_order(cls, n: int) -> Self:
        """Return the alignment in which each of `n` stimuli has the row at its own position."""
        return cls(np.arange(n), np.arange(n), np.arange(0), np.arange(0))


def align(stimulus_codes: NDArray, row_codes: NDArray, timing: Clocks | None) -> Alignment:
    """Return the alignment of two sequences of codes, which are whole numbers from 0.

    There are no pairs if the two differ too much in length to be searched.
    """
    n, m = len(stimulus_codes), len(row_codes)
    reach = min(FARTHEST_SHIFT, n, m)
    shifts = np.arange(min(0, m - n) - reach, max(0, m - n) + reach + 1)
    if not reach or n * len(shifts) > MOST_CELLS:
        return Alignment.in_order(0)
    forwards = _chain_scores(stimulus_codes, row_codes, timing, shifts)
    backwards = _chain_scores(
        stimulus_codes[::-1], row_codes[::-1], timing.backwards() if timing else None, shifts
    )
    through = forwards + backwards[::-1, ::-1] - PAIR
    alignment = _within_margin(through, shifts, MARGIN)
    excess = np.diff([-1, *alignment.stimuli, n]) - np.diff([-1, *alignment.rows, m])
    has_times = timing is not None and not timing.beat_s
    if not np.ptp(stimulus_codes) or (excess.min() < 0 < excess.max() and not has_times):
        return _within_margin(through, shifts, WIDE_MARGIN)
    return alignment


def _within_margin(through: NDArray, shifts: NDArray, margin: float) -> Alignment:
    """Return the pairs of the best chains, divided into certain and doubtful ones.

    `through` has, for each pair, the score of the best chain that contains it. A pair is doubtful
    if a chain that scores within `margin` of the best contradicts it.
    """
    best = max(through.max(), 0)
    stimuli, places = np.nonzero(through >= best - margin)
    if not len(stimuli):
        return Alignment.in_order(0)
    rows, is_best = stimuli + shifts[places], through[stimuli, places] == best
    is_alone = _has_no_rival(stimuli, rows)
    certain, doubtful = is_best & is_alone, is_best & ~is_alone
    return Alignment(
        stimuli[certain], rows[certain], np.unique(stimuli[doubtful]), np.unique(rows[doubtful])
    )


def _chain_scores(
    stimulus_codes: NDArray, row_codes: NDArray, timing: Clocks | None, shifts: NDArray
) -> NDArray:
    """Return the best score of a chain that ends in each pair, as stimuli × shifts.

    The pair of stimulus i and shift s has the row i + s. It scores -inf if its codes differ.
    """
    step, width, m = LONGEST_STEP, len(shifts), len(row_codes)
    scores = np.full((step + len(stimulus_codes), width + 2 * step), -np.inf, np.float32)
    back = np.arange(1, step + 1)
    stimuli_back, rows_back = back[:, None, None], back[None, :, None]
    # For each shift: the best score of a chain that ends at an earlier stimulus and an earlier row.
    best_before = np.zeros(width)
    for i, code in enumerate(stimulus_codes):
        rows = i + shifts
        places = np.flatnonzero((rows >= 0) & (rows < m) & (row_codes[rows % m] == code))
        before = best_before[places]
        if timing:
            rows = rows[places]
            earlier = scores[step + i - stimuli_back, step + places + stimuli_back - rows_back]
            agrees = timing.agree(
                timing.stimuli_s[i] - timing.stimuli_s[np.maximum(i - stimuli_back, 0)],
                timing.rows_s[rows] - timing.rows_s[np.maximum(rows - rows_back, 0)],
                stimuli_back - 1,
                rows_back - 1,
            )
            before = np.maximum(before - BREAK, np.where(agrees, earlier, 0).max(axis=(0, 1)))
        scores[step + i, step + places] = PAIR + np.maximum(before, 0)
        earlier_stimuli = np.append(best_before[1:], best_before[-1])
        best_before = np.maximum.accumulate(
            np.maximum(earlier_stimuli, scores[step + i, step:-step])
        )
    return scores[step:, step:-step]


def _has_no_rival(stimuli: NDArray, rows: NDArray) -> NDArray:
    """Return, for each of the sorted pairs, whether no other pair contradicts it."""
    latest_before = np.append(-1, np.maximum.accumulate(rows)[:-1])
    earliest_after = np.append(np.minimum.accumulate(rows[::-1])[::-1][1:], rows.max() + 1)
    return (np.bincount(stimuli)[stimuli] == 1) & (latest_before < rows) & (rows < earliest_after)


def evidence_bits(
    alignment: Alignment, stimulus_codes: NDArray, n_rows: int, timing: Clocks | None
) -> float:
    """Return how much better a log agrees with the stimuli than another log would by chance.

    Each certain pair counts with the information in a code and in a logged interval. Each place
    where the chain is interrupted costs the bits that are needed to say where it is, because
    enough interruptions make any two sequences agree.
    """
    n = len(stimulus_codes)
    previous = stimulus_codes[:-1]
    transitions = previous * (stimulus_codes.max() + 1) + stimulus_codes[1:]
    per_pair = _entropy_bits(transitions) - _entropy_bits(previous)
    stimulus_steps = np.diff([-1, *alignment.stimuli, n])
    is_interrupted = (stimulus_steps > 1) | (np.diff([-1, *alignment.rows, n_rows]) > 1)
    if timing and not timing.beat_s:
        intervals_s = np.diff(timing.stimuli_s)
        spread = (intervals_s - np.median(intervals_s)) / (2 * timing.tolerance_s)
        per_pair += _entropy_bits(np.round(spread))
        is_interrupted[1:-1] |= timing.breaks(alignment.stimuli, alignment.rows)
    return float(len(alignment.stimuli) * per_pair - is_interrupted.sum() * np.log2(2 * n))


def _entropy_bits(values: NDArray) -> float:
    """Return the entropy of the values' frequencies."""
    shares = np.unique(values, return_counts=True)[1] / max(len(values), 1)
    return float(-(shares * np.log2(shares)).sum())
