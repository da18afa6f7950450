"""What holds for every classifier."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.metrics import balanced_accuracy_score, roc_auc_score
from sklearn.model_selection import cross_val_score

from classifiers.plain_classifiers import erp_epochs, one_target_in
from erpbci import classifiers
from erpbci.classifiers import (
    AlphaClassifier,
    BlockToeplitzLda,
    ErpEnsemble,
    PcaRdaKde,
    ShrinkageLda,
    StepwiseLda,
    UniformGuess,
    XdawnTangentSvm,
)
from erpbci.errors import NotComputable

pytestmark = pytest.mark.filterwarnings("error")

# The epochs here have 24 samples; for the alpha classifiers, 8 before the stimulus and 16 after.
ALPHA = {"rate_hz": 20, "start_ms": -400, "baseline_start_ms": -400, "response_start_ms": 0}
LEARNERS = {
    "shrinkage_lda": ShrinkageLda(),
    "interval_lda": ShrinkageLda([(0, 8), (8, 12), (12, 16), (16, 24)], clip_percent=2.5),
    "toeplitz_lda": BlockToeplitzLda(),
    "stepwise_lda": StepwiseLda(),
    "pca_rda_kde": PcaRdaKde(inner_folds=3),
    "erp_ensemble": ErpEnsemble(),
    "xdawn_tangent_svm": XdawnTangentSvm(),
    "alpha_logistic": AlphaClassifier(**ALPHA, window_ms=400),
    "alpha_search": AlphaClassifier(**ALPHA, window_ms=300, search=([-400, -300], [0, 300])),
    "alpha_svc": AlphaClassifier("svc", **ALPHA, window_ms=400),
    "alpha_tangent": AlphaClassifier("tangent_space", **ALPHA, window_ms=400),
}
ALL = {**LEARNERS, "uniform": UniformGuess()}
TRAIN, TEST = slice(0, 150), slice(150, None)


@pytest.fixture(params=ALL)
def any_classifier(request):
    return clone(ALL[request.param])


@pytest.fixture(params=LEARNERS)
def learner(request):
    return clone(LEARNERS[request.param])


def easy_epochs(channels=4):
    return erp_epochs(0, count=300, channels=channels, times=24, amplitude=4)


def held_out_scores(classifier, X, y):
    return classifier.fit(X[TRAIN], y[TRAIN]).decision_function(X[TEST])


def test_every_exported_classifier_is_covered():
    exported = {name for name in classifiers.__all__ if name[0].isupper()}
    assert exported == {type(each).__name__ for each in ALL.values()}


def test_importing_the_package_leaves_heavy_libraries_alone():
    code = "import sys, erpbci.classifiers; print({'pyriemann', 'pywt', 'mne'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_is_a_repeatable_estimator_that_leaves_its_input_alone(any_classifier):
    X, y = easy_epochs()
    X.flags.writeable = False
    parameters = any_classifier.get_params()
    with pytest.raises(NotFittedError):
        any_classifier.predict(X)
    scores = held_out_scores(any_classifier, X, y)
    assert is_classifier(any_classifier)
    assert any_classifier.get_params() == parameters
    np.testing.assert_array_equal(held_out_scores(clone(any_classifier), X, y), scores)
    restored = pickle.loads(pickle.dumps(any_classifier))
    np.testing.assert_array_equal(restored.predict(X[TEST]), scores > 0)
    with pytest.raises(ValueError, match="fitted on"):
        any_classifier.predict(X[:, :2])


def test_finds_a_planted_effect_with_a_balanced_threshold(learner):
    X, y = easy_epochs()
    labels = np.array(["nontarget", "target"])[y]
    assert cross_val_score(learner, X, labels, scoring="roc_auc", cv=2).min() > 0.9
    scores = held_out_scores(learner, X, labels)
    assert balanced_accuracy_score(labels[TEST], learner.predict(X[TEST])) > 0.8
    np.testing.assert_allclose(learner.decision_function(X[TEST][:1]), scores[:1], atol=1e-9)
    if hasattr(learner, "predict_proba"):
        probabilities = learner.predict_proba(X[TEST])
        np.testing.assert_allclose(probabilities.sum(axis=1), 1)
        np.testing.assert_array_equal(probabilities[:, 1] > 0.5, scores > 0)


def test_noise_gives_chance(any_classifier):
    rng = np.random.default_rng(1)
    X, y = rng.normal(size=(2150, 2, 24)), one_target_in(rng, 5, 2150)
    assert roc_auc_score(y[TEST], held_out_scores(any_classifier, X, y)) == pytest.approx(
        0.5, abs=0.05
    )


def test_unit_precision_and_label_values_do_not_matter(any_classifier):
    X, y = easy_epochs()
    expected = held_out_scores(any_classifier, X, y)
    in_volts = held_out_scores(any_classifier, (X * 1e-6).astype(np.float32), 3 * y - 1)
    np.testing.assert_allclose(in_volts, expected, atol=0.01 * expected.std())


HARD_CASES = {
    "flat": lambda X: np.concatenate([X, 0 * X[:, :1], 0 * X[:, :1] + 0.7], axis=1),
    "flat_in_volts": lambda X: 1e-6 * np.concatenate([X, 1e-14 * X[::-1, :1]], axis=1),
    "duplicate": lambda X: np.concatenate([X, X[:, :1]], axis=1),
    "average_reference": lambda X: X - X.mean(axis=1, keepdims=True),
    "one_channel": lambda X: X[:, :1],
    "two_dimensions": lambda X: X[:, 0],
    "empty_epochs": lambda X: X * (np.arange(len(X)) % 100 != 99)[:, np.newaxis, np.newaxis],
}


@pytest.mark.parametrize("case", HARD_CASES)
def test_copes_with_awkward_channels_and_epochs(learner, case):
    X, y = easy_epochs()
    assert roc_auc_score(y[TEST], held_out_scores(learner, HARD_CASES[case](X), y)) > 0.85


def test_copes_with_64_channels(learner):
    X, y = easy_epochs(channels=64)
    assert roc_auc_score(y[TEST], held_out_scores(learner, X, y)) > 0.85


def test_three_targets_in_a_row_are_enough(any_classifier):
    X, _ = easy_epochs()
    any_classifier.fit(X[:40], np.arange(40) < 3)
    assert np.isfinite(any_classifier.decision_function(X)).all()


@pytest.mark.parametrize("targets", [0, 1, 2])
def test_too_few_targets_are_not_computable(any_classifier, targets):
    X, _ = easy_epochs()
    with pytest.raises(NotComputable, match=f"one has {targets}"):
        any_classifier.fit(X, np.arange(len(X)) < targets)


def test_unusable_data_are_refused(any_classifier):
    X, y = easy_epochs()
    with pytest.raises(NotComputable, match="flat"):
        any_classifier.fit(np.ones_like(X), y)
    with pytest.raises(NotComputable, match="NaN"):
        any_classifier.fit(np.where(X.max() == X, np.nan, X), y)
    with pytest.raises(NotComputable, match="nothing"):
        any_classifier.fit(X[:0], y[:0])
    with pytest.raises(ValueError, match="two classes"):
        any_classifier.fit(X, np.arange(len(X)) % 3)


@pytest.mark.parametrize("kind", [ShrinkageLda, StepwiseLda, PcaRdaKde, ErpEnsemble])
@pytest.mark.parametrize("times", [1, 3, 205])
def test_defaults_suit_any_epoch_length(kind, times):
    rng = np.random.default_rng(2)
    y = one_target_in(rng, 5, 300)
    X = rng.normal(size=(300, 2, times))
    X[y == 1, :, times // 3 : times // 2 + 1] += 2
    assert roc_auc_score(y[TEST], held_out_scores(kind(), X, y)) > 0.9
