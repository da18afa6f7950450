"""The job that writes one simulated participant's raw files."""

from pathlib import Path

from pydantic import validate_call

from erpbci.settings.dataset import Dataset
from erpbci.simulation import simulate_participant


@validate_call
def run(dataset: Dataset, subject: str, folder: Path) -> None:
    """Write the files into `folder`, in the vendor's format."""
    simulate_participant(dataset, subject, folder)
