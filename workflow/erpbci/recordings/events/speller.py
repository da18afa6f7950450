"""This module finds where a speller's sequences and selections start, and what each one spelt.

A selection is the choice of one symbol. A sequence is one pass through the stimuli within it.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.events.meanings import column_of, is_one_of, marker_meanings
from erpbci.settings.events import Events

_PARADIGM_IS_NO_SPELLER = Problem(
    "paradigm_is_no_speller",
    "The stimuli show symbols and the intended ones are known, but no letters are scored, since "
    "`paradigm` is oddball, which is the default.",
    "To score letters, set `paradigm: rsvp`.",
    setting="paradigm",
)
_STIMULI_ARE_NO_SYMBOLS = Problem(
    "stimuli_are_no_symbols",
    "No letters are scored, since some values of `events.stimuli` are not one character.",
    "To score letters, give each marker a character, as in `stimuli: {11..13: ABC}`.",
    setting="events.stimuli",
)


def add_structure(table: pd.DataFrame, shown: pd.Series, events: Events, paradigm: str) -> None:
    """Number the selections and the sequences. The end of a selection also ends a sequence."""
    cues = marker_meanings(table, events.intended)
    if events.intended:
        table["intended"] = cues.ffill().where(shown)
    starts = cues.notna()
    if events.selection_start:
        starts = is_one_of(table, events.selection_start, required="selection_start")
    if starts.any():
        table["selection"] = _numbered(starts, shown)
    if events.selection_gap_s:
        # The intervals are rounded, so that one of exactly the stated length is never a pause.
        follows_pause = table["onset"][shown].diff().round(6) > events.selection_gap_s
        table["selection"] = (_starts_anew(table[shown], events) | follows_pause).cumsum()
    _add_sequences(table, shown, events, paradigm)
    if events.repetitions:
        _split_by_repetitions(table, shown, events, paradigm)


def add_intended(
    table: pd.DataFrame, shown: pd.Series, events: Events, paradigm: str, warnings: list[Problem]
) -> None:
    """Fill `intended`, if it is empty, with the symbol that each selection's targets share.

    A speller's recording that has no selections becomes one selection, if one symbol fits it all.
    """
    trials = table[shown]
    is_speller = bool(events.grid) or paradigm != "oddball"
    if not trials["symbols"].count():
        if is_speller and events.stimuli:
            warnings.append(_STIMULI_ARE_NO_SYMBOLS)
        return
    has_structure = all(column_of(trials, name).count() for name in ("selection", "sequence"))
    if not is_speller and not has_structure and trials["intended"].count():
        warnings.append(_PARADIGM_IS_NO_SPELLER)
    target_symbols = trials["symbols"][trials["trial_type"] == "target"].dropna()
    if not column_of(trials, "selection").count():
        if not is_speller:
            return
        if not _spells_one_symbol(trials["intended"], target_symbols):
            if events.grid or events.stimuli or events.target_flag:
                warnings.append(_selections_unknown(trials["onset"]))
            return
        table["selection"] = pd.Series(1, index=trials.index)
    if not trials["intended"].count():
        by_selection = target_symbols.groupby(table["selection"])
        intended = {selection: _common_symbol(symbols) for selection, symbols in by_selection}
        table["intended"] = table["selection"].map(intended).astype("str")
        if is_speller:
            _check_selections(list(intended.values()), events, warnings)


def _numbered(starts: pd.Series, shown: pd.Series) -> pd.Series:
    """Number the stretches between `starts`, and return each stimulus's stretch.

    Only stretches with a stimulus are counted, from 1. Rows before the first start get no number.
    """
    stretch = starts.cumsum()
    return stretch.where(shown & (stretch > 0)).rank(method="dense")


def _starts_anew(trials: pd.DataFrame, events: Events) -> pd.Series:
    """Return whether each stimulus is the first of the recording, of a selection or of a block."""
    starts = pd.Series(np.arange(len(trials)) == 0, index=trials.index)
    for name in ("selection", *events.blocks):
        starts |= np.diff(pd.factorize(column_of(trials, name))[0], prepend=-2) != 0
    return starts


def _add_sequences(table: pd.DataFrame, shown: pd.Series, events: Events, paradigm: str) -> None:
    """Fill `sequence`: by its start markers, or else by starting one when a stimulus recurs."""
    if events.sequence_start:
        starts = is_one_of(table, events.sequence_start, required="sequence_start")
        table["sequence"] = _numbered(starts, shown)
    elif "sequence" in table or "stimulus" not in table:
        return
    elif paradigm == "segments":
        # The segments come in a random order, so there are no repetitions.
        table["sequence"] = column_of(table, "selection")
    elif events.grid or paradigm != "oddball" or events.repetitions:
        trials = table[shown]
        seen: set[str] = set()
        numbers, number = [], 0
        for stimulus, is_first in zip(
            trials["stimulus"], _starts_anew(trials, events), strict=True
        ):
            if is_first or stimulus in seen:
                number, seen = number + 1, set()
            seen.add(stimulus)
            numbers.append(number)
        table["sequence"] = pd.Series(numbers, index=trials.index)


def _split_by_repetitions(
    table: pd.DataFrame, shown: pd.Series, events: Events, paradigm: str
) -> None:
    """Start a new selection after every `events.repetitions` sequences."""
    trials = table[shown & column_of(table, "sequence").notna()]
    if trials.empty or (paradigm == "segments" and not events.sequence_start):
        raise InputError(
            "`events.repetitions` counts sequences, but nothing says where they start.",
            remedy="Set `events.sequence_start` or `events.stimuli`, or use "
            "`events.selection_gap_s`.",
            code="sequences_unknown",
            setting="events.repetitions",
        )
    part = _starts_anew(trials, events).cumsum()
    sequence = pd.Series(pd.factorize(trials["sequence"])[0], index=trials.index)
    within_part = (sequence - sequence.groupby(part).transform("min")) // events.repetitions
    table["selection"] = ((part.diff() != 0) | (within_part.diff() != 0)).cumsum()


def _spells_one_symbol(intended: pd.Series, target_symbols: pd.Series) -> bool:
    """Return whether all stimuli belong to the spelling of one symbol.

    `intended` decides if it has any value. Otherwise the targets must share exactly one symbol.
    """
    if intended.count():
        return intended.nunique() == 1 and intended.notna().all()
    return _common_symbol(target_symbols) is not None


def _common_symbol(symbols: pd.Series) -> str | None:
    """Return the symbol for which all these stimuli stand, or None unless there is exactly one."""
    common = set.intersection(*map(set, symbols)) if len(symbols) else set()
    return min(common) if len(common) == 1 else None


def _selections_unknown(onsets: pd.Series) -> Problem:
    """Return the warning for a speller's recording that cannot be split into selections."""
    intervals = onsets.diff()
    hint = ""
    if intervals.max() > 3 * intervals.median():
        hint = (
            f" (stimuli come {intervals.median():.2g} s apart, with pauses of up to "
            f"{intervals.max():.2g} s)"
        )
    return Problem(
        "selections_unknown",
        "Nothing says where one letter ends and the next starts, so it cannot be spelt.",
        f"Set `events.selection_gap_s`{hint}, `events.repetitions` or `events.selection_start`.",
        setting="events.selection_gap_s",
    )


def _check_selections(intended: list[str | None], events: Events, warnings: list[Problem]) -> None:
    """Warn or refuse if the selections seem to start in the wrong places.

    `intended` has each selection's symbol. Selections that are too long hold several letters, and
    so have no symbol. Selections that are too short spell each letter several times.
    """
    settings = [
        f"events.{key}" for key in ("selection_gap_s", "repetitions") if getattr(events, key)
    ]
    named = " and ".join(f"`{setting}`" for setting in settings)
    setting = settings[0] if settings else "events"
    if n_unclear := intended.count(None):
        code = "selections_without_symbol"
        cause = (
            f"{n_unclear} of {len(intended)} selections have targets with no one symbol in common"
        )
        remedy = f"Check {named or 'where selections start'}, and which markers show what."
        if settings and n_unclear > len(intended) / 2:
            raise InputError(f"{cause}.", remedy=remedy, code=code, setting=setting)
        warnings.append(Problem(code, f"{cause}, and are not spelt.", remedy, "serious", setting))
    n_repeated = sum(a == b for a, b in pairwise(filter(None, intended)))
    if settings and n_repeated >= max(2, len(intended) / 2):
        message = (
            f"{n_repeated} of {len(intended)} selections repeat the symbol before, so letters may "
            "be cut into parts."
        )
        warnings.append(
            Problem("selections_repeat", message, f"Check {named}.", "serious", setting)
        )
