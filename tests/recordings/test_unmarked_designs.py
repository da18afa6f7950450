"""Designs whose markers do not say when each stimulus came, or which one was the target."""

import numpy as np
import pytest

from erpbci.errors import InputError
from recordings import raw_files as raw
from recordings.raw_files import SAMPLES
from recordings.trips import ODDBALL, dataset, read, samples, stimuli, through_bids

TRAIN = {"start": [11, 13], "count": 4, "interval_ms": 200, "first_ms": 100}
STARTS = [(250, 11), (1000, 13)]
SHOWN = [275, 325, 375, 425, 1025, 1075, 1125, 1175]
DIGITS = [3, 1, 2, 2, 3, 1, 1, 3]


def targets(recording):
    return list(np.flatnonzero(stimuli(recording)["trial_type"] == "target"))


def with_trains(tmp_path, markers=STARTS, train=None, **events):
    raw.brainvision(tmp_path / "a.vhdr", raw.planted(SHOWN), markers)
    events["train"] = TRAIN | (train or {})
    return read(tmp_path, "brainvision", "a.vhdr", events=events)


def test_the_start_marker_tells_the_place_of_the_target(tmp_path):
    raw.brainvision(tmp_path / "a.vhdr", raw.planted(SHOWN), STARTS)
    events = {"train": TRAIN, "target": ["11/1", "13/3"], "nontarget": ["*/*"]}
    [recording] = through_bids(dataset("brainvision", "a.vhdr", events=events), tmp_path)
    assert samples(recording) == SHOWN
    np.testing.assert_allclose(recording.signal_uv[1, SHOWN], raw.SPIKE_UV)
    assert targets(recording) == [0, 6]
    assert list(stimuli(recording)["sequence"]) == [1, 1, 1, 1, 2, 2, 2, 2]
    assert not recording.warnings


def test_only_the_target_in_a_train_has_a_marker(tmp_path):
    markers = sorted([*STARTS, (326, 2), (1174, 2)])
    recording = with_trains(tmp_path, markers, stimuli=["*/*"], target=[2])
    assert (samples(recording), targets(recording)) == (SHOWN, [1, 7])


@pytest.mark.parametrize("heading", ["code,word", "\ufeffCode;Word"])
def test_a_table_gives_the_order_within_the_trains(tmp_path, heading):
    columns = [[1, 1, 2, 1, 2, 1, 1, 1], list("abcdefgh")]
    raw.write(tmp_path / "a_order.csv", f"{heading}\n" + raw.lines(columns, heading[-5]))
    recording = with_trains(tmp_path, train={"file": "{name}_order.csv"}, **ODDBALL)
    assert (samples(recording), targets(recording)) == (SHOWN, [2, 4])
    assert "".join(stimuli(recording)["word"]) == "abcdefgh"
    with pytest.raises(InputError, match=r"8 rows.* 4 stimuli"):
        with_trains(tmp_path, STARTS[:1], {"file": "{name}_order.csv"}, **ODDBALL)


def test_stimuli_after_a_break_in_their_train_are_left_out(tmp_path):
    markers = [STARTS[0], (350, "New Segment", ""), STARTS[1]]
    recording = with_trains(tmp_path, markers, target=["*/1"], nontarget=["*/*"])
    assert samples(recording) == SHOWN[:2] + SHOWN[4:]
    assert [warning.code for warning in recording.warnings] == ["train_interrupted"]


@pytest.mark.parametrize(
    ("train", "code"), [({"count": 20}, "trains_overlap"), ({"start": [7]}, "no_marker_matches")]
)
def test_trains_that_do_not_fit_the_markers_are_refused(tmp_path, train, code):
    with pytest.raises(InputError) as refusal:
        with_trains(tmp_path, train=train, **ODDBALL)
    assert refusal.value.problem.code == code


def digits_in(folder):
    raw.brainvision(folder / "eeg.vhdr", markers=list(zip(SAMPLES, DIGITS, strict=True)))


@pytest.mark.parametrize(
    ("folders", "shown"),
    [
        (["1", "3"], ["1..3"]),
        (["01", "03"], ["1..3"]),
        (["a", "c"], {"1..3": "ABC"}),
        (["Cat", "Owl"], {1: "cat", 2: "dog", 3: "owl"}),
    ],
)
def test_the_folder_names_the_target(tmp_path, folders, shown):
    for name in folders:
        digits_in(tmp_path / "raw/p1" / name)
    files = "raw/{subject}/{target}/eeg.vhdr"
    runs = through_bids(dataset("brainvision", files, events={"stimuli": shown}), tmp_path)
    assert [targets(run) for run in runs] == [[1, 5, 6], [0, 4, 7]]
    assert [set(run.events["condition"]) for run in runs] == [{"all"}, {"all"}]


def test_the_folder_names_the_word(tmp_path):
    raw.speller(tmp_path / "HA/eeg.vhdr")
    events = {"grid": ["ABC", "DEF", "GHI"], "rows": ["11..13"], "columns": ["21..23"]}
    events["selection_start"] = [100]
    trials = stimuli(read(tmp_path, "brainvision", "{target}/eeg.vhdr", events=events))
    flashed = trials[trials["trial_type"] == "target"].groupby("selection")["symbols"].agg(set)
    assert list(flashed) == [{"GHI", "BEH"}, {"ABC", "ADG"}]


def test_a_folder_that_names_no_stimulus_is_refused(tmp_path):
    digits_in(tmp_path / "practice")
    with pytest.raises(InputError, match=r"no stimulus stands for what is intended \(practice"):
        read(tmp_path, "brainvision", "{target}/eeg.vhdr", events={"stimuli": ["1..3"]})


@pytest.mark.parametrize(
    ("paradigm", "shown", "reason"),
    [
        ("oddball", {"1..3": "ABC"}, ["paradigm_is_no_speller"]),
        ("rsvp", {1: "A", 2: "BB", 3: "C"}, ["stimuli_are_no_symbols"]),
        ("rsvp", {"1..3": "ABC"}, []),
    ],
)
def test_stimuli_with_known_targets_are_spelt_or_the_reason_is_given(
    tmp_path, paradigm, shown, reason
):
    digits_in(tmp_path)
    raw.write(tmp_path / "targets.tsv", "subject\tintended\n01\tA\n")
    events = {"stimuli": shown, "targets": "targets.tsv"}
    recording = read(tmp_path, "brainvision", "eeg.vhdr", paradigm=paradigm, events=events)
    assert [warning.code for warning in recording.warnings] == reason
    can_be_spelt = {"symbols", "sequence", "selection", "intended"} <= set(recording.events)
    assert can_be_spelt == (not reason)
