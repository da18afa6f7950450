"""One simulated participant's raw files."""

from pathlib import Path

from erpbci.settings.dataset import Dataset
from erpbci.simulation import simulate_participant


def run(dataset: Dataset, subject: str, folder: Path) -> None:
    simulate_participant(dataset, subject, folder)
