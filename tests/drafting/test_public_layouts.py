"""Drafts for the layouts of public datasets, filled with noise."""

import edfio
import numpy as np
import pytest
from scipy.io import savemat

from drafting import lab_folders
from drafting.drafts import drafted, recordings_of, started
from erpbci.cli import main
from recordings.raw_files import NAMES, RATE

RNG = np.random.default_rng(0)
FLASHES = np.concatenate([RNG.permutation(12) + 1 for _ in range(6)])
ONSETS = RATE + 45 * np.arange(len(FLASHES))
FLAGS = np.isin(FLASHES, [2, 9])


def line(values):
    trace = np.zeros(lab_folders.LENGTH)
    trace[ONSETS[:, None] + np.arange(20)] = np.asarray(values)[:, None]
    return trace


def bigp3bci(root):
    signals = [
        edfio.EdfSignal(trace, RATE, label=f"EEG_{name}", physical_dimension="uV")
        for name, trace in zip(NAMES, lab_folders.eeg(1), strict=True)
    ]
    lines = {"StimulusBegin": FLASHES > 0, "StimulusType": FLAGS, "StimulusCode": FLASHES}
    signals += [edfio.EdfSignal(line(v), RATE, label=name) for name, v in lines.items()]
    edfio.Edf(signals).write(root / "A01.edf")


def bnci(root):
    data = {"X": lab_folders.eeg(1).T, "fs": RATE, "y": line(FLAGS + 1), "y_stim": line(FLASHES)}
    savemat(root / "A01.mat", {"data": data})


@pytest.mark.parametrize("layout", [bigp3bci, bnci])
def test_codes_and_classes_on_two_lines_make_a_speller(tmp_path, capsys, layout):
    (tmp_path / "raw").mkdir()
    layout(tmp_path / "raw")
    cohort, _ = started(tmp_path / "project", tmp_path / "raw", capsys)
    [recording] = recordings_of(cohort)
    assert list((recording.events["onset"] * RATE).round()) == list(ONSETS)
    assert list(recording.events["trial_type"] == "target") == list(FLAGS)
    assert cohort.dataset.paradigm == "matrix"


def test_the_durations_of_openvibe_are_no_flag(tmp_path, capsys):
    cells = np.full((2, lab_folders.LENGTH), "", dtype=object)
    cells[0, ONSETS], cells[1, ONSETS] = [f"{33286 - flag}:32779" for flag in FLAGS], "0:0"
    cells[0, ONSETS + 20], cells[1, ONSETS + 20] = "32780", "0"
    events = {"Marker": None, "Event Id": cells[0], "Event Duration": cells[1]}
    lab_folders.table(tmp_path / "raw/P1.csv", 1, **events)
    assert "12 targets and 60 non-targets" in started(tmp_path / "p", tmp_path / "raw", capsys)[1]


def test_the_codes_of_erp_core():
    codes = [f"{block}{shown}" for block in range(1, 6) for shown in RNG.integers(1, 6, 40)]
    draft = drafted([(1.5 * place, code) for place, code in enumerate(codes)])
    assert draft["events.target"] == ["11", "22", "33", "44", "55"]


def test_the_check_fits_its_width_and_counts_the_markers_of_a_file(tmp_path, capsys, monkeypatch):
    lab_folders.tables_with_marker_files(tmp_path / "raw")
    for path in list((tmp_path / "raw").iterdir()):
        path.rename(path.with_stem("a_long_name_" * 6 + path.stem))
    started(tmp_path / "project", tmp_path / "raw", capsys)
    monkeypatch.chdir(tmp_path / "project")
    assert main(["check"]) == 0
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= 100
    assert "Markers: 1 × 48, 2 × 12" in printed and "Gaps" in printed


def test_markers_with_a_running_number_become_patterns():
    draft = drafted([(n, f"Trial {n} {'non' * (n % 5 > 0)}target") for n in range(100)])
    assert draft["events.target"] == ["Trial * target"]
    assert draft["events.nontarget"] == ["Trial * nontarget"]
