"""The files, opened by other people's readers or by hand."""

import json
import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pytest
import pyxdf

from erpbci.settings.simulation import Simulation
from erpbci.simulation import simulate_participant, simulate_run, simulate_tables
from simulation.cohorts import shipped

SHORT = {"kind": "calibration", "inquiries": 4}


def written(folder, name="example", **settings):
    dataset = shipped(name, **settings)
    simulate_participant(dataset, "01", folder)
    return simulate_run(dataset.simulation, "01", line_frequency=dataset.line_frequency)


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder): path.read_bytes() for path in files}


def test_mne_reads_the_brainvision_files(tmp_path):
    run = written(tmp_path / "sub-01", written_as="brainvision", design=SHORT)
    raw = mne.io.read_raw_brainvision(tmp_path / "sub-01" / "all_1.vhdr", verbose="error")
    assert (raw.ch_names, raw.info["sfreq"]) == (run.channels, pytest.approx(300))
    assert np.abs(raw.get_data(units="uV") - run.signal_uv).max() < 0.0501
    events, _ = mne.events_from_annotations(raw, regexp="Stimulus", verbose="error")
    assert events[events[:, 2] < 3, 0].tolist() == run.stimuli["sample"].tolist()
    assert (events[events[:, 2] < 3, 2] == 1).tolist() == list(
        run.stimuli["trial_type"] == "target"
    )


def test_pyxdf_reads_the_xdf_file(tmp_path):
    run = written(tmp_path / "sub-01", written_as="xdf", design=SHORT)
    (markers, eeg), _ = pyxdf.load_xdf(tmp_path / "sub-01" / "all_1.xdf")
    assert np.array_equal(eeg["time_series"].T, run.signal_uv)
    assert [text for (text,) in markers["time_series"]] == [e.name for e in run.schedule.events]
    assert markers["time_stamps"] == pytest.approx(eeg["time_stamps"][run.event_samples], abs=1e-4)
    assert 300.001 < eeg["info"]["effective_srate"] < 300.1


def test_bcipy_triggers_with_both_offsets_fall_on_the_stimuli(tmp_path):
    run = written(tmp_path / "sub-01", design=SHORT)
    (folder,) = (tmp_path / "sub-01" / "all").iterdir()
    samples = pd.read_csv(folder / "raw_data.csv", skiprows=2)
    assert np.abs(samples[run.channels].to_numpy().T - run.signal_uv).max() < 0.0051
    triggers = pd.read_csv(folder / "triggers.txt", sep=" ", names=["label", "type", "seconds"])
    assert triggers["type"][:3].tolist() == ["offset", "prompt", "fixation"]
    (device,) = json.loads((folder / "devices.json").read_text())
    shown = triggers[triggers["type"].str.endswith("target")]
    onsets = shown["seconds"] + triggers["seconds"][0] + device["static_offset"]
    assert onsets.tolist() == pytest.approx(run.stimuli["onset"].tolist(), abs=1e-6)
    assert shown["label"].tolist() == run.stimuli["stimulus"].tolist()


def test_copy_phrase_logs_have_the_fields_of_a_real_one(tmp_path, shared):
    design = SHORT | {"conditions": {"fast": {"copy_phrase": ["HELLO", "WORLD"]}}}
    written(tmp_path / "sub-01", design=design)
    real = json.loads((shared / "formats/bcipy/copy-phrase/session.json").read_text())
    for path in tmp_path.glob("sub-01/fast/*_Copy_Phrase_*/session.json"):
        session = json.loads(path.read_text())
        assert session.keys() == real.keys()
        assert session["series"]["1"]["0"].keys() >= real["series"]["1"]["0"].keys()
    assert path.is_file()


def test_copy_phrase_spells_each_word_mostly_right(tmp_path):
    design = SHORT | {"conditions": {"fast": {"copy_phrase": ["HELLO", "WORLD"] * 6}}}
    written(tmp_path / "sub-01", design=design, individual_differences=0)
    last = [
        list(series.values())[-1]
        for path in sorted(tmp_path.rglob("session.json"))
        for series in json.loads(path.read_text())["series"].values()
    ]
    assert "".join(inquiry["target_letter"] for inquiry in last) == "HELLOWORLD" * 6
    assert 0.7 < np.mean([inquiry["selection"] == inquiry["target_letter"] for inquiry in last]) < 1


def test_a_person_depends_on_seed_and_label_alone(tmp_path):
    small = shipped("example", design=SHORT)
    large = shipped("example", design=SHORT, participants=50, noisy_channels={9: ["Oz"]})
    own = large.simulation.for_participant("04", None)
    assert own == small.simulation.for_participant("04", None)
    assert Simulation.model_validate(own.model_dump(mode="json")) == own
    simulate_participant(small, "04", tmp_path / "small")
    simulate_participant(large.model_copy(update={"simulation": own}), "04", tmp_path / "large")
    assert contents(tmp_path / "small") == contents(tmp_path / "large")
    signals = [
        simulate_run(shipped("example", design=SHORT, seed=seed).simulation, label).signal_uv
        for seed, label in [(1, "01"), (1, "02"), (2, "01")]
    ]
    assert np.abs(np.corrcoef([np.diff(signal[2], 2) for signal in signals])[0, 1:]).max() < 0.5


def test_participants_and_questionnaires_are_written_as_tables(tmp_path):
    for scale in ("demo", "paper"):
        simulate_tables(shipped("klee2024", scale), tmp_path / scale)
    demo, paper = (pd.read_csv(tmp_path / s / "ratings.tsv", sep="\t") for s in ("demo", "paper"))
    assert (len(demo), len(paper)) == (18, 72)
    assert paper[:18].equals(demo)
    assert paper.groupby("participant_id")["rank"].agg(sorted).tolist() == [[1, 2, 3]] * 24
    assert set(paper["sleepiness_before"]) == {1, 2, 3, 4}


def test_the_excluded_person_is_the_one_who_failed_familiarisation(tmp_path):
    dataset = shipped("damico2022")
    simulate_tables(dataset, tmp_path / "tables")
    table = pd.read_csv(tmp_path / "tables" / "participants.tsv", sep="\t")
    failed = table.query("familiarisation_accuracy < 90")["participant_id"]
    assert failed.tolist() == [f"sub-{entry.subject}" for entry in dataset.exclude] == ["sub-07"]


def test_the_xdf_cohort_is_the_brainvision_cohort():
    xdf, brainvision = shipped("damico2022_xdf").simulation, shipped("damico2022").simulation
    assert xdf.model_copy(update={"written_as": "brainvision"}) == brainvision


def test_nothing_heavy_is_imported():
    code = "import sys, erpbci.simulation; print({'scipy', 'pandas', 'mne'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
