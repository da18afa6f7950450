import shutil

import pytest

from drafting import lab_folders
from drafting.drafts import recordings_of, started
from drafting.lab_folders import NONTARGETS, RATE, TARGETS, table
from erpbci.cli import main
from erpbci.drafting import drafter
from recordings import raw_files
from recordings.real_datasets import real_dataset


@pytest.mark.parametrize(
    ("folder", "format", "asked"),
    [
        ("tables_with_strays", "table", []),
        ("tables_in_volts_and_milliseconds", "table", []),
        ("bare_tables", "table", ["channel_names"]),
        ("tables_with_marker_files", "table", []),
        ("matlab_with_a_flag", "matlab", ["channel_names"]),
        ("matlab_with_two_runs", "matlab", ["signal_variable", "channel_names"]),
        ("arrays", "matlab", ["channel_names"]),
        ("brainvision_with_rest", "brainvision", []),
        ("edf_with_an_unnamed_trigger", "mne", []),
        ("xdf", "xdf", []),
        ("bids_with_rest", "bids", []),
    ],
)
def test_the_unedited_draft_reads_what_was_planted(tmp_path, capsys, folder, format, asked):
    raw = tmp_path / "données {v2} a\\b"
    getattr(lab_folders, folder)(raw)
    before = {path: path.stat().st_mtime_ns for path in raw.rglob("*")}
    cohort, said = started(tmp_path / "project", raw, capsys)
    text = (tmp_path / "project/config/datasets/mine.yaml").read_text(encoding="utf-8")
    assert (cohort.dataset.format, cohort.dataset.line_frequency) == (format, 60), text
    assert text.count("# ASK:") == len(asked), text
    assert all(f"- `{key}`:" in said for key in asked)
    assert f"{2 * TARGETS} targets and {2 * NONTARGETS} non-targets" in said, said + text
    first, _ = recordings_of(cohort)
    targets = first.events["onset"][first.events["trial_type"] == "target"]
    assert list((targets * RATE).round()) == list(lab_folders.SAMPLES[lab_folders.CODES == 2])
    assert (first.rate_hz, first.types.count("eeg")) == (RATE, 4)
    assert first.signal_uv[0] == pytest.approx(lab_folders.eeg(1)[0], abs=0.06)
    assert before == {path: path.stat().st_mtime_ns for path in raw.rglob("*")}


def test_bcipy_folders_go_by_their_user(tmp_path, capsys):
    for seed, (user, day) in enumerate((("ann", "Mon_01"), ("ann", "Tue_02"), ("bo_2", "Tue_02"))):
        name = f"{user}_RSVP_Calibration_{day}_Mar_2021_10hr05min00sec_-0800"
        raw_files.bcipy(tmp_path / "raw" / user / name, signal=raw_files.planted(seed=seed))
    raw_files.copy_phrase(tmp_path / "raw/ann/ann_RSVP_Copy_Phrase", [("A", "A")])
    cohort, _ = started(tmp_path, tmp_path / "raw", capsys)
    assert {subject: len(own) for subject, own in cohort.sources.items()} == {"ann": 2, "bo2": 1}
    assert (cohort.dataset.root, cohort.dataset.paradigm) == ("raw", "rsvp")


def test_an_unreadable_recording_and_a_copy_are_named_and_left_out(tmp_path, capsys):
    for person in (1, 2, 3):
        path = table(tmp_path / f"raw/P{person}/run1.csv", person)
    shutil.copy(tmp_path / "raw/P1/run1.csv", tmp_path / "raw/P1/run2.csv")
    path.write_text(path.read_text().replace("\n", "\nlost,lost\n", 900))
    cohort, said = started(tmp_path / "project", tmp_path / "raw", capsys)
    assert {subject: len(own) for subject, own in cohort.sources.items()} == {"1": 1, "2": 1}
    assert "Should P3/run1.csv stay out?" in said
    assert "it is a copy of P1/run1.csv" in said


def test_many_recordings_are_sampled(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(drafter, "TRIED", (3, 1e9))
    monkeypatch.setattr(drafter, "PREVIEWED", (2, 1e9))
    first = table(tmp_path / "raw/P1.csv", 1)
    for person in range(2, 13):
        shutil.copy(first, tmp_path / f"raw/P{person}.csv")
    table(tmp_path / "raw/P3.csv", 3, Marker=None, Marker0=lab_folders.pulses())
    cohort, said = started(tmp_path / "project", tmp_path / "raw", capsys)
    assert (len(cohort.subjects), cohort.dataset.marker_column) == (12, ["Marker", "Marker0"])
    assert "Tried on 3 of 12 recordings" in said


@pytest.mark.parametrize(
    ("project", "folder", "message"),
    [
        ("raw/project", "raw", "nothing is ever written among the recordings"),
        ("taken", "raw", "exists already"),
        ("project", "nowhere", "no such folder"),
        ("project", "raw/P1.csv", "this is a file"),
        ("project", "taken", "no file looks like an EEG recording"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, capsys, project, folder, message):
    raw_files.write(tmp_path / "raw/P1.csv", "1,2\n")
    raw_files.write(tmp_path / "taken/config/datasets/mine.yml", "mine")
    before = set(tmp_path.rglob("*"))
    assert main(["init", str(tmp_path / project), "--from", str(tmp_path / folder)]) == 1
    assert message in capsys.readouterr().err
    assert set(tmp_path.rglob("*")) == before


@pytest.fixture
def draft_of(shared, tmp_path, monkeypatch):
    for sample in ("OPENED", "PREVIEWED", "TRIED"):
        monkeypatch.setattr(drafter, sample, (2, 1e9))
    return lambda name: drafter.draft_dataset(shared / name, tmp_path)


@pytest.mark.parametrize(
    ("name", "asked"),
    [("muse-visual", []), ("gtec-p300", ["line_frequency", "channel_names"])],
)
def test_real_oddballs_get_the_settings_that_their_owners_describe(draft_of, shared, name, asked):
    draft, attempt = draft_of(f"recordings/{name}")
    known = real_dataset(name, shared)
    # Muse's first recording hums at 50 Hz and its last at 60; g.tec's are notched at both.
    assert "60 Hz" in draft.text() and draft["line_frequency"] != 60
    assert draft.dataset(line_frequency=known["line_frequency"]) == draft.dataset(**known)
    assert (attempt.works, list(draft.questions())) == (True, asked)


def test_the_competitions_speller(draft_of):
    draft, attempt = draft_of("recordings/bci-competition-ii")
    dataset = draft.dataset()
    assert (dataset.sampling_rate, dataset.line_frequency) == (240, 60)
    assert (dataset.marker_column, dataset.events.target_flag) == (
        ["StimulusCode"],
        ["StimulusType"],
    )
    assert dataset.events.grid == ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
    assert [found["selections"] for found in attempt.read] == [3, 3]
    assert (attempt.count("target"), attempt.count("unlabelled")) == (90, 540)
    assert list(draft.questions()) == ["gain", "channel_names", "events.grid"]


@pytest.mark.parametrize(
    ("name", "settings", "works"),
    [
        ("recordings/bci2000-speller", {"format": "bci2000", "paradigm": "matrix"}, True),
        ("formats/bcipy", {"format": "bcipy", "files": "dsi24-2017"}, True),
        ("formats/dsi-streamer", {"format": "dsi"}, False),
        ("formats/unicorn", {"format": "table", "events.file": "{name}.csve"}, False),
    ],
)
def test_samples_of_formats(draft_of, name, settings, works):
    draft, attempt = draft_of(name)
    assert {key: draft[key] for key in settings} == settings
    assert attempt.works == works
    assert works or any(key.startswith("events.target") for key in draft.questions())
