"""Fits any chain of scikit-learn estimators, and gets one score for each epoch from it.

Other people's estimators may change their input in place, and may have no `decision_function`.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline

ArrayFunction = Callable[[np.ndarray], np.ndarray]
N_PROBE_EPOCHS = 50
"""This many training epochs are used to see whether a classifier's `transform` gives distances."""


def steps_of(estimator: Any) -> list[Any]:
    """Return the estimators of a pipeline in order, or a list of the one estimator given."""
    if not isinstance(estimator, Pipeline):
        return [estimator]
    return [step for _, step in estimator.steps if step not in (None, "passthrough")]


def can_score(classifier: Any) -> bool:
    """Return whether the estimator has methods from which `fit_scorer` can get a score."""
    if hasattr(classifier, "decision_function") or hasattr(classifier, "predict_proba"):
        return True
    return hasattr(classifier, "transform") and hasattr(classifier, "predict")


def fit_transformers(
    steps: Sequence[Any], X: np.ndarray, y: np.ndarray
) -> tuple[np.ndarray, ArrayFunction]:
    """Fit copies of the steps. Return the transformed `X`, and a function for other data."""
    fitted, X = [clone(step) for step in steps], X.copy()
    for step in fitted:
        if hasattr(step, "fit_transform"):
            X = step.fit_transform(X, y)
        else:
            X = step.fit(X, y).transform(X)

    def transform(data: np.ndarray) -> np.ndarray:
        data = data.copy()
        for step in fitted:
            data = step.transform(data)
        return data

    return X, transform


def fit_scorer(steps: Sequence[Any], X: np.ndarray, y: np.ndarray) -> tuple[ArrayFunction, bool]:
    """Fit copies of the steps. Return a function that scores new data, and a flag.

    Scores are higher for the label 1. The flag says whether 0 is the right threshold when both
    classes are equally likely. That holds for erpbci's classifiers, and for those that choose the
    class whose mean is nearest.
    """
    X, transform = fit_transformers(steps[:-1], X, y)
    classifier = clone(steps[-1])
    classifier.fit(X, y)
    score, is_balanced = _choose_score(classifier, X)

    def scores(data: np.ndarray) -> np.ndarray:
        values = np.asarray(score(transform(data)), float).reshape(len(data))
        if not np.isfinite(values).all():
            raise ValueError("its scores are not all finite")
        return values

    return scores, is_balanced


def _choose_score(classifier: Any, X: np.ndarray) -> tuple[ArrayFunction, bool]:
    """Return the best way to score with a fitted classifier, and the flag of `fit_scorer`.

    Probabilities are the last choice, since they round to 0 or 1 and then tie.
    """
    if hasattr(classifier, "decision_function"):
        return classifier.decision_function, type(classifier).__module__.startswith("erpbci.")
    # Multiplying by [1, -1] or [-1, 1] takes the difference between the two classes' columns.
    if _gives_distances(classifier, X[:N_PROBE_EPOCHS]):
        return lambda data: classifier.transform(data) ** 2 @ [1, -1], True
    if hasattr(classifier, "predict_joint_log_proba"):
        return lambda data: classifier.predict_joint_log_proba(data) @ [-1, 1], False
    probabilities = classifier.predict_proba(X)
    # Adding this keeps the log odds of a unanimous vote finite, and keeps their order.
    smallest = probabilities[probabilities > 0].min()
    return lambda data: np.log(classifier.predict_proba(data) + smallest) @ [-1, 1], False


def _gives_distances(classifier: Any, X: np.ndarray) -> bool:
    """Return whether `transform` gives a distance to each class, and `predict` the nearer class."""
    if not hasattr(classifier, "transform"):
        return False
    distances = np.asarray(classifier.transform(X))
    return bool(
        distances.shape == (len(X), 2)
        and (distances >= 0).all()
        and np.array_equal(distances.argmin(axis=1), classifier.predict(X))
    )
