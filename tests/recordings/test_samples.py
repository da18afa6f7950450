"""Other people's recordings and format samples."""

import shutil
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

from erpbci.errors import InputError
from erpbci.parsing.yaml_files import read_yaml
from erpbci.recordings.assembling import read_source
from erpbci.recordings.description import describe_source
from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.reading.formats.bcipy_session import count_selections
from erpbci.recordings.reading.formats.bcipy_triggers import read_triggers
from erpbci.recordings.reading.opening import read_content
from erpbci.settings.dataset import Dataset
from recordings import raw_files as raw
from recordings.real_datasets import real_dataset
from recordings.trips import ODDBALL, dataset, read, samples, stimuli, through_bids


def recordings_of(name, shared):
    described = Dataset(**real_dataset(name, shared))
    return [(s.path, read_source(described, s, shared)) for s in find_sources(described, shared)]


@pytest.mark.parametrize(("name", "count"), [("muse-visual", 29), ("muse-auditory", 6)])
def test_muse(shared, name, count):
    found = recordings_of(name, shared)
    assert len(found) == count
    for path, recording in found:
        table = np.loadtxt(path, delimiter=",", skiprows=1)
        np.testing.assert_allclose(recording.signal_uv, table[:, 1:5].T, atol=1e-4)
        assert samples(recording) == list(np.flatnonzero(table[:, -1]))
        assert recording.bad_channels == {}
        edges = {edge for span in recording.bad_spans for edge in span[:2]}
        wild_end = {30070} if path.name == "data_2017-02-09-18.12.53.csv" else set()
        assert set(recording.breaks) == edges | wild_end  # it saturates after the last stimulus
        assert all(sample > samples(recording)[-1] for sample in wild_end)


def test_gtec(shared):
    for path, recording in recordings_of("gtec-p300", shared):
        variables = loadmat(path)
        np.testing.assert_allclose(recording.signal_uv, variables["y"].T, rtol=1e-6)
        assert samples(recording) == list(np.flatnonzero(variables["trig"]))
        assert (recording.rate_hz, recording.types) == (250, ["eeg"] * 8)


def test_bci2000(shared):
    found = recordings_of("bci2000-speller", shared)
    for (_, recording), text in zip(found, ["T3OF", "6MK?"], strict=True):
        trials = stimuli(recording)
        assert "".join(trials.groupby("selection")["intended"].first()) == text
        assert list(trials.groupby("sequence").size()) == [12] * 60
        holds = [i in s for i, s in zip(trials["intended"], trials["symbols"], strict=True)]
        assert holds == list(trials["trial_type"] == "target")
        assert recording.channels == ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8"]
        assert 5 < np.median(recording.signal_uv.std(axis=1)) < 50


def test_bcipy(shared):
    folder = shared / "formats/bcipy"
    old, new = (read_triggers(folder / f"calibration-v{n}/triggers.txt", [])[0] for n in "12")
    pd.testing.assert_frame_equal(old, new, atol=1e-9)
    assert new["sequence"].max() == 100
    previews, _ = read_triggers(folder / "triggers-with-preview.txt", [])
    assert list(previews.groupby("sequence").size()) == [10, 10]
    assert count_selections(folder / "copy-phrase/session.json") == (0, 0)
    # This headset lay on a desk: every electrode swings from rail to rail.
    recording = read(folder, "bcipy", "dsi24-2017")
    assert (recording.signal_uv.shape, len(stimuli(recording))) == ((24, 7083), 40)
    assert list(recording.bad_channels.values()) == ["saturated"] * 20


def test_dsi_streamer(shared, tmp_path):
    root = str(shared / "formats/dsi-streamer")
    recordings = through_bids(dataset("dsi", "*.csv", root=root, events=ODDBALL), tmp_path)
    assert [r.sidecar["FilterDelayMs"] for r in recordings] == [43.3, 56.7]
    for recording in recordings:
        trace = recording.signal_uv[recording.channels.index("Cz")]
        assert samples(recording) == sorted(np.argsort(trace)[-3:]) == [300, 600, 900]
    assert not any(b"FEB-1980" in path.read_bytes() for path in tmp_path.rglob("*.*"))


def test_brainvision_agrees_with_mne(shared):
    described = dataset("brainvision", "*.vhdr", root=str(shared / "formats/brainvision"))
    for source in find_sources(described, shared):
        [stored] = read_content(described, source)
        theirs = mne.io.read_raw_brainvision(source.path, verbose="error")
        for row, name in enumerate(stored.channels):
            if name in stored.units:
                volts = {"V": 1, "mV": 1e-3, "uV": 1e-6, "nV": 1e-9}[stored.units[name]]
                np.testing.assert_allclose(
                    stored.signal[row] * volts, theirs.get_data(name)[0], 1e-6
                )
        notes = theirs.annotations
        onsets = [n["onset"] for n in notes if not n["description"].startswith("New Segment")]
        np.testing.assert_allclose(stored.markers["onset"][: len(onsets)], onsets)
        assert "markers" in str(describe_source(described, source, shared)["problem"])


def test_xdf(shared):
    root = shared / "formats/xdf"
    described = dataset("xdf", "minimal.xdf")
    [stored] = read_content(described, find_sources(described, root)[0])
    assert stored.signal[:, 0].tolist() == [192, 255, 238]
    np.testing.assert_allclose(stored.markers["onset"], np.arange(1, 10) / 10, atol=1e-9)
    recording = read(root, "xdf", "clock_resets.xdf", events={"target": "XXX", "nontarget": "Test"})
    assert (len(recording.events), recording.breaks) == (175, [12876])
    with pytest.raises(InputError, match="no streams have the name or type EEG"):
        read(root, "xdf", "empty_streams.xdf")


def openneuro(name, stem, shared, tmp_path, monkeypatch):
    """A shipped dataset file on one run's real events and sidecars, with noise for its EEG."""
    settings = read_yaml(Path(__file__).parents[2] / f"config/datasets/{name}.yaml")
    described = Dataset(**settings)
    root = shutil.copytree(
        shared / "formats/bids-events" / name,
        tmp_path / described.root,
        copy_function=shutil.copyfile,
    )
    with pytest.raises(InputError, match="sidecars, but no EEG files"):
        find_sources(described, tmp_path)
    monkeypatch.setattr(raw, "RATE", 256)
    for events in root.rglob(f"{stem}_events.tsv"):
        own = str(events).removesuffix("events.tsv")
        Path(own).parent.chmod(0o755)
        names = list(pd.read_csv(f"{own}channels.tsv", sep="\t")["name"])
        table = pd.read_csv(events, sep="\t")
        noise = np.random.default_rng(0).normal(0, 9, (len(names), table["sample"].max() + 9))
        raw.brainvision(Path(f"{own}eeg.vhdr"), noise, [], names, int16=True)
    [recording] = through_bids(described, tmp_path)
    assert recording.warnings == []
    return recording, table


def test_ds003061(shared, tmp_path, monkeypatch):
    recording, table = openneuro("ds003061", "sub-001*run-1", shared, tmp_path, monkeypatch)
    tones = table[table["value"].str.match("oddball|standard")]
    assert samples(recording) == list(tones["sample"].round())
    assert list(stimuli(recording)["trial_type"] == "target") == list(
        tones["value"].str.match("odd")
    )
    assert (recording.types.count("eeg"), recording.line_frequency) == (64, 50)
    bursts = recording.events.query("stimulus_class == 'noise'")
    assert list((bursts["onset"] * recording.rate_hz).round()) == list(
        table["sample"][table["value"].str.match("noise")].round()
    )


def test_ds003190(shared, tmp_path, monkeypatch):
    recording, table = openneuro("ds003190", "sub-01*run-5H", shared, tmp_path, monkeypatch)
    trials = stimuli(recording)
    assert samples(recording) == list(table["sample"][table["value"] < 10] - 1)
    assert (trials["trial_type"] == "target").mean() == pytest.approx(1 / 5, abs=0.005)
    assert (trials["selection"].max(), recording.types) == (7, ["eeg"] * 8)
