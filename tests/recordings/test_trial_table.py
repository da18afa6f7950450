"""From markers to the trial table."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from erpbci.errors import InputError
from erpbci.recordings.columns.bids_tables import read_bids_table, with_types, write_bids_table
from erpbci.recordings.events.classes import add_trial_types
from erpbci.recordings.events.photodiode import retime
from erpbci.recordings.markers import resolve
from erpbci.settings.events import Photodiode
from recordings import raw_files as raw
from recordings.trips import (
    ODDBALL,
    dataset,
    read,
    samples,
    stimuli,
    through_bids,
    validator_errors,
)


def mapped(project, codes, paradigm="oddball", **events):
    """The recording of markers that come 50 samples apart."""
    markers = [
        (100 + 50 * i, *([code] if isinstance(code, int) else ["Comment", code]))
        for i, code in enumerate(codes)
    ]
    raw.brainvision(project / "01.vhdr", markers=markers)
    return read(project, "brainvision", "{subject}.vhdr", paradigm=paradigm, events=events)


def classes(recording):
    return "".join(name[0] for name in stimuli(recording)["trial_type"])


def test_the_closest_fit_wins():
    meanings = {"*": "any", "*target*": "T", "*nontarget*": "N", "cue/*": "<*>", "7": "seven"}
    values = ["a/target", "a/nontarget", "cue/B", "S7", "R7", "start"]
    assert resolve(meanings, values, yield_to=["start"]) == dict(
        zip(values, ["T", "N", "<B>", "seven", "any"], strict=False)
    )
    assert resolve({"a": 1, "Odd": 2}, ["a", "A", "odd"]) == {"a": 1, "odd": 2}
    with pytest.raises(InputError, match="fits both"):
        resolve({"S1": "target", "1": "nontarget"}, ["S1"])


def test_conditions_and_sequences_from_markers(tmp_path):
    codes = [1, 51, 9, 1, 2, 9, 2, 52, 9, 1, 1]
    blocks = {"condition": {51: 87, 52: "1000"}}
    recording = mapped(tmp_path, codes, **ODDBALL, blocks=blocks, sequence_start=9)
    assert list(stimuli(recording)["condition"]) == ["87"] * 3 + ["1000"] * 2
    assert list(stimuli(recording)["sequence"]) == [1, 1, 2, 3, 3]
    assert "1 stimuli come before the first condition" in str(recording.warnings[0])


def test_a_flash_code_is_not_taken_for_a_digit_in_the_grid(tmp_path):
    rows = pd.DataFrame({"stimulus": ["1", "2", "3", "4"], "symbols": ["AB", "C3", "AC", "B3"]})
    rows = rows.assign(intended="3", value=rows["stimulus"])
    unstated = pd.Series(index=rows.index, dtype="str")
    add_trial_types(rows, unstated, rows["value"].notna(), dataset("table", "x"), [])
    assert list(rows["trial_type"]) == ["nontarget", "target", "nontarget", "target"]


def test_rsvp_with_cues(tmp_path):
    codes = [102, 1, 2, 3, 3, 1, 2, 103, 2, 3, 1]
    recording = mapped(
        tmp_path, codes, "rsvp", stimuli={"1..3": "ABC"}, intended={"101..103": "ABC"}
    )
    assert classes(recording) == "ntnnntntn"
    assert list(stimuli(recording)["sequence"]) == [1, 1, 1, 2, 2, 2, 3, 3, 3]
    assert list(stimuli(recording)["selection"]) == [1] * 6 + [2] * 3


def test_letters_have_symbols_in_a_dataset_that_also_has_a_grid(tmp_path):
    matrix = {"grid": ["AB", "CD"], "rows": [11, 12], "columns": [21, 22]}
    events = {"stimuli": {"1..4": "ABCD"}, "intended": {102: "B"}, **matrix}
    assert list(stimuli(mapped(tmp_path, [102, 1, 2], **events))["symbols"]) == ["A", "B"]


def test_segments_with_a_font(tmp_path):
    raw.write(tmp_path / "font.tsv", "Letter\tSegments\nI\t9\nT\t0 9\nL\t3, 4\nE\t0 3 4 6\n")
    codes = ["block/2", "cue/T", "show/9", "show/3", "show/T", "show/E", "cue/E", "show/0"]
    events = {"stimuli": {"show/*": "*"}, "intended": {"cue/*": "*"}, "font": "font.tsv"}
    recording = mapped(tmp_path, codes, "segments", **events, blocks={"block": {"block/*": "*"}})
    columns = ["symbols", "stimulus_type", "complexity", "frequency", "block"]
    assert stimuli(recording)[columns].fillna(0).to_numpy().tolist() == [
        ["IT", "segment", 2, 2, 2],
        ["LE", "segment", 2, 2, 2],
        ["T", "character", 2, 0, 2],
        ["E", "character", 2, 0, 2],
        ["TE", "segment", 4, 2, 2],
    ]
    assert classes(recording) == "tntnt"


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("subject,target\n2,1\n1,S 3\n", "nntnnt"),
        ("Subject;Block;Intended\nsub-01;b;2\nsub-01;a;1\n", "tnnntn"),
        ("selection\tintended\n2\t1\n1\t2\n", "ntntnn"),
        ("intended\n3\n1\n", "nnttnn"),
    ],
)
def test_targets_from_a_table(tmp_path, table, expected):
    raw.write(tmp_path / "targets.csv", table)
    events = {"stimuli": ["1..3"], "blocks": {"block": {8: "a", 9: "b"}}, "targets": "targets.csv"}
    recording = mapped(tmp_path, [8, 1, 2, 3, 9, 1, 2, 3], **events, selection_start=[8, 9])
    assert classes(recording) == expected


def test_a_word_of_the_wrong_length_is_refused(tmp_path):
    raw.write(tmp_path / "t.tsv", "text\nABA\n")
    with pytest.raises(InputError, match=r"3 targets .* 2 selections"):
        mapped(tmp_path, [9, 1, 9, 2], stimuli={1: "A", 2: "B"}, selection_start=9, targets="t.tsv")


def test_a_behaviour_log_joins_only_if_it_agrees(tmp_path):
    events = {**ODDBALL, "stimuli": {1: "low", 2: "high"}, "behaviour": "log.csv"}
    raw.write(tmp_path / "log.csv", "Stimulus;RT (s);Name\nlow;;Nemo\nhigh;0,41;Nemo\n")
    trials = stimuli(mapped(tmp_path, [1, 7, 2], **events))
    assert list(trials["rt_s"].fillna(0)) == [0, 0.41]
    assert "name" not in trials
    with pytest.raises(InputError, match=r"2 rows .* 3 stimuli"):
        mapped(tmp_path, [1, 1, 2], **events)
    with pytest.raises(InputError, match="stimulus is low, but high"):
        mapped(tmp_path, [2, 1], **events)


def test_a_display_delay_moves_stimuli_only(tmp_path):
    recording = mapped(tmp_path, [1, 7, 2], **ODDBALL, delay_ms=20)
    assert samples(recording) == [105, 205]
    assert recording.events["onset"][1] == 150 / raw.RATE


@pytest.mark.parametrize("patch", ["bright", "dark", "toggles", "slow"])
def test_a_light_sensor_retimes(patch):
    rng = np.random.default_rng(0)
    markers = np.arange(1, 41) * 400
    shown = markers + rng.integers(5, 40, len(markers))
    light = np.zeros(17_000)
    for onset in shown if patch == "toggles" else np.concatenate([shown, shown + 80]):
        light[onset:] = 1 - light[onset:]
    sensor = Photodiode(channel="Photo", threshold=0.15 if patch == "slow" else 0.5)
    if patch == "slow":
        light = np.convolve(light, 0.25 * 0.75 ** np.arange(50))[: len(light)]
    trace = light * (-1 if patch == "dark" else 1) + rng.normal(0, 0.01, len(light))
    onsets, warnings = retime(markers / 1000, trace + np.linspace(0, 2, len(light)), 1000, sensor)
    assert (list(np.round(onsets * 1000)), warnings) == (list(shown), [])


@pytest.mark.parametrize("shape", [np.asarray, np.cumsum, np.zeros_like])
def test_a_light_sensor_that_saw_nothing_is_refused(shape):
    trace = shape(np.random.default_rng(0).normal(size=20_000))
    with pytest.raises(InputError, match="edge near only"):
        retime(np.arange(1, 40) * 0.5, trace, 1000, Photodiode(channel="Photo"))


@given(
    st.lists(st.text("NAn_<\"' 0123.,#\\é", min_size=1, max_size=4), min_size=1), st.floats(0, 1e5)
)
def test_symbols_and_onsets_survive_a_tsv(tmp_path_factory, symbols, onset):
    table = with_types(pd.DataFrame({"onset": onset, "symbols": symbols, "stimulus": symbols}))
    write_bids_table(table, path := tmp_path_factory.getbasetemp() / "events.tsv")
    pd.testing.assert_frame_equal(with_types(read_bids_table(path)), table, check_exact=True)


def test_awkward_symbols_are_valid_bids(tmp_path):
    raw.speller(tmp_path / "a.vhdr")
    raw.write(tmp_path / "t.tsv", 'selection\tintended\n1\t"\n2\tN\n')
    events = {"grid": ['NA"', " *_", "012"], "rows": "11..13", "columns": "21..23"}
    events |= {"selection_start": 100, "targets": "t.tsv"}
    [recording] = through_bids(dataset("brainvision", "a.vhdr", events=events), tmp_path)
    assert set(stimuli(recording)["symbols"]) == {'NA"', " *_", "012", "N 0", "A*1", '"_2'}
    assert set(stimuli(recording)["intended"]) == {'"', "N"}
    assert validator_errors(tmp_path / "bids") == []
