"""`erpbci practice` writes a few simulated recordings, for someone who has none at hand."""

from pathlib import Path

from erpbci.errors import InputError
from erpbci.outputs import atomic_write
from erpbci.parsing.yaml_files import read_yaml
from erpbci.settings.dataset import Dataset
from erpbci.settings.validation import validate
from erpbci.simulation import simulate_participant, simulate_tables
from erpbci.simulation.tables import simulation_of
from erpbci.studies.config_files import SHIPPED

COHORT = SHIPPED / "config" / "datasets" / "practice.yaml"


def practice(folder: Path) -> int:
    """Simulate the practice cohort in a new folder. Return the exit status."""
    if folder.exists() or folder.is_symlink():
        raise InputError(
            f"{folder} exists already.",
            remedy="Name a folder that does not exist yet.",
            code="output_exists",
        )
    dataset = validate(Dataset, read_yaml(COHORT), COHORT)
    subjects = simulation_of(dataset).subjects()
    with atomic_write(folder) as partial:
        simulate_tables(dataset, partial)
        for subject in subjects:
            simulate_participant(dataset, subject, partial / f"sub-{subject}")
    print(f"Simulated {len(subjects)} participants in {folder}. No person was recorded.")
    return 0
