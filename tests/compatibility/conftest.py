import io
import shutil
import subprocess
import tarfile
from functools import cache
from pathlib import Path

import pytest

COMMITS = {"0.1.0": "7c60cbd", "0.2.0": "1f4bf9a"}


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    """Return a function that takes a release from git's history, and returns its folder."""

    @cache
    def extract(version):
        command = ["git", "archive", COMMITS[version], "Snakefile", "config", "workflow", "docs"]
        here = Path(__file__).parents[2]
        done = shutil.which("git") and subprocess.run(command, cwd=here, capture_output=True)
        if not done or done.returncode:
            pytest.skip(f"The history of this checkout does not hold {COMMITS[version]}.")
        folder = tmp_path_factory.mktemp("release")
        with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
            archive.extraction_filter = getattr(tarfile, "data_filter", None)
            archive.extractall(folder)
        return folder

    return extract
