"""Trials chosen by `where`, stored epochs, windows in seconds, and what the saved files say."""

import json

import mne
import numpy as np
import pandas as pd
import pytest
from pydantic import TypeAdapter, ValidationError

from cells import bump, make_recording, measure, preprocess, rsvp_events
from erpbci.kinds.classifiers.base import AnyClassifier
from erpbci.kinds.measures.base import AnyMeasure
from erpbci.preprocessing.trial_selection import where_problems, why_left_out
from erpbci.recordings.recording import Recording
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.quality_tables import preprocessing_tables
from report.methods_text import methods

PLAIN = {"window_ms": (-200, 800), "baseline_ms": (-200, 0)}
BAND = {"filter": {"highpass_hz": 0.2, "lowpass_hz": 30}}
TRIALS = pd.DataFrame(
    {
        "trial_type": ["target", "target", "nontarget", "nontarget"],
        "correct": ["True", "False", "True", "True"],
        "rt": [0.4, 0.9, None, None],
    }
)


def criteria(**where):
    return EpochSettings(**PLAIN, where=where).where


def effect_uv(epochs, start_ms, end_ms):
    inside = (epochs.times_ms >= start_ms) & (epochs.times_ms <= end_ms)
    targets, nontargets = epochs.by_class(epochs.data_uv[:, 0, inside])
    return targets.mean() - nontargets.mean()


def tables_of(results, settings):
    layouts = preprocessing_tables([EpochSettings(**settings)])
    return {name: results.table(name, layout, ["subject"]) for name, layout in layouts.items()}


def test_where_keeps_the_chosen_trials_and_counts_the_others(tmp_path):
    rng = np.random.default_rng(0)
    events = rsvp_events(rng, 8, soa_s=1.0)
    events["correct"], events["rt"] = events["sequence"] > 2, 0.5
    events.loc[events["sequence"] == 3, "rt"] = np.nan
    events.loc[events["sequence"].isin([1, 4]), "rt"] = 2
    planted = events.assign(trial_type=events["trial_type"].where(events["sequence"] > 4, "other"))
    recording = make_recording(rng, planted, {"target": lambda t: 10 * bump(t, 0.4, 0.05)}, 0.01)
    recording.events = events
    settings = PLAIN | {"where": {"correct": True, "rt": {"max": 1}}}
    cell, results = preprocess(tmp_path, [recording], e=settings)

    for reject in (False, True):
        assert cell.epochs("e", reject).trials["trial"].tolist() == list(range(41, 81))
    assert effect_uv(cell.epochs("e", True), 400, 400) == pytest.approx(10, abs=0.05)
    tables = tables_of(results, settings)
    counts, losses = tables["epoch_counts"].frame, tables["epoch_losses"].frame
    columns = ["n_stimuli", "n_left_out", "n_kept", "loss"]
    assert counts[columns].to_numpy().tolist() == [[8, 4, 4, 0], [72, 36, 36, 0]]
    by_cause = losses.groupby("cause")["n_lost"].sum().to_dict()
    assert by_cause == {"where: correct": 20, "where: rt": 10, "where: rt is n/a": 10}

    rows = {"epoch_losses": losses.assign(epochs="cut").to_dict("records")}
    text = methods(cut={"where": settings["where"]}, results=rows)
    assert "the value of “correct” was true and the value of “rt” was at most 1 were used" in text
    assert "left out 20 because of the value of “correct”, 10 because of" in text
    assert "10 for lack of a value of “rt”" in text


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"correct": 1}, "`1`, which no trial has. The column holds True and False"),
        ({"correct": [True, "ture"]}, "`ture`, which no trial has"),
        ({"rt": "<1"}, "Write a range as"),
        ({"rt": {"below": 1}}, "leaves out all 2 non-targets (where: rt is n/a)"),
    ],
)
def test_a_where_that_cannot_be_meant_is_named(where, words):
    [problem] = where_problems("e", criteria(**where), TRIALS)
    assert words in str(problem)
    assert not list(where_problems("e", criteria(correct=True), TRIALS))


def test_a_recording_without_the_column_has_no_value():
    assert set(why_left_out(TRIALS, criteria(hand="left"))) == {"where: hand is n/a"}


def test_stored_epochs_get_no_high_pass_and_the_methods_say_so(tmp_path):
    times_s, is_target = np.arange(-50, 201) / 250, np.arange(40) % 5 == 3
    wave_uv = 5 * bump(times_s, 0.75, 0.1) - 5 * bump(times_s, 0.4, 0.06)
    starts = 251 * np.arange(40)
    classes = np.where(is_target, "target", "nontarget")
    events = pd.DataFrame({"onset": (starts + 50) / 250, "trial_type": classes, "condition": "all"})
    signal_uv = np.float32(np.outer(is_target, wave_uv).reshape(1, -1))
    recording = Recording(signal_uv, 250.0, ["Pz"], ["eeg"], events, starts[1:].tolist())
    recording.name, recording.subject = "sub-01_task-x", "01"
    cell, results = preprocess(tmp_path, [recording], cut=PLAIN | BAND)

    expected_uv = wave_uv[(times_s >= 0.25) & (times_s <= 0.6)].mean()
    assert effect_uv(cell.epochs("cut", True), 250, 600) == pytest.approx(expected_uv, abs=0.02)
    assert mne.read_epochs(f"{cell.stem('cut')}_epo.fif").info["highpass"] == 0
    table = tables_of(results, PLAIN)["recordings"]
    stored = table.frame[["stored_epoch_s"]].to_dict("records")
    text = methods(stored, cut=BAND, problems=table.problems)
    assert "stored as epochs of 1 s" in text
    assert "The signal was low-pass filtered at 30 Hz" in text
    assert "No high-pass was applied" in text
    assert "continuous" not in text


@pytest.mark.parametrize("reference", [None, ["Oz"]])
def test_the_saved_files_say_what_was_done(tmp_path, reference):
    rng = np.random.default_rng(0)
    recording = make_recording(rng, rsvp_events(rng, 2))
    cell, _ = preprocess(tmp_path, [recording], e=PLAIN | BAND | {"reference": reference})
    stem = cell.stem("e")
    for saved in (mne.read_epochs(f"{stem}_epo.fif"), *mne.read_evokeds(f"{stem}_ave.fif")):
        band = [saved.info[key] for key in ("highpass", "lowpass", "line_freq")]
        assert band == pytest.approx([0.2, 30, 60])
        assert saved.baseline == pytest.approx((-0.2, 0))
        assert bool(saved.info["custom_ref_applied"]) == bool(reference)
    sidecar = json.loads(stem.with_name(f"{stem.name}Average_eeg.json").read_bytes())
    assert sidecar["EEGReference"] == ("Oz" if reference else "n/a")


@pytest.mark.parametrize(
    ("model", "settings", "remedy"),
    [
        (EpochSettings, PLAIN | {"baseline_ms": (-0.2, 0)}, "[-200, 0]"),
        (EpochSettings, {"window_ms": (-0.2, 0.8)}, "[-200, 800]"),
        (EpochSettings, PLAIN | {"reject": {"flat_window_ms": 0.1}}, "100"),
        (
            AnyMeasure,
            {"kind": "mean_amplitude", "epochs": "e", "window_ms": (0.3, 1)},
            "[300, 1000]",
        ),
        (AnyClassifier, {"kind": "shrinkage_lda", "epochs": "e", "window_ms": (0, 1)}, "[0, 1000]"),
    ],
)
def test_a_window_in_seconds_is_refused(model, settings, remedy):
    with pytest.raises(ValidationError) as refusal:
        TypeAdapter(model).validate_python(settings)
    assert f"Write {remedy}." in str(refusal.value)


@pytest.mark.parametrize(
    ("latency_s", "size_uv", "flagged"), [(0.72, 10, True), (0.4, 10, False), (0.72, 0, False)]
)
def test_a_p300_beyond_its_window_is_flagged(tmp_path, latency_s, size_uv, flagged):
    rng = np.random.default_rng(0)
    responses = {"target": lambda t: size_uv * bump(t, latency_s, 0.04)}
    recording = make_recording(rng, rsvp_events(rng, 20, soa_s=1.0), responses, 2, 100.0, ["Pz"])
    cell, _ = preprocess(tmp_path, [recording], e=PLAIN)
    components = {
        "N200": {"window_ms": (150, 350), "polarity": "negative"},
        "P300": {"window_ms": (250, 600), "polarity": "positive"},
    }
    warnings = measure(cell, kind="erp", epochs="e", components=components)[""]["warnings"]
    assert warnings.notna().tolist() == [False, flagged]
    assert not flagged or "outside its window of 250 to 600 ms" in warnings[1]
