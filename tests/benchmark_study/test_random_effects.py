import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from erpbci.kinds.panels.forest import Forest
from erpbci.kinds.statistics.meta_analysis import MetaAnalysis
from erpbci.kinds.statistics.session_mean import SessionMean
from erpbci.pipeline.jobs.statistics import compute
from erpbci.statistics.random_effects import random_effects
from erpbci.tables.stacking import stack
from erpbci.tables.storage import Table, Tables

BCG = [
    *[(4, 119, 11, 128), (6, 300, 29, 274), (3, 228, 11, 209), (62, 13536, 248, 12619)],
    *[(33, 5036, 47, 5761), (180, 1361, 372, 1079), (8, 2537, 10, 619), (505, 87886, 499, 87892)],
    *[(29, 7470, 45, 7232), (17, 1699, 65, 1600), (186, 50448, 141, 27197), (5, 2493, 3, 2338)],
    (27, 16886, 29, 17825),
]
"""Colditz et al. (1994): ill and well among the vaccinated, and among the controls."""


def test_metafors_worked_example():
    """As its README prints `rma(yi, vi, test="knha")` for the log risk ratios."""
    a, b, c, d = np.array(BCG).T
    variances = 1 / a - 1 / (a + b) + 1 / c - 1 / (c + d)
    found = random_effects(np.log(a / (a + b) * (c + d) / c), np.sqrt(variances))
    printed = (-0.7145, 0.1808, -1.1084, -0.3206, -3.9522, 12, 0.0019, 0.5597, 0.9222)
    assert found[:-1] == pytest.approx(printed, abs=1e-4)


def test_datasets_that_agree_keep_their_sampling_error():
    found = random_effects([0.1, 0.1], [0.02, 0.02])
    assert (found.tau, found.se) == pytest.approx((0, 0.02 / np.sqrt(2)))


@pytest.mark.parametrize("sizes", [(8, 10), (8, 10, 54), (8, 10, 10, 25, 64)])
def test_the_interval_covers_with_few_datasets(sizes):
    rng, covered = np.random.default_rng(0), []
    for _ in range(200):
        people = [rng.normal(rng.normal(0, 0.5), 1, n) for n in sizes]
        errors = [each.std(ddof=1) / np.sqrt(len(each)) for each in people]
        found = random_effects([each.mean() for each in people], errors)
        covered.append(found.ci_low < 0 < found.ci_high)
    assert stats.binomtest(int(sum(covered)), 200, 0.95, alternative="less").pvalue > 0.01


def table(*people):
    """Each person's AUC in each session."""
    rows = [(str(n), str(s), auc) for n, own in enumerate(people, 1) for s, auc in enumerate(own)]
    return Table(pd.DataFrame(rows, columns=["subject", "session", "auc"]), ["subject", "session"])


def computed(kind, given, tmp_path, **more):
    known = Tables(tmp_path, [], [])
    known["given"] = given
    compute({"it": kind(kind=kind.names()[0], table="given", value="auc", **more)}, known)
    return known


def test_people_count_once_and_stay_in_their_own_dataset(tmp_path):
    given = {
        "a": table([0.5, 0.7], [0.8], [0.7]),
        "b": table([0.9], [0.8], [np.nan], [0.7]),
        "lone": table([0.1]),
        "empty": table([np.nan]),
    }
    known = computed(MetaAnalysis, stack(given), tmp_path)
    each, [pooled] = known["it_datasets"].frame, known["it"].frame.itertuples()
    assert list(each["n"]) == [3, 3, 1, 0]
    np.testing.assert_allclose(each["estimate"], [0.7, 0.8, 0.1, np.nan])
    np.testing.assert_allclose(each["weight"], [0.5, 0.5, np.nan, np.nan])
    assert list(each["reason"].notna()) == [False, False, True, True]
    assert (pooled.n_datasets, pooled.n, pooled.left_out) == (2, 6, "b/3, lone, empty")
    assert pooled.estimate == pytest.approx(0.75)


def test_one_dataset_has_its_own_mean_and_no_pooled_one(tmp_path):
    known = computed(MetaAnalysis, table([0.6], [0.8], [0.7]), tmp_path)
    [own], [pooled] = (known[name].frame.itertuples() for name in ("it_datasets", "it"))
    interval = stats.ttest_1samp([0.6, 0.8, 0.7], 0).confidence_interval()
    assert (own.ci_low, own.ci_high) == pytest.approx(tuple(interval))
    assert np.isnan(pooled.estimate) and "two datasets" in pooled.reason


def test_in_a_benchmarks_mean_every_session_counts(tmp_path):
    [row] = computed(SessionMean, table([0.5, 0.6], [1.0]), tmp_path)["it"].frame.itertuples()
    assert (row.n, row.n_sessions) == (2, 3)
    assert (row.mean, row.sd) == pytest.approx((0.7, np.std([0.5, 0.6, 1], ddof=1)))


def in_conditions(names, *people):
    frame = table(*people).frame.rename(columns={"session": "condition"})
    frame["condition"] = [names[int(place)] for place in frame["condition"]]
    return Table(frame, ["subject", "condition"])


def test_conditions_are_averaged_if_no_two_datasets_share_one(tmp_path):
    first = in_conditions(["quiet", "noisy"], [0.7, 0.5], [0.9, 0.7], [0.8, 0.6])
    given = {"a": first, "b": in_conditions(["all"], [0.9], [0.8], [0.7])}
    [pooled] = computed(MetaAnalysis, stack(given), tmp_path)["it"].frame.itertuples()
    assert (pooled.n, pooled.estimate) == pytest.approx((6, 0.75))
    assert "conditions were averaged" in pooled.warnings


def test_a_shared_condition_is_pooled_by_itself(tmp_path):
    first = in_conditions(["quiet", "noisy"], [0.7, 0.5], [0.9, 0.7], [0.8, 0.6])
    given = {"a": first, "b": in_conditions(["quiet"], [0.9], [0.8], [0.7])}
    pooled = computed(MetaAnalysis, stack(given), tmp_path)["it"].frame.set_index("condition")
    np.testing.assert_allclose(pooled.loc[["quiet", "noisy"], "estimate"], [0.8, np.nan])
    assert pooled["warnings"].isna().all()


def test_a_forest_names_its_contrast_beside_what_varies(tmp_path):
    own = in_conditions(["quiet", "noisy"], [0.7, 0.5], [0.9, 0.7], [0.8, 0.6])
    given = Table(own.frame.assign(classifier="x − y"), [*own.keys, "classifier"])
    known, figure = computed(MetaAnalysis, stack({"a": given, "b": given}), tmp_path), Figure()
    Forest(kind="forest", table="it").draw(known).draw(figure)
    titles = [" ".join(axes.get_title().split()) for axes in figure.axes]
    assert titles == ["quiet, x − y", "noisy, x − y"]


def test_a_forest_tells_what_was_pooled_and_what_it_was_tested_against(tmp_path):
    given = {"a": table([0.6], [0.8], [0.7]), "b": table([0.9], [0.8], [0.7]), "lone": table([0.1])}
    known, figure = computed(MetaAnalysis, stack(given), tmp_path, null_value=0.5), Figure()
    # Two equal errors, and means 0.1 apart: the pooled error is 0.05, and t(1) = 12.706.
    assert known["it"].frame["apa"][0].startswith("M = 0.75, 95 % CI [0.11, 1.00], against 0.5")
    _, draw, notes, _ = Forest(kind="forest", table="it").draw(known)
    caption = "; ".join(notes)
    draw(figure)
    [axes] = figure.axes
    assert "n = 6 participants in 2 datasets" in caption and "open squares" in caption
    assert [tuple(each) == (1, 1, 1, 1) for each in axes.collections[1].get_facecolor()] == [
        0,
        0,
        1,
    ]
    assert [line.get_xdata()[0] for line in axes.lines if line.get_linestyle() != "None"] == [0.5]
