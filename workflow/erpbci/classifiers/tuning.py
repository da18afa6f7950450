"""Folds, scores and thresholds for the choices that a classifier makes within its training data."""

import numpy as np


def inner_folds(is_target: np.ndarray, n_folds: int) -> list[np.ndarray]:
    """Cut the epochs into contiguous blocks, and return a mask of each block's epochs.

    If a block would lack one of the classes, each class is cut into contiguous blocks of its own.
    There are never more folds than epochs of the rarer class.
    """
    if n_folds < 2:
        raise ValueError(f"there must be at least 2 inner folds, not {n_folds}")
    n_folds = min(n_folds, is_target.sum(), (~is_target).sum())
    fold = _block_numbers(len(is_target), n_folds)
    classes = (is_target, ~is_target)
    if any(len(np.unique(fold[members])) < n_folds for members in classes):
        for members in classes:
            fold[members] = _block_numbers(members.sum(), n_folds)
    return [fold == number for number in range(n_folds)]


def _block_numbers(n_rows: int, n_blocks: int) -> np.ndarray:
    """Return the block of each row. If the rows do not divide evenly, the first blocks get more."""
    sizes = np.full(n_blocks, n_rows // n_blocks)
    sizes[: n_rows % n_blocks] += 1
    return np.repeat(np.arange(n_blocks), sizes)


def count_lower(scores: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return, for each of `scores`, how many of `others` are lower. A tie counts as half."""
    others = np.sort(others)
    return (others.searchsorted(scores, "left") + others.searchsorted(scores, "right")) / 2


def pairs_won(scores: np.ndarray, is_target: np.ndarray) -> np.ndarray:
    """Return, for each target, how many non-targets score lower. A tie counts as half."""
    return count_lower(scores[is_target], scores[~is_target])


def auc(scores: np.ndarray, is_target: np.ndarray) -> float:
    """Return the area under the ROC curve."""
    return float(pairs_won(scores, is_target).mean() / np.count_nonzero(~is_target))


def roc_threshold(scores: np.ndarray, is_target: np.ndarray) -> float:
    """Return the threshold that maximises the true positive rate minus the false positive rate.

    The threshold lies midway between two neighbouring scores.
    """
    values = np.unique(scores)
    if len(values) == 1:
        return float(values[0])
    targets, nontargets = np.sort(scores[is_target]), np.sort(scores[~is_target])
    misses = targets.searchsorted(values[:-1], "right")
    correct_rejections = nontargets.searchsorted(values[:-1], "right")
    best = np.argmax(correct_rejections * len(targets) - misses * len(nontargets))
    return float(values[best : best + 2].mean())
