"""This module leaves out the tasks without stimuli, and guesses `events` from the others."""

import re
from collections import defaultdict

import pandas as pd

from erpbci.checking.paragraphs import listed
from erpbci.drafting.classes import draft_events, has_named_classes
from erpbci.drafting.draft import Draft
from erpbci.drafting.previews import Preview
from erpbci.drafting.stimuli import stimulus_markers
from erpbci.recordings.finding.layouts import bids_entities
from erpbci.recordings.finding.source import Source
from erpbci.recordings.markers import marker_text
from erpbci.recordings.recording import CLASSES, STIMULI

_ERP_TASK = re.compile(r"(?i)p3|odd|spell|rsvp")
_YES_NO = (("1", "0"), ("true", "false"), ("yes", "no"))
_NOT_FIELDS = ["onset", "duration", "recording", "target_flag"]
MOST_FIELD_VALUES = 40


def task_of(source: Source, format: str) -> str:
    """Return a recording's task: its BIDS `task`, or else the condition in its path."""
    if format == "bids":
        return bids_entities(source.path.name).get("task", "")
    return source.typed.get("condition", "")


def all_markers(previews: list[Preview]) -> pd.DataFrame:
    """Return the markers of all previews in one table, whose column `recording` numbers them."""
    tables = [preview.markers.assign(recording=number) for number, preview in enumerate(previews)]
    return pd.concat(tables, ignore_index=True)


def has_stimuli(previews: list[Preview]) -> bool:
    """Return whether the markers state classes, or hold at least two kinds of stimulus."""
    markers = all_markers(previews)
    if "target_flag" in markers or _states_classes(markers) or _class_column(markers):
        return True
    return len(stimulus_markers(markers.dropna(subset="value"))) > 1


def draft_tasks(draft: Draft, previews: list[Preview]) -> list[Preview]:
    """Leave out the tasks without stimuli, and return the previews of the other tasks."""
    by_task = defaultdict(list)
    for preview in previews:
        by_task[task_of(preview.source, draft["format"])].append(preview)
    active = [task for task in by_task if has_stimuli(by_task[task])] or list(by_task)
    without_stimuli = [task for task in by_task if task not in active]
    if draft["format"] != "bids":
        for task in without_stimuli:
            draft.exclude("it has no stimuli", condition=task)
    elif len(by_task) > 1:
        named = [task for task in active if _ERP_TASK.search(task)] or active
        evidence = f"No stimuli were found in {listed(without_stimuli)}." if without_stimuli else ""
        draft.guess("tasks", named, evidence)
        if others := [task for task in active if task not in named]:
            draft.ask("tasks", f"Do {listed(others)} belong too? Their names suggest no targets.")
        active = named
        if len(active) > 1:
            draft.guess("condition_entity", "task", "Several tasks have stimuli.")
    return [preview for task in active for preview in by_task[task]]


def draft_meanings(draft: Draft, previews: list[Preview]) -> None:
    """Guess `events` and `paradigm`."""
    markers = all_markers(previews)
    if _states_classes(markers):
        counts = markers["trial_type"].value_counts()
        counted = ", ".join(f"{kind} × {counts[kind]}" for kind in STIMULI if kind in counts)
        evidence = (
            f"The files say which stimuli are targets ({counted}), so `events` is not needed."
        )
        draft.guess("paradigm", _stated_paradigm(previews, markers), evidence)
        return
    if column := _class_column(markers):
        name, classes = column
        draft.guess("events.column", name, "This column of the events tells the classes apart.")
        markers["value"] = markers[name]
        if classes:
            draft.guess("paradigm", "oddball")
            draft.guess("events.target", [classes[0]])
            draft.guess("events.nontarget", [classes[1]])
            return
    elif not has_stimuli(previews) and (fields := _varying_fields(markers)):
        _draft_field(draft, markers, fields)
    markers = markers.dropna(subset="value")
    if "target_flag" in markers:
        markers["flag"] = pd.to_numeric(markers["target_flag"], errors="coerce").fillna(0) != 0
    draft_events(draft, markers)


def _draft_field(draft: Draft, markers: pd.DataFrame, fields: list[str]) -> None:
    """Guess that `fields[0]` is `events.column`, and make it the markers' `value`.

    If other events have that field too, they would become stimuli. The draft then only asks.
    """
    field = fields[0]
    question = f"Does the field {field} tell the classes apart?"
    if fields[1:]:
        question += f" These vary too: {listed(fields[1:])}."
    with_field = markers["value"][markers[field].notna()].dropna().unique()
    if len(with_field) > 1:
        question += f" It would make stimuli of all events that have it: {listed(with_field)}."
    else:
        evidence = "The stimuli all have one marker, but this field of the events varies."
        draft.guess("events.column", field, evidence)
        markers["value"] = markers[field].map(marker_text, na_action="ignore")
    draft.ask("events.column", question, field)


def _varying_fields(markers: pd.DataFrame) -> list[str]:
    """Return the columns that might give the class, if all stimuli have the same marker.

    Such a column has a few values, which change from one stimulus to the next. A column that stays
    the same for a whole block does not count. The column with the fewest values comes first.
    """
    stimuli = stimulus_markers(markers.dropna(subset="value"))
    shown = markers[markers["value"].isin(stimuli)] if stimuli else markers
    n_values = {}
    for name in shown.columns.difference([*_NOT_FIELDS, "value"]):
        values = shown[name].dropna()
        n_changes = (values != values.shift()).sum()
        is_filled = len(values) > 0.9 * len(shown)
        if is_filled and 2 <= values.nunique() <= min(MOST_FIELD_VALUES, n_changes / 3):
            n_values[name] = values.nunique()
    return sorted(n_values, key=n_values.__getitem__)


def _states_classes(markers: pd.DataFrame) -> bool:
    """Return whether the files themselves mark both targets and non-targets."""
    return "trial_type" in markers and set(CLASSES) <= set(markers["trial_type"])


def _stated_paradigm(previews: list[Preview], markers: pd.DataFrame) -> str:
    """Return the likeliest paradigm of files that mark their own targets."""
    shown = markers[markers["trial_type"].isin(CLASSES)]
    flashes_lines = (
        "symbols" in shown and (shown["symbols"].dropna().astype(str).str.len() > 1).any()
    )
    is_named_matrix = all("matrix" in preview.source.path.name.lower() for preview in previews)
    if (
        flashes_lines
        or is_named_matrix
        or any("grid" in preview.event_defaults for preview in previews)
    ):
        return "matrix"
    return "rsvp" if "intended" in shown and shown["intended"].count() else "oddball"


def _class_column(markers: pd.DataFrame) -> tuple[str, tuple[str, str] | None] | None:
    """Return a column of the events that tells the classes apart, or None if there is none.

    With its name come its values for target and non-target, if it answers yes or no. They are None
    if its values name the classes.
    """
    if has_named_classes(markers["value"].dropna().unique()):
        return None
    for name in markers.columns.difference(_NOT_FIELDS):
        values = [str(value) for value in markers[name].dropna().unique()]
        spelling = {value.lower(): value for value in values}
        if has_named_classes(values):
            return name, None
        if re.search(r"(?i)(?<!non)(?<!non.)target", name):
            for yes, no in _YES_NO:
                if set(spelling) == {yes, no}:
                    return name, (spelling[yes], spelling[no])
    return None
