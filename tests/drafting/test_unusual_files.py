"""The draft tries all that the readers can use, and names what it chose."""

import mne
import numpy as np
import pytest
from scipy.io import savemat
from scipy.signal import butter, sosfiltfilt

from drafting.drafts import drafted, recordings_of, started
from drafting.lab_folders import CODES, LENGTH, SAMPLES, eeg, pulses, table
from erpbci.cli import main
from erpbci.drafting.exports import processed_exports
from erpbci.studies.project import load_project
from recordings.raw_files import NAMES, RATE, write


def draft_of(tmp_path, capsys):
    """Return the drafted dataset, its first recording, and its text with what was printed."""
    cohort, said = started(tmp_path / "project", tmp_path / "raw", capsys)
    text = (tmp_path / "project/config/datasets/mine.yaml").read_text(encoding="utf-8")
    return cohort.dataset, recordings_of(cohort), text + said


def target_samples(recording):
    events = recording.events
    return list((events["onset"][events["trial_type"] == "target"] * RATE).round())


@pytest.mark.parametrize("larger", ["sounds", "gaze"])
def test_the_eeg_of_a_saved_workspace_is_the_variable_beside_the_markers(tmp_path, capsys, larger):
    (tmp_path / "raw").mkdir()
    other = np.random.default_rng(0).normal(0, 0.05, (2, 3 * LENGTH))
    savemat(
        tmp_path / "raw/S1.mat", {"eeg": eeg(1)[0], larger: other, "fs": RATE, "trig": pulses()}
    )
    dataset, [recording], text = draft_of(tmp_path, capsys)
    assert dataset.signal_variable == ["eeg"] and f"`{larger}` is larger" in text
    assert recording.signal_uv[0] == pytest.approx(eeg(1)[0], abs=0.01)
    assert target_samples(recording) == list(SAMPLES[CODES == 2])


def test_the_matrix_that_the_reader_finds_is_named_too(tmp_path, capsys):
    (tmp_path / "raw").mkdir()
    savemat(tmp_path / "raw/S1.mat", {"y": eeg(1), "fs": RATE, "trig": pulses()})
    assert "The largest array is `y`" in draft_of(tmp_path, capsys)[2]


def test_markers_in_the_comments_of_a_dsi_export(tmp_path, capsys):
    words = dict(zip(SAMPLES, np.where(CODES == 2, "target", "standard"), strict=True))
    lines = [f"# Sample_Frequency_(Hz) =,{RATE}", "# Sensor_Data_Units =,uV"]
    lines.append(f"Time,{','.join(NAMES)},Trigger,Event,Comments")
    for sample, row in enumerate(eeg(1).T):
        ending = f"0,{2 * (sample in words)},{words.get(sample, '')}"
        lines.append(f"{(sample + 1) / RATE:.4f},{','.join(map(str, row))},{ending}")
    write(tmp_path / "raw/01_raw.csv", "\n".join(lines) + "\n")
    dataset, [recording], _ = draft_of(tmp_path, capsys)
    assert (dataset.format, dataset.marker_column) == ("dsi", ["Comments"])
    assert target_samples(recording) == list(SAMPLES[CODES == 2])


def eeglab_file(folder, events):
    fields = [("type", "O"), ("latency", "O"), ("block", "O"), ("position", "O")]
    struct = {
        "nbchan": 4.0,
        "pnts": float(LENGTH),
        "trials": 1.0,
        "srate": float(RATE),
        "xmin": 0.0,
    }
    struct |= {"data": eeg(1), "event": np.array(events, fields)}
    struct["chanlocs"] = np.array([(name,) for name in NAMES], [("labels", "O")])
    folder.mkdir()
    savemat(folder / "sub-01.set", {"EEG": struct}, appendmat=False)


SQUARES = [
    ("square", sample + 1.0, 1.0 + (sample > LENGTH / 2), float(code))
    for sample, code in zip(SAMPLES, CODES, strict=True)
]


def test_the_class_in_a_field_of_eeglabs_events(tmp_path, capsys):
    eeglab_file(tmp_path / "raw", SQUARES)
    dataset, [recording], text = draft_of(tmp_path, capsys)
    assert dataset.events.column == "position" and "ASK: Does the field position" in text
    assert target_samples(recording) == list(SAMPLES[CODES == 2])


def test_a_field_that_responses_have_too_is_only_asked_about(tmp_path, capsys):
    responses = [("rt", latency + 30, *rest) for _, latency, *rest in SQUARES[::3]]
    eeglab_file(tmp_path / "raw", sorted(SQUARES + responses, key=lambda event: event[1]))
    cohort, said = started(tmp_path / "project", tmp_path / "raw", capsys)
    assert cohort.dataset.events.column is None and "Does the field position" in said


def test_equally_frequent_words_are_equal_classes(tmp_path, capsys):
    names = np.random.default_rng(0).permutation(["first", "match", "no match"] * 10)
    raw = mne.io.RawArray(eeg(1) * 1e-6, mne.create_info(list(NAMES), RATE, "eeg"), verbose=False)
    (tmp_path / "raw").mkdir()
    raw.set_annotations(mne.Annotations(SAMPLES / RATE, 0, names))
    raw.save(tmp_path / "raw/sub-01_raw.fif", verbose=False)
    _, [recording], text = draft_of(tmp_path, capsys)
    assert list(recording.events["stimulus_class"]) == [name.replace(" ", "_") for name in names]
    assert all(f"`{key}`" in text for key in ("target", "nontarget", "classes"))
    assert list(load_project(tmp_path / "project").studies["mine"].measures) == ["evoked"]


def test_many_equally_frequent_codes_are_a_spellers():
    codes = np.random.default_rng(0).permutation(list("123456789") * 10)
    draft = drafted(list(zip(np.arange(90) / 2, codes, strict=True)))
    assert not draft.has_equal_classes and "`classes`" in draft.questions()["events.targets"]


@pytest.mark.parametrize(
    ("names", "left_out"),
    [
        (["S01_raw.csv", "S01_filtered.csv"], ["S01_filtered.csv"]),
        (
            ["01_a.vhdr", "01_a_filt_0.1-40Hz.set", "01_a-epo.fif"],
            ["01_a_filt_0.1-40Hz.set", "01_a-epo.fif"],
        ),
        (["raw/1.edf", "preprocessed/1.edf"], ["preprocessed/1.edf"]),
        (["1_filt.set", "1_filt_ica.set"], ["1_filt_ica.set"]),
        (["1_raw.csv", "2_filtered.csv", "1_1_raw.csv", "11_filtered.csv"], []),
        (["mon.edf", "monica.edf"], []),
    ],
)
def test_exports_are_known_by_their_names(tmp_path, names, left_out):
    exports = processed_exports({tmp_path / name: 1000 for name in names}, tmp_path)
    assert sorted(exports) == sorted(tmp_path / name for name in left_out)


def test_the_draft_takes_the_raw_recording_and_says_so(tmp_path, capsys):
    for person in (1, 2):
        table(tmp_path / f"raw/S{person}.csv", person)
        table(tmp_path / f"raw/S{person}_filtered.csv", person, scale=0.9)
    _, recordings, text = draft_of(tmp_path, capsys)
    assert [recording.subject for recording in recordings] == ["1", "2"]
    assert recordings[0].signal_uv[0] == pytest.approx(eeg(1)[0], abs=0.01)
    assert "S1_filtered.csv" in text and "named like a processed export" in text


def test_a_filtered_copy_is_known_by_its_signal_whatever_its_name(tmp_path, capsys):
    (tmp_path / "raw").mkdir()
    samples = (SAMPLES + LENGTH * np.arange(4)[:, None]).ravel()
    band = butter(2, [1, 30], "band", fs=RATE, output="sos")
    first, second = (np.hstack([eeg(seed + part) for part in range(4)]) for seed in (0, 10))
    for run, signal_uv in enumerate([sosfiltfilt(band, first), first, second], 1):
        raw = mne.io.RawArray(
            signal_uv * 1e-6, mne.create_info(list(NAMES), RATE, "eeg"), verbose=False
        )
        raw.set_annotations(mne.Annotations(samples / RATE, 0, np.tile(CODES, 4).astype(str)))
        raw.save(tmp_path / f"raw/S1_run{run}_raw.fif", verbose=False)
    dataset, recordings, text = draft_of(tmp_path, capsys)
    assert [entry.file for entry in dataset.exclude] == ["S1_run1_raw.fif"]
    assert len(recordings) == 2 and "copy of that in S1_run2_raw.fif" in text


def test_the_parts_of_a_split_fif_are_one_recording(tmp_path, capsys):
    n_repeats = 20
    signal_v = np.random.default_rng(0).normal(0, 1e-5, (len(NAMES), n_repeats * LENGTH))
    raw = mne.io.RawArray(signal_v, mne.create_info(list(NAMES), RATE, "eeg"), verbose=False)
    samples = (SAMPLES + LENGTH * np.arange(n_repeats)[:, None]).ravel()
    raw.set_annotations(mne.Annotations(samples / RATE, 0, np.tile(CODES, n_repeats).astype(str)))
    (tmp_path / "raw").mkdir()
    assert len(raw.save(tmp_path / "raw/sub-01_raw.fif", split_size=1_600_000, verbose=False)) > 1
    dataset, [recording], _ = draft_of(tmp_path, capsys)
    assert dataset.files == "sub-{subject}_raw.fif"
    assert len(target_samples(recording)) == n_repeats * (CODES == 2).sum()


def test_a_new_study_decodes_above_a_quarter_hertz_and_standard_above_one(tmp_path, capsys):
    table(tmp_path / "raw/S1.csv", 1)
    started(tmp_path / "drafted", tmp_path / "raw", capsys)
    assert main(["init", str(tmp_path / "empty")]) == 0
    for project in ("drafted", "empty"):
        studies = load_project(tmp_path / project, {"studies": ["mine", "standard"]}).studies
        filters = [study.epochs["decoding"].filter for study in studies.values()]
        assert [(f.highpass_hz, f.lowpass_hz) for f in filters] == [(0.25, 20), (1, 20)]
