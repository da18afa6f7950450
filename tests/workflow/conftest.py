import shutil

import pytest

from projects import erpbci
from small_project import small_project


@pytest.fixture(scope="session")
def small_built(tmp_path_factory):
    folder = small_project(tmp_path_factory.mktemp("small") / "project")
    erpbci(folder, "run")
    return folder


@pytest.fixture
def small(small_built, tmp_path, monkeypatch):
    """A copy to change, as the current folder. It has new dates and no .snakemake."""
    ignore = shutil.ignore_patterns(".snakemake")
    folder = shutil.copytree(
        small_built, tmp_path / "copy", ignore=ignore, copy_function=shutil.copy
    )
    monkeypatch.chdir(folder)
    return folder
