"""What folds and classifiers share changes no score."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from cells import array_cell, decoder, rsvp_events
from classifiers.plain_classifiers import erp_epochs
from erpbci.classifiers import AlphaClassifier, ShrinkageLda
from erpbci.errors import NotComputable
from erpbci.evaluation.cache import Memory
from erpbci.evaluation.detectors import EstimatorDetector
from erpbci.evaluation.folds import Fold
from erpbci.evaluation.lda_folds import LdaDetector

pytestmark = pytest.mark.filterwarnings("error")

TRAIN, TEST = np.arange(150), np.arange(160, 200)
LEFT_OUT = (np.arange(200) >= 150)[:, np.newaxis, np.newaxis]
CHANGES = {
    "none": lambda X: X,
    "offset": lambda X: X + 1e4,
    "flat_channel": lambda X: X * [[1], [0], [1], [1]],
    "flat_in_training": lambda X: np.where(LEFT_OUT, X, X * [[1], [0], [1], [1]]),
    "artefacts_left_out": lambda X: np.where(LEFT_OUT, 1e7 * X, X),
    "nan_between": lambda X: np.where(np.arange(200)[:, None, None] == 155, np.nan, X),
}


def lda_detector(X, y):
    return LdaDetector(pd.DataFrame(index=range(len(y))), y == 1, X, [], ShrinkageLda())


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("train", [TRAIN, TRAIN[:60], np.r_[TRAIN, TRAIN[:9]]], ids=len)
def test_an_lda_fold_equals_a_fit_that_never_saw_the_other_epochs(change, train):
    X, y = erp_epochs(0, count=200, times=6)
    X = CHANGES[change](X)
    expected = ShrinkageLda().fit(X[train], y[train]).decision_function(X[TEST])
    np.testing.assert_allclose(lda_detector(X, y).fit(train)(TEST), expected, rtol=1e-8)


def test_lda_folds_follow_new_labels_and_refuse_what_the_estimator_refuses():
    X, y = erp_epochs(1, count=200, times=6)
    detector = lda_detector(X, y)
    detector.fit(TRAIN)
    expected = ShrinkageLda().fit(X[TRAIN], y[::-1][TRAIN]).decision_function(X[TEST])
    np.testing.assert_allclose(detector.with_labels(y[::-1] == 1).fit(TRAIN)(TEST), expected)
    for features in (np.ones_like(X), np.where(LEFT_OUT, X, 1)):
        with pytest.raises(NotComputable, match="flat"):
            replace(detector, features=features).fit(TRAIN)
    with pytest.raises(NotComputable, match="NaN"):
        replace(detector, features=np.where(LEFT_OUT, np.nan, X)).fit(TRAIN)(TEST)


@pytest.mark.parametrize(("shuffle", "n_fits"), [(False, 4), (True, 8)])
def test_published_folds_are_fitted_only_if_no_held_out_fold_is_the_same(
    monkeypatch, shuffle, n_fits
):
    rng, fits, fit = np.random.default_rng(2), [], EstimatorDetector.fit
    monkeypatch.setattr(EstimatorDetector, "fit", lambda *both: fits.append(1) or fit(*both))
    cell = array_cell(rng.normal(size=(200, 2, 41)), rsvp_events(rng, 20))
    validation = {"folds": 4, "as_published": {"folds": 4, "shuffle": shuffle, "stratified": True}}
    lda = {"kind": "shrinkage_lda", "epochs": "e", "bin_ms": 200, "clip_percent": 1}
    cv = decoder(cell, validation, lda=lda)
    cv.held_out("lda")
    published = cv.scores("lda", "as_published")
    assert len(fits) == n_fits
    afresh = cv.detector("lda").cross_validate([Fold(f.train, f.test) for f in published.folds])
    np.testing.assert_array_equal(published.values, afresh.values)


def test_a_search_is_remembered_by_clones_and_only_for_the_same_epochs_and_labels():
    X, y = erp_epochs(3, count=100, channels=2, times=12)
    first = AlphaClassifier(
        rate_hz=10, start_ms=-600, window_ms=300, search=([-600], [0, 300]), memory=Memory()
    )
    found = first.fit(X, y).search_accuracies_
    assert clone(first).set_params(model="svc").fit(X.copy(), y).search_accuracies_ is found
    for other in ((X, y[::-1]), (X[::-1], y), (X[..., ::-1], y), (X[:, ::-1], y)):
        assert clone(first).fit(*other).search_accuracies_ is not found
