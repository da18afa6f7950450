"""The one decoder of trigger lines: a value per sample in, markers out.

Hardware does not switch its bits at once, shares a port between a screen and buttons, and may rest
at a level other than zero. None of that is a stimulus.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.parsing.cells import MISSING
from erpbci.recordings.content import marker_table
from erpbci.recordings.markers import marker_text
from erpbci.settings.events import Events

LONGEST_PASSING_S = 0.004
"""Or two samples, if that is more."""
LOW_BYTE = 0xFF
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


@dataclass
class _Runs:
    """Stretches of one value each, which together are the line."""

    starts: NDArray[np.int64]
    values: NDArray[Any]
    end: int

    def __post_init__(self) -> None:
        changed = np.append(True, self.values[1:] != self.values[:-1])[: len(self.values)]
        self.starts, self.values = self.starts[changed], self.values[changed]
        self.lengths = np.diff(self.starts, append=self.end)

    def holding(self, values: NDArray[Any]) -> "_Runs":
        return _Runs(self.starts, values, self.end)

    def neighbours(self, rest: float = 0) -> tuple[NDArray[Any], NDArray[Any]]:
        return np.append(rest, self.values[:-1]), np.append(self.values[1:], rest)


def listed_codes(events: Events) -> set[float]:
    """The numbers among the markers to which a dataset gives a meaning."""
    typed = [*events.stimulus_markers(), *events.sequence_start, *events.selection_start]
    typed += [*events.intended, *(marker for block in events.blocks.values() for marker in block)]
    return {float(text) for text in map(marker_text, typed) if _NUMBER.fullmatch(text)}


def trigger_markers(
    values: NDArray[Any],
    rate_hz: float,
    warnings: list[str],
    mask: int | None = None,
    listed: Collection[float] = (),
) -> pd.DataFrame:
    """A marker wherever a code starts, whether it is pulsed or held. See `trigger_pulses`."""
    return trigger_pulses(values, rate_hz, warnings, mask, listed).assign(duration=0.0)


def trigger_pulses(
    values: NDArray[Any],
    rate_hz: float,
    warnings: list[str],
    mask: int | None = None,
    listed: Collection[float] = (),
) -> pd.DataFrame:
    """Markers that last as long as their codes are held.

    Values are numbers or text. A `listed` code is never taken for an idle level or for a button.
    """
    runs = _without_noise(_runs(values), warnings)
    if runs.values.dtype.kind == "f" and len(runs.values):
        pulses = _decode(runs, rate_hz, warnings, mask, np.array(list(listed), dtype=float))
        texts = {code: marker_text(code) for code in set(pulses["code"])}
        names = pulses["code"].map(texts)
    else:
        _check_returns(runs.values != "", warnings)
        pulses = _pulses(runs, runs.values != "")
        names = pulses["code"]
    if 0 in listed and len(zeros := _zeros_among_blanks(values)):
        pulses = pd.concat([pulses.assign(code=names), zeros]).sort_values("start")
        names = pulses["code"]
    return marker_table(pulses["start"] / rate_hz, names, pulses["length"].to_numpy() / rate_hz)


def _zeros_among_blanks(values: NDArray[Any]) -> pd.DataFrame:
    """On a line that is blank at rest, 0 is a code like any other."""
    kinds, distinct = pd.factorize(np.asarray(values), use_na_sentinel=False)
    texts = np.array([marker_text(value).strip().lower() for value in distinct])
    blank = np.isin(texts, ["", *MISSING])[kinds]
    runs = _Runs(np.arange(len(kinds)), np.where(texts == "0", "0", "")[kinds], len(kinds))
    return _pulses(runs, (runs.values == "0") & (blank.mean() > 0.5))


def _without_noise(runs: _Runs, warnings: list[str]) -> _Runs:
    """A line that went through an analogue input is never at rest."""
    if runs.values.dtype.kind != "f" or len(runs.values) < max(100, runs.end / 2):
        return runs
    error = np.abs(runs.values - np.round(runs.values))
    if (error > 0).mean() < 0.5:
        return runs
    if (error < 0.25).mean() > 0.99 and np.ptp(runs.values) > 0.75:
        warnings.append("The trigger line is noisy, so its values are rounded to whole numbers.")
        return runs.holding(np.round(runs.values))
    warnings.append(
        "The trigger line changes at most samples, as an analogue signal does, so its markers "
        "are no codes. Check `marker_column`."
    )
    return runs


def with_target_flag(
    markers: pd.DataFrame, flag: NDArray[Any], rate_hz: float, warnings: list[str] | None = None
) -> pd.DataFrame:
    """Add `target_flag`: whether the flag's line is up at each marker or within its duration.

    The two lines may be a sample apart.
    """
    runs = _runs(flag)
    down = ["", "false", "no"]
    up = (
        runs.values != 0
        if runs.values.dtype.kind == "f"
        else np.array([text.lower() not in down for text in runs.values], dtype=bool)
    )
    if runs.values.dtype.kind == "f" and (level := _target_level(runs, len(markers))):
        up = runs.values == level
        if warnings is not None:
            warnings.append(
                f"The target flag has one of two values at every marker. The rarer, {level:g}, "
                "is taken to mean a target."
            )
    runs = runs.holding(up)
    rises, lengths = runs.starts[runs.values], runs.lengths[runs.values]
    starts = np.round(markers["onset"].to_numpy() * rate_hz)
    held = np.maximum(np.round(markers["duration"].fillna(0).to_numpy() * rate_hz), 1)
    slack = (held > 2).astype(int)  # an edge that is a sample off belongs to the neighbour

    def overlap(first: NDArray[Any], stop: NDArray[Any]) -> NDArray[np.bool_]:
        return np.searchsorted(rises, stop) > np.searchsorted(rises + lengths, first, "right")

    flagged = overlap(starts + slack, starts + held - slack) | np.isin(starts, rises)
    spare = rises[~np.isin(rises, starts)]
    flagged |= np.isin(starts + 1, spare) | np.isin(starts - 1, spare)
    if warnings is not None and (alone := len(rises) - int(flagged.sum())) > 0 and len(markers):
        warnings.append(f"The target flag rises {alone} times where there is no marker.")
    return markers.assign(target_flag=flagged)


def _target_level(runs: _Runs, markers: int) -> float | None:
    """The clearly rarer value of a line that gives each marker a class, such as 1 or 2."""
    levels, counts = np.unique(runs.values[runs.values != 0], return_counts=True)
    if len(levels) != 2 or counts.sum() != markers or counts.min() > 0.4 * markers:
        return None
    return float(levels[counts.argmin()])


def _runs(values: NDArray[Any]) -> _Runs:
    """As floats if all are numbers, and else as text. What is blank becomes 0, or empty."""
    values = np.asarray(values)
    if values.dtype.kind in "iufb":
        numbers = np.nan_to_num(values.astype(float), posinf=0, neginf=0)
        runs = _Runs(np.arange(len(values)), numbers, len(values))
        return runs.holding(np.round(runs.values, 6))
    runs = _Runs(np.arange(len(values)), values, len(values))
    codes, distinct = pd.factorize(runs.values, use_na_sentinel=False)
    texts = [marker_text(value).strip() for value in distinct]
    texts = ["" if text.lower() in {*MISSING, "0"} - {"na"} else text for text in texts]
    if all(not text or (_NUMBER.fullmatch(text) and _plain(text)) for text in texts):
        return runs.holding(np.array([float(text or 0) for text in texts])[codes])
    return runs.holding(np.array(texts, dtype=object)[codes])


def _plain(text: str) -> bool:
    """Whether a number can be written back as it was: the label 1.10 cannot."""
    return marker_text(float(text)) == text


def _decode(
    runs: _Runs, rate_hz: float, warnings: list[str], mask: int | None, listed: NDArray[np.float64]
) -> pd.DataFrame:
    signed = len(listed) and listed.min() >= 0 and -(2**15) <= runs.values.min() < -LOW_BYTE
    if signed:  # the sixteenth line was stored as the sign
        runs = runs.holding(np.where(runs.values < 0, runs.values + 2**16, runs.values))
    if mask:
        runs = runs.holding((_bits(runs.values) & (mask & (2**63 - 1))).astype(float))
    runs, rest = _idle_level(runs, listed)
    # A button that goes down just before a listed code is no value on the way to that code.
    parts = _separate_lines(runs, listed) if len(listed) and not rest else [runs]
    parts = [_without_passing(part, rest, rate_hz, warnings) for part in parts]
    parts = [part.holding(np.where(part.values == rest, 0, part.values)) for part in parts]
    lines = parts if len(parts) > 1 else _separate_lines(parts[0], listed)
    _check_returns(lines[0].values != 0, warnings)
    _check_overlaps(lines[0], listed, warnings)
    pulses = [_pulses(line, (line.values != 0) & ~_resumed(line, listed)) for line in lines]
    return pd.concat(pulses).sort_values("start", kind="stable")


def _bits(values: NDArray[Any]) -> NDArray[np.int64]:
    return np.round(np.clip(values, -(2**62), 2**62)).astype(np.int64)


def _pulses(runs: _Runs, new: NDArray[np.bool_]) -> pd.DataFrame:
    columns = {"start": runs.starts, "length": runs.lengths, "code": runs.values}
    return pd.DataFrame({name: column[new] for name, column in columns.items()})


def _idle_level(runs: _Runs, listed: NDArray[np.float64]) -> tuple[_Runs, float]:
    """The level to which the line returns after each code; and the line without its idle bits."""
    if len(runs.values) < 5 or not runs.values[1:-1].all():
        return runs, 0
    levels = pd.Series(runs.lengths).groupby(runs.values).agg(["size", "sum"])
    rest = float(levels.sort_values(["size", "sum"]).index[-1])
    others = np.setdiff1d(runs.values, [rest, 0])
    # Two small codes that take turns are held stimuli, unless the dataset lists just one of them.
    held = len(others) < 2 and 0 < rest < LOW_BYTE and not len(listed)
    if rest in listed or held or (runs.values == rest).mean() < 0.25:
        return runs, 0
    bits, idle = _bits(others), int(rest)
    if np.isin(others, listed).any() or (bits != others).any() or idle != rest:
        return runs, rest
    always_high = (bits & idle == idle).all() or not idle & LOW_BYTE
    if always_high or np.isin(bits ^ idle, listed).any():
        return runs.holding(np.where(runs.values, _bits(runs.values) ^ idle, 0).astype(float)), 0
    return runs, rest


def _without_passing(runs: _Runs, rest: float, rate_hz: float, warnings: list[str]) -> _Runs:
    """Give a value that the line only passes through to the one that follows it.

    Such a value is brief, at most half as long as its code is otherwise held, and on the way
    between its neighbours. So a line of one-sample codes loses none.
    """
    values, (before, after) = runs.values, runs.neighbours(rest)
    active = (values != rest) & (values != 0)
    alone = active & (before == rest) & (after == rest)
    brief = active & ~alone & (runs.lengths <= max(2, round(LONGEST_PASSING_S * rate_hz)))
    if not brief.any():
        return runs
    lengths = pd.Series(runs.lengths)
    own = pd.Series(values).map(lengths[alone].groupby(values[alone]).median()).to_numpy()
    pulse = np.cumsum(~active)
    usual = lengths[active].groupby(pulse[active]).max().median()
    bits, first, last = _bits(values), _bits(before), _bits(after)
    settling = (bits & ~(first | last) == 0) & (first & last & ~bits == 0) & (bits == values)
    # A line that was filtered or resampled slides through the numbers between.
    sliding = ((values - before) * (after - values) > 0) & (np.isfinite(own) | (bits != values))
    passing = brief & (settling | sliding) & (2 * runs.lengths <= np.nan_to_num(own, nan=usual))
    if passing.any():
        warnings.append(
            f"The trigger line passes briefly through another value at {passing.sum()} edges; "
            "those values are no markers."
        )
    return runs.holding(pd.Series(values).mask(passing).bfill().fillna(rest).to_numpy())


def _separate_lines(runs: _Runs, listed: NDArray[np.float64]) -> list[_Runs]:
    """The lowest eight bits and the rest, if one part is seen to change while the other holds."""
    bits = _bits(runs.values)
    low, high = bits & LOW_BYTE, bits & ~LOW_BYTE
    wide = _bits(listed)[listed > LOW_BYTE]
    if (bits != runs.values).any() or (bits < 0).any() or (wide & LOW_BYTE).any():
        return [runs]
    one_changes = (np.diff(low) == 0) & (low[1:] != 0)
    if len(listed):
        one_changes |= (np.diff(high) == 0) & (high[1:] != 0) & (low[1:] * low[:-1] == 0)
    if not one_changes.any():
        return [runs]
    return [runs.holding(part.astype(float)) for part in (low, high)]


def _resumed(runs: _Runs, listed: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The runs in which a code goes on after something else, such as a button, has covered it."""
    values, (before, after) = runs.values, runs.neighbours()
    again = (values != 0) & (before != 0) & (values == np.append(0, before[:-1]))
    again &= ~np.isin(before, listed)
    if not again.any():
        return again
    active = values != 0
    pulse = pd.Series(runs.lengths * active).groupby(np.cumsum(~active))
    alone = active & (before == 0) & (after == 0)
    since = pulse.cumsum().to_numpy()
    fits = alone.any() and since <= 1.25 * np.median(runs.lengths[alone]) + 2
    covered = _bits(before) & _bits(values) == _bits(values)
    just_three = (after == 0) & (np.append([0, 0], before[:-2]) == 0)
    return again & (fits | (covered & just_three))


def _check_returns(marked: NDArray[np.bool_], warnings: list[str]) -> None:
    places = np.flatnonzero(marked)
    if len(places) > 1 and marked[places[0] : places[-1]].all():
        warnings.append(
            "The marker channel never returns to zero, so a marker that follows itself is not seen."
        )


def _check_overlaps(runs: _Runs, listed: NDArray[np.float64], warnings: list[str]) -> None:
    """A listed code that starts while another bit is up reads as their sum."""
    bits, before = _bits(runs.values), _bits(runs.neighbours()[0])
    others = np.where(before > 0, before, bits & ~LOW_BYTE)
    hidden = (others > 0) & (bits & others == others) & np.isin(bits - others, listed)
    hidden &= ~np.isin(bits, listed) & ~np.isin(before, listed)
    if hidden.any():
        total, other = bits[hidden][0], others[hidden][0]
        warnings.append(
            f"{hidden.sum()} codes may be hidden by another bit of the trigger line, as in "
            f"{total} = {other} + {total - other}. Set `trigger_mask` to the bits that count."
        )
