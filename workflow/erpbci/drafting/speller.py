"""This module guesses a speller's grid and its selections, from flash codes with a target flag."""

import string
from itertools import groupby, pairwise
from math import gcd

import numpy as np
import pandas as pd

from erpbci.drafting.draft import Draft
from erpbci.drafting.stimuli import with_intervals
from erpbci.recordings.finding.patterns import natural_order

SYMBOLS = string.ascii_uppercase + "123456789_" + string.ascii_lowercase + "0"
SYMBOLS += "".join(map(chr, range(0x3B1, 0x3CA))) + "".join(map(chr, range(0x410, 0x450)))
"""The stand-in symbols of a grid. Greek and Cyrillic letters fill a very large one."""


def as_ranges(markers: list[str]) -> list[str]:
    """Return the markers in order, with a range such as `1..6` for four or more in a row."""
    ordered = sorted(markers, key=natural_order)
    if not all(m.isascii() and m.isdigit() and m == str(int(m)) for m in ordered):
        return ordered
    written = []
    for _, pairs in groupby(enumerate(ordered), key=lambda pair: int(pair[1]) - pair[0]):
        run = [marker for _, marker in pairs]
        written += [f"{run[0]}..{run[-1]}"] if len(run) > 3 else run
    return written


def draft_speller(draft: Draft, flashes: pd.DataFrame, left_out: str) -> None:
    """Guess the stimuli or the grid, and where selections end.

    The column `flag` of `flashes` is True at a target, and never in a recording without labels.
    `left_out` is a sentence about the markers that are not flashes, which joins the evidence.
    """
    codes = sorted(flashes["value"].unique(), key=natural_order)
    flashes = with_intervals(flashes)
    labelled = flashes[flashes.groupby("recording")["flag"].transform("any")].copy()
    labelled["flag"] = labelled["flag"].astype(bool)
    labelled["sequence"] = labelled.groupby("recording").cumcount() // len(codes)
    sequences = labelled.groupby(["recording", "sequence"])
    each_code_once = (sequences["value"].nunique() == sequences.size()).mean() > 0.9
    targets_per_sequence = round(labelled["flag"].mean() * len(codes))
    counted = f"{len(codes)} codes"
    if len(codes) < 4 or not targets_per_sequence:
        draft.guess("events.stimuli", as_ranges(codes), f"{counted}.{left_out}")
        return
    selections = _draft_selections(draft, labelled, targets_per_sequence, each_code_once)
    flagged = labelled[labelled["flag"]].groupby(selections)["value"].agg(frozenset)
    n_columns = _number_of_columns(codes, list(flagged)) if targets_per_sequence == 2 else None
    if n_columns is None:
        evidence = f"{counted}, of which {targets_per_sequence} at a time are flagged.{left_out}"
        draft.guess("events.stimuli", as_ranges(codes), evidence)
        if targets_per_sequence == 1:
            draft.guess("paradigm", "rsvp", "Each stimulus is a choice of its own.")
        return
    columns, rows = codes[:n_columns], codes[n_columns:]
    draft.guess("paradigm", "matrix", f"{counted} flash, and two at a time are flagged.")
    evidence = f"Each letter flags one code of either list.{left_out}"
    draft.guess("events.columns", as_ranges(columns), evidence)
    draft.guess("events.rows", as_ranges(rows))
    draft.guess("events.grid", [SYMBOLS[row * n_columns :][:n_columns] for row in range(len(rows))])
    draft.ask(
        "events.grid",
        "Are these the symbols, and are `rows` and `columns` the right way round? The recordings "
        "do not say. This changes the letters that are shown, and no accuracy.",
    )


def _draft_selections(
    draft: Draft, flashes: pd.DataFrame, targets_per_sequence: int, each_code_once: bool
) -> pd.Series:
    """Guess `selection_gap_s` or `repetitions`, and return each flash's selection number."""

    def one_letter_each(starts: pd.Series) -> bool:
        """Return whether nearly every selection has no more target codes than one letter has.

        `starts` is True at the first flash of each selection.
        """
        flagged = flashes[flashes["flag"]].groupby(starts.cumsum())["value"].nunique()
        return bool((flagged <= targets_per_sequence).mean() > 0.95)

    first = flashes["before"].isna()
    # The intervals form groups of rising length: within a sequence, between sequences, between
    # letters, and between words.
    usual = flashes["before"].median()
    levels = np.unique(flashes["before"][flashes["before"] >= usual])
    steps = [(a, b) for a, b in pairwise(levels) if b > 1.3 * a and b > 2 * usual]
    for below, above in reversed(steps):
        gap_s = float(f"{np.sqrt(below * above):.2g}")
        starts = first | (flashes["before"] > gap_s)
        if one_letter_each(starts):
            evidence = (
                f"Flashes come at most {below:.2f} s apart within a letter, and at least "
                f"{above:.2f} s between letters."
            )
            draft.guess("events.selection_gap_s", gap_s, evidence)
            return starts.cumsum()
    if one_letter_each(first):
        return first.cumsum()
    flagged = flashes[flashes["flag"]].groupby(["recording", "sequence"])["value"].agg(frozenset)
    lengths = [
        len(list(run))
        for _, codes in flagged.groupby("recording")
        for _, run in groupby(list(codes))
    ]
    if each_code_once and (repetitions := gcd(*lengths)) > 1:
        evidence = f"The flagged codes change only after multiples of {repetitions} sequences."
        draft.guess("events.repetitions", repetitions, evidence)
        return (first | ((flashes["sequence"] // repetitions).diff() != 0)).cumsum()
    question = "How many sequences make one letter? Neither pauses nor the flags tell."
    draft.ask("events.repetitions", question, 10)
    return (first | (flashes["sequence"].diff() != 0)).cumsum()


def _number_of_columns(codes: list[str], flagged: list[frozenset[str]]) -> int | None:
    """Return how many of the first codes are columns, or None if the codes form no grid.

    Each letter must flag one of those codes and one of the rest. The squarest such grid wins.
    """
    for cut in sorted(range(2, len(codes) - 1), key=lambda cut: abs(2 * cut - len(codes))):
        first = set(codes[:cut])
        fits = np.mean([len(pair) == 2 and len(pair & first) == 1 for pair in flagged]) > 0.9
        if fits and cut * (len(codes) - cut) <= len(SYMBOLS):
            return cut
    return None
