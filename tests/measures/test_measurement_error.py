"""The standardised measurement error, against Welch's formula and against pure noise."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from cells import array_cell, bump, measure, rsvp_events
from erpbci.measures.measurement_error import Blocks
from erpbci.preprocessing.pairing import pair_rows_and_columns

P300 = {"P300": {"window_ms": (250, 600), "polarity": "positive"}}


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def true_and_stated(epochs):
    """For every average, over repeats that stand where the epochs' times would: its SD, and SME."""
    values = epochs.data_uv[:, 0].astype(float)
    target, nontarget = (rows.mean(axis=0) for rows in epochs.by_class(values))
    shares = Blocks(epochs.trials).noise(values).shares
    stated = [np.sqrt((each**2).sum(axis=0).mean()) for each in shares.values()]
    return [target.std(), nontarget.std(), (target - nontarget).std()], stated


def test_separate_epochs_have_welchs_error_and_interval(rng):
    events = rsvp_events(rng, 20, soa_s=1.0)
    is_target = (events["trial_type"] == "target").to_numpy()
    data = rng.normal(0, 2, (200, 1, 40))
    data[is_target] += 100 * bump(np.arange(40) / 50, 0.4, 0.02)
    cell = array_cell(data, events)
    row = measure(cell, kind="erp", epochs="e", components=P300)[""].iloc[0]
    assert row["target_sme_uv"] == pytest.approx(stats.sem(data[is_target, 0, 19:22].mean(axis=1)))
    means = data[:, 0, 13:31].mean(axis=1)
    welch = stats.ttest_ind(means[is_target], means[~is_target], equal_var=False)
    assert row["window_effect_uv"] / row["window_effect_sme_uv"] == pytest.approx(welch.statistic)
    # Our degrees of freedom are Welch's for equal variances.
    assert row["sme_df"] == pytest.approx((1 / 20 + 1 / 180) ** 2 / (1 / 7600 + 1 / 180**2 / 179))
    bounds = row[["window_effect_low_uv", "window_effect_high_uv"]].tolist()
    assert bounds == pytest.approx(welch.confidence_interval(), abs=0.01)


@pytest.mark.parametrize("pause_s", [0, 2])
def test_overlapping_epochs_share_their_noise(rng, pause_s):
    events = rsvp_events(rng, 60, pause_s=pause_s)
    noise = signal.lfilter(np.ones(4), 1, rng.normal(size=(1300, 1000)), axis=0)
    values = noise[np.round(events["onset"] * 5).astype(int)][:, None]
    true, stated = true_and_stated(array_cell(values, events, 1000).epochs("e", False))
    assert stated == pytest.approx(true, rel=0.08)
    assert values.std() / np.sqrt(540) < 0.6 * true[1]


def test_pairs_share_their_flashes(rng):
    grid = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
    flashes = [*grid, *map("".join, zip(*grid, strict=True))]
    events = pd.DataFrame(
        {"symbols": np.concatenate([rng.permutation(flashes) for _ in range(20)])}
    )
    events = events.assign(
        onset=1.5 * events.index,
        sequence=events.index // 12,
        trial_type=np.where(events["symbols"].str.contains("P"), "target", "nontarget"),
    )
    epochs = array_cell(rng.normal(size=(240, 1, 1000)), events, 1000).epochs("e", False)
    true, stated = true_and_stated(pair_rows_and_columns(epochs))
    assert stated == pytest.approx(true, rel=0.08)


def test_pure_noise_is_within_its_errors(rng):
    events = rsvp_events(rng, 20, soa_s=1.0)
    cell = array_cell(rng.normal(0, 10, (200, 100, 40)), events)
    cell.rois = {name: [name] for name in cell.channels}
    rows = measure(
        cell, kind="erp", epochs="e", components=P300, peak_in="difference", half_width_ms=0
    )[""]
    assert rows["effect_uv"].mean() > 3  # the picked peak, of nothing
    assert (rows["effect_uv"] < 2.07 * rows["effect_sme_uv"]).mean() >= 0.9
    covered = (rows["window_effect_low_uv"] < 0) & (rows["window_effect_high_uv"] > 0)
    assert 0.9 <= covered.mean() < 1


def test_one_target_has_no_error(rng):
    cell = array_cell(rng.normal(size=(10, 1, 40)), rsvp_events(rng, 1, soa_s=1.0))
    row = measure(cell, kind="erp", epochs="e", components=P300)[""].iloc[0]
    assert np.isfinite(row["effect_uv"])
    assert row[["effect_sme_uv", "window_effect_low_uv"]].isna().all()
    assert "too few" in row["reason"]
