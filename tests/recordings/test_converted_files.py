"""Recordings that EEGLAB, MNE, MATLAB or OpenViBE saved, with what those programs add to them."""

import mne
import numpy as np
import pytest

from erpbci.drafting.folder_scan import scan_folder
from erpbci.errors import InputError
from erpbci.recordings.finding.discovery import find_sources
from recordings import raw_files as raw
from recordings.eeglab_files import write_eeglab
from recordings.raw_files import CODES, LABELS, NAMES, RATE, SAMPLES
from recordings.trips import ODDBALL, assert_planted, dataset, read, samples, stimuli

EVENTS = {"type": CODES * 1.0, "latency": SAMPLES + 1.0}


@pytest.mark.parametrize("n_channels", [3, 5])
def test_an_fdt_file_of_another_size_is_refused(tmp_path, n_channels):
    write_eeglab(tmp_path / "a.set", raw.planted(), EVENTS, data="a.fdt")
    raw.write(tmp_path / "a.fdt", np.ones((10 * RATE, n_channels), "<f4").tobytes())
    with pytest.raises(InputError, match=rf"a\.fdt.* {n_channels * 10_000}"):
        read(tmp_path, "mne", "a.set", events=ODDBALL)


def epochs_around_targets(path, has_urevent=True, **more):
    """Stimuli come 5 a second, and each epoch from -2 to 3 s lists all that fall into it."""
    shown = 1000 + 50 * np.arange(60)
    codes = np.where(np.arange(60) % 5 == 2, 2, 1)
    signal = raw.planted(shown, 5000)
    signal[1, shown] += np.arange(60)  # The height of its spike tells which stimulus a marker is.
    epochs, events = [], {"type": [], "latency": [], "urevent": []}
    for number, locked in enumerate(shown[codes == 2]):
        epoch = signal[:, locked - 500 : locked + 750].copy()
        epoch[[0, 2, 3]] -= epoch[[0, 2, 3], :500].mean(axis=1, keepdims=True)
        epochs.append(epoch)
        for other in np.flatnonzero((shown >= locked - 500) & (shown < locked + 750)):
            events["type"].append(float(codes[other]))
            events["latency"].append(1250.0 * number + 501 + shown[other] - locked)
            events["urevent"].append(other + 1.0)
    if not has_urevent:
        del events["urevent"]
    write_eeglab(path, np.stack(epochs, axis=2).astype("f4"), events, xmin=-2.0, **more)


@pytest.mark.parametrize("has_urevent", [True, False])
def test_a_stimulus_in_several_eeglab_epochs_counts_once(tmp_path, has_urevent):
    epochs_around_targets(tmp_path / "a.set", has_urevent)
    recording = read(tmp_path, "mne", "a.set", events=ODDBALL)
    assert sorted(recording.signal_uv[1, samples(recording)] - raw.SPIKE_UV) == list(range(60))
    assert (stimuli(recording)["trial_type"] == "target").sum() == 12
    assert np.abs(np.array(samples(recording)) % 1250 - 500).max() == 100
    assert "urevent" not in recording.events


def test_eeglab_epochs_that_are_marked_for_rejection_are_bad(tmp_path):
    marks = {"rejmanual": np.eye(12)[1], "rejthresh": np.eye(12)[4], "rejjp": np.zeros(0)}
    epochs_around_targets(tmp_path / "a.set", reject=marks)
    spans = read(tmp_path, "mne", "a.set", events=ODDBALL).bad_spans
    assert spans == [(1250, 2500, "marked bad in the file"), (5000, 6250, "marked bad in the file")]


@pytest.mark.parametrize(
    ("overall", "by_channel", "expected"),
    [
        ("CPz", "CPz", "CPz"),
        ("CPz", "", "CPz"),
        ("common", "TP9 TP10", "TP9 + TP10"),
        ("common", "linked ears", "linked ears"),
        ("averef", "CPz", "average"),
        ("common", "", None),
    ],
)
def test_the_reference_in_an_eeglab_file_is_read(tmp_path, overall, by_channel, expected):
    locations = np.array([(name, by_channel) for name in NAMES], [("labels", "O"), ("ref", "O")])
    write_eeglab(tmp_path / "a.set", raw.planted(), EVENTS, ref=overall, chanlocs=locations)
    assert read(tmp_path, "mne", "a.set", events=ODDBALL).reference == expected
    assert read(tmp_path, "mne", "a.set", events=ODDBALL, reference="M1").reference == "M1"


@pytest.mark.parametrize("name", ["Trigger", "Status"])
def test_a_bdf_trigger_line_with_a_scale(tmp_path, name):
    info = mne.create_info([*NAMES, name], RATE, [*["eeg"] * 4, "stim"])
    data = np.vstack([raw.planted() / 1e6, raw.pulses(held=3)])
    mne.io.RawArray(data, info, verbose="error").export(tmp_path / "a.bdf", verbose="error")
    recording = read(tmp_path, "mne", "a.bdf", events=ODDBALL)
    assert_planted(recording)
    assert not recording.warnings


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_the_parts_of_a_split_fif_file_are_one_recording(tmp_path, naming):
    signal = raw.planted(length=30 * RATE)
    whole = mne.io.RawArray(signal / 1e6, mne.create_info(NAMES, RATE, "eeg"), verbose="error")
    whole.set_annotations(mne.Annotations(SAMPLES / RATE, 0, CODES.astype(str)))
    parts = whole.save(
        tmp_path / "a_eeg.fif", split_size=2**20 + 50_000, split_naming=naming, verbose="error"
    )
    assert len(parts) > 2
    assert len(find_sources(dataset("mne", "*.fif"), tmp_path)) == 1
    assert len(scan_folder(tmp_path).recordings) == 1
    recording = read(tmp_path, "mne", "*.fif", events=ODDBALL)
    assert_planted(recording)
    assert recording.signal_uv.shape == signal.shape


def test_fif_runs_that_are_named_like_parts_stay_runs(tmp_path):
    run = mne.io.RawArray(raw.planted() / 1e6, mne.create_info(NAMES, RATE, "eeg"), verbose="error")
    for name in ("raw.fif", "raw-1.fif", "raw-2.fif"):
        run.save(tmp_path / name, verbose="error")
    assert len(find_sources(dataset("mne", "*.fif"), tmp_path)) == 3


@pytest.mark.parametrize(
    ("name", "onsets"),
    [("cues", SAMPLES + 1.0), ("cues", SAMPLES / RATE), ("cues_ms", SAMPLES * 1000 / RATE)],
)
@pytest.mark.parametrize("codes", [CODES, np.array(LABELS, dtype=object)])
def test_matlab_onsets_and_codes_in_two_vectors(tmp_path, name, onsets, codes):
    raw.matlab(tmp_path / "a.mat", eeg=raw.planted(), fs=RATE, what=codes, **{name: onsets})
    events = {"target": [2, "deviant"], "nontarget": [1, "standard"]}
    for names in ([name, "what"], ["what", name]):
        settings = {"marker_column": names, "channels": NAMES, "unit": "uV", "events": events}
        assert_planted(read(tmp_path, "matlab", "a.mat", **settings))


def test_an_openvibe_file_is_refused_with_how_to_export_it(tmp_path):
    raw.write(tmp_path / "a.ov", bytes(range(256)))
    for attempt in (lambda: read(tmp_path, "mne", "a.ov"), lambda: scan_folder(tmp_path)):
        with pytest.raises(InputError, match="CSV File Writer"):
            attempt()
