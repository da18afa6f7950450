"""Fits and window searches are reused only where that changes no score."""

import numpy as np
import pytest
from sklearn.base import clone

from cells import array_cell, decoder, rsvp_events
from classifiers.plain_classifiers import erp_epochs
from erpbci.classifiers import AlphaClassifier
from erpbci.evaluation.cache import MemoryCache
from erpbci.evaluation.detectors import EstimatorDetector
from erpbci.evaluation.folds import Fold

pytestmark = pytest.mark.filterwarnings("error")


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


def test_a_cached_search_is_shared_by_clones_and_only_for_the_same_epochs_and_labels():
    X, y = erp_epochs(3, count=100, channels=2, times=12)
    first = AlphaClassifier(
        rate_hz=10, start_ms=-600, window_ms=300, search=([-600], [0, 300]), memory=MemoryCache()
    )
    found = first.fit(X, y).search_accuracies_
    assert clone(first).set_params(model="svc").fit(X.copy(), y).search_accuracies_ is found
    for other in ((X, y[::-1]), (X[::-1], y), (X[..., ::-1], y), (X[:, ::-1], y)):
        assert clone(first).fit(*other).search_accuracies_ is not found
