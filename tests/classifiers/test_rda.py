"""PcaRdaKde against BciPy, and against a plain implementation."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import KFold

from classifiers.plain_classifiers import erp_epochs
from erpbci.classifiers import PcaRdaKde
from erpbci.classifiers._solvers.density import DensityRatio

ORACLE = Path(__file__).parents[1] / "oracles" / "bcipy"
EXPECTED = json.loads((ORACLE / "expected.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def calibration():
    with np.load(ORACLE / "epochs.npz") as data:
        return data["X"], data["y"]


def test_scores_at_fixed_regularisation_equal_bcipy(calibration):
    (X, y), fixed = calibration, EXPECTED["fixed"]
    model = PcaRdaKde(lam=fixed["lam"], gam=fixed["gam"]).fit(X[:800], y[:800])
    assert model.n_components_ == fixed["components"]
    np.testing.assert_allclose(model.rda_score(X[800:]), fixed["scores"], rtol=0, atol=1e-6)


def test_tuned_auc_is_that_of_bcipy(calibration):
    assert PcaRdaKde().fit(*calibration).auc_ == pytest.approx(EXPECTED["tuned"]["auc"], abs=0.01)


def test_out_of_fold_auc_at_bcipys_optimum_equals_bcipy(calibration):
    tuned = EXPECTED["tuned"]
    model = PcaRdaKde(lam=tuned["lam"], gam=tuned["gam"]).fit(*calibration)
    assert model.auc_ == pytest.approx(tuned["auc"], abs=1e-6)


def test_tuning_equals_refitting_everything_in_each_fold():
    X, y = erp_epochs(0, amplitude=0.7)
    X += np.linspace(0, 5, len(X))[:, np.newaxis, np.newaxis]  # so that folds differ in their mean
    tuned = PcaRdaKde(inner_folds=5).fit(X, y)
    scores = [
        tuned.frozen().fit(X[train], y[train]).rda_score(X[test])
        for train, test in KFold(5).split(X)
    ]
    assert tuned.auc_ == pytest.approx(roc_auc_score(y, np.concatenate(scores)))


def test_frozen_is_unfitted_with_the_tuned_values():
    X, y = erp_epochs(1)
    tuned = PcaRdaKde(variance=0.8).fit(X, y)
    frozen = tuned.frozen()
    assert not hasattr(frozen, "classes_")
    assert (frozen.lam, frozen.gam, frozen.variance) == (tuned.lam_, tuned.gam_, 0.8)
    np.testing.assert_allclose(frozen.fit(X, y).decision_function(X), tuned.decision_function(X))


@pytest.mark.parametrize("amplitude", [0, 1, 30])
def test_decisions_rank_exactly_as_rda_scores_even_far_out(amplitude):
    X, y = erp_epochs(2, count=500, amplitude=amplitude)
    X[400:] *= np.geomspace(1, 1e4, 100)[:, np.newaxis, np.newaxis]
    model = PcaRdaKde(lam=0.9, gam=0.1).fit(X[:300], y[:300])
    decisions = model.decision_function(X[300:])
    assert np.isfinite(decisions).all()
    assert (np.diff(decisions[model.rda_score(X[300:]).argsort()]) > 0).all()


def test_density_ratio_is_that_of_gaussian_kernels_with_silvermans_bandwidth():
    is_target = np.arange(2000) < 400
    shares = [(np.arange(count) + 0.5) / count for count in (400, 1600)]
    scores = np.concatenate([stats.norm(1.5).ppf(shares[0]), stats.norm.ppf(shares[1])])
    bandwidth = 0.9 * min(scores.std(), stats.iqr(scores) / 1.34) * 2000**-0.2
    # Smoothed unit Gaussians 1.5 apart have a log ratio that is a known line.
    points = np.linspace(-1, 2.5, 15)
    expected = 1.5 * (points - 0.75) / (1 + bandwidth**2)
    np.testing.assert_allclose(DensityRatio(scores, is_target)(points), expected, atol=0.03)
