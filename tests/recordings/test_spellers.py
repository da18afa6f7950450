"""Spellers without special markers: a code, a flag, and pauses."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat, savemat

import cells
from erpbci.errors import InputError
from erpbci.recordings.assembling import read_source
from erpbci.recordings.finding.discovery import find_sources
from recordings import raw_files as raw
from recordings.manual_examples import example
from recordings.trips import dataset, read, samples, stimuli, through_bids

MATRIX = {"grid": ["ABC", "DEF", "GHI"], "rows": "1..3", "columns": "4..6"}
FLAGGED = {**MATRIX, "target_flag": "attended"}
SPLITS = [{"selection_gap_s": 1}, {"repetitions": 4}, {"selection_gap_s": 1, "repetitions": 4}]


def flashes(word):
    """Four repetitions a letter, 0.1 s apart, with 2 s between letters."""
    rng, rows, sample = np.random.default_rng(0), [], 0
    for letter in word:
        row, column = divmod("ABCDEFGHI".index(letter), 3)
        sample += 475
        for code in np.concatenate([1 + rng.permutation(6) for _ in range(4)]):
            rows.append((sample := sample + 25, code, int(code in (row + 1, column + 4))))
    return pd.DataFrame(rows, columns=["sample", "code", "attended"])


def write_matlab(path, table, names=("code", "attended")):
    lines = {name: np.zeros(table["sample"].max() + 300) for name in names}
    for name, line in lines.items():
        for lag in range(10):
            line[table["sample"] + lag] = table[name]
    signal = raw.planted(table["sample"], len(lines["code"]))
    savemat(path, {"eeg": signal, "fs": raw.RATE, **lines})


def spelt(project, table, events, names=("code", "attended")):
    write_matlab(project / "a.mat", table, names)
    settings = {"marker_column": "code", "paradigm": "matrix", "unit": "uV"}
    return read(project, "matlab", "a.mat", events=events, **settings)


def text(recording):
    return "".join(stimuli(recording).groupby("selection")["intended"].first())


@pytest.mark.parametrize("split", SPLITS)
def test_a_code_and_a_flag_give_the_word(tmp_path, split):
    table = flashes("BEEF")
    recording = spelt(tmp_path, table, FLAGGED | split)
    assert (text(recording), recording.warnings, len(recording.channels)) == ("BEEF", [], 4)
    assert samples(recording) == list(table["sample"])
    assert list(recording.events["trial_type"] == "target") == list(table["attended"] == 1)
    assert list(recording.events["sequence"]) == list(np.repeat(np.arange(1, 17), 6))


@pytest.mark.parametrize("split", SPLITS)
def test_a_doubled_and_a_lost_marker_do_not_move_later_letters(tmp_path, split):
    table = flashes("BAD")
    raw.brainvision(tmp_path / "a.vhdr", raw.planted(table["sample"], 4000), [])
    pd.concat([table.drop(8), table[2:3]]).to_csv(tmp_path / "a.csv", index=False)
    events = FLAGGED | split | {"file": "{name}.csv"}
    recording = read(tmp_path, "brainvision", "a.vhdr", events=events)
    assert list(stimuli(recording).groupby("selection").size()) == [23, 24, 24]
    assert text(recording) == "BAD"


@pytest.mark.parametrize("classes", [{"target": 21}, {"target": 21, "nontarget": 20}])
def test_a_second_marker_gives_the_class(tmp_path, classes):
    table = flashes("BAD")
    second = [(sample + 1, 20 + flag) for sample, _, flag in table.to_numpy().tolist()]
    markers = [*zip(table["sample"], table["code"], strict=True)]
    markers += [marker for marker in second if marker[1] in classes.values()]
    raw.brainvision(tmp_path / "a.vhdr", raw.planted(table["sample"], 4000), markers)
    recording = read(tmp_path, "brainvision", "a.vhdr", events=MATRIX | SPLITS[0] | classes)
    assert (text(recording), samples(recording)) == ("BAD", list(table["sample"]))
    assert recording.warnings == []


def test_one_intended_symbol_is_one_selection(tmp_path):
    assert text(spelt(tmp_path, flashes("H"), FLAGGED)) == "H"
    raw.write(tmp_path / "t.tsv", "text\nh\n")
    assert text(spelt(tmp_path, flashes("H"), MATRIX | {"targets": "t.tsv"})) == "H"


def test_letters_that_are_not_split_or_wrongly_split(tmp_path):
    table = flashes("BDIA")
    [warning] = map(str, spelt(tmp_path, table, FLAGGED).warnings)
    assert (
        "`events.selection_gap_s` (stimuli come 0.1 s apart, with pauses of up to 2 s)" in warning
    )
    with pytest.raises(InputError, match=r"no one symbol in common.*selection_gap_s"):
        spelt(tmp_path, table, FLAGGED | {"selection_gap_s": 5})
    assert "cut into parts" in str(spelt(tmp_path, table, FLAGGED | {"repetitions": 2}).warnings[0])


def test_a_flag_needs_no_list_of_markers(tmp_path):
    table = flashes("BD")
    recording = spelt(tmp_path, table, {"target_flag": "attended"})
    assert list(recording.events["trial_type"] == "target") == list(table["attended"] == 1)
    assert ("symbols" in recording.events, recording.warnings) == (False, [])


@pytest.mark.parametrize("names", [["code"], ["code", "attended"]])
def test_a_run_without_labels_is_kept(tmp_path, names):
    write_matlab(tmp_path / "a.mat", flashes("BD").assign(attended=0), names)
    events = FLAGGED | {"repetitions": 4}
    described = dataset("matlab", "a.mat", marker_column="code", events=events, unit="uV")
    [recording] = through_bids(described, tmp_path)
    assert list(recording.events["trial_type"]) == ["unlabelled"] * 48
    assert recording.events[["stimulus", "symbols", "sequence", "selection"]].notna().all().all()
    assert "(attended) is missing or never set" in str(recording.warnings[0])
    assert read(tmp_path, "bids", None, root="bids").events.equals(recording.events)


@pytest.mark.parametrize("unknown", [{"targets": "t.tsv"}, {"intended": {"101..103": "ABC"}}])
def test_a_run_without_its_word_or_cues_is_kept(tmp_path, unknown):
    raw.write(tmp_path / "t.tsv", "subject\ttext\n1\t\n2\tBD\n")
    events = spelt(tmp_path, flashes("BD"), MATRIX | SPLITS[0] | unknown).events
    assert list(events["trial_type"]) == ["unlabelled"] * 48
    assert list(events["selection"]) == [1] * 24 + [2] * 24


def test_free_spelling_in_bci2000_is_kept(tmp_path):
    path = raw.bci2000(tmp_path / "a.dat")
    raw.write(path, path.read_bytes().replace(b"StimulusType", b"OtherStateXY"))
    events = read(tmp_path, "bci2000", "a.dat").events
    assert list(events["trial_type"]) == ["unlabelled"] * len(raw.SAMPLES)


@pytest.mark.parametrize(
    "events",
    [
        {"target": 7, "nontarget": "1..4"},
        {"target": "1..6", "nontarget": 0},
        {"target_flag": "always"},
        MATRIX,
    ],
)
def test_a_whole_class_missing_is_refused(tmp_path, events):
    with pytest.raises(InputError, match="target_flag"):
        spelt(tmp_path, flashes("BD").assign(always=1), events, ["code", "always"])


def test_a_flag_in_bids(tmp_path):
    raw.bids(tmp_path)
    flags = ["n/a", *(raw.CODES == 2)]
    rows = raw.lines([[0.1, *raw.SAMPLES / raw.RATE], ["start", *"ABCDABCD"], flags], "\t")
    raw.write(
        tmp_path / "sub-01/eeg/sub-01_task-p300_events.tsv", "onset\tvalue\tisTarget\n" + rows
    )
    recording = read(tmp_path, "bids", None, tasks="p300", events={"target_flag": "isTarget"})
    assert list(stimuli(recording)["trial_type"] == "target") == list(raw.CODES == 2)


def test_runs_in_one_matlab_file_are_sources_of_their_own(tmp_path):
    raw.write(tmp_path / "all.mat", "")
    settings = {"signal_variable": ["s{subject}.train", "s{subject}.test"], "subjects": [1, 2]}
    exclude = [{"subject": 2, "run": 1, "reason": "noisy"}]
    described = dataset("matlab", "all.mat", **settings, exclude=exclude)
    sources = find_sources(described, tmp_path)
    assert [(s.subject, s.run, s.variable[11:]) for s in sources] == [
        ("1", "1", "train"),
        ("1", "2", "test"),
        ("2", "2", "test"),
    ]
    assert find_sources(described.for_participant("2"), tmp_path, "2") == sources[2:]


def test_bci_competition_ii_spells_eleven_of_twelve_letters_held_out(shared, tmp_path):
    root = shared / "recordings/bci-competition-ii"
    described = example("competition", tmp_path).model_copy(update={"root": str(root)})
    sources = find_sources(described, tmp_path)
    recordings = [read_source(described, source, tmp_path) for source in sources]
    for source, recording in zip(sources, recordings, strict=True):
        codes = loadmat(source.path, variable_names=["StimulusCode"])["StimulusCode"].ravel()
        starts = np.flatnonzero(np.diff(codes.astype(int), prepend=0) > 0)
        assert list(np.round(recording.events["onset"] * 240)) == list(starts)
        assert list(recording.events["selection"]) == [1] * 180 + [2] * 180 + [3] * 180
    assert [set(r.events["trial_type"]) for r in recordings[4:]] == [{"unlabelled"}] * 2
    assert list(map(text, recordings[:4])) == ["CAT", "DOG", "HAT", "HAT"]
    epochs = {
        "window_ms": [0, 800],
        "filter": {"highpass_hz": 1, "lowpass_hz": 20},
        "resample_hz": 60,
    }
    cell, _ = cells.preprocess(tmp_path / "epochs", recordings, e=epochs)
    rows = cells.evaluate(cells.decoder(cell), kind="speller")[""]
    # In the tenth letter the P300 follows the column beside the flagged one: G, not H.
    assert rows.query("repetitions == 15")["decoded_text"].tolist() == ["CATDOGHATGAT"]
