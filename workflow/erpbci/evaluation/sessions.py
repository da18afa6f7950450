"""Whether a participant's sessions respond alike, and so may train one classifier."""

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

BINS, COMPONENTS = 12, 64
LEAST_CONCORDANCE = 0.6
"""2 a·b / (a·a + b·b) of two responses: 1 if they are equal, 0.8 if one is half the other."""
P_TO_TRAIN_APART, P_TO_WARN = 0.05, 0.01
"""Training apart for no cause costs little, and a false alarm costs trust."""


def outline(features: NDArray) -> NDArray[np.float64]:
    """(epochs, channels × bins): coarse means, each from its own epoch alone."""
    edges = np.unique(np.linspace(0, features.shape[2], BINS + 1).round().astype(int))
    means = interval_means(features, np.column_stack([edges[:-1], edges[1:]]).tolist())
    return np.nan_to_num(means, posinf=0, neginf=0).reshape(len(features), -1)


def _whitened(outlines: NDArray) -> NDArray[np.float64]:
    """The leading principal components, of about unit variance, with blinks clipped."""
    centred, _ = centre(np.clip(outlines, *percentiles(outlines, [2.5, 97.5])))
    centred *= reciprocal_or_zero(column_sd(centred))
    variances, axes = np.linalg.eigh(centred.T @ centred / len(centred))
    return centred @ (axes[:, -COMPONENTS:] / np.sqrt(variances[-COMPONENTS:] + 0.1))


def disagreements(
    outlines: NDArray, is_target: NDArray[np.bool_], sessions: Rows
) -> dict[tuple[int, int], float]:
    """For each pair of sessions, the p of their target-minus-non-target averages being equal.

    It is 1 where the averages, less their noise, are too alike for a difference to matter.
    """
    signal = _whitened(outlines)
    responses = {}
    for session in np.unique(sessions):
        classes = [signal[(sessions == session) & (is_target == each)] for each in (True, False)]
        if min(map(len, classes)) > 2:
            noise = np.add(*(np.atleast_2d(np.cov(each.T)) / len(each) for each in classes))
            responses[int(session)] = classes[0].mean(axis=0) - classes[1].mean(axis=0), noise
    found = {}
    for pair in combinations(responses, 2):
        (a, noise_a), (b, noise_b) = (responses[session] for session in pair)
        noise = noise_a + noise_b
        found[pair] = 1.0
        if noise.any() and 2 * a @ b < LEAST_CONCORDANCE * max(a @ a + b @ b - noise.trace(), 0):
            scale = np.vdot(noise, noise) / noise.trace()  # Satterthwaite's scaled chi-square
            found[pair] = float(chdtrc(noise.trace() / scale, (a - b) @ (a - b) / scale))
    return found


def unlike_sessions(outlines: NDArray, trials: pd.DataFrame) -> list[tuple[str, str]]:
    """The pairs to warn of, judged on all epochs. No classifier may depend on this."""
    sessions, names = pd.factorize(trials["session"].fillna("n/a"))
    found = disagreements(outlines, trials["is_target"].to_numpy(bool), sessions)
    return [(names[a], names[b]) for (a, b), p in found.items() if p * len(found) < P_TO_WARN]


def within_agreeing_sessions(
    folds: list[Fold], outlines: NDArray, is_target: NDArray[np.bool_], sessions: Rows
) -> list[Fold]:
    """Each fold, less the training sessions that disagree with its own, by its training rows."""
    judged: dict[bytes, dict[tuple[int, int], float]] = {}
    narrowed = []
    for fold in folds:
        train, own = fold.train, sessions[fold.test[0]]
        if (key := train.tobytes()) not in judged and len(train):
            judged[key] = disagreements(outlines[train], is_target[train], sessions[train])
        unlike = [
            sum(pair) - own
            for pair, p in judged.get(key, {}).items()
            if own in pair and own != SHORT_SESSIONS and p < P_TO_TRAIN_APART
        ]
        narrowed.append(Fold(train[~np.isin(sessions[train], unlike)], fold.test))
    return narrowed
