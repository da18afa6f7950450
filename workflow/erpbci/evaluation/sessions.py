"""Tests whether a participant's sessions show the same response, and so may train one classifier.

A session's *response* is its average over targets minus its average over non-targets.
"""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import chdtrc

from erpbci.classifiers.features import (
    centre,
    column_sd,
    interval_means,
    percentiles,
    reciprocal_or_zero,
)
from erpbci.evaluation.folds import SHORT_SESSIONS, Fold, Rows

N_BINS = 12
N_COMPONENTS = 64
MIN_CONCORDANCE = 0.6
"""Responses a and b count as alike if their concordance, 2 a·b / (a·a + b·b), is at least this.
The concordance is 1 if they are equal, and 0.8 if one is half of the other."""
P_TO_TRAIN_APART, P_TO_WARN = 0.05, 0.01
"""The p values below which two sessions are trained apart, and below which the user is warned. The
second is lower, because needless separate training costs little, and a false alarm costs trust.
"""


def coarse_means(features: NDArray) -> NDArray[np.float64]:
    """Return each epoch's means over N_BINS intervals, as (epochs, channels × bins)."""
    edges = np.unique(np.linspace(0, features.shape[2], N_BINS + 1).round().astype(int))
    means = interval_means(features, np.column_stack([edges[:-1], edges[1:]]).tolist())
    return np.nan_to_num(means, posinf=0, neginf=0).reshape(len(features), -1)


def disagreeing_sessions(means: NDArray, trials: pd.DataFrame) -> list[tuple[str, str]]:
    """Return the names of the pairs of sessions to warn about, after a Bonferroni correction.

    `means` comes from `coarse_means`. All epochs are used, test epochs included, so no classifier
    may depend on the result.
    """
    sessions, names = pd.factorize(trials["session"].fillna("n/a"))
    p_values = pairwise_p_values(means, trials["is_target"].to_numpy(bool), sessions)
    return [(names[a], names[b]) for (a, b), p in p_values.items() if p * len(p_values) < P_TO_WARN]


def within_agreeing_sessions(
    folds: list[Fold], means: NDArray, is_target: NDArray[np.bool_], sessions: Rows
) -> list[Fold]:
    """Return the folds without the training epochs of sessions that disagree with the tested one.

    Each fold's sessions are compared on its training epochs only.
    """
    p_values_by_training_set: dict[bytes, dict[tuple[int, int], float]] = {}
    narrowed = []
    for fold in folds:
        train, tested = fold.train, sessions[fold.test[0]]
        if tested == SHORT_SESSIONS or not len(train):
            narrowed.append(fold)
            continue
        key = train.tobytes()
        if key not in p_values_by_training_set:
            p_values_by_training_set[key] = pairwise_p_values(
                means[train], is_target[train], sessions[train]
            )
        disagreeing = []
        for (first, second), p in p_values_by_training_set[key].items():
            if tested in (first, second) and p < P_TO_TRAIN_APART:
                disagreeing.append(second if tested == first else first)
        narrowed.append(Fold(train[~np.isin(sessions[train], disagreeing)], fold.test))
    return narrowed


def pairwise_p_values(
    means: NDArray, is_target: NDArray[np.bool_], sessions: Rows
) -> dict[tuple[int, int], float]:
    """Return, for each pair of sessions, the p of the hypothesis that their responses are equal.

    The p is set to 1 where the responses, allowing for their noise, are too alike for a difference
    to matter. Sessions with fewer than three epochs of a class are left out.
    """
    components = _whitened_components(means)
    responses, noises = {}, {}
    for session in np.unique(sessions).tolist():
        targets = components[(sessions == session) & is_target]
        nontargets = components[(sessions == session) & ~is_target]
        if min(len(targets), len(nontargets)) > 2:
            responses[session] = targets.mean(axis=0) - nontargets.mean(axis=0)
            noises[session] = _covariance_of_mean(targets) + _covariance_of_mean(nontargets)
    return {
        (a, b): _p_value(responses[a], responses[b], noises[a] + noises[b])
        for a, b in combinations(responses, 2)
    }


def _p_value(a: NDArray, b: NDArray, noise: NDArray) -> float:
    """Return the p for two responses, where `noise` is the covariance of their difference."""
    signal_power = max(a @ a + b @ b - noise.trace(), 0)
    if not noise.any() or 2 * a @ b >= MIN_CONCORDANCE * signal_power:
        return 1.0
    scale = np.vdot(noise, noise) / noise.trace()  # Satterthwaite's scaled chi-square
    return float(chdtrc(noise.trace() / scale, (a - b) @ (a - b) / scale))


def _covariance_of_mean(rows: NDArray) -> NDArray[np.float64]:
    return np.atleast_2d(np.cov(rows.T)) / len(rows)


def _whitened_components(means: NDArray) -> NDArray[np.float64]:
    """Return the leading principal components, at about unit variance, after clipping blinks."""
    centred, _ = centre(np.clip(means, *percentiles(means, [2.5, 97.5])))
    centred *= reciprocal_or_zero(column_sd(centred))
    variances, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    return centred @ (axes[:, -N_COMPONENTS:] / np.sqrt(variances[-N_COMPONENTS:] + 0.1))
