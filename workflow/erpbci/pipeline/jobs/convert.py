"""The job that converts one participant's recordings to BIDS."""

from pathlib import Path

from pydantic import validate_call

from erpbci.pipeline.jobs.sources import Listed, resolve
from erpbci.recordings.bids.conversion import convert_participant
from erpbci.settings.dataset import Dataset


@validate_call
def run(dataset: Dataset, subject: str, sources: Listed, folder: Path) -> None:
    """Write the participant's BIDS folder."""
    convert_participant(dataset, resolve(dataset, sources, subject), Path.cwd(), folder)
