"""Decodes a trigger line, which has a value for each sample, into markers. All formats use it.

Real hardware does not switch all its bits at once, shares one port between the screen and the
response buttons, and may idle at a level other than zero. None of that may become a stimulus.

A *listed* code is a number to which the dataset's `events` give a meaning. It is never taken for
an idle level or for a button.
"""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.parsing.cells import MISSING
from erpbci.problems import Problem
from erpbci.recordings.content import marker_table
from erpbci.recordings.markers import marker_text
from erpbci.recordings.reading.markers.runs import NUMERIC_CODE, Runs, runs_of_line
from erpbci.settings.events import Events

LONGEST_TRANSIENT_S = 0.004
"""A value that lasts longer than this, and longer than two samples, is always a code."""
LOW_BYTE = 0xFF


def listed_codes(events: Events) -> set[float]:
    """Return the numbers among the markers to which a dataset's `events` give a meaning."""
    typed = [*events.stimulus_markers(), *events.sequence_start, *events.selection_start]
    typed += events.intended
    if events.train:
        typed += events.train.start
    for block_markers in events.blocks.values():
        typed += block_markers
    return {float(text) for text in map(marker_text, typed) if NUMERIC_CODE.fullmatch(text)}


def trigger_markers(
    values: NDArray[Any],
    rate_hz: float,
    warnings: list[Problem],
    mask: int | None = None,
    listed: Collection[float] = (),
) -> pd.DataFrame:
    """Return the markers of `trigger_pulses`, each with a duration of zero."""
    return trigger_pulses(values, rate_hz, warnings, mask, listed).assign(duration=0.0)


def trigger_pulses(
    values: NDArray[Any],
    rate_hz: float,
    warnings: list[Problem],
    mask: int | None = None,
    listed: Collection[float] = (),
) -> pd.DataFrame:
    """Return a marker wherever a code starts, with the time for which it is held as its duration.

    `values` has a number or a text for each sample. Only the bits in `mask` count, if it is given.
    """
    runs = _without_noise(runs_of_line(values), warnings)
    if runs.is_numeric and len(runs.values):
        pulses = _decode(runs, rate_hz, warnings, mask, np.array(list(listed), dtype=float))
        texts = {code: marker_text(code) for code in set(pulses["code"])}
        pulses["code"] = pulses["code"].map(texts)
    else:
        _warn_if_never_idle(runs.values != "", warnings)
        pulses = _pulse_table(runs, runs.values != "")
    if 0 in listed:
        zeros = _zeros_among_blanks(values)
        if len(zeros):
            pulses = pd.concat([pulses, zeros]).sort_values("start")
    durations = pulses["length"].to_numpy() / rate_hz
    return marker_table(pulses["start"] / rate_hz, pulses["code"], durations)


def _decode(
    runs: Runs,
    rate_hz: float,
    warnings: list[Problem],
    mask: int | None,
    listed: NDArray[np.float64],
) -> pd.DataFrame:
    """Return the pulses of a line of numbers, in the order of their starts."""
    runs = _unsigned(runs, listed)
    if mask:
        runs = runs.with_values((_bits(runs.values) & (mask & (2**63 - 1))).astype(float))
    runs, idle = _find_idle_level(runs, listed)
    # Buttons are split off first where possible. Otherwise a button that goes down just before a
    # listed code would look like a transient on the way to that code.
    lines = _split_off_buttons(runs, listed) if len(listed) and not idle else [runs]
    lines = [_without_transients(line, idle, rate_hz, warnings) for line in lines]
    lines = [line.with_values(np.where(line.values == idle, 0, line.values)) for line in lines]
    if len(lines) == 1:
        lines = _split_off_buttons(lines[0], listed)
    _warn_if_never_idle(lines[0].values != 0, warnings)
    _warn_of_hidden_codes(lines[0], listed, warnings)
    pulses = [_pulse_table(line, (line.values != 0) & ~_is_resumed(line, listed)) for line in lines]
    return pd.concat(pulses).sort_values("start", kind="stable")


def _bits(values: NDArray[Any]) -> NDArray[np.int64]:
    """Return the values as integers, for operations on their bits."""
    return np.round(np.clip(values, -(2**62), 2**62)).astype(np.int64)


def _pulse_table(runs: Runs, is_pulse: NDArray[np.bool_]) -> pd.DataFrame:
    """Return the chosen runs as a table with `start` and `length` in samples, and `code`."""
    columns = {"start": runs.starts, "length": runs.lengths, "code": runs.values}
    return pd.DataFrame({name: column[is_pulse] for name, column in columns.items()})


def _zeros_among_blanks(values: NDArray[Any]) -> pd.DataFrame:
    """Return the pulses of code 0. There are some only on a line that is blank when idle."""
    indices, distinct = pd.factorize(np.asarray(values), use_na_sentinel=False)
    texts = np.array([marker_text(value).strip().lower() for value in distinct])
    is_mostly_blank = np.isin(texts, ["", *MISSING])[indices].mean() > 0.5
    runs = Runs.of_samples(np.where(texts == "0", "0", "")[indices])
    return _pulse_table(runs, (runs.values == "0") & is_mostly_blank)


def _without_noise(runs: Runs, warnings: list[Problem]) -> Runs:
    """Round the values of a line that went through an analogue input, and so is never steady."""
    if not runs.is_numeric or len(runs.values) < max(100, runs.n_samples / 2):
        return runs
    rounding_error = np.abs(runs.values - np.round(runs.values))
    if (rounding_error > 0).mean() < 0.5:
        return runs
    if (rounding_error < 0.25).mean() > 0.99 and np.ptp(runs.values) > 0.75:
        message = "The trigger line is noisy, so its values are rounded to whole numbers."
        warnings.append(Problem("trigger_line_noisy", message))
        return runs.with_values(np.round(runs.values))
    warnings.append(
        Problem(
            "trigger_line_analogue",
            "The trigger line changes at most samples, as an analogue signal does, so its values "
            "cannot be codes.",
            "Check `marker_column`.",
            severity="serious",
            setting="marker_column",
        )
    )
    return runs


def _unsigned(runs: Runs, listed: NDArray[np.float64]) -> Runs:
    """Make the codes positive if the port's sixteenth bit was stored as the sign of an int16."""
    if len(listed) and listed.min() >= 0 and -(2**15) <= runs.values.min() < -LOW_BYTE:
        return runs.with_values(np.where(runs.values < 0, runs.values + 2**16, runs.values))
    return runs


def _find_idle_level(runs: Runs, listed: NDArray[np.float64]) -> tuple[Runs, float]:
    """Return the line, and the level to which it returns after each code.

    If the idle level consists of bits that are always high, or if the line is inverted, those bits
    are flipped in the line that is returned, and its idle level is then 0.
    """
    if len(runs.values) < 5 or not runs.values[1:-1].all():
        return runs, 0
    levels = pd.Series(runs.lengths).groupby(runs.values).agg(["size", "sum"])
    idle = float(levels.sort_values(["size", "sum"]).index[-1])
    codes = np.setdiff1d(runs.values, [idle, 0])
    # A line may alternate between two small codes. If the dataset lists neither, both are taken for
    # stimuli that are held, and neither is the idle level.
    are_held_stimuli = len(codes) < 2 and 0 < idle < LOW_BYTE and not len(listed)
    if idle in listed or are_held_stimuli or (runs.values == idle).mean() < 0.25:
        return runs, 0
    code_bits, idle_bits = _bits(codes), int(idle)
    if np.isin(codes, listed).any() or (code_bits != codes).any() or idle_bits != idle:
        return runs, idle
    are_always_high = (code_bits & idle_bits == idle_bits).all() or not idle_bits & LOW_BYTE
    if are_always_high or np.isin(code_bits ^ idle_bits, listed).any():
        flipped = np.where(runs.values, _bits(runs.values) ^ idle_bits, 0)
        return runs.with_values(flipped.astype(float)), 0
    return runs, idle


def _without_transients(runs: Runs, idle: float, rate_hz: float, warnings: list[Problem]) -> Runs:
    """Replace each transient value by the value that follows it.

    A transient is a brief value that the line passes through on its way from one code to the next.
    It lasts at most half as long as the same code lasts elsewhere. So if every code lasts one
    sample, nothing is replaced.
    """
    values = runs.values
    before, after = runs.neighbours(idle)
    is_active = (values != idle) & (values != 0)
    is_isolated = is_active & (before == idle) & (after == idle)
    longest = max(2, round(LONGEST_TRANSIENT_S * rate_hz))
    is_brief = is_active & ~is_isolated & (runs.lengths <= longest)
    if not is_brief.any():
        return runs

    # A code's usual length is that of its clean pulses, or that of all pulses if it has none.
    lengths = pd.Series(runs.lengths)
    length_by_code = lengths[is_isolated].groupby(values[is_isolated]).median()
    clean_length = pd.Series(values).map(length_by_code).to_numpy()
    pulse_numbers = np.cumsum(~is_active)
    pulse_length = lengths[is_active].groupby(pulse_numbers[is_active]).max().median()
    is_short = 2 * runs.lengths <= np.nan_to_num(clean_length, nan=pulse_length)

    # While bits settle, each of them has its old value or its new one.
    bits, old, new = _bits(values), _bits(before), _bits(after)
    is_whole = bits == values
    is_settling = (bits & ~(old | new) == 0) & (old & new & ~bits == 0) & is_whole
    # A line that was filtered or resampled slides through the numbers between two codes.
    is_between = (values - before) * (after - values) > 0
    is_sliding = is_between & (np.isfinite(clean_length) | ~is_whole)

    is_transient = is_brief & is_short & (is_settling | is_sliding)
    if is_transient.any():
        warnings.append(
            Problem(
                "trigger_transients",
                f"The trigger line passes briefly through another value at {is_transient.sum()} "
                "edges. Those values are not read as markers.",
            )
        )
    return runs.with_values(pd.Series(values).mask(is_transient).bfill().fillna(idle).to_numpy())


def _split_off_buttons(runs: Runs, listed: NDArray[np.float64]) -> list[Runs]:
    """Return the lowest eight bits and the higher bits as two lines, if they are independent.

    They are independent if one part is seen to change while the other holds a code. Otherwise the
    list holds only the given line.
    """
    bits = _bits(runs.values)
    low, high = bits & LOW_BYTE, bits & ~LOW_BYTE
    listed_spans_both = (_bits(listed)[listed > LOW_BYTE] & LOW_BYTE).any()
    if (bits != runs.values).any() or (bits < 0).any() or listed_spans_both:
        return [runs]
    changes_alone = (np.diff(low) == 0) & (low[1:] != 0)
    if len(listed):
        changes_alone |= (np.diff(high) == 0) & (high[1:] != 0) & (low[1:] * low[:-1] == 0)
    if not changes_alone.any():
        return [runs]
    return [runs.with_values(part.astype(float)) for part in (low, high)]


def _is_resumed(runs: Runs, listed: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Return which runs only continue a code that something else, such as a button, interrupted."""
    values = runs.values
    before, after = runs.neighbours()
    two_before, three_before = np.append(0, before[:-1]), np.append([0, 0], before[:-2])
    is_active = values != 0
    comes_again = is_active & (before != 0) & (values == two_before) & ~np.isin(before, listed)
    if not comes_again.any():
        return comes_again
    # The code has resumed if it ends within the usual length of one pulse ...
    is_isolated = is_active & (before == 0) & (after == 0)
    since_idle = pd.Series(runs.lengths * is_active).groupby(np.cumsum(~is_active)).cumsum()
    ends_in_time = np.zeros(len(values), dtype=bool)
    if is_isolated.any():
        ends_in_time = since_idle.to_numpy() <= 1.25 * np.median(runs.lengths[is_isolated]) + 2
    # ... or if the line reads: idle, the code, the code with further bits, the code, idle.
    bits_stayed_up = _bits(before) & _bits(values) == _bits(values)
    is_between_idles = (after == 0) & (three_before == 0)
    return comes_again & (ends_in_time | (bits_stayed_up & is_between_idles))


def _warn_if_never_idle(is_code: NDArray[np.bool_], warnings: list[Problem]) -> None:
    """Warn if each code is held until the next, since a repeated code is then invisible."""
    indices = np.flatnonzero(is_code)
    if len(indices) > 1 and is_code[indices[0] : indices[-1]].all():
        warnings.append(
            Problem(
                "trigger_line_never_idle",
                "The marker channel never returns to zero, so two equal markers in a row are "
                "read as one.",
                "Compare the numbers of stimuli with those of the experiment.",
                severity="serious",
            )
        )


def _warn_of_hidden_codes(runs: Runs, listed: NDArray[np.float64], warnings: list[Problem]) -> None:
    """Warn if a listed code starts while another bit is up, since the line then holds their sum."""
    bits, before = _bits(runs.values), _bits(runs.neighbours()[0])
    other_bits = np.where(before > 0, before, bits & ~LOW_BYTE)
    is_sum = (other_bits > 0) & (bits & other_bits == other_bits)
    is_hidden = is_sum & np.isin(bits - other_bits, listed)
    is_hidden &= ~np.isin(bits, listed) & ~np.isin(before, listed)
    if is_hidden.any():
        total, other = bits[is_hidden][0], other_bits[is_hidden][0]
        warnings.append(
            Problem(
                "trigger_codes_hidden",
                f"{is_hidden.sum()} codes may be hidden by another bit of the trigger line, as in "
                f"{total} = {other} + {total - other}.",
                "Set `trigger_mask` to the bits that count.",
                severity="serious",
                setting="trigger_mask",
            )
        )
