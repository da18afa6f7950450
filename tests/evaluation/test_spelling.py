"""The choice of symbols, the chance level, the ITR and dynamic stopping."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from cells import array_cell, decoder, evaluate, rsvp_events
from erpbci.evaluation.spelling.itr import bits_per_minute
from erpbci.evaluation.spelling.replay import Replay, SymbolEvidence
from erpbci.evaluation.spelling.selections import gather_selections
from erpbci.kinds.evaluations.dynamic_stopping import log_likelihood_ratios
from erpbci.kinds.evaluations.itr_simulation import ItrSimulation, simulate_sessions


def right_choice(distance, n_classes):
    """The chance that one Gaussian, ahead by `distance`, tops all the others."""

    def density(x):
        return stats.norm.pdf(x - distance) * stats.norm.cdf(x) ** (n_classes - 1)

    return integrate.quad(density, -10, 20)[0]


@pytest.mark.parametrize(("accuracy", "n"), [(0.3, 6), (0.9, 25), (1.0, 36)])
def test_itr_is_the_mutual_information_of_a_symmetric_channel(accuracy, n):
    outcomes = [accuracy] + [(1 - accuracy) / (n - 1)] * (n - 1)
    bits = np.log2(n) - stats.entropy(outcomes, base=2)
    assert bits_per_minute(accuracy, n, 30) == pytest.approx(2 * bits)
    assert bits_per_minute(1 / n, n, 30) == bits_per_minute(0, n, 30) == 0


def simulated(accuracy, **settings):
    settings = ItrSimulation(kind="itr_simulation", **settings)
    return simulate_sessions(accuracy, 0.2, settings, np.random.default_rng(0))


def test_simulation_of_a_perfect_and_of_a_useless_classifier():
    assert simulated(1.0)["itr_bits_per_min"] == pytest.approx(np.log2(6) * 60 / (1.2 + 7))
    assert simulated(1.0)["selection_s"] == pytest.approx(1.2 + 7)
    useless = simulated(0.5)
    assert useless["mean_repetitions"] == 15
    assert useless["accuracy"] == pytest.approx(1 / 6, abs=0.02)


def test_simulation_without_early_stopping_against_its_integral():
    result = simulated(0.65, max_rounds=4, threshold=1 - 1e-12)
    expected = right_choice(2 * stats.norm.ppf(0.65) * np.sqrt(4), 6)
    assert result["accuracy"] == pytest.approx(expected, abs=0.02)
    gap = result["itr_bits_per_min"] - bits_per_minute(expected, 6, 4 * 1.2 + 7)
    assert abs(gap) < 3 * result["itr_error_bits_per_min"]


def test_early_stopping_is_right_at_least_as_often_as_its_threshold():
    result = simulated(0.75, max_rounds=60)
    assert 0.95 <= result["accuracy"] < 0.995
    assert 2 < result["mean_repetitions"] < 15


@pytest.mark.parametrize(
    ("flashes", "intended", "credit"),
    [
        (["A", "B", "C"], "B", 1),
        (["AB", "CD", "AC", "BD"], "C", 1),
        (["ITL", "TE", "LE"], "T", 1),  # I's one segment is in T too
        (["ODC", "OD", "X"], "O", 0.5),  # O and D are alike
    ],
)
def test_perfect_scores_spell_in_every_design(flashes, intended, credit):
    stimuli = pd.DataFrame({"symbols": flashes})
    stimuli = stimuli.assign(recording="a", selection=1, sequence=1, intended=intended)
    scored = stimuli.assign(score=[1 if intended in flash else -1 for flash in flashes])
    (selection,) = gather_selections(stimuli, scored)
    assert selection.credit(selection.leaders())[0, 0] == credit


def unequal_showings(rng, selections=150):
    """The intended letter is shown three times, and seven of nine others once."""
    events = rsvp_events(rng, selections)
    others = events[events["trial_type"] == "nontarget"].groupby("sequence").head(2).index
    events.loc[others, "symbols"], events.loc[others, "trial_type"] = events["intended"], "target"
    return events.assign(recording="a")


def accuracy_of(stimuli, scores):
    selections = gather_selections(stimuli, stimuli.assign(score=scores))
    return np.mean([each.credit(each.leaders())[0, -1] for each in selections])


def test_being_shown_more_often_is_no_advantage_at_any_offset():
    rng = np.random.default_rng(0)
    stimuli = unequal_showings(rng, 400)
    for constant in (1, -1, 0.1):
        assert accuracy_of(stimuli, constant) == pytest.approx(1 / 8)
    noise = rng.normal(size=len(stimuli))
    assert accuracy_of(stimuli, noise) == pytest.approx(1 / 8, abs=0.045)
    assert accuracy_of(stimuli, noise) == accuracy_of(stimuli, 3 * noise + 100)
    assert accuracy_of(stimuli, (stimuli["trial_type"] == "target") - 50.0) == 1


def test_the_choice_is_the_symbol_whose_showings_correlate_best():
    rng = np.random.default_rng(1)
    stimuli = unequal_showings(rng, 30)
    scored = stimuli.assign(score=rng.normal(size=len(stimuli)))
    groups = scored.groupby("selection")
    for selection, (_, own) in zip(gather_selections(stimuli, scored), groups, strict=True):
        r = [np.corrcoef(own["symbols"] == each, own["score"])[0, 1] for each in selection.symbols]
        assert selection.leaders()[0, 0].argmax() == np.argmax(r)


def one_feature(events, distance):
    data = np.random.default_rng(2).normal(size=len(events))
    data += distance * (events["trial_type"] == "target").to_numpy()
    lda = {"kind": "shrinkage_lda", "epochs": "e", "window_ms": (0, 20)}
    return decoder(array_cell(data[:, None, None], events), lda=lda)


def test_the_chance_level_is_that_of_the_symbols_shown_so_far():
    events = unequal_showings(np.random.default_rng(3))
    events["selection"] = (events["sequence"] + 1) // 2
    events["intended"] = events.groupby("selection")["intended"].transform("first")
    events.loc[events["sequence"] % 2 == 0, "trial_type"] = "nontarget"
    events.loc[events["sequence"] % 2 == 0, "symbols"] = list("KLMNOPQRST") * 75
    rows = evaluate(one_feature(events, 0), kind="speller")[""]
    assert rows["n_symbols"].tolist() == [8, 18]
    np.testing.assert_allclose(rows["chance_accuracy"], [1 / 8, 1 / 18], atol=0.03)


def test_a_design_that_favours_the_intended_symbol_is_warned_of():
    events = rsvp_events(np.random.default_rng(6), 40)
    others = events["trial_type"] == "nontarget"
    events.loc[others, "symbols"] = "KLMNOPQRS"  # one flash of nine symbols, nine times over
    row = evaluate(one_feature(events, 0), kind="speller")[""].squeeze()
    assert (row["n_symbols"], row["chance_accuracy"]) == (10, pytest.approx(0.5, abs=0.05))
    assert "favours the intended symbol" in row["warnings"]


def test_one_selection_whose_symbol_is_favoured_by_luck_is_not_warned_of():
    """Twelve people pick one of nine digits, which are shown at random."""
    n_favoured = 0
    for seed in range(12):
        rng = np.random.default_rng(seed)
        digits = rng.choice(list("123456789"), 180)
        stimuli = pd.DataFrame({"symbols": digits, "sequence": np.arange(180) // 9})
        stimuli = stimuli.assign(recording="one", selection=1, intended=digits[0])
        scores = rng.normal(size=180) + 2 * (digits == digits[0])
        [selection] = gather_selections(stimuli, stimuli.assign(score=scores))
        selection.scores = scores[selection.shuffles(500, rng)]
        replay = Replay([SymbolEvidence(selection)], 20, 13.5, 0, 0)
        for repetitions in (1, 5, 20):
            row, problems = replay.row(repetitions)
            n_favoured += row["chance_accuracy"] > 1.5 / row["n_symbols"] + 0.01
            assert not problems
    assert n_favoured >= 6


def test_without_a_recorded_pause_the_itr_is_warned_of(caplog):
    events = rsvp_events(np.random.default_rng(4), 20, repetitions=2)
    each = one_feature(events.assign(recording=events["selection"].astype(str), selection=1), 3)
    assert "counts no pause" in evaluate(each, kind="speller")[""]["warnings"][0]
    assert "counts no pause" in caplog.text
    assert evaluate(each, kind="speller", pause_s=0)[""]["warnings"].isna().all()


@pytest.mark.parametrize("repetitions", [1, 3])
def test_the_itr_counts_the_recorded_pause_and_not_a_rest(repetitions):
    events = rsvp_events(np.random.default_rng(5), 36, pause_s=0.5, repetitions=repetitions)
    events["onset"] += 6 * events["selection"] + 300 * (events["selection"] > 5)
    each = one_feature(events, 20)
    for kind in ("speller", "dynamic_stopping")[: 1 + (repetitions == 1)]:
        last = evaluate(each, kind=kind)[""].iloc[-1]
        assert last["selection_s"] == pytest.approx(2.5 * repetitions + 6)
        assert last["itr_bits_per_min"] == pytest.approx(60 * np.log2(10) / last["selection_s"])
        assert (last["n_symbols"], last["chance_accuracy"]) == (10, pytest.approx(0.1, abs=0.01))


@pytest.fixture(scope="module")
def speller():
    """One feature, whose classes are 1.2 SDs apart."""
    rng = np.random.default_rng(0)
    events = rsvp_events(rng, 1200, pause_s=1, repetitions=6)
    data = (
        rng.normal(size=(12000, 1, 1))
        + 1.2 * (events["trial_type"] == "target").values[:, None, None]
    )
    lda = {"kind": "shrinkage_lda", "epochs": "e", "window_ms": (0, 20)}
    return decoder(array_cell(data, events), lda=lda)


def test_accuracy_by_repetitions_against_its_integral(speller):
    rows = evaluate(speller, kind="speller", pause_s=2, as_published={"block_repetitions": 10})[""]
    held = rows[rows["validation"] == "held_out"]
    expected = [right_choice(1.2 * np.sqrt(r), 10) for r in range(1, 7)]
    np.testing.assert_allclose(held["accuracy"], expected, atol=0.07)
    np.testing.assert_allclose(held["selection_s"], 3 * np.arange(1, 7) + 2)
    last = held.iloc[-1]
    matching = np.mean(
        [a == b for a, b in zip(last["intended_text"], last["decoded_text"], strict=True)]
    )
    assert (last["accuracy"], last["n_selections"]) == (pytest.approx(matching), 200)
    assert last["block_itr_bits_per_min"] == pytest.approx(last["itr_bits_per_min"] * 20 / 30)
    assert rows.iloc[-1]["intended_text"] == last["intended_text"][100:]


def test_dynamic_stopping_reaches_its_threshold_and_saves_time(speller):
    rows = evaluate(speller, kind="dynamic_stopping", thresholds=[0.5, 0.8, 1 - 1e-12])[""]
    fixed = evaluate(speller, kind="speller")[""]
    assert rows["mean_repetitions"].is_monotonic_increasing
    assert (rows["accuracy"][:2] >= [0.5, 0.8]).all()
    assert rows.iloc[-1][["accuracy", "mean_repetitions"]].tolist() == [
        fixed["accuracy"].iloc[-1],
        6,
    ]
    same_time = np.interp(rows["selection_s"][1], fixed["selection_s"], fixed["accuracy"])
    assert rows["accuracy"][1] > same_time


def test_scores_become_gaussian_likelihood_ratios():
    rng = np.random.default_rng(0)
    is_target = rng.random(200_000) < 0.2
    known = 3 + 2 * (rng.normal(size=len(is_target)) + is_target)
    x = np.array([0.0, 4, 9])
    expected = stats.norm.logpdf(x, 5, 2) - stats.norm.logpdf(x, 3, 2)
    np.testing.assert_allclose(log_likelihood_ratios(x, known, is_target), expected, atol=0.03)
