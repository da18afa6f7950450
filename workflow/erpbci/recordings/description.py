"""What a recording holds, for someone who is writing its dataset's settings."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.recordings.assembling import Reading, about, bids_name
from erpbci.recordings.content import FileContent
from erpbci.recordings.events.timing import audit_timing
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.opening import read_content
from erpbci.recordings.recording import CLASSES, NAMED_CLASS, STIMULI
from erpbci.settings.dataset import Dataset

Description = dict[str, Any]


def describe_source(dataset: Dataset, source: Source, project: Path) -> Description:
    """The first recording in a source: see `describe_recordings`."""
    return next(describe_recordings(dataset, source, project))


def describe_recordings(dataset: Dataset, source: Source, project: Path) -> Iterator[Description]:
    """What each recording in a source holds, from which a user can write `events`.

    A file that cannot be read raises InputError. What is wrong with the settings for a readable
    one stands under `problem`.
    """
    for content in read_content(dataset, source):
        own = replace(
            source, session=content.session or source.session, run=content.run or source.run
        )
        yield _described(content, dataset, own, project)


def _described(
    content: FileContent, dataset: Dataset, source: Source, project: Path
) -> Description:
    found: Description = {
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
        with about(source):
            reading = Reading(content, dataset, source)
            recording = reading.recording
            found["channels"] = dict(zip(recording.channels, recording.types, strict=True))
            found["bad_channels"] = recording.bad_channels
            found["reference"] = recording.reference
            events = reading.complete(project).events
            found["channels"] = dict(zip(recording.channels, recording.types, strict=True))
    except InputError as error:
        found["problem"] = str(error)
    if dataset.events.file:
        found["markers"] = content.markers["value"].value_counts().to_dict()
    if found["problem"]:
        return found
    labelled = events[events["trial_type"].isin(CLASSES)]
    return found | {
        "trial_types": events["trial_type"].value_counts().to_dict(),
        "named_classes": dict(
            Counter(events[NAMED_CLASS].dropna() if NAMED_CLASS in events else ())
        ),
        "columns": list(events),
        "conditions": list(events["condition"][events["trial_type"].isin(STIMULI)].unique()),
        "classes": labelled.groupby(["condition", "trial_type"]).size().to_dict(),
        "selections": events["selection"].nunique() if "selection" in events else 0,
        "timing": audit_timing(events),
        "placed": list(recording.positions),
        "warnings": recording.warnings,
    }
