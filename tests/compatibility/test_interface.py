"""The config keys, table columns, flags and Python names of every release are still there."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from projects import write_project

CHECKOUT = Path(__file__).parents[2]
EXAMPLES = {
    "keys": ("Study.classifiers.*<shrinkage_lda>.bin_ms", "Config.compact_epochs"),
    "columns": ("standard/speller: itr_bits_per_min", "klee2022/recordings: n_target"),
    "flags": ("erpbci verify --directory", "erpbci reproduce --allow-plugins"),
    "python": ("mixed_model(formula) at 1", "plugins.WaveformClassifier.intervals_ms"),
}
"""For each part, a name from 0.1.0 and one from 0.2.0, which show that the listing finds names."""


def names_under(code, project):
    printed = subprocess.check_output(
        [sys.executable, Path(__file__).with_name("interface.py"), project],
        env=os.environ | {"PYTHONPATH": str(code / "workflow")},
    )
    return {part: set(names) for part, names in json.loads(printed).items()}


@pytest.fixture(scope="module", params=["0.1.0", "0.2.0"])
def interfaces(request, release):
    """Return a version, its names and today's. Both read the release's own studies and datasets."""
    folder = release(request.param)
    studies = sorted(path.stem for path in folder.glob("config/studies/*.yaml"))
    write_project(folder, dict.fromkeys(studies))
    return request.param, names_under(folder, folder), names_under(CHECKOUT, folder)


@pytest.mark.parametrize("part", EXAMPLES)
def test_every_released_name_is_still_there(interfaces, part):
    version, then, now = interfaces
    first, second = EXAMPLES[part]
    assert first in then[part]
    assert version == "0.1.0" or second in then[part]
    assert sorted(then[part] - now[part]) == []
