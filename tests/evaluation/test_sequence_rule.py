"""Spelling from the sequence of scores."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from cells import array_cell, decoder, evaluate, rsvp_events
from erpbci.evaluation.folds import Fold
from erpbci.evaluation.scoring import Scores
from erpbci.evaluation.spelling.procedure import held_out_selections, wants_sequence
from erpbci.evaluation.spelling.score_model import ScoreModel, sequence_model
from erpbci.evaluation.spelling.selections import gather_selections
from erpbci.kinds.evaluations.speller import Speller

EFFECTS = np.array([0, 0, 0, -0.5, 0.2, 1.2, 0.5, -0.7, -0.3, 0, 0])
LDA = {"kind": "shrinkage_lda", "epochs": "e", "window_ms": (0, 20)}


def fast(selections, soa_s=0.08, seed=0):
    """Events, and scores in which targets move their neighbours and the noise is AR(1)."""
    rng = np.random.default_rng(seed)
    events = rsvp_events(rng, 2 * selections, soa_s, pause_s=0, repetitions=2)
    signal = np.convolve(events["trial_type"] == "target", EFFECTS, "same")
    return events, signal + lfilter([0.8], [1, -0.6], rng.normal(size=len(events)))


def validated(events, values):
    return decoder(array_cell(values[:, None, None], events), lda=LDA)


def as_scores(events, values):
    is_target, rows = (events["trial_type"] == "target").to_numpy(), np.arange(len(events))
    return Scores(events.assign(recording="a"), [Fold(rows[:0], rows)], [values], is_target)


def test_planted_effects_and_noise_are_found():
    model = sequence_model(as_scores(*fast(600)), 0.08)
    np.testing.assert_allclose(model.effects, EFFECTS, atol=0.08)
    lags = np.arange(11)
    np.testing.assert_allclose(
        model.autocovariance, 0.6**lags * np.cos(lags * np.pi / 22), atol=0.04
    )


@pytest.mark.parametrize("depth", [0, 0.8])
def test_the_suppression_of_a_target_soon_after_another_is_found_and_expected(depth):
    events = fast(1000)[0].assign(recording="a")
    at = np.flatnonzero(events["trial_type"] == "target")
    sizes = np.zeros(len(events))
    sizes[at] = 1 - depth * np.exp(-np.diff(at, prepend=-1000) * 0.08 / 0.3)
    clean = np.convolve(sizes, EFFECTS, "same")
    noise = np.random.default_rng(0).normal(0, 0.5, len(events))
    assert sequence_model(as_scores(events, clean + noise), 0.08).suppression == pytest.approx(
        depth
    )

    # Without noise, the scores are just those that the intended symbol leads one to expect.
    first = events[:20]
    clean = np.convolve(sizes[:20], EFFECTS, "same")
    (selection,) = gather_selections(first, first.assign(score=clean))
    model = ScoreModel(EFFECTS, np.eye(11)[0], 0.08, depth)
    match = model.match(selection, first, first["onset"].to_numpy())
    aim = selection.symbols.index(selection.intended)
    assert match.energy[-1, aim] == pytest.approx(20 * clean.var(), rel=1e-9)
    assert match.agreement[0, -1, aim] == pytest.approx(20 * clean.var(), rel=1e-9)


def test_a_rhythm_in_the_noise_leaves_its_covariance_positive():
    events, values = fast(50)
    model = sequence_model(as_scores(events, values + 6 * np.sin(np.arange(1000))), 0.08)
    assert np.linalg.eigvalsh(toeplitz(np.pad(model.autocovariance, (0, 200)))).min() > 0


def test_nothing_is_learnt_from_few_targets_another_pace_or_useless_scores():
    events, values = fast(100)
    assert sequence_model(as_scores(events, values), 0.085)
    assert not sequence_model(as_scores(events, values), 0.1)
    assert not sequence_model(as_scores(events[:390], values[:390]), 0.08)
    assert not sequence_model(as_scores(events, -values), 0.08)


def test_the_likelihoods_are_those_of_generalised_least_squares():
    events, values = fast(1)
    events = events.assign(recording="a")
    kept = np.delete(np.arange(20), [3, 14])
    (selection,) = gather_selections(events, events.assign(score=values).iloc[kept])
    autocovariance = 0.6 ** np.arange(11) * (1 - np.arange(11) / 11)
    model = ScoreModel(EFFECTS, autocovariance, 0.08)
    ours = model.match(selection, events, events["onset"].to_numpy()[kept]).log_likelihoods()[0]
    for repetition, shown in enumerate((10, 20)):
        rows = kept[kept < shown]
        noise = np.pad(autocovariance, (0, 9))[abs(rows[:, None] - rows)]
        whiten = np.linalg.inv(np.linalg.cholesky(noise))
        squares = []
        for symbol in selection.symbols:
            expected = np.convolve(events["symbols"] == symbol, EFFECTS)[5:][rows]
            offset = whiten.sum(axis=1, keepdims=True)
            squares.append(np.linalg.lstsq(offset, whiten @ (values[rows] - expected))[1][0])
        assert np.ptp(ours[repetition] + np.array(squares) / 2) < 1e-8


def test_being_shown_more_often_is_no_advantage_at_any_offset():
    rng = np.random.default_rng(0)
    events = rsvp_events(rng, 300, 0.08).assign(recording="a")
    others = events[events["trial_type"] == "nontarget"].groupby("sequence").head(2).index
    events.loc[others, "symbols"] = events["intended"]
    model, credit = ScoreModel(EFFECTS, np.eye(11)[0], 0.08), []
    for each in gather_selections(events, events.assign(score=0.0)):
        noise = rng.normal(size=(30, 10))
        each.scores = np.vstack([noise, 3 * noise + 100])
        shown = events.iloc[each.stimulus_rows]
        credit.append(each.credit(model.match(each, shown, shown["onset"].to_numpy()).leaders()))
    plain, moved = np.split(np.array(credit), 2, axis=1)
    assert np.array_equal(plain, moved)
    assert plain.mean() == pytest.approx(1 / 8, abs=0.025)


def test_the_sequence_rule_spells_more_than_the_sum_at_the_same_chance_level():
    cv = validated(*fast(200))
    summed, ours = (evaluate(cv, kind="speller", rule=rule)[""] for rule in ("sum", "sequence"))
    assert (set(summed["rule"]), set(ours["rule"])) == ({"sum"}, {"sequence"})
    assert (ours["accuracy"] > summed["accuracy"] + 0.15).all()
    np.testing.assert_allclose(ours["chance_accuracy"], 0.1, atol=0.015)
    stopped = evaluate(cv, kind="dynamic_stopping", rule="sequence", thresholds=[0.6, 1 - 1e-12])[
        ""
    ]
    assert stopped["accuracy"][1] == ours["accuracy"][1]
    assert stopped["mean_repetitions"][0] < 1.7
    assert stopped["accuracy"][0] > summed["accuracy"][1]


@pytest.mark.parametrize("folds", [2, 5])
def test_a_folds_score_model_does_not_depend_on_its_test_epochs(folds):
    events, values = fast(50)
    settings, found = Speller(kind="speller"), []
    for _ in range(2):
        # Clipped, since plain LDA subtracts a fold from sums over all, which rounds differently.
        cv = decoder(array_cell(values[:, None, None], events), lda={**LDA, "clip_percent": 1})
        cv.validation = cv.validation.model_copy(update={"folds": folds})
        scores, known = held_out_selections(cv, "lda", settings.reject)
        found.append([sequence_model(each, 0.08).effects for each in known()])
        test, events, values = scores.folds[0].test, events.copy(), values.copy()
        events.loc[test, "trial_type"] = np.roll(events["trial_type"][test], 3)
        values[test] = np.roll(values[test], 3) * 2
    assert np.array_equal(found[0][0], found[1][0])
    assert not np.array_equal(found[0][1], found[1][1])


def test_with_too_few_targets_the_scores_are_summed_with_a_warning():
    cv = validated(*fast(15))
    summed, ours = (evaluate(cv, kind="speller", rule=rule)[""] for rule in ("sum", "sequence"))
    pd.testing.assert_frame_equal(summed.drop(columns="warnings"), ours.drop(columns="warnings"))
    assert ours["warnings"].str.contains("scores were summed").all()


def test_auto_chooses_the_sequence_rule_for_the_ensemble_at_short_intervals():
    cv, settings = validated(*fast(3)), Speller(kind="speller")
    cv = replace(
        cv, classifiers=decoder(cv.cell, lda=LDA, e={**LDA, "kind": "erp_ensemble"}).classifiers
    )
    quick, slow = (fast(3, soa_s)[0].assign(recording="a") for soa_s in (0.08, 0.2))
    assert wants_sequence(cv, settings, "e", quick)
    assert not wants_sequence(cv, settings, "e", slow)
    assert not wants_sequence(cv, settings, "lda", quick)
