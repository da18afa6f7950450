"""A project, its plugins and a bundle that release 0.2.0 stored still work."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from erpbci.kinds.plugin_files import load_plugins
from erpbci.preprocessing.storage.derivatives import load_saved
from erpbci.recordings.bids.loading import load_participant, participant_tables
from erpbci.studies.project import load_project
from projects import erpbci, table, write_project
from small_project import DATASET, put, study, write_recording

USERS_FILES = [
    "data/bids/lab/sub-1/anat/sub-1_T1w.nii",
    "data/bids/lab/code/x.py",
    "results/mine/manuscript/paper.tex",
    "results/mine/figures/by hand.pdf",
    "results/mine/tables/notes.txt",
]
PROSE = ["warnings", "reason"]


def examples_in(manual):
    """Return the files that a page shows, by the name in the first line of each."""
    blocks = re.findall(r"```\w+\n(# (\S+)\n.*?)```", manual.read_text("utf-8"), re.DOTALL)
    return {name: text for text, name in blocks}


def study_with_plugins(example):
    """Return the small study with the manual's plugins, ours, and results that have remarks."""
    mine = study() | {"overrides": "by hand.tsv", "labels": {"lda": "our LDA"}}
    # Compact storage is used only where epochs overlap enough for it to be smaller.
    mine["epochs"]["decoding"] = mine["epochs"]["erp"] | {"window_ms": [-200, 1800]}
    mine["measures"] |= example["measures"] | {"cell": {"kind": "seen_in_cell", "epochs": "erp"}}
    mine["classifiers"] |= example["classifiers"]
    mine["evaluations"] = {"held": {"kind": "seen_in_scores"}}
    zero = {"kind": "t_test", "table": "erp", "value": "window_effect_uv"}
    mine["statistics"] |= {
        "largest": {"kind": "largest", "table": "ranges"},
        "people": {"kind": "demographics"},
        "zero": zero,
        "ranks": zero | {"kind": "wilcoxon"},
        "alone": zero | {"where": {"subject": "1"}},
    }
    mine["claims"] = {
        name: {"text": "There is a P300.", "test": name, "expect": "positive"}
        for name in ("zero", "ranks", "alone")
    }
    mine["figures"]["dots"] = {"panels": [{"kind": "dots", "table": "ranges"}]}
    return mine


@pytest.fixture(scope="module")
def stored(release, tmp_path_factory):
    """Return a project as the release built it, with its bundle in mine.zip."""
    code, folder = release("0.2.0"), tmp_path_factory.mktemp("stored")
    examples = examples_in(code / "docs/architecture.md")
    plugins = [*yaml.safe_load(examples["config/config.yaml"])["plugins"], "lab_promises.py"]
    for name in plugins[:-1]:
        (folder / name).write_text(examples[name], "utf-8")
    shutil.copy(Path(__file__).with_name("lab_promises.py"), folder)
    for subject in (1, 2):
        write_recording(folder, subject, subject, "raw")
    put(folder, "raw/people.csv", "subject,name,age\n1,Ann Lee,30\n2,Bo Li,41\n")
    put(folder, "by hand.tsv", "subject\tsetting\tcomponent\tvalue\n2\tlatency_ms\tP300\t300\n")
    published = "place\tvalue\ttable\twhere\tcolumn\nResults\t30\trecordings\tsubject=1\tn_target\n"
    put(folder, "config/published/mine.tsv", published)
    dataset = DATASET | {"root": "raw", "participants": "people.csv", "recordings_of": "mine"}
    mine = study_with_plugins(yaml.safe_load(examples["config/studies/mine.yaml"]))
    write_project(folder, {"mine": mine}, {"lab": dataset}, plugins=plugins, compact_epochs=True)
    for arguments in (["run", "--cores", "1"], ["share", "mine", "--output", "mine.zip"]):
        erpbci(folder, *arguments, PYTHONPATH=str(code / "workflow"))
    yield folder
    load_plugins(folder, [])


@pytest.fixture(scope="module")
def upgraded(stored, tmp_path_factory):
    """Return a copy of that project with files of the user's, after today's run."""
    folder = shutil.copytree(stored, tmp_path_factory.mktemp("upgraded") / "project")
    for name in USERS_FILES:
        put(folder, name)
    put(folder, "data/bids/lab/README", "What we did.")
    erpbci(folder, "run", "--cores", "1")
    return folder


def outputs_of(folder):
    paths = [*folder.glob("data/**/*"), *folder.glob("results/**/*")]
    names = {path.relative_to(folder).as_posix() for path in paths if path.is_file()}
    return {name for name in names if "/." not in name}


def test_stored_bids_loads(stored):
    dataset, bids = load_project(stored).datasets["lab"], stored / "data/bids/lab"
    (recording,) = load_participant(dataset, [], stored, bids / "sub-1")
    raw = np.loadtxt(stored / "raw/s1.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(recording.signal_uv, raw[:, :2].T, rtol=1e-6)
    assert (recording.events["onset"] * 100).round().tolist() == np.flatnonzero(raw[:, 2]).tolist()
    people = participant_tables(dataset, ["1", "2"], stored, bids)["participants"]
    assert people["age"].tolist() == [30, 41]


def test_stored_compact_epochs_load(stored, upgraded):
    sidecars = list(stored.glob("results/mine/derivatives/**/*_compact.json"))
    assert len(sidecars) >= 2
    for sidecar in sidecars:
        stem = sidecar.relative_to(stored).as_posix().removesuffix("_compact.json")
        then, now = load_saved(stored / stem), load_saved(upgraded / stem)
        np.testing.assert_allclose(then.data_uv, now.data_uv, atol=1e-4)
        np.testing.assert_array_equal(then.times_ms, now.times_ms)
        assert then.channels == now.channels
        assert then.is_target.sum() == 30


def test_verify_finds_only_that_the_code_has_changed(stored):
    printed = erpbci(stored, "verify", status=1)
    assert "code changed" in printed
    assert not any(word in printed for word in ("damaged", "output changed", "input changed"))


def test_a_run_replaces_its_own_files_and_keeps_the_users(stored, upgraded):
    assert not list(upgraded.glob("before-upgrade*"))
    assert outputs_of(stored) - outputs_of(upgraded) == set()
    assert [(upgraded / name).read_text() for name in USERS_FILES] == ["mine"] * len(USERS_FILES)
    assert (upgraded / "data/bids/lab/README").read_text() == "What we did."
    assert "match" in erpbci(upgraded, "verify")


def test_the_records_move_out_of_the_bids_dataset(stored, upgraded):
    records = {path.name for path in stored.glob("data/bids/lab/.erpbci/*.json")}
    assert records
    assert list(upgraded.glob("data/bids/lab/.erpbci/*")) == []
    assert records <= {path.name for path in upgraded.glob("data/.erpbci/lab/*.json")}


def test_every_table_keeps_its_columns_and_numbers(stored, upgraded):
    names = {path.stem for path in stored.glob("results/mine/tables/*.tsv")}
    assert names >= {"erp", "scores", "ranges", "cell", "cell_texts", "held", "largest", "claims"}
    for name in sorted(names):
        then, now = table(stored, "mine", name), table(upgraded, "mine", name)
        assert set(then) <= set(now), name
        then = then.drop(columns=PROSE, errors="ignore")
        pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-6, obj=name)
    assert table(upgraded, "mine", "erp")["latency_ms"][1] == 300


def test_the_plugins_run_unchanged(upgraded):
    for name, column in (("ranges", "range_uv"), ("held", "seen"), ("largest", "seen")):
        assert table(upgraded, "mine", name)[column].notna().all()
    assert set(table(upgraded, "mine", "held")["classifier"]) == {"lda", "forest"}
    declined = table(upgraded, "mine", "cell").query("seen.isna()")
    assert (
        declined[["what", "reason"]].values.tolist() == [["impossible", "The plugin declined."]] * 2
    )
    results = upgraded / "results/mine"
    figures = json.loads((results / "figures/figures.json").read_bytes())
    assert "2 dots" in figures["dots"]["caption"]
    methods = (results / "manuscript/methods.txt").read_text("utf-8")
    assert "inspected for our LDA and unlabelled" in methods


def test_a_stored_bundle_is_reproduced(stored, tmp_path):
    assert table(stored, "mine", "alone")["reason"].notna().all()
    printed = erpbci(tmp_path, "reproduce", stored / "mine.zip", "-o", "review", "--allow-plugins")
    assert "came out as in the bundle" in printed
    assert (tmp_path / "review/figures/dots.png").is_file()
