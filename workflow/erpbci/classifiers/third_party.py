"""Fitting and scoring estimators that do not keep the promises of ours."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline

Scorer = Callable[[np.ndarray], np.ndarray]
PROBED = 50
"""Training epochs by which it is seen whether a classifier's `transform` gives distances."""


def steps_of(estimator: Any) -> list[Any]:
    if not isinstance(estimator, Pipeline):
        return [estimator]
    return [step for _, step in estimator.steps if step not in (None, "passthrough")]


def fit_transformers(
    steps: Sequence[Any], X: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray, Scorer]:
    """What fresh copies of the steps make of `X`, and a function that does so to other data."""
    fitted, X = [clone(step) for step in steps], X.copy()
    for step in fitted:
        whole = hasattr(step, "fit_transform")
        X = step.fit_transform(X, y) if whole else step.fit(X, y).transform(X)

    def transform(other: np.ndarray) -> np.ndarray:
        other = other.copy()
        for step in fitted:
            other = step.transform(other)
        return other

    return X, transform


def _gives_distances(classifier: Any, X: np.ndarray) -> bool:
    if not hasattr(classifier, "transform"):
        return False
    distances = np.asarray(classifier.transform(X))
    return bool(
        distances.shape == (len(X), 2)
        and (distances >= 0).all()
        and np.array_equal(distances.argmin(axis=1), classifier.predict(X))
    )


def _scorer(classifier: Any, X: np.ndarray) -> tuple[Scorer, bool]:
    """Probabilities come last, since they round to 0 or 1 and so tie."""
    if hasattr(classifier, "decision_function"):
        return classifier.decision_function, type(classifier).__module__.startswith("erpbci.")
    if _gives_distances(classifier, X[:PROBED]):
        return lambda other: classifier.transform(other) ** 2 @ [1, -1], True
    if hasattr(classifier, "predict_joint_log_proba"):
        return lambda other: classifier.predict_joint_log_proba(other) @ [-1, 1], False
    known = classifier.predict_proba(X)
    least = known[known > 0].min()  # keeps the log odds of a unanimous vote finite, and in order
    return lambda other: np.log(classifier.predict_proba(other) + least) @ [-1, 1], False


def can_score(classifier: Any) -> bool:
    methods = ("decision_function", "predict_proba")
    return any(hasattr(classifier, each) for each in methods) or all(
        hasattr(classifier, each) for each in ("transform", "predict")
    )


def fit_scorer(steps: Sequence[Any], X: np.ndarray, y: np.ndarray) -> tuple[Scorer, bool]:
    """What scores new data, higher for the label 1; and whether 0 is then the cut for equal priors.

    It is for our classifiers, and for those that take the class whose mean is nearest.
    """
    X, transform = fit_transformers(steps[:-1], X, y)
    classifier = clone(steps[-1])
    classifier.fit(X, y)
    score, is_balanced = _scorer(classifier, X)

    def scores(other: np.ndarray) -> np.ndarray:
        values = np.asarray(score(transform(other)), float).reshape(len(other))
        if not np.isfinite(values).all():
            raise ValueError("its scores are not all finite")
        return values

    return scores, is_balanced
