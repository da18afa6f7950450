"""A published test that can mislead keeps its p value, and warns only where it does mislead."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from cells import array_cell, measure
from erpbci.measures.places import BY_PLACE, FIXED_PLACE, place_warning, trains_and_places
from erpbci.statistics import mixed_model
from erpbci.statistics.slopes import slope_warnings, unequal_slopes_p
from made_tables import PEOPLE, run


def trains(rng, places=range(2, 10), n=80):
    """Trains of ten with one target, at one of these places."""
    train, place = np.divmod(np.arange(10 * n), 10)
    is_target = place == rng.choice(places, n)[train]
    return pd.DataFrame(
        {
            "recording": np.where(train < n // 2, "first", "second"),
            "trial": np.arange(10 * n) + 1,
            "onset": train % (n // 2) * 5 + place * 0.2,
            "trial_type": np.where(is_target, "target", "nontarget"),
            "place": place,
        }
    )


def test_places_survive_rejected_trials_and_jitter():
    rng = np.random.default_rng(0)
    trials = trains(rng)
    trials["onset"] += rng.uniform(0, 0.04, len(trials))
    trials = trials[(trials["place"] == 0) | (rng.random(len(trials)) > 0.3)]
    train, place = trains_and_places(trials)
    assert place.tolist() == trials["place"].tolist()
    assert train.tolist() == ((trials["trial"] - 1) // 10).tolist()


@pytest.mark.parametrize(
    ("places", "responds", "effect", "warning"),
    [
        (range(2, 10), [0, 1], 0, BY_PLACE),
        (range(7), [8, 9], 0, BY_PLACE),
        (range(2, 10), [], 0, None),
        (range(2, 10), [], 2, None),
        ([4], [], 2, FIXED_PLACE),
    ],
)
def test_mann_whitney_warns_of_places_and_keeps_its_p(places, responds, effect, warning):
    rng = np.random.default_rng(1)
    trials = trains(rng, places)
    is_target = trials["trial_type"] == "target"
    x = rng.normal(size=len(trials)) + trials["place"].isin(responds) + effect * is_target
    row = run(trials.assign(subject="a", x=x), kind="mann_whitney", table="t", value="x").iloc[0]
    assert (None if pd.isna(row["warnings"]) else row["warnings"]) == (warning and str(warning))
    plain = stats.mannwhitneyu(x[is_target], x[~is_target], use_continuity=False)
    assert row["p"] == pytest.approx(plain.pvalue)


def test_averages_of_pairs_have_no_place():
    trials = trains(np.random.default_rng(0))
    pairs = trials.loc[trials.index.repeat(2)]
    assert place_warning(pairs, (pairs["place"] < 2).to_numpy(float)) is None


@pytest.mark.parametrize(("start_uv", "effect_uv", "warns"), [(3, 0, True), (0, 3, False)])
def test_an_erp_effect_that_the_start_of_a_train_makes_is_warned_of(start_uv, effect_uv, warns):
    rng = np.random.default_rng(2)
    events = trains(rng)
    events["onset"] += 200 * (events.pop("recording") == "second")
    sizes = start_uv * (events["place"] < 2) + effect_uv * (events["trial_type"] == "target")
    data = rng.normal(size=(len(events), 1, 10)) + sizes.to_numpy()[:, None, None] * np.hanning(10)
    cell = array_cell(data, events)
    cell.rois = {"all": "all"}
    components = {"P": {"window_ms": [40, 140], "polarity": "positive"}}
    row = measure(cell, kind="erp", epochs="e", components=components)[""].iloc[0]
    assert abs(row["window_effect_uv"]) > 0.4
    assert (row["warnings"] == str(BY_PLACE)) == warns


def test_unequal_slopes_against_two_least_squares_fits():
    rng = np.random.default_rng(0)
    group = rng.integers(5, size=60)
    x, y = rng.normal(size=(2, 60))
    x[group == 4] = 0.1  # which has no slope
    own = np.eye(5)[group]
    fits = (np.column_stack([own, more]) for more in (x, own[:, :4] * x[:, None]))
    parallel, free = (np.linalg.lstsq(each, y)[1][0] for each in fits)
    f = (parallel - free) / 3 / (free / 51)
    assert unequal_slopes_p(x, y, group) == pytest.approx(stats.f.sf(f, 3, 51))
    assert unequal_slopes_p(group / 3, y, group) is None


def people(slope_sd):
    rng = np.random.default_rng(3)
    person = np.repeat(np.arange(8), 40)
    x, z, noise = rng.normal(size=(3, 320))
    y = rng.normal(size=8)[person] + rng.normal(1, slope_sd, 8)[person] * (x > 0) + z + noise
    frame = pd.DataFrame({"subject": np.array(PEOPLE)[person], "trial": range(320)})
    return frame.assign(x=x > 0, z=z, y=y)


def test_a_mixed_model_names_the_slope_that_varies_and_keeps_its_numbers():
    frame, formula = people(1.5), "y ~ x + z + (1 | subject)"
    terms = run(frame, kind="mixed_model", table="t", formula=formula)
    assert terms["warnings"].str.contains("`(x | subject)`", regex=False).all()
    assert "(z | subject)" not in terms["warnings"][0]
    assert terms["p"].tolist() == mixed_model(frame, formula).coefficients["p"].tolist()


@pytest.mark.parametrize(("slope_sd", "random"), [(0, "1"), (1.5, "x")])
def test_no_warning_of_a_slope_that_is_equal_or_modelled(slope_sd, random):
    frame, formula = people(slope_sd), f"y ~ x * z + ({random} | subject)"
    assert slope_warnings(frame, formula, mixed_model(frame, formula).residuals) == []
