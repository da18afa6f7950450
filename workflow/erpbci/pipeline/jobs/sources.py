"""The recordings that a job is given."""

from pathlib import Path
from typing import Any

from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.finding.source import Source
from erpbci.settings.dataset import Dataset

Listed = list[dict[str, Any]] | None


def resolve(dataset: Dataset, listed: Listed, subject: str | None = None) -> list[Source]:
    """Return the recordings that the plan lists.

    Simulated or downloaded recordings may not have existed then, so they are looked for now.
    """
    if listed is None:
        return find_sources(dataset, Path.cwd(), subject)
    return [Source.from_json(values) for values in listed]
