import gc
import os
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ.setdefault("MNE_LOGGING_LEVEL", "ERROR")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402
from hypothesis.internal.conjecture import providers  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
# Hypothesis also draws from the constants of whatever modules earlier tests happened to import.
providers._get_local_constants = providers.Constants


def pytest_collection_modifyitems(items):
    """The files that build whole projects go first, so that neither process ends up waiting."""
    slow = {"workflow", "compatibility", "benchmark_study", "test_tutorial.py"}
    items.sort(key=lambda item: slow.isdisjoint(item.nodeid.partition("::")[0].split("/")))
    gc.freeze()  # all that is imported stays, and need not be searched for garbage


@pytest.fixture(scope="session")
def shared():
    """Other people's recordings and format samples, which are not part of the repository."""
    folder = Path(os.environ.get("ERPBCI_SHARED", Path(__file__).parents[2] / "shared")).resolve()
    if not (folder / "recordings").is_dir():
        pytest.skip(f"no real recordings in {folder}; set ERPBCI_SHARED")
    return folder
