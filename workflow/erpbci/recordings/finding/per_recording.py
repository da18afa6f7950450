"""This module finds the entries of the dataset's `per_recording` that concern a recording."""

from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.recordings.finding.layouts import root_of
from erpbci.recordings.finding.patterns import composed
from erpbci.recordings.finding.source import Source, bids_name, short_path
from erpbci.settings.dataset import Dataset


def path_under_root(dataset: Dataset, source: Source, project: Path) -> str:
    """Return a recording's path under the dataset's `root`, with forward slashes."""
    return composed(short_path(source.path, root_of(dataset, project)))


def entries_for(dataset: Dataset, source: Source, project: Path) -> list[str]:
    """Return the keys of `per_recording` that fit a recording's path or its BIDS name."""
    if not dataset.per_recording:
        return []
    names = path_under_root(dataset, source, project), bids_name(dataset, source)
    return [
        typed
        for typed in dataset.per_recording
        if any(fnmatchcase(name, _as_pattern(typed)) for name in names)
    ]


def _as_pattern(typed: str) -> str:
    """Return a typed path as a pattern in which only `*` is special."""
    path = composed(typed).strip().replace("\\", "/").removeprefix("./").strip("/")
    return path.replace("[", "[[]").replace("?", "[?]")


def total_delay_ms(dataset: Dataset, source: Source, project: Path) -> float:
    """Return `events.delay_ms` plus the delay of every entry that fits the recording."""
    entries = entries_for(dataset, source, project)
    return dataset.events.delay_ms + sum(dataset.per_recording[key].delay_ms for key in entries)


def references(
    dataset: Dataset, sources: Sequence[Source], project: Path
) -> dict[str, dict[str, Any]]:
    """Return how the dataset file can refer to each recording, by the recording's BIDS name.

    `key` is the recording's key in `per_recording`, and `delay_ms` is the delay that this key
    already has. `exclusion` is an entry of `exclude` that would leave the recording out. Both use
    the file's path, unless the file holds several recordings or its path may hold a person's name.
    """
    if dataset.format == "moabb":
        return {}
    n_recordings, found = Counter(source.path for source in sources), {}
    for source in sources:
        name = bids_name(dataset, source)
        labels = {key: getattr(source, key) for key in ("subject", "session", "run", "condition")}
        key, exclusion = name, {key: label for key, label in labels.items() if label}
        if n_recordings[source.path] == 1 and not dataset.rename_subjects:
            key = path_under_root(dataset, source, project)
            exclusion = {"subject": source.subject, "file": key}
        delay_ms = dataset.per_recording[key].delay_ms if key in dataset.per_recording else 0
        found[name] = {"key": key, "delay_ms": delay_ms, "exclusion": exclusion}
    return found


def check_entries(dataset: Dataset, sources: Sequence[Source], project: Path) -> None:
    """Refuse an entry that fits no recording, since a mistyped path would correct nothing."""
    if dataset.format == "moabb":  # Its runs are unknown before a download.
        return
    used = {key for source in sources for key in entries_for(dataset, source, project)}
    for typed in dataset.per_recording:
        if typed not in used:
            example = path_under_root(dataset, sources[0], project)
            raise InputError(
                f"{root_of(dataset, project)}: `per_recording` names {typed}, which is no "
                "recording.",
                remedy=f"Give the path under `root`, such as {example}.",
                code="unknown_recording",
                setting="per_recording",
            )
