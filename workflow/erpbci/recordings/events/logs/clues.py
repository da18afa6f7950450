"""Finds the columns of a log that can be compared with the markers: codes, classes and times."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from erpbci.recordings.events.logs.alignment import FARTHEST_SHIFT, Clocks
from erpbci.recordings.markers import marker_text

CLASS = "class"
"""The column of the stimuli that holds each one's class."""
MOST_LEVELS = 30
"""A column with more values is compared only if it spells them as the markers do."""
ROWS_PER_LEVEL = 5
RELATED_CHI2 = 12.0
"""A column may name the classes in its own words. It is tried as such if its χ² against the
stimuli's codes reaches this value per degree of freedom.
"""
COUNT_SLACK, RELATED_COUNT_SLACK = 0.04, 0.1
"""Two counts are taken as equal if they differ by at most the first share. The second share applies
to a column that is known to be related to the codes.
"""
UNITS_S = (1.0, 1e-3, 1e-4, 1e-6)
"""PsychoPy logs seconds, E-Prime milliseconds, and Presentation tenths of a millisecond."""
WINDOW = 10
"""A column of times is recognised by stretches of this many intervals."""
TOLERANCE_S = (0.025, 0.1)
"""A logged interval may differ from the recorded one by twice the log's usual error. That tolerance
is kept within these limits.
"""
MOSTLY = 0.8

_CODE_HEADING = re.compile(r"trig|marker|(^|_)(port|ttl)|^(event_?)?code$")
_CLASS_HEADING = re.compile(r"stim|tone|sound|cond|type|class|categ|target|deviant|oddball|code")
_RESPONSE_HEADING = re.compile(r"resp|key|button|press|answer|(^|_)(acc|corr|correct|rt|hit)($|_)")
_NEIGHBOUR_HEADING = re.compile(r"prev|preced|(^|_)(last|next|lag)")
_COUNTER_HEADING = re.compile(r"thisn$|trial|^n$|^nr$|index|number|sample")
_CLASS_WORDS = {"target": "target", "nontarget": "nontarget"}


@dataclass(frozen=True)
class Codes:
    """One column of a log, translated into what a column of the stimuli holds."""

    column: str
    compared_with: str
    of_stimuli: NDArray
    """Each stimulus's code, as a whole number from 0."""
    of_rows: pd.Series
    """The code of each row that is a stimulus by this column. The index gives the rows' lines."""
    is_binding: bool
    """Whether the column is surely meant to agree, so that a log is refused if it does not."""
    is_literal: bool
    """Whether the column spells its values as the markers do."""

    @property
    def n_differing(self) -> int | None:
        """The number of rows that differ when joined in order, or None if the counts differ."""
        if len(self.of_rows) != len(self.of_stimuli):
            return None
        return int((self.of_rows.to_numpy() != self.of_stimuli).sum())


def find_codes(rows: pd.DataFrame, stimuli: pd.DataFrame, named: list[str] | None) -> list[Codes]:
    """Return the columns that seem to hold the markers, the stimuli or their classes.

    `named` limits the search to these columns. Otherwise responses are passed over, since a
    participant's errors would look like lost markers. So are columns about a neighbouring trial.
    """
    spelt = {
        name: _plain(stimuli[name])
        for name in ("stimulus", "value", CLASS)
        if name in stimuli and stimuli[name].notna().all()
    }
    most_values = MOST_LEVELS + 2 * max((own.nunique() for own in spelt.values()), default=0)
    found = []
    for name, column in rows.items():
        is_misleading = _RESPONSE_HEADING.search(name) or _NEIGHBOUR_HEADING.search(name)
        is_wanted = name in named if named is not None else not is_misleading
        if is_wanted and 1 < column.nunique() <= most_values:
            is_named, plain = named is not None, _plain(column.dropna())
            literal = _literal_codes(name, plain, spelt, is_named)
            if literal:
                found.append(literal)
            # A 1 in the log need not mean the marker 1.
            is_settled = literal and (literal.n_differing == 0 or _CODE_HEADING.search(name))
            if not is_settled:
                found += _translated_codes(name, plain, spelt, is_named)
    return found


def _plain(column: pd.Series) -> pd.Series:
    """Return the values in one spelling, in which `S 2`, `2.0` and `2` are the same."""
    spellings = {}
    for value in column.unique():
        text = re.sub(r"^s(?=\d+$)", "", marker_text(value).lower())
        spellings[value] = _CLASS_WORDS.get(re.sub(r"[\s_-]", "", text), text)
    return column.map(spellings)


def _literal_codes(
    name: str, column: pd.Series, spelt: dict[str, pd.Series], is_named: bool
) -> Codes | None:
    """Return a column's codes if it spells them as the stimuli do, and otherwise None."""
    for compared_with, own in spelt.items():
        logged = column[column.isin(own.unique())]
        # A column of item numbers also holds 1 and 2, so a few matching rows are not enough.
        is_most = len(logged) > min(len(own), len(column)) / 2
        if is_most and logged.nunique() > 1 and own.isin(logged.unique()).mean() > MOSTLY:
            codes, levels = pd.factorize(own)
            of_rows = pd.Series(levels.get_indexer(logged), index=logged.index)
            is_code = is_named or compared_with == CLASS or bool(_CODE_HEADING.search(name))
            is_binding = is_code or _is_class_column(name, of_rows, codes)
            return Codes(name, compared_with, codes, of_rows, is_binding, is_literal=True)
    return None


def _translated_codes(
    name: str, column: pd.Series, spelt: dict[str, pd.Series], is_named: bool
) -> Iterator[Codes]:
    """Yield a column's codes if it seems to give the markers or the classes in other words."""
    values, levels = pd.factorize(column)
    if not 1 < len(levels) <= min(MOST_LEVELS, len(column) / ROWS_PER_LEVEL):
        return
    has_as_many = "value" in spelt and spelt["value"].nunique() == len(levels)
    compared_with = "value" if has_as_many else CLASS
    if compared_with not in spelt or spelt[compared_with].nunique() < 2:
        return
    codes = pd.factorize(spelt[compared_with])[0]
    translation = _translation(values, codes)
    is_related = translation is not None
    if translation is None:
        if len(levels) != codes.max() + 1:
            return
        translation = np.argsort(np.bincount(codes))[np.argsort(np.argsort(np.bincount(values)))]
    of_rows = pd.Series(translation[values], index=column.index)
    slack = RELATED_COUNT_SLACK if is_related else COUNT_SLACK
    is_binding = is_named or _is_class_column(name, of_rows, codes, slack)
    if is_related or is_binding or _has_same_counts(of_rows, codes):
        yield Codes(name, compared_with, codes, of_rows, is_binding, is_literal=False)


def _translation(values: NDArray, codes: NDArray) -> NDArray | None:
    """Return which code of the stimuli each value of a column stands for.

    The rows are shifted against the stimuli, and the shift at which values and codes are most
    related is used. Return None if they are related at no shift.
    """
    n, m, shape = len(codes), len(values), (values.max() + 1, codes.max() + 1)
    reach = min(FARTHEST_SHIFT // 5, n // 2, m // 2)
    best_chi2, best = RELATED_CHI2 * (shape[0] - 1) * (shape[1] - 1), None
    # The shifts that are tried nearly align either the two starts or the two ends. Of two equally
    # good shifts, the smaller is taken.
    near = range(-reach, reach + 1)
    for shift in sorted({*near, *(m - n + step for step in near)}, key=abs):
        first, last = max(0, -shift), min(n, m - shift)
        pairs = values[first + shift : last + shift] * shape[1] + codes[first:last]
        counts = np.bincount(pairs, minlength=shape[0] * shape[1]).reshape(shape)
        expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / len(pairs)
        excess = (counts - expected) / np.sqrt(expected + 1e-9)
        if (chi2 := (excess**2).sum()) > best_chi2:
            best_chi2, best = chi2, excess.argmax(axis=1)
    return best


def _is_class_column(
    name: str, of_rows: pd.Series, of_stimuli: NDArray, slack: float = COUNT_SLACK
) -> bool:
    """Return whether a column's heading suggests the class, and its counts fit the stimuli."""
    is_headed = _CLASS_HEADING.search(name) or _CODE_HEADING.search(name)
    return bool(is_headed) and _has_same_counts(of_rows, of_stimuli, slack)


def _has_same_counts(of_rows: pd.Series, of_stimuli: NDArray, slack: float = COUNT_SLACK) -> bool:
    """Return whether the rows have nearly the same unequal counts of codes as the stimuli.

    Equal counts would show nothing, since any balanced factor has them.
    """
    counts = np.bincount(of_stimuli)
    n_differing = np.abs(np.bincount(of_rows, minlength=len(counts)) - counts).sum()
    return bool(counts.max() > 2 * counts.min() and n_differing <= slack * len(of_rows))


def numbers_of(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the columns that mostly rise from row to row, as numbers: times and counters."""
    rising = {}
    for name, column in rows.items():
        if column.nunique() > 2:
            numbers = pd.to_numeric(column, errors="coerce").astype(float)
            numbers = numbers.where(np.isfinite(numbers))
            if (numbers.dropna().diff() > 0).sum() > MOSTLY * (numbers.count() - 1) > 0:
                rising[name] = numbers
    return pd.DataFrame(rising, index=rows.index)


def logged_timings(numbers: pd.DataFrame, onsets_s: NDArray) -> dict[str, Clocks]:
    """Return the columns whose intervals fit those of the stimuli, with the best fit first.

    If several columns differ only by a constant, only one of them is returned.
    """
    intervals_s = np.diff(onsets_s)
    if min(len(intervals_s), len(numbers) - 1) < WINDOW:
        return {}
    usual_s = float(np.median(intervals_s))
    windows = sliding_window_view(intervals_s, WINDOW)
    windows = windows[:: max(1, len(windows) // 20)]
    fits = []
    for name, column in numbers.items():
        steps = np.diff(column.to_numpy())
        if np.isnan(steps).mean() > 1 - MOSTLY or _is_counter(name, steps):
            continue
        for unit_s in UNITS_S:
            if 0.5 * usual_s < np.nanmedian(steps) * unit_s < 2 * usual_s:
                logged = sliding_window_view(np.nan_to_num(steps * unit_s), WINDOW)
                errors_s = [np.abs(logged - window).max(axis=1).min() for window in windows]
                fits.append((float(np.quantile(errors_s, 0.25)), name, unit_s))
    longest_s = min(TOLERANCE_S[1], usual_s / 3)
    timings: dict[str, Clocks] = {}
    for error_s, name, unit_s in sorted(fits):
        rows_s = numbers[name].to_numpy() * unit_s
        tolerance_s = min(max(2 * error_s, TOLERANCE_S[0]), longest_s)
        is_new = all(
            (np.abs(np.diff(rows_s - other.rows_s)) <= tolerance_s).mean() < MOSTLY
            for other in timings.values()
        )
        if error_s <= longest_s / 2 and is_new:
            timings[name] = Clocks(onsets_s, rows_s, tolerance_s)
    return timings


def implied_timing(numbers: pd.DataFrame, onsets_s: NDArray) -> Clocks | None:
    """Return the times that the rows' order implies, or None if the stimuli keep no steady pace.

    A lost marker then shows as a gap in the recording, and a lost row as a gap in a counter.
    """
    intervals_s = np.diff(onsets_s)
    if len(intervals_s) < WINDOW:
        return None
    beat_s = float(np.median(intervals_s))
    spread_s = float(np.quantile(np.abs(intervals_s - beat_s), MOSTLY))
    if spread_s >= beat_s / 6:
        return None
    tolerance_s = max(3 * spread_s, min(TOLERANCE_S[0], beat_s / 3))
    # A row without a count is no trial, and takes no time.
    all_steps = {name: np.diff(column.ffill().bfill()) for name, column in numbers.items()}
    counters = [steps for name, steps in all_steps.items() if _is_counter(name, steps)]
    if not counters:
        return Clocks(onsets_s, np.arange(len(numbers)) * beat_s, tolerance_s, beat_s, True)
    steps = max(counters, key=lambda steps: (steps >= 0).sum())
    steps = np.where(steps >= 0, steps, 1)  # A counter may start again in each block.
    return Clocks(onsets_s, np.append(0, steps.cumsum()) * beat_s, tolerance_s, beat_s)


def _is_counter(name: str, steps: NDArray) -> bool:
    """Return whether a column with these differences between its rows counts the trials."""
    is_time = re.search(r"time|onset|start", name) and not _COUNTER_HEADING.search(name)
    return bool(len(steps) and (steps == 1).mean() > MOSTLY and not is_time)
