"""The evaluation `online` learns from the past alone, and from other people's epochs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import mannwhitneyu
from sklearn.metrics import roc_auc_score

from cells import array_cell, bump, decoder, evaluate, make_recording, preprocess, rsvp_events
from erpbci.classifiers import ShrinkageLda
from erpbci.errors import NotComputable
from erpbci.evaluation.cross_validation import AllCells
from erpbci.evaluation.online.calibrations import Calibrations
from erpbci.evaluation.online.look_ahead import look_ahead_problems
from erpbci.evaluation.online.replaying import Samples
from erpbci.evaluation.online.with_others import Others, trust, whitening

LDA = {"kind": "shrinkage_lda", "epochs": "e"}
CAUSAL = {
    "window_ms": [0, 800],
    "resample_hz": 64,
    "filter": {"highpass_hz": 1, "lowpass_hz": 20, "causal": True},
}
P300 = {"target": lambda times_s: 3 * bump(times_s, 0.35, 0.06)}


def person(number, channels="ABCD", inquiries=40, effect=0.5, repetitions=1, n_times=20, **keys):
    """One person's cell, in which each inquiry of ten stimuli has one target."""
    rng = np.random.default_rng([number, *map(ord, "".join(keys.values()))])
    events = rsvp_events(rng, inquiries, repetitions=repetitions)
    data = rng.normal(size=(len(events), len(channels), n_times))
    data[events["trial_type"] == "target", :, 6:10] += effect
    cell = array_cell(data, events, rate_hz=25, subject=str(number))
    cell.keys |= keys
    cell.loaded["e", False].channels = list(channels)
    return cell


def online(cells, classifiers=None, **keys):
    people = len({cell.keys["subject"] for cell in cells})
    study = AllCells(lambda: (decoder(c, **classifiers or {"lda": LDA}) for c in cells), people)
    keys = {"calibration_targets": [5, 10], "with_others": True, "max_repetitions": 1} | keys
    return evaluate(study, ["subject"], kind="online", **keys)


def rows_of(table, subject="1", **keys):
    keys["subject"] = subject
    return table[(table[list(keys)] == pd.Series(keys)).all(axis=1)]


def test_the_auc_is_that_of_a_classifier_trained_on_the_first_targets():
    cell = person(1)
    epochs, cv = cell.epochs("e", False), decoder(cell, lda=LDA)
    table = evaluate(cv, kind="online", calibration_targets=[10, 5])[""]
    onsets, y = epochs.trials["onset"].to_numpy(), epochs.is_target
    later = onsets > onsets[y][9] + 0.76
    for row, n_targets in zip(table.itertuples(), (5, 10), strict=True):
        first = onsets <= onsets[y][n_targets - 1]
        lda = ShrinkageLda().fit(epochs.data_uv[first], y[first])
        expected = roc_auc_score(y[later], lda.decision_function(epochs.data_uv[later]))
        assert (row.calibration_targets, row.with_others) == (n_targets, False)
        assert row.auc == pytest.approx(expected)
        assert row.calibration_min == pytest.approx((onsets[first][-1] + 0.76 - onsets[0]) / 60)
        assert row.offline_excess == pytest.approx(cv.held_out("lda").auc() - expected)


def test_nothing_after_an_epoch_changes_its_score(tmp_path):
    classifiers = {
        "lda": LDA | {"bin_ms": 100},
        "ensemble": {"kind": "erp_ensemble", "epochs": "e"},
    }

    def cell_of(recording, folder, causal=True):
        epochs = CAUSAL | {"filter": CAUSAL["filter"] | {"causal": causal}}
        copy = replace(recording, signal_uv=recording.signal_uv.copy())
        return preprocess(tmp_path / folder, [copy], e=epochs)[0]

    rng = np.random.default_rng(0)
    own, other = (make_recording(rng, rsvp_events(rng, 24), P300) for _ in range(2))
    others = [cell_of(replace(other, subject="02"), "other")]
    last_s = own.events["onset"][154]
    changed = replace(own, signal_uv=own.signal_uv.copy(), events=own.events.copy())
    after = changed.signal_uv[:, round((last_s + 0.8) * own.rate_hz) + 1 :]
    after[:] = rng.normal(20, 40, after.shape)
    changed.events.loc[155:, "trial_type"] = rng.permutation(own.events["trial_type"][155:])

    def scores(recording, folder, causal=True):
        cells = [cell_of(recording, folder, causal), *others]
        table = rows_of(online(cells, classifiers, calibration_targets=[8])["_scores"], "01")
        return table["score"].to_numpy(), (table["onset"] <= last_s).to_numpy()

    (before, is_past), (now, _) = scores(own, "a"), scores(changed, "b")
    assert is_past.sum() > 4 * 70
    np.testing.assert_allclose(now[is_past], before[is_past], atol=1e-6)
    assert not np.isclose(now[~is_past], before[~is_past]).any()
    zero_phase = scores(own, "c", False)[0] - scores(changed, "d", False)[0]
    assert np.abs(zero_phase[is_past]).max() > 0.01


def test_no_session_of_the_person_tested_enters_the_others_model():
    cells = [person(number, session=session) for number in (1, 2, 3) for session in "ab"]
    study = AllCells(lambda: (decoder(cell, lda=LDA) for cell in cells), 3)
    tested = decoder(cells[0], lda=LDA)
    offered = Samples(study, lambda cv: ["lda"]).offered_to(tested, "lda")
    samples = Others.for_person(tested.estimator_detector("lda"), offered).samples
    trained_on = {epoch.tobytes() for features, _ in samples for epoch in features}
    for cell in cells:
        own = {epoch.tobytes() for epoch in cell.epochs("e", False).data_uv}
        assert len(own & trained_on) == (0 if cell.keys["subject"] == "1" else 400)


def test_others_help_a_short_calibration_whatever_their_gain():
    cells = [person(number, inquiries=80) for number in (1, 2, 3)]
    table = rows_of(online(cells, calibration_targets=[0, 5])[""])
    none, alone, theirs, helped = table["auc"]
    assert np.isnan(none)
    assert min(theirs, helped) > alone + 0.1
    cells[1].epochs("e", False).data_uv[:] *= 50
    again = rows_of(online(cells, calibration_targets=[0, 5])[""])
    assert again["auc"].iloc[3] == pytest.approx(helped, abs=1e-3)


def test_others_with_the_opposite_response_do_no_harm():
    table = rows_of(online([person(1, effect=1), person(2, effect=-1)])[""])
    alone, helped = table["auc"].to_numpy().reshape(2, 2)
    np.testing.assert_allclose(helped, alone)


def test_trust_follows_the_mann_whitney_test():
    rng = np.random.default_rng(0)
    is_target = np.arange(60) < 10
    scores = rng.normal(size=60) + 0.6 * is_target
    test = mannwhitneyu(scores[:10], scores[10:], method="asymptotic", use_continuity=False)
    assert trust(scores, is_target) == pytest.approx(1 - test.pvalue)
    assert trust(-scores, is_target) == 0


def test_whitening_is_not_decided_by_one_artefact():
    rng = np.random.default_rng(0)
    epochs = np.array([[3, 0], [2, 2]]) @ rng.normal(size=(200, 2, 100))
    epochs[0, 0] *= 1000
    whitened = (whitening(epochs) @ epochs[1:]).swapaxes(0, 1).reshape(2, -1)
    np.testing.assert_allclose(np.cov(whitened), np.eye(2), atol=0.06)


def test_the_others_model_uses_shared_channels_and_skips_who_does_not_fit():
    cells = [person(1), person(2, "dcb"), person(3, "BCDE"), person(4, "AX"), person(5, n_times=30)]
    cells.append(person(6, "YZ"))
    table = online(cells, {"lda": LDA | {"window_ms": None}}, calibration_targets=[5])[""]
    row = rows_of(table, with_others=True).iloc[0]
    assert (row.channels, row.others_channels, row.n_others) == ("A, B, C, D", "B, C, D", 2)
    for subject in "56":
        assert list(rows_of(table, subject)["auc"].notna()) == [True, False]


def test_one_participant_with_few_targets_gets_the_rows_that_are_possible():
    table = online([person(1, inquiries=18)], calibration_targets=[2, 10, 15, 70])[""]
    assert list(table["auc"].notna()) == [False, True, *[False] * 6]
    assert table["reason"].notna().sum() == 7
    assert table["n_target"][1] == 8


def test_a_pipeline_works_with_others_and_a_fusion_only_alone():
    steps = [{"name": "Vectorizer", "from": "mne.decoding"}]
    steps.append({"name": "RidgeClassifier", "from": "sklearn.linear_model"})
    classifiers = {"lda": LDA, "ridge": {"kind": "pipeline", "epochs": "e", "steps": steps}}
    classifiers["both"] = {"kind": "fusion", "members": ["lda", "ridge"]}
    cells = [person(number, "AB", 30, effect=2, n_times=10) for number in (1, 2)]
    table = rows_of(online(cells, classifiers, calibration_targets=[15])[""])
    assert list(table["auc"] > 0.9) == [True] * 5 + [False]


def test_only_whole_selections_after_the_calibration_are_spelt():
    cell = person(1, effect=2, repetitions=4)
    table = evaluate(decoder(cell, lda=LDA), kind="online", calibration_targets=[6, 10])["_speller"]
    text = "".join(cell.events.groupby("selection")["intended"].first())
    assert set(table["intended_text"]) == set(table["decoded_text"]) == {text[3:]}
    assert list(table["repetitions"]) == [1, 2, 3, 4] * 2


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.lists(st.integers(0, 40), min_size=1, max_size=3))
def test_every_test_epoch_begins_after_every_calibration_has_ended(seed, lengths):
    rng = np.random.default_rng(seed)
    onsets = np.concatenate([np.cumsum(rng.choice([0.1, 0.3, 2], 40)) for _ in "ba"])
    trials = pd.DataFrame({"recording": np.repeat(["b", "a"], 40), "onset": onsets})
    trials = trials.assign(start_s=onsets - 0.2, end_s=onsets + 0.8, is_target=rng.random(80) < 0.4)
    clock_s, calibrations = onsets + np.repeat([0, 1000], 40), Calibrations(trials, lengths)
    for n_targets in lengths:
        try:
            fold = calibrations.fold(n_targets)
        except NotComputable:
            assert n_targets > 0
            continue
        assert list(fold.train) == list(range(len(fold.train)))
        assert trials["is_target"][fold.train].sum() == n_targets
        assert clock_s[fold.test].min() - 0.2 > clock_s[fold.train].max(initial=-9) + 0.8


@pytest.mark.parametrize(
    ("changes", "rejects", "named"),
    [
        ({}, True, []),
        ({"filter": {"lowpass_hz": 20}}, False, ["epochs.e.filter.causal"]),
        ({"filter": {}}, False, ["epochs.e.filter.causal"]),
        ({"reject": {"outlier_sd": 4}}, False, []),
        ({"reject": {"outlier_sd": 4}}, True, ["epochs.e.reject.outlier_sd"]),
        ({"noisy_channel_ratio": 3}, False, ["epochs.e.noisy_channel_ratio", "epochs.e"]),
    ],
)
def test_what_looks_ahead_is_named(changes, rejects, named, tmp_path):
    rng = np.random.default_rng(0)
    recording = make_recording(rng, rsvp_events(rng, 4))
    recording.signal_uv[0] *= 10
    cell, _ = preprocess(tmp_path, [recording], e=CAUSAL | changes)
    problems = look_ahead_problems(decoder(cell, lda=LDA | {"reject": rejects}), "lda")
    assert [problem.setting for problem in problems] == named
