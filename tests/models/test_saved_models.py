"""A saved model gives the run's own scores from a raw recording, and refuses what does not fit."""

import io
import json
import pickle
import subprocess
import sys
import zipfile
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest

from cells import bump, decoder, make_recording, preprocess, rsvp_events
from erpbci import models
from erpbci.classifiers import xdawn_svm
from erpbci.errors import InputError
from erpbci.models import archive
from erpbci.pipeline.jobs import models as job
from erpbci.pipeline.plan import Plan
from erpbci.recordings.channels.quality import check_signal
from erpbci.settings.epochs import EpochSettings
from erpbci.studies.project import load_project
from projects import erpbci, table, write_project
from small_project import DATASET, RATE_HZ, study, write_recording

CHANNELS = ["Fz", "Pz", "Oz", "T7"]
EPOCHS = {
    "window_ms": [-100, 800],
    "resample_hz": 64,
    "filter": {"highpass_hz": 1, "lowpass_hz": 20},
}
LDA = {"kind": "shrinkage_lda", "bin_ms": 50, "clip_percent": 2.5}
KINDS = {
    "lda": LDA,
    "ensemble": {"kind": "erp_ensemble"},
    "stepwise": {"kind": "stepwise_lda", "intervals_ms": [[200, 300], [300, 400], [400, 600]]},
    "rda": {"kind": "pca_rda_kde", "window_ms": [0, 500]},
    "toeplitz": {"kind": "toeplitz_lda", "bin_ms": 50},
    "xdawn": {"kind": "xdawn_tangent_svm"},
}


def recorded():
    rng = np.random.default_rng(0)
    responses = {"target": lambda times_s: 3 * bump(times_s, 0.35, 0.06)}
    recording = make_recording(rng, rsvp_events(rng, 15), responses, channels=CHANNELS)
    recording.signal_uv *= np.array([[1], [2], [1.5], [0.5]], np.float32)
    return replace(recording, reference="Cz")


def as_raw(recording):
    info = mne.create_info(recording.channels, recording.rate_hz, "eeg")
    return mne.io.RawArray(recording.signal_uv * np.float64(1e-6), info, verbose="error")


def saved(folder, recording, epochs=EPOCHS, classifier=LDA):
    """The model's file, and the scores that a classifier fitted to the run's epochs gives them."""
    checked = replace(recording, signal_uv=recording.signal_uv.copy())
    check_signal(checked)
    cell, _ = preprocess(folder / "epochs", [checked], e=epochs)
    cv = decoder(cell, mine=classifier | {"epochs": "e"})
    context = {"rois": {"Pz": ["Pz"]}, "optional_rois": [], "measures": {}, "overrides": []}
    job.run([context | {"derivatives": folder / "epochs"}], cv.classifiers, 0, "recorded", folder)
    detector = cv.detector("mine")
    rows = np.arange(len(detector.trials))
    scores = pd.Series(detector.fit(rows)(rows), detector.trials["onset"])
    return folder / "sub-01_all_mine.zip", scores


@pytest.fixture(scope="module")
def lda(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("model"), recorded())


def assert_same(scores, expected, share=1e-4):
    np.testing.assert_allclose(scores, expected, atol=share * np.std(np.asarray(expected)))


def refusal(function, *arguments):
    with pytest.raises(InputError) as caught:
        function(*arguments)
    assert "\n" not in str(caught.value)
    return caught.value.problem


def test_every_kind_gives_the_runs_scores_in_a_new_process(tmp_path):
    recording = recorded()
    as_raw(recording).save(tmp_path / "raw.fif", fmt="double", verbose="error")
    np.save(tmp_path / "onsets.npy", recording.events["onset"])
    expected = {n: saved(tmp_path / n, recording, classifier=KINDS[n])[1] for n in KINDS}
    program = (
        "import sys, mne, numpy as np; from erpbci.models import load\n"
        "raw, onsets = mne.io.read_raw('raw.fif'), np.load('onsets.npy')\n"
        "for name in sys.argv[1:]:\n"
        "    np.save(name, load(f'{name}/sub-01_all_mine.zip').scores(raw, onsets))"
    )
    subprocess.run([sys.executable, "-c", program, *KINDS], cwd=tmp_path, check=True)
    for name, scores in expected.items():
        assert scores.std() > 0
        assert_same(np.load(tmp_path / f"{name}.npy"), scores)


@pytest.mark.parametrize(
    ("epochs", "classifier"),
    [
        ({"reference": "average", "baseline_ms": [-100, 0], "detrend": True}, {"roi": "Pz"}),
        ({"reference": ["T7"], "channels": ["Cz", "Oz"], "resample_hz": None}, {}),
        ({"filter": {"highpass_hz": 0.5, "notch": True, "causal": True}}, {}),
        ({"filter": {"method": "fir", "highpass_hz": 1, "lowpass_hz": 20}}, {"window_ms": None}),
        ({"reject": {"peak_to_peak_uv": 22}, "where": {"sequence": {"min": 2}}}, {"reject": True}),
    ],
)
def test_the_preprocessing_is_repeated(epochs, classifier, tmp_path):
    path, expected = saved(tmp_path, recorded(), EPOCHS | epochs, LDA | classifier)
    assert_same(models.load(path).scores(as_raw(recorded()), expected.index), expected)


def test_a_drop_out_gives_nan_there_and_the_runs_scores_elsewhere(tmp_path):
    recording = recorded()
    recording.signal_uv[:, 4000:4200] = np.nan
    path, expected = saved(tmp_path, recording)
    onsets = recording.events["onset"]
    with pytest.warns(UserWarning, match=f"{150 - len(expected)} of 150 onsets"):
        scores = models.load(path).scores(as_raw(recording), onsets)
    assert_same(scores[onsets.round(6).isin(expected.index.round(6))], expected)
    assert np.isnan(scores).sum() == 150 - len(expected) > 0


def test_a_buffer_that_is_too_short_for_the_filter_is_warned_of(lda):
    with pytest.warns(UserWarning, match="high-pass at 1 Hz"):
        models.load(lda[0]).scores(as_raw(recorded()).crop(0, 0.95), 0.12)


def test_a_recording_that_was_already_processed_is_warned_of(lda, recwarn):
    scores, onsets = models.load(lda[0]).scores, lda[1].index
    scores(as_raw(recorded()).filter(0.1, 45, method="iir", verbose="error"), onsets)
    assert not recwarn
    raw = as_raw(recorded()).filter(1, 20, method="iir", verbose="error")
    with pytest.warns(UserWarning, match="at 1 Hz, low-pass filtered at 20 Hz and re-referenced"):
        scores(raw.set_eeg_reference(verbose="error"), onsets)


def test_every_setting_of_the_epochs_is_repeated_or_refused_or_has_no_effect_on_a_score():
    repeated = {"window_ms", "baseline_ms", "filter", "resample_hz", "reference", "detrend"}
    choose_training_data = {"channels", "noisy_channel_ratio", "where", "reject", "keep_continuous"}
    others = EpochSettings.model_fields.keys() - repeated - choose_training_data
    settings = EpochSettings.model_construct(**dict.fromkeys(others, True))
    assert settings.unsavable_steps().keys() == others


@pytest.mark.parametrize("kernel", ["rbf", "linear"])
def test_the_plain_form_of_the_svm_gives_the_libraries_scores(kernel, monkeypatch):
    monkeypatch.setattr(xdawn_svm, "GRID", [{"C": 1.0, "kernel": kernel}])
    epochs, is_target = np.random.default_rng(0).normal(size=(60, 4, 20)), np.arange(60) % 3 == 0
    epochs[is_target, 0, 5:10] += 1
    epochs -= epochs.mean(axis=1, keepdims=True)  # The channels are now collinear.
    fitted = xdawn_svm.XdawnTangentSvm().fit(epochs[:45], is_target[:45])
    assert_same(fitted.as_arrays().decision_function(epochs), fitted.decision_function(epochs))


def test_channels_are_found_by_name_and_the_recording_is_not_changed(lda):
    path, expected = lda
    raw = as_raw(recorded()).reorder_channels(CHANNELS[::-1])
    raw.rename_channels({"T7": "T3", "Pz": "PZ"})
    raw = mne.io.RawArray(raw.get_data(), raw.info, first_samp=777, verbose="error")
    before = raw.get_data()
    assert_same(models.load(path).scores(raw, expected.index[::-1]), expected[::-1])
    np.testing.assert_array_equal(raw.get_data(), before)


@pytest.mark.parametrize("rate_hz", [100, 500])
def test_another_rate_is_adapted(rate_hz, lda):
    path, expected = lda
    raw = as_raw(recorded()).resample(rate_hz, verbose="error")
    assert_same(models.load(path).scores(raw, expected.index), expected, share=0.15)


def test_a_recording_that_does_not_fit_is_refused_by_name(lda):
    scores, onsets = models.load(lda[0]).scores, lda[1].index
    marked, flat, in_microvolts = (as_raw(recorded()) for _ in range(3))
    marked.info["bads"] = ["Fz"]
    flat.apply_function(lambda volts: 0 * volts, picks="T7")
    in_microvolts.apply_function(lambda volts: 1e6 * volts)
    for raw, code, named in [
        (as_raw(recorded()).drop_channels("Oz"), "model_channel_missing", "Oz"),
        (marked, "model_channel_bad", "Fz"),
        (flat, "model_channel_bad", "T7"),
        (as_raw(recorded()).resample(32, verbose="error"), "model_rate_too_low", "32 Hz"),
        (in_microvolts, "model_unit_differs", "µV"),
    ]:
        problem = refusal(scores, raw, onsets)
        assert problem.code == code
        assert named in problem.message
    for wrong in (onsets * 200, [np.nan], [[3, 0, 1]]):
        assert refusal(scores, as_raw(recorded()), wrong).code == "model_onsets_outside"


def edited(path, folder, change=None, **files):
    """A copy of a model, with `change` applied to its model.json and with other files."""
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(folder / "new.zip", "w", 8) as new:
        contents = json.loads(old.read("model.json"))
        if change:
            change(contents)
        kept = {name: old.read(name) for name in old.namelist()}
        for name, content in (kept | {"model.json": json.dumps(contents)} | files).items():
            new.writestr(name, content)
    return folder / "new.zip"


def npy_header(**fields):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"fortran_order": False, **fields})
    return file.getvalue()


@pytest.mark.parametrize(
    ("place", "value", "code"),
    [
        ("estimator.class", "os.system", "damaged_model"),
        ("estimator.attributes.decision_function", 1, "damaged_model"),
        ("estimator.attributes.coef_.array", "arrays/99.npy", "damaged_model"),
        ("estimator.attributes._limits", None, "model_test_failed"),
        ("description.preprocessing.settings.filter.lowpass_hz", 5, "model_test_failed"),
        ("description.rate_hz", 1e12, "damaged_model"),
        ("description.channels", ["Pz"], "damaged_model"),
        ("description.format_version", 2, "model_format_unknown"),
        ("test_scores", [0.0], "model_test_failed"),
    ],
)
def test_an_edited_model_is_refused(place, value, code, lda, tmp_path):
    def change(contents):
        *parents, key = place.split(".")
        for parent in parents:
            contents = contents[parent]
        contents[key] = value

    assert refusal(models.load, edited(lda[0], tmp_path, change)).code == code


def test_a_pickle_in_a_model_is_not_run(lda, tmp_path):
    class Touches:
        def __reduce__(self):
            return (tmp_path / "touched").touch, ()

    content = npy_header(descr="|O", shape=(1,)) + pickle.dumps(Touches())
    path = edited(lda[0], tmp_path, **{"arrays/1.npy": content})
    assert refusal(models.load, path).code == "damaged_model"
    assert not (tmp_path / "touched").exists()


def test_a_damaged_or_huge_file_gets_one_error(lda, tmp_path, monkeypatch):
    whole, path = lda[0].read_bytes(), tmp_path / "damaged.zip"
    for content in (b"", b"text", whole[:-30], whole[40:], whole[:99] + b"xx" + whole[101:]):
        path.write_bytes(content)
        assert refusal(models.load, path).code == "damaged_model"
    assert refusal(models.load, tmp_path).code == "missing_file"
    claims_much = {"arrays/1.npy": npy_header(descr="<f8", shape=(10**12,))}
    for files in (claims_much, {"model.json": "[" * 100_000}):
        assert refusal(models.load, edited(lda[0], tmp_path, **files)).code == "damaged_model"
    monkeypatch.setattr(archive, "MAX_BYTES", 500_000)
    inflates = edited(lda[0], tmp_path, **{"arrays/1.npy": bytes(600_000)})
    assert refusal(models.load, inflates).code == "model_too_large"


def test_conditions_and_sessions_get_names_of_their_own():
    taken = set()
    cells = [{"condition": name} for name in ("a/b", "A b", "all")]
    cells.append({"condition": "all", "session": "2"})
    names = [job._free_name({"subject": "1", **keys}, "x", taken) for keys in cells]
    assert names == [f"sub-1_{name}_x.zip" for name in ("a-b", "A-b-2", "all", "ses-2_all")]


@pytest.mark.parametrize(
    ("classifier", "epochs", "code"),
    [
        ({"kind": "uniform", "epochs": "decoding"}, {}, "classifier"),
        ({"kind": "fusion", "members": ["shrinkage_lda", "erp_ensemble"]}, {}, "classifier"),
        (LDA | {"epochs": "decoding"}, {"interpolate_bad": True}, "preprocessing"),
        (LDA | {"epochs": "decoding"}, {"ocular": {"method": "ica"}}, "preprocessing"),
        (LDA | {"epochs": "decoding"}, {"pair_rows_and_columns": True}, "preprocessing"),
    ],
)
def test_what_cannot_be_saved_is_refused_before_the_run(classifier, epochs, code, tmp_path):
    keys = {"extends": "standard", "epochs": {"decoding": epochs}}
    keys["classifiers"] = {"mine": classifier | {"save": True}}
    problem = refusal(load_project, write_project(tmp_path, {"mine": keys}))
    assert (problem.code, problem.setting) == (f"{code}_cannot_be_saved", "classifiers.mine.save")


def test_variants_save_no_models(tmp_path, monkeypatch):
    keys = study() | {"variants": {"epochs.erp.interpolate_bad": [True]}}
    keys["classifiers"]["lda"]["save"] = True
    write_recording(tmp_path, 1, 1)
    monkeypatch.chdir(write_project(tmp_path, {"mine": keys}, {"lab": DATASET}))
    jobs = Plan(tmp_path).jobs
    assert len({job[1] for job in jobs if job[0] == "classify"}) == 2
    assert [job for job in jobs if job[0] == "models"] == [("models", "mine")]


def test_a_run_saves_models_and_draws_online_use_and_its_bundle_has_no_model(tmp_path):
    keys = study() | {"measures": {}, "statistics": {}, "figures": {}}
    keys["classifiers"]["lda"]["save"] = True
    online = {"kind": "online", "calibration_targets": [5, 10], "with_others": True}
    keys["evaluations"] = {"online": online}
    files = [write_recording(tmp_path, subject, subject) for subject in (1, 2)]
    erpbci(write_project(tmp_path, {"mine": keys}, {"lab": DATASET}), "run")

    samples = pd.read_csv(files[1])
    info = mne.create_info(["Cz", "Pz"], RATE_HZ, "eeg")
    raw = mne.io.RawArray(1e-6 * samples[["Cz", "Pz"]].to_numpy().T, info, verbose="error")
    path = tmp_path / "results/mine/models/sub-2_all_lda.zip"
    with zipfile.ZipFile(path) as model:
        expected = pd.read_csv(model.open("training_scores.tsv"), sep="\t")["score"]
    onsets_s = np.flatnonzero(samples["marker"]) / RATE_HZ
    assert_same(models.load(path).scores(raw, onsets_s), expected)

    rows = table(tmp_path, "mine", "online").merge(
        table(tmp_path, "mine", "classification"), on="subject", suffixes=("", "_offline")
    )
    assert rows["auc"].count() == 8
    np.testing.assert_allclose(rows["offline_auc"], rows["auc_offline"])
    assert "online_filter_not_causal" in set(table(tmp_path, "mine", "problems")["code"])
    assert (tmp_path / "results/mine/figures/online.png").exists()

    erpbci(tmp_path, "share", "mine", "--output", "bundle.zip")
    with zipfile.ZipFile(tmp_path / "bundle.zip") as bundle:
        assert "tables/online.tsv" in bundle.namelist()
        assert not [name for name in bundle.namelist() if "model" in name or "sub-" in name]
