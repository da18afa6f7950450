"""This module summarises a recording, for `erpbci check` and for the checks before a run."""

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.recordings.assembling import RecordingBuilder, labelled_by, naming_the_file
from erpbci.recordings.content import FileContent
from erpbci.recordings.events.timing import audit_timing
from erpbci.recordings.finding.source import Source, bids_name
from erpbci.recordings.reading.opening import read_content
from erpbci.recordings.recording import (
    CLASSES,
    NAMED_CLASS,
    STIMULI,
    Recording,
    room_around_stimuli,
)
from erpbci.settings.dataset import Dataset

Description = dict[str, Any]
"""A summary of one recording. `_describe` lists its keys."""
OnRead = Callable[[Recording], None]


def describe_source(dataset: Dataset, source: Source, project: Path) -> Description:
    """Return the summary of the first recording in a source."""
    return next(describe_recordings(dataset, source, project))


def describe_recordings(
    dataset: Dataset, source: Source, project: Path, on_read: OnRead = lambda _: None
) -> Iterator[Description]:
    """Yield a summary of each recording in a source, from which a user can write `events`.

    A file that cannot be read raises InputError. If the file can be read but the settings do not
    fit it, the summary holds what is known so far, and the refusal is its `problem`. `on_read` is
    called with each recording that is complete.
    """
    for content in read_content(dataset, source):
        yield _describe(content, dataset, labelled_by(content, source), project, on_read)


def _describe(
    content: FileContent, dataset: Dataset, source: Source, project: Path, on_read: OnRead
) -> Description:
    """Return the summary of one recording, with as many steps done as its settings allow."""
    description: Description = {
        "name": bids_name(dataset, source),
        "path": str(source.path),
        "subject": source.subject,
        "channels": dict.fromkeys(content.channels, "unknown"),
        "reference": dataset.reference or content.reference,
        "rate_hz": content.rate_hz,
        "seconds": content.signal.shape[1] / content.rate_hz,
        "markers": content.markers["value"].value_counts().to_dict(),
        "trial_types": {},
        "named_classes": {},
        "columns": [],
        "conditions": [],
        "classes": {},
        "selections": 0,
        "timing": None,
        "bad_channels": {},
        "warnings": content.warnings,
        "problem": None,
    }
    try:
        with naming_the_file(source):
            builder = RecordingBuilder(content, dataset, source)
            description |= _describe_channels(builder.recording)
            recording = builder.complete(project)
        on_read(recording)
        description |= _describe_channels(recording) | _describe_trials(recording)
    except InputError as error:
        description["problem"] = error.problem
    if dataset.events.file:  # By now, the marker file has replaced the recording's own markers.
        description["markers"] = content.markers["value"].value_counts().to_dict()
    return description


def _describe_channels(recording: Recording) -> Description:
    """Return the part of a summary that is about the channels."""
    return {
        "channels": dict(zip(recording.channels, recording.types, strict=True)),
        "bad_channels": recording.bad_channels,
        "reference": recording.reference,
    }


def _describe_trials(recording: Recording) -> Description:
    """Return the part of a summary that needs a complete recording."""
    events = recording.events
    labelled = events[events["trial_type"].isin(CLASSES)]
    named_classes = events[NAMED_CLASS].dropna() if NAMED_CLASS in events else []
    return {
        "trial_types": events["trial_type"].value_counts().to_dict(),
        "named_classes": dict(Counter(named_classes)),
        "columns": list(events),
        "conditions": list(events["condition"][events["trial_type"].isin(STIMULI)].unique()),
        "classes": labelled.groupby(["condition", "trial_type"]).size().to_dict(),
        "selections": events["selection"].nunique() if "selection" in events else 0,
        "timing": audit_timing(events),
        "events": events,
        "room_around_stimuli": room_around_stimuli(recording),
        "placed": list(recording.positions),
        "warnings": recording.warnings,
    }
