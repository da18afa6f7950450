"""This module finds the markers that are stimuli, and the symbols for which each stands."""

import pandas as pd

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.events.classes import (
    check_both_classes,
    flagged_classes,
    moved_to_stimuli,
    stated_classes,
)
from erpbci.recordings.events.meanings import (
    column_of,
    is_one_of,
    marker_meanings,
    markers_found,
    structure_markers,
)
from erpbci.settings.dataset import Dataset
from erpbci.settings.events import Events


def find_stimuli(
    table: pd.DataFrame, dataset: Dataset, events: Events, warnings: list[Problem]
) -> tuple[pd.Series, pd.Series]:
    """Return each row's class as far as markers or a flag give it, and which rows are stimuli.

    The table gains `stimulus`, `symbols` and `flash` where the settings give them.
    """
    flags = table.pop("target_flag") if events.target_flag and "target_flag" in table else None
    classes = stated_classes(table, events)
    shown = _add_listed_stimuli(table, events)
    classes = moved_to_stimuli(classes, table["onset"], shown)
    shown |= classes.notna()
    if not events.stimulus_markers():
        shown |= column_of(table, "trial_type") == "unlabelled"
        if not shown.any() and events.target_flag:
            shown = _add_every_code(table, flags, events, dataset.paradigm)
        elif not shown.any() and dataset.format == "bci2000" and "selection" in table:
            shown = table["stimulus"].notna()
    if not shown.any() and events.allows_one_class() and not events.target:
        shown = _named_stimuli(table, events, warnings)
        classes = classes.mask(shown, "target")
    if not shown.any():
        raise _no_stimuli(table, dataset, events)
    if events.target_flag:
        stimulus_flags = None if flags is None else flags[shown].dropna().astype(bool)
        classes = flagged_classes(stimulus_flags, classes, events, warnings).reindex(table.index)
    elif not (events.intended or events.targets or dataset.has_target_in_path):
        check_both_classes(table, classes, shown, events, warnings)
    return classes, shown


def _named_stimuli(table: pd.DataFrame, events: Events, warnings: list[Problem]) -> pd.Series:
    """Return a mask of the rows whose marker is listed under `events.classes`.

    This is for a recording without targets and non-targets. A note says how these rows are counted.
    """
    listed = {marker: name for name, markers in events.classes.items() for marker in markers}
    shown = marker_meanings(table, listed, yield_to=structure_markers(events)).notna()
    if shown.any():
        message = (
            "It has no targets or non-targets, so all stimuli of `events.classes` are counted as "
            "targets. The measures `evoked` and `contrasts` keep the classes apart."
        )
        warnings.append(Problem("only_named_classes", message, setting="events.classes"))
    return shown


def _add_listed_stimuli(table: pd.DataFrame, events: Events) -> pd.Series:
    """Fill in what `events.stimuli` and the grid say each marker showed, and return those rows."""
    shown = pd.Series(False, index=table.index)
    if events.stimuli:
        stimuli = marker_meanings(table, events.stimuli, yield_to=structure_markers(events))
        table["stimulus"] = stimuli.fillna(column_of(table, "stimulus"))
        shown |= stimuli.notna()
    if events.grid:
        grid_columns = ["".join(column) for column in zip(*events.grid, strict=True)]
        for flash, markers, lines in (
            ("row", events.rows, events.grid),
            ("column", events.columns, grid_columns),
        ):
            # Markers map to line numbers first, or a `*` in the grid would be read as a wildcard.
            line = marker_meanings(table, {marker: str(i) for i, marker in enumerate(markers)})
            symbols = line.map({str(i): text for i, text in enumerate(lines)}).astype("str")
            table["symbols"] = symbols.fillna(column_of(table, "symbols"))
            table["stimulus"] = column_of(table, "stimulus").mask(line.notna(), table["value"])
            table["flash"] = column_of(table, "flash").mask(line.notna(), flash)
            shown |= line.notna()
    return shown


def _add_every_code(
    table: pd.DataFrame, flags: pd.Series | None, events: Events, paradigm: str
) -> pd.Series:
    """Treat every marker as a stimulus, and return a mask of those rows.

    This suits files in which the marker is a stimulus code, and a separate flag marks the targets.
    """
    shown = ~is_one_of(table, structure_markers(events))
    if flags is not None:
        shown &= flags.notna()
    table["stimulus"] = column_of(table, "stimulus").fillna(table["value"].where(shown))
    # A code may flash many symbols. The empty column keeps it from being taken for a symbol.
    if paradigm != "rsvp":
        table["symbols"] = column_of(table, "symbols")
    return shown


def _no_stimuli(table: pd.DataFrame, dataset: Dataset, events: Events) -> InputError:
    """Return the error for a recording in which no marker is a stimulus."""
    cause = "no marker matches `events`"
    if not (events.stimulus_markers() or events.classes):
        cause = "nothing says which markers are targets"
    remedy = "List them as in `events: {target: [2], nontarget: [1]}`."
    if dataset.has_target_in_path:
        remedy = "List the markers of all stimuli, as in `events: {stimuli: [1..9]}`."
    if dataset.format == "bids" and not dataset.tasks:
        remedy += " If this task has no stimuli, name the tasks that do in `tasks`."
    return InputError(
        f"{cause}. {markers_found(table)}", remedy=remedy, code="no_stimuli", setting="events"
    )


def add_symbols(table: pd.DataFrame, events: Events, font: dict[str, set[str]]) -> None:
    """Fill the column `symbols`. `font` gives each letter's segments, and may be empty."""
    if font:
        _add_symbols_of_font(table, font)
        return
    stimuli, symbols = column_of(table, "stimulus"), column_of(table, "symbols")
    # If some codes have two digits, then the codes 1 to 9 are not symbols either.
    are_characters = (stimuli[symbols.isna()].dropna().str.len() == 1).all()
    if are_characters and (events.stimuli or "symbols" not in table):
        symbols = symbols.fillna(stimuli)
    table["symbols"] = symbols


def _add_symbols_of_font(table: pd.DataFrame, font: dict[str, set[str]]) -> None:
    """Fill `symbols`, `stimulus_type` and `frequency`. A segment stands for the letters with it."""
    stimuli = column_of(table, "stimulus")
    letters_with = {
        segment: "".join(letter for letter in font if segment in font[letter])
        for segment in set().union(*font.values())
    }
    for stimulus in stimuli.dropna().unique():
        if (stimulus in font) == (stimulus in letters_with):
            what = "both a letter and" if stimulus in font else "neither a letter nor"
            raise InputError(
                f"the stimulus `{stimulus}` is {what} a segment of the font.",
                remedy="Correct `events.stimuli` or the font.",
                code="stimulus_not_in_font",
                setting="events.font",
            )
    letters = stimuli.map(letters_with).astype("str")
    table["symbols"] = letters.fillna(stimuli)
    types = dict.fromkeys(font, "character") | dict.fromkeys(letters_with, "segment")
    table["stimulus_type"] = stimuli.map(types)
    table["frequency"] = letters.str.len()
