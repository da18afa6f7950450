"""A simulated cohort's participants table and questionnaires."""

from pathlib import Path

from erpbci.settings.dataset import Dataset
from erpbci.simulation import simulate_tables


def run(dataset: Dataset, folder: Path) -> None:
    simulate_tables(dataset, folder)
