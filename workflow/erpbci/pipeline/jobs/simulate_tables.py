"""The job that writes a simulated cohort's participants table and questionnaires."""

from pathlib import Path

from pydantic import validate_call

from erpbci.settings.dataset import Dataset
from erpbci.simulation import simulate_tables


@validate_call
def run(dataset: Dataset, folder: Path) -> None:
    """Write the tables into `folder`."""
    simulate_tables(dataset, folder)
