"""Windows allows a path 259 characters. Wine does not enforce that, so these tests count them."""

import errno
from base64 import urlsafe_b64encode
from pathlib import Path
from types import SimpleNamespace

import pytest

from erpbci import errors
from erpbci.pipeline import reasons
from erpbci.pipeline.records.publishing import Publication

WINDOWS = SimpleNamespace(platform="win32")
REASON = "settings changed: " + "epochs.erp.filter.lowpass_hz was 20.0 and is 10.0; " * 5


@pytest.mark.parametrize("length", [120, 133, 146])
def test_a_reason_is_cut_to_what_fits_into_a_deep_project(length, monkeypatch):
    project = "/" + "p" * (length - 1)
    monkeypatch.setattr(reasons, "sys", WINDOWS)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "absolute", lambda path: Path(project, path))
        [file] = reasons.Reasons({("index",): REASON}).files
    snakemakes_own = f"{project}/.snakemake/incomplete/{urlsafe_b64encode(file.encode()).decode()}"
    assert 259 - 8 < len(snakemakes_own) <= 259
    assert Path(file).name.startswith("settings_changed_epochs.erp.filter")


def test_the_longest_staged_path_of_the_tutorial_leaves_145_characters_for_the_project():
    output = (
        "results/mine/derivatives/sub-05/eeg/sub-05_task-hard_desc-decodingAverage_channels.tsv"
    )
    staged = Publication("results/mine", "results/mine/.erpbci/preprocess-05.json").staged(output)
    assert 145 + len(f"/{staged}") <= 259


@pytest.mark.parametrize(("name", "cause"), [("a" * 260, "too long"), ("a", "cannot be found")])
def test_a_path_that_is_too_long_is_not_called_missing(name, cause, monkeypatch):
    monkeypatch.setattr(errors, "sys", WINDOWS)
    assert cause in errors.explain_os_error(FileNotFoundError(errno.ENOENT, "No such file", name))
