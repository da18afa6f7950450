"""Saved epochs, their losses and the overrides, against MNE and planted values."""

import mne
import numpy as np
import pandas as pd
import pytest

from cells import bump, make_recording, preprocess, rsvp_events
from erpbci.errors import InputError, NotComputable
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.overrides import Override, read_overrides
from erpbci.settings.quality_tables import QUALITY_TABLES

PLAIN = {"window_ms": (-200, 800)}


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def quality_table(results, name):
    return results.table(name, QUALITY_TABLES[name], []).frame


def test_saved_epochs_and_averages_equal_mnes_own(tmp_path, rng):
    recording = make_recording(rng, rsvp_events(rng, 5), channels=("Pz", "Cz", "M1", "M2"))
    settings = {**PLAIN, "baseline_ms": (-200, 0), "reference": ["m1", "M2"], "detrend": True}
    cell, _ = preprocess(tmp_path, [recording], e=settings)

    raw = mne.io.RawArray(
        recording.signal_uv * 1e-6, mne.create_info(recording.channels, 200, "eeg")
    )
    samples = (recording.events["onset"] * 200).round().astype(int)
    codes = 1 + (recording.events["trial_type"] == "target")
    events = np.column_stack([samples, 0 * samples, codes])
    raw.set_eeg_reference(["M1", "M2"])
    expected = mne.Epochs(raw, events, {"nontarget": 1, "target": 2}, -0.2, 0.8, detrend=1)

    saved = mne.read_epochs(f"{cell.stem('e')}_epo.fif")
    assert saved.ch_names == ["Pz", "Cz"]
    np.testing.assert_allclose(saved.get_data(), expected.get_data(["Pz", "Cz"]), atol=1e-10)
    assert saved.metadata["symbols"].tolist() == recording.events["symbols"].tolist()
    average = mne.read_evokeds(f"{cell.stem('e')}_ave.fif", "target")
    np.testing.assert_allclose(average.data, expected["target"].average().data[:2], atol=1e-10)


def test_losses_are_counted_by_class_and_cause(tmp_path, rng):
    events = rsvp_events(rng, 3, soa_s=1.5)
    recording = make_recording(rng, events)
    first, second, third = (round(events["onset"][i] * 200) for i in (0, 1, 2))
    recording.breaks = [first + 10]
    recording.bad_spans = [(second + 5, second + 9, "flat")]
    recording.signal_uv[1, third + 20] = 300
    cell, results = preprocess(tmp_path, [recording], e={**PLAIN, "reject": {"magnitude_uv": 75}})
    losses = quality_table(results, "epoch_losses").set_index("cause")
    causes = ["break in the recording", "flat", "magnitude"]
    assert losses.loc[causes, "trial_type"].tolist() == events["trial_type"][:3].tolist()
    assert losses["n_lost"].sum() == 3
    assert len(cell.epochs("e", reject=False).trials) == 28
    assert len(cell.epochs("e", reject=True).trials) == 27


def test_rejection_can_judge_the_signal_before_the_reference(tmp_path, rng):
    recording = make_recording(rng, rsvp_events(rng, 1, soa_s=1.5), channels=("Pz", "A1", "VEOG"))
    recording.signal_uv[:2, 620] += 300  # common to Pz and its reference
    recording.signal_uv[2, 920] += 300
    rules = {"peak_to_peak_uv": 100}
    wider = rules | {"before_reference": True, "channels": "eeg_and_eog"}
    settings = {**PLAIN, "reference": ["A1"]}
    cell, _ = preprocess(
        tmp_path,
        [recording],
        after=settings | {"reject": rules},
        before=settings | {"reject": wider},
    )
    assert len(cell.epochs("after", True).trials) == 10
    assert cell.epochs("before", True).trials["trial"].tolist() == list(range(3, 11))
    assert cell.epochs("before", True).channels == ["Pz"]


def test_pooling_keeps_common_channels_and_drops_a_dead_run(tmp_path, rng):
    runs = [make_recording(rng, rsvp_events(rng, 2), run=n, rate_hz=100 * n) for n in (1, 2, 3)]
    runs[1].bad_channels = {"Oz": "flat"}
    runs[2].bad_channels = {"Pz": "flat", "Cz": "flat"}
    cell, results = preprocess(tmp_path, runs, e=PLAIN)
    epochs = cell.epochs("e", False)
    assert (epochs.channels, epochs.data_uv.shape) == (["Pz", "Cz"], (40, 2, 101))
    assert quality_table(results, "epoch_losses")["n_lost"].sum() == 20


def test_a_recording_without_a_good_channel_gives_a_reason(tmp_path, rng):
    recording = make_recording(rng, rsvp_events(rng, 2))
    recording.bad_channels = dict.fromkeys(recording.channels, "saturated")
    cell, _ = preprocess(tmp_path, [recording], e=PLAIN)
    with pytest.raises(NotComputable, match="too many bad channels"):
        cell.epochs("e", False)


def test_rows_and_columns_pair_into_one_epoch_a_symbol(tmp_path, rng):
    flashes = ["AB", "CD", "AC", "BD"]
    events = pd.DataFrame({"onset": 3 + 1.5 * np.arange(8), "symbols": flashes * 2})
    events = events.assign(
        trial_type=np.where(events["symbols"].str.contains("B"), "target", "nontarget"),
        sequence=np.repeat([1, 2], 4),
        condition="all",
    )
    recording = make_recording(rng, events)
    cell, _ = preprocess(tmp_path, [recording], e=PLAIN, p=PLAIN | {"pair_rows_and_columns": True})
    single, paired = cell.epochs("e", False), cell.epochs("p", False)
    assert paired.trials["symbols"].tolist() == list("ABCDABCD")
    assert paired.is_target.tolist() == [False, True, False, False] * 2
    np.testing.assert_allclose(paired.data_uv[5], single.data_uv[[4, 7]].mean(axis=0), atol=1e-5)
    assert paired.trials.loc[5, ["start_s", "end_s"]].tolist() == pytest.approx([8.8, 14.3])


@pytest.mark.parametrize("method", ["regression", "ica"])
def test_ocular_correction_removes_blinks_and_keeps_the_brain(tmp_path, rng, method):
    channels = ("Fz", "Cz", "Pz", "Oz", "C3", "C4", "VEOG")
    events = rsvp_events(rng, 30)
    clean = make_recording(rng, events, channels=channels)
    dirty = make_recording(rng, events, channels=channels)
    times_s = np.arange(clean.signal_uv.shape[1]) / 200
    blinks = sum(150 * bump(times_s, at, 0.06) for at in rng.uniform(0, times_s[-1], 50))
    clean.signal_uv[:6] = rng.normal(size=(6, 5)) @ rng.laplace(0, 3, (5, len(times_s)))
    clean.signal_uv[:6] += rng.normal(0, 0.2, (6, len(times_s)))
    dirty.signal_uv = clean.signal_uv + np.float32(
        np.outer([0.8, 0.5, 0.2, 0, 0.4, 0.4, 2], blinks)
    )
    settings = PLAIN | {"filter": {"highpass_hz": 0.5}}
    truth = preprocess(tmp_path / "a", [clean], e=settings)[0].epochs("e", False).data_uv
    cell, _ = preprocess(
        tmp_path / "b", [dirty], raw=settings, e=settings | {"ocular": {"method": method}}
    )
    before, after = ((cell.epochs(name, False).data_uv - truth).std() for name in ("raw", "e"))
    assert after < 0.2 * before


def test_overrides_mark_channels_and_trials(tmp_path, rng):
    path = tmp_path / "overrides.csv"
    text = "Subject;Setting;Value;Note\r\n1;bad_channel;OZ;loose\r\n"
    text += "sub-01;reject_trial;4;\r\n01;iaf_hz;9,5;\r\n"
    path.write_bytes(text.encode("utf-16"))
    overrides = read_overrides(path, ["01", "02"])
    cell, _ = preprocess(
        tmp_path / "d", [make_recording(rng, rsvp_events(rng, 1))], overrides, e=PLAIN
    )
    assert cell.epochs("e", True).channels == ["Pz", "Cz"]
    assert cell.epochs("e", True).trials["trial"].tolist() == [1, 2, 3, *range(5, 11)]
    assert cell.override("iaf_hz") == 9.5


def test_a_mistyped_region_in_the_overrides_is_refused(tmp_path):
    path = tmp_path / "overrides.tsv"
    path.write_text("subject\tsetting\tcomponent\troi\tvalue\n1\tlatency_ms\tP300\tPz.\t400\n")
    with pytest.raises(InputError, match=r"line 2: the study has no roi `Pz\.`.*`Pz`"):
        read_overrides(path, ["01"], roi=["all", "Pz"], component=["P300"])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"setting": "bad_channel", "value": "Fz"}, "has only Pz, Cz, Oz"),
        ({"setting": "reject_trial", "value": "11"}, "trial 11"),
        ({"setting": "reject_trial", "value": "1", "condition": "4hz"}, "condition `4hz`"),
    ],
)
def test_an_override_that_matches_nothing_is_refused(tmp_path, rng, row, message):
    recording = make_recording(rng, rsvp_events(rng, 1))
    with pytest.raises(InputError, match=message):
        preprocess(tmp_path, [recording], [Override(subject="01", **row)], e=PLAIN)


def test_a_saved_model_is_refused_for_a_step_that_it_does_not_know():
    class WithNewStep(EpochSettings):
        clip_uv: float | None = None

    assert WithNewStep(window_ms=(0, 800), detrend=True).unsavable_steps() == {}
    assert list(WithNewStep(window_ms=(0, 800), clip_uv=50).unsavable_steps()) == ["clip_uv"]
