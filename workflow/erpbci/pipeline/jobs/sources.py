"""The recordings that a job is given."""

from pathlib import Path
from typing import Any

from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.finding.source import Source
from erpbci.settings.dataset import Dataset

Listed = list[dict[str, Any]] | None


def resolve(dataset: Dataset, listed: Listed, subject: str | None = None) -> list[Source]:
    """Return the recordings that the plan lists, or search for them if it lists none.

    Simulated or downloaded recordings may not have existed when the plan was made.
    """
    if listed is None:
        return find_sources(dataset, Path.cwd(), subject)
    return [Source.from_json(values) for values in listed]
