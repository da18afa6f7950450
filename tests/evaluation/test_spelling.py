import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from cells import array_cell, decoder, evaluate, rsvp_events
from erpbci.evaluation.itr import bits_per_minute
from erpbci.evaluation.simulated_use import simulate_sessions
from erpbci.evaluation.spelling import gather_selections, log_likelihood_ratios
from erpbci.settings.evaluations import ItrSimulation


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
    assert selection.outcome(1)[1] == credit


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


def test_dynamic_stopping_keeps_its_promise_and_saves_time(speller):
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
