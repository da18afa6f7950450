"""The BIDS that we write, raw and derived: valid, and true to names, places and dates."""

import json
from datetime import date, datetime

import mne
import numpy as np
import pandas as pd
import pytest

from erpbci.pipeline.jobs import describe_derivatives
from erpbci.preprocessing.cell import read_cells
from erpbci.preprocessing.participant import preprocess_participant
from erpbci.preprocessing.storage.fif_channels import fif_channels, fif_info
from erpbci.recordings.assembling import RecordingBuilder
from erpbci.recordings.channels.positions import placed_channels
from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.reading.opening import read_content
from erpbci.settings.epochs import EpochSettings
from recordings import fault_recordings as faults
from recordings.trips import ODDBALL, dataset, through_bids, validator_errors

ODD_NAMES = ["枕", "left, upper ear", "µ rhythm", "&#65; and a name that is long"]
STEM = "sub-01/eeg/sub-01_task-all_desc-erp"


def derive(recordings, root):
    sets = {"erp": EpochSettings(window_ms=(-200, 800), keep_continuous=True)}
    (root / "sub-01").mkdir(parents=True)
    preprocess_participant(recordings, sets, ["subject", "condition"], [], 0, root / "sub-01")
    describe_derivatives.run("s", "recorded", root)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bids")
    x, samples, target = faults.oddball(9, n=20)
    names = ["Fz", "Cz", "Pz", "Oz", "C3", "a", "b", "c", "d"]
    faults.write_brainvision(folder / "01.vhdr", x, names, faults.stimuli(samples, target))
    described = dataset(
        "brainvision",
        "{subject}.vhdr",
        events=ODDBALL,
        rename_channels=dict(zip("abcd", ODD_NAMES, strict=True)),
        channel_types=dict.fromkeys(ODD_NAMES, "eeg"),
    )
    derive(through_bids(described, folder), folder / "derived")
    return folder


@pytest.mark.parametrize("root", ["bids", "derived"])
def test_the_official_validator_finds_no_error(project, root):
    assert validator_errors(project / root) == []


def test_any_channel_name_survives(project):
    [cell] = read_cells(project / "derived/sub-01")
    assert cell.epochs("erp", False).channels[5:] == ODD_NAMES
    for path in (next(project.glob("bids/**/*.vhdr")), project / f"derived/{STEM}Average_eeg.vhdr"):
        assert mne.io.read_raw(path, verbose="error").ch_names[5:] == ODD_NAMES


def test_names_of_random_characters_come_back_from_fif():
    rng = np.random.default_rng(0)
    names = list({"".join(rng.choice(list("a&#;65 µ枕"), 6)) for _ in range(200)})
    info = fif_info(names, 100)
    assert "".join(info.ch_names).isascii()
    assert fif_channels(info) == names


def test_the_brainvision_averages_are_those_of_the_fif_file(project):
    raw = mne.io.read_raw(project / f"derived/{STEM}Average_eeg.vhdr", verbose="error")
    events = pd.read_csv(project / f"derived/{STEM}Average_events.tsv", sep="\t")
    assert list(events["n_epochs"]) == [4, 16]
    for row in events.itertuples():
        average = mne.read_evokeds(project / f"derived/{STEM}_ave.fif", row.trial_type)
        start, stop = round(row.onset * 250), round((row.onset + row.duration) * 250)
        np.testing.assert_allclose(raw.get_data()[:, start:stop], average.data, atol=1e-11)
        assert row.stimulus_onset - row.onset == pytest.approx(0.2)


def test_template_positions_are_not_written_as_measured(project):
    assert not [*project.rglob("*electrodes*"), *project.rglob("*coordsystem*")]
    sidecar = json.loads(next(project.glob("bids/**/*_eeg.json")).read_text())
    assert sidecar["EEGPlacementScheme"] == "10-05"
    info = mne.io.read_info(project / f"derived/{STEM}_ave.fif")
    assert [bool(np.isfinite(ch["loc"][0])) for ch in info["chs"]] == [True] * 5 + [False] * 4


def test_bank_labels_have_no_template_positions(tmp_path):
    faults.biosemi_bank_labels(tmp_path)
    [recording] = through_bids(faults.dataset_in(tmp_path), tmp_path)
    assert (recording.types, recording.warnings) == (["eeg"] * 128, [])
    assert placed_channels(recording.channels) == []
    assert fif_info(recording.channels, 250).get_montage() is None
    sidecar = json.loads(next(tmp_path.glob("bids/**/*_eeg.json")).read_text())
    assert sidecar["EEGPlacementScheme"] == "n/a"


def test_a_recording_of_2026_can_be_dated_before_1925(project):
    days = (date(2026, 12, 31) - date(1924, 12, 31)).days
    described = dataset("brainvision", "{subject}.vhdr", events=ODDBALL, date_shift_days=days)
    [source] = find_sources(described, project)
    stored = next(read_content(described, source))
    stored.started = datetime(2026, 12, 31, 9, 30)
    assert RecordingBuilder(stored, described, source).recording.started == datetime(
        1924, 12, 31, 9, 30
    )
