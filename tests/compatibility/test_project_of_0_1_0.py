"""A project that release 0.1.0 stored, without any job records, still works."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from erpbci.recordings.bids.loading import load_participant, participant_tables
from erpbci.studies.project import load_project
from erpbci.tables.storage import read_table
from projects import erpbci, table, write_project
from small_project import put, small_project, study

USERS_FILES = [
    "data/bids/lab/sub-1/anat/sub-1_T1w.nii",
    "data/bids/lab/code/x.py",
    "results/mine/manuscript/paper.tex",
    "results/mine/figures/by hand.pdf",
]


@pytest.fixture(scope="module")
def stored(release, tmp_path_factory):
    """Return a small project, with every kind of typed file, as the release built it."""
    dataset = {"root": "raw", "participants": "people.csv", "recordings_of": "mine"}
    folder = small_project(tmp_path_factory.mktemp("stored"), **dataset)
    put(folder, "raw/people.csv", "subject,age\n1,30\n2,41\n")
    put(folder, "by hand.tsv", "subject\tsetting\tcomponent\tvalue\n2\tlatency_ms\tP300\t300\n")
    published = "place\tvalue\ttable\twhere\tcolumn\nResults\t30\trecordings\tsubject=1\tn_target\n"
    put(folder, "config/published/mine.tsv", published)
    write_project(folder, {"mine": study() | {"overrides": "by hand.tsv"}})
    erpbci(folder, "run", PYTHONPATH=str(release("0.1.0") / "workflow"))
    return folder


def test_stored_bids_and_tables_open(stored):
    dataset, bids = load_project(stored).datasets["lab"], stored / "data/bids/lab"
    (recording,) = load_participant(dataset, [], stored, bids / "sub-1")
    raw = np.loadtxt(stored / "raw/s1.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(recording.signal_uv, raw[:, :2].T, rtol=1e-6)
    assert (recording.events["onset"] * 100).round().tolist() == np.flatnonzero(raw[:, 2]).tolist()
    people = participant_tables(dataset, ["1", "2"], stored, bids)["participants"]
    assert people["age"].tolist() == [30, 41]
    for path in stored.glob("results/mine/tables/*.tsv"):
        assert len(read_table(path).frame) == len(table(stored, "mine", path.stem))
    printed = erpbci(stored, "verify", status=1)
    assert "code changed" in printed
    assert not any(word in printed for word in ("damaged", "output changed", "input changed"))


def test_a_stored_project_is_adopted_without_loss(stored, tmp_path):
    folder = shutil.copytree(stored, tmp_path / "project")
    for name in USERS_FILES:
        put(folder, name)
    readme = put(folder, "data/bids/lab/README", "What we did.")
    figure = put(folder, "results/mine/figures/auc.pdf", "retouched")
    assert "results/mine/figures/auc.pdf" in erpbci(folder, "run", status=1)
    figure.rename(folder / "retouched.pdf")
    outputs = [*folder.glob("data/**/*"), *folder.glob("results/**/*")]
    before = {path.relative_to(folder): path.read_bytes() for path in outputs if path.is_file()}

    assert "before-upgrade/" in erpbci(folder, "run")
    assert "match" in erpbci(folder, "verify")
    kept = {path for path in before if not (folder / "before-upgrade" / path).exists()}
    assert kept == {*map(Path, USERS_FILES), readme.relative_to(folder)}
    for path, content in before.items():
        assert (folder / ("" if path in kept else "before-upgrade") / path).read_bytes() == content
    for path in stored.glob("results/mine/tables/*.tsv"):
        assert set(table(stored, "mine", path.stem)) <= set(table(folder, "mine", path.stem))
    then, now = (table(each, "mine", "erp") for each in (stored, folder))
    np.testing.assert_allclose(now["effect_uv"], then["effect_uv"], rtol=1e-4)
    assert now["latency_ms"][1] == 300
    assert table(folder, "mine", "published")["status"].tolist() == ["agrees"]
