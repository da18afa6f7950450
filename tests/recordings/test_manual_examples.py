"""Every example of a dataset in the manual, as far as BIDS and back."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

from erpbci.recordings.assembling import read_source
from erpbci.recordings.bids.loading import participant_tables
from erpbci.recordings.finding.discovery import exclusions, find_sources
from erpbci.recordings.finding.source import Source
from erpbci.settings.dataset import Dataset
from recordings import raw_files as raw
from recordings.manual_examples import EXAMPLES, PAGE, example
from recordings.trips import assert_planted, samples, stimuli, through_bids, validator_errors

RUN_ELSEWHERE = {"competition": "test_spellers.py"}


def cohort(root):
    for subject in ("01", "02", "03"):
        raw.brainvision(root / f"vp{subject}.vhdr")
    raw.write(
        root / "participants.csv",
        "Subject;Name;Date of birth;Age;Sex;Tested;Height (m)\n"
        "1;Nemo;17.07.1975;45;female;2021-05-06;1,72\n2;Outis;01.02.1990;31;M;2021-05-07;\n"
        "3;Niemand;03.04.1985;36;f;2021-05-08;1,8\n",
    )
    raw.write(root / "kss.csv", "id,condition,kss\nsub-01,a,3\nsub-01,b,5\nsub-02,a,NA\n")


def speller(root):
    raw.write(root / "words.tsv", "subject\ttext\n1\tha\n2\tBE\n")
    raw.write(root / "vp01_log.csv", "counted\n4\n3\n")
    return raw.speller(root / "vp01.vhdr")


FORMATS = {
    "table": lambda root: raw.write(root / "subject1/session1/data_a.csv", raw.table_text()),
    "bcipy": lambda root: raw.bcipy(root / "p01/4hz/p01_RSVP_Calibration"),
    "dsi": lambda root: raw.dsi_csv(root / "01_raw.csv"),
    "brainvision": lambda root: raw.brainvision(root / "vp01.vhdr", int16=True),
    "xdf": lambda root: raw.xdf(root / "sub-01/run-1.xdf"),
    "bci2000": lambda root: raw.bci2000(root / "abS001R01.dat"),
    "matlab": lambda root: raw.matlab(root / "S1.mat"),
    "mne": lambda root: raw.edf(root / "01.edf"),
    "bids": raw.bids,
}


@pytest.fixture
def project(tmp_path):
    return tmp_path / "étude de Zoë"


def test_every_example_is_run():
    """A block is a whole dataset if its first line is the path alone; others are excerpts."""
    assert len(re.findall(r"^# config/datasets/\S+$", PAGE, re.MULTILINE)) == len(EXAMPLES)
    assert set(EXAMPLES) == {*FORMATS, "moabb", "speller", "cohort", "pilot", *RUN_ELSEWHERE}


def test_pilot(project):
    assert example("pilot", project).is_simulated


@pytest.mark.parametrize("name", FORMATS)
def test_a_spike_is_on_its_markers_sample_after_bids(name, project):
    FORMATS[name](project / "raw")
    before = {path: path.read_bytes() for path in project.rglob("*") if path.is_file()}
    dataset = example(name, project)
    [recording] = through_bids(dataset, project)
    assert_planted(recording)
    assert recording.channels == raw.NAMES
    assert len(recording.warnings) == len(recording.bad_channels) == (name == "bids")
    np.testing.assert_allclose(recording.signal_uv, raw.planted(), atol=0.02)

    [source] = find_sources(dataset, project)
    direct = read_source(dataset, source, project)
    pd.testing.assert_frame_equal(recording.events, direct.events, check_exact=True)
    assert np.array_equal(recording.signal_uv, direct.signal_uv)
    for field in set(vars(direct)) - {"events", "signal_uv"}:
        assert getattr(recording, field) == getattr(direct, field), field

    assert {p: p.read_bytes() for p in (project / "raw").rglob("*") if p.is_file()} == before
    assert Source.from_json(source.to_json(project), project) == source
    assert Dataset(**dataset.model_dump(mode="json")) == dataset
    for path in project.glob("bids/**/*.*"):
        assert not re.search(rb"Nemo|JUL-1975|2021-?05", path.read_bytes()), path


def test_the_official_validator_finds_no_error(tmp_path):
    """All formats in one BIDS folder, since the validator is slow to start."""
    root = tmp_path / "cohort" / "bids"
    writers = {"cohort": cohort, "speller": speller, **FORMATS}
    del writers["bids"]
    for name, write in writers.items():
        write(tmp_path / name / "raw")
        dataset = example(name, tmp_path / name)
        if name != "cohort":
            typed = find_sources(dataset, tmp_path / name)[0].typed["subject"]
            dataset = dataset.model_copy(update={"rename_subjects": {typed: name}})
            raw.write(tmp_path / name / "raw/words.tsv", "text\nHA\n")
        through_bids(dataset, tmp_path / name)
        if name != "cohort":
            shutil.move(tmp_path / name / "bids" / f"sub-{name}", root)
            with (root / "participants.tsv").open("a") as table:
                table.write(f"sub-{name}" + "\tn/a" * 4 + "\n")
    assert len(list(root.glob("sub-*"))) == 11
    assert validator_errors(root) == []


def test_speller(project):
    shown = speller(project / "raw")
    [recording] = through_bids(example("speller", project), project)
    assert samples(recording) == list(shown)
    trials = stimuli(recording)
    assert list(trials["sequence"]) == list(np.repeat([1, 2, 3, 4], 6))
    by_letter = trials[["selection", "intended", "condition", "counted"]].drop_duplicates()
    assert by_letter.to_numpy().tolist() == [[1, "H", "slow", 4], [2, "A", "fast", 3]]
    targets = trials[trials["trial_type"] == "target"]
    assert set(zip(targets["intended"], targets["symbols"], targets["flash"], strict=True)) == {
        ("H", "GHI", "row"),
        ("H", "BEH", "column"),
        ("A", "ABC", "row"),
        ("A", "ADG", "column"),
    }


def test_cohort(project):
    cohort(project / "raw")
    dataset = example("cohort", project)
    first, second = through_bids(dataset, project)
    assert (first.channels[0], first.types[0]) == ("VEOG", "eog")
    assert (first.bad_channels, second.bad_channels) == ({}, {"Oz": "declared bad"})
    assert first.started.isoformat() == "2018-08-10T09:30:00"
    assert exclusions(dataset, project) == [
        {"subject": "03", "what": "all recordings", "reason": "fell asleep"}
    ]
    tables = participant_tables(dataset, ["01", "02"], project, project / "bids")
    assert tables["participants"].iloc[0].to_dict() == {
        "subject": "01",
        "age": 45,
        "sex": "female",
        "tested": "2018-08-10",
        "height_m": 1.72,
    }
    assert tables["sleepiness"].fillna(-1).to_numpy().tolist() == [
        ["01", "a", 3],
        ["01", "b", 5],
        ["02", "a", -1],
    ]
    for path in project.glob("bids/**/*.*"):
        assert not re.search(rb"Nemo|Outis|07\.1975|2021-?05", path.read_bytes()), path


@pytest.mark.parametrize(
    "stored_in", [{}, {"stim": False, "annotations": True}, {"annotations": True}]
)
def test_moabb_on_its_fake_dataset(project, stored_in):
    pytest.importorskip("moabb")
    from moabb.datasets.fake import FakeDataset

    options = {"paradigm": "p300", "event_list": ["Target", "NonTarget"], "seed": 1, **stored_in}
    options |= {"n_subjects": 3, "n_sessions": 2, "n_runs": 1, "duration": 20, "n_events": 10}
    fake = {"moabb": "FakeDataset", "moabb_options": options}
    dataset = example("moabb", project).model_copy(update=fake)
    recordings = through_bids(dataset, project)
    assert [(r.subject, r.session) for r in recordings] == [(s, n) for s in "12" for n in "01"]
    public = FakeDataset(**options)
    theirs = public.get_data([2])[2]["1"]["0"]
    np.testing.assert_allclose(recordings[-1].signal_uv, theirs.get_data("eeg") * 1e6, rtol=1e-6)
    assert samples(recordings[-1]) == list(public._generate_events(10, 20)[:, 0])
    assert list(recordings[-1].events["trial_type"]) == ["target", "nontarget"] * 5
    assert len(find_sources(dataset.model_copy(update={"subjects": []}), project)) == 3
