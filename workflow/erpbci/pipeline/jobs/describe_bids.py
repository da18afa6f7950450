"""The job that writes the files of a BIDS dataset that belong to no one participant."""

from pathlib import Path

from pydantic import validate_call

from erpbci.pipeline.jobs.sources import Listed, resolve
from erpbci.recordings.bids.dataset_files import write_dataset_files
from erpbci.settings.dataset import Dataset


@validate_call
def run(dataset: Dataset, name: str, sources: Listed, folder: Path, participants: Path) -> None:
    """Write these files into `folder`, the dataset's root. `participants` is one of them."""
    write_dataset_files(dataset, name, resolve(dataset, sources), Path.cwd(), folder)
