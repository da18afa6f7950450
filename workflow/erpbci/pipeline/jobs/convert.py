"""One participant's recordings into BIDS."""

from pathlib import Path

from erpbci.pipeline.jobs.sources import Listed, resolve
from erpbci.recordings.bids.conversion import convert_participant
from erpbci.settings.dataset import Dataset


def run(dataset: Dataset, subject: str, sources: Listed, folder: Path) -> None:
    convert_participant(dataset, resolve(dataset, sources, subject), Path.cwd(), folder)
