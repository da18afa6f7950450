"""From the markers of some recordings to `events`, past rest recordings and other tasks."""

import re
from collections import defaultdict

import pandas as pd

from erpbci.checking.paragraphs import listed
from erpbci.drafting.classes import draft_events, has_named_classes
from erpbci.drafting.draft import Draft
from erpbci.drafting.previews import Look
from erpbci.drafting.stimuli import stimulus_markers
from erpbci.recordings.finding.layouts import bids_entities
from erpbci.recordings.finding.source import Source
from erpbci.recordings.recording import CLASSES, STIMULI

_ERP_TASK = re.compile(r"(?i)p3|odd|spell|rsvp")
_YES_NO = (("1", "0"), ("true", "false"), ("yes", "no"))


def task_of(source: Source, format: str) -> str:
    """BIDS names the task; elsewhere, it is the condition in the path."""
    if format == "bids":
        return bids_entities(source.path.name).get("task", "")
    return source.typed.get("condition", "")


def pooled(looks: list[Look]) -> pd.DataFrame:
    tables = [look.markers.assign(recording=number) for number, look in enumerate(looks)]
    return pd.concat(tables, ignore_index=True)


def has_stimuli(looks: list[Look]) -> bool:
    markers = pooled(looks)
    if "target_flag" in markers or _states_classes(markers) or _class_column(markers):
        return True
    return len(stimulus_markers(markers.dropna(subset="value"))) > 1


def draft_tasks(draft: Draft, looks: list[Look]) -> list[Look]:
    """Leave out the tasks without stimuli, and give the looks at the others."""
    by_task = defaultdict(list)
    for look in looks:
        by_task[task_of(look.source, draft["format"])].append(look)
    active = [task for task, own in by_task.items() if has_stimuli(own)] or list(by_task)
    idle = [task for task in by_task if task not in active]
    if draft["format"] != "bids":
        for task in idle:
            draft.exclude("it has no stimuli", condition=task)
    elif len(by_task) > 1:
        named = [task for task in active if _ERP_TASK.search(task)] or active
        draft.guess("tasks", named, f"No stimuli were found in {listed(idle)}." * bool(idle))
        if others := [task for task in active if task not in named]:
            draft.ask("tasks", f"Do {listed(others)} belong too? Their names suggest no targets.")
        if len(active := named) > 1:
            draft.guess("condition_entity", "task", "Several tasks have stimuli.")
    return [look for task in active for look in by_task[task]]


def draft_meanings(draft: Draft, looks: list[Look]) -> None:
    """Guess `events` and `paradigm`."""
    markers = pooled(looks)
    if _states_classes(markers):
        counts = markers["trial_type"].value_counts()
        said = ", ".join(f"{kind} × {counts[kind]}" for kind in STIMULI if kind in counts)
        evidence = f"The files say which stimuli are targets ({said}), so `events` is not needed."
        draft.guess("paradigm", _stated_paradigm(looks, markers), evidence)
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
    markers = markers.dropna(subset="value")
    if "target_flag" in markers:
        markers["flag"] = pd.to_numeric(markers["target_flag"], errors="coerce").fillna(0) != 0
    draft_events(draft, markers)


def _states_classes(markers: pd.DataFrame) -> bool:
    return "trial_type" in markers and set(CLASSES) <= set(markers["trial_type"])


def _stated_paradigm(looks: list[Look], markers: pd.DataFrame) -> str:
    shown = markers[markers["trial_type"].isin(CLASSES)]
    lines = "symbols" in shown and (shown["symbols"].dropna().astype(str).str.len() > 1).any()
    named = all("matrix" in look.source.path.name.lower() for look in looks)
    if lines or named or any("grid" in look.event_defaults for look in looks):
        return "matrix"
    return "rsvp" if "intended" in shown and shown["intended"].count() else "oddball"


def _class_column(markers: pd.DataFrame) -> tuple[str, tuple[str, str] | None] | None:
    """A further column of events that names the classes, or says yes and no to `target`."""
    if has_named_classes(markers["value"].dropna().unique()):
        return None
    for name in markers.columns.difference(["onset", "duration", "recording", "target_flag"]):
        values = [str(value) for value in markers[name].dropna().unique()]
        spelt = {value.lower(): value for value in values}
        if has_named_classes(values):
            return name, None
        for yes, no in _YES_NO if re.search(r"(?i)(?<!non)(?<!non.)target", name) else ():
            if set(spelt) == {yes, no}:
                return name, (spelt[yes], spelt[no])
    return None
