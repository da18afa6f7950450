"""The 95 % interval of a cross-validated AUC, computed without any further fit.

The interval is for the true AUC: the one that the classifier would have on new epochs, averaged
over calibrations of this size from this participant. Many candidates for the true AUC are tried. A
candidate is in the interval if the estimate lies within 1.96 standard errors of it. Each candidate
has its own standard error, so the interval stays wide where a few targets happen to be ranked
perfectly.

The variance is that of Gaussian scores (the binormal model), times a factor for the dependence
between epochs, times a factor for the randomness of training.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, owens_t

from erpbci.classifiers.tuning import count_lower
from erpbci.errors import NotComputable
from erpbci.evaluation.folds import has_inquiries, unit_numbers
from erpbci.evaluation.scoring import Scores

MIN_PER_CLASS = 10
BLOCK_STIMULI = 10
"""If there are no inquiries, blocks of this many stimuli are taken to be independent."""
MODEL_WEIGHT = 10
"""The variance of the binormal model counts as much as this many observed units."""
CANDIDATES = np.linspace(0, 1, 2001)
EPOCH_VARIANCES = (CANDIDATES * (1 - CANDIDATES) - 2 * owens_t(ndtri(CANDIDATES), 3**-0.5)).clip(0)
"""For each candidate AUC: the variance, under the binormal model, of the share of the other class
that one epoch outscores.
"""


def auc_interval(scores: Scores) -> tuple[float, float]:
    """Return the lower and the upper limit of the 95 % interval of the AUC of these scores.

    Raise NotComputable if a class has too few epochs.
    """
    counts = np.array(
        [[labels.sum(), (~labels).sum()] for _, _, labels in scores.two_class_folds()]
    )
    for name, count in zip(("targets", "non-targets"), counts.sum(axis=0), strict=True):
        if count < MIN_PER_CLASS:
            raise NotComputable(
                f"no interval: it takes {MIN_PER_CLASS} {name}, and there are {count}"
            )
    auc, counts = scores.auc(), counts.astype(float)
    variances = _binormal_variance(CANDIDATES, counts) * _design_effect(scores, auc, counts)
    if scores.training_auc is not None:
        # With few epochs the ranks saturate, and the effect of training is smaller.
        n_rarer = counts.sum(axis=0).min()
        variances *= 1 + (_training_effect(auc, scores.training_auc) - 1) * n_rarer / (n_rarer + 2)
    is_inside = (CANDIDATES - auc) ** 2 <= ndtri(0.975) ** 2 * variances
    inside = np.append(CANDIDATES[is_inside], auc)
    return float(inside.min()), float(inside.max())


def _binormal_variance(auc: NDArray | float, counts: NDArray) -> NDArray:
    """Return the variance of the AUC of fixed models whose scores are independent and Gaussian.

    `counts` holds the number of test epochs, as (folds, classes).
    """
    n_pairs = counts.prod(axis=1)
    pair_variance = auc * (1 - auc)
    epoch_variance = np.interp(auc, CANDIDATES, EPOCH_VARIANCES)
    total = n_pairs.sum() * pair_variance + n_pairs @ (counts.sum(1) - 2) * epoch_variance
    return total / n_pairs.sum() ** 2


def _design_effect(scores: Scores, auc: float, counts: NDArray) -> float:
    """Return the variance observed between inquiries, divided by the binormal variance.

    This allows for overlapping epochs, for lapses of attention and for scores of any distribution.
    If there are few inquiries to observe, the ratio is shrunk towards 1.
    """
    if has_inquiries(scores.trials):
        units = unit_numbers(scores.trials, "sequence")
    else:
        units = np.arange(len(scores.trials)) // BLOCK_STIMULI
    n_units = units.max() + 1
    expected = float(_binormal_variance(auc, counts))
    if n_units < 2 or expected == 0:
        return 1.0

    # For each epoch: how many of its pairs are in the right order, minus the number expected.
    excess = np.zeros(len(units))
    for number, values, is_target in scores.two_class_folds():
        rows = scores.folds[number].test
        targets, nontargets = values[is_target], values[~is_target]
        excess[rows[is_target]] = count_lower(targets, nontargets) - auc * len(nontargets)
        excess[rows[~is_target]] = count_lower(-nontargets, -targets) - auc * len(targets)
    observed = (np.bincount(units, excess) ** 2).sum() / counts.prod(axis=1).sum() ** 2
    ratio = observed * n_units / (n_units - 1) / expected
    # Near an AUC of 1, the few epochs that are out of order carry all of the variance.
    weight = min(n_units - 1, counts.sum(axis=0).min() * 4 * auc * (1 - auc))
    return float((weight * ratio + MODEL_WEIGHT) / (weight + MODEL_WEIGHT))


def _training_effect(auc: float, training_auc: float) -> NDArray:
    """Return, for each candidate, the factor by which training on the same epochs adds variance.

    At chance the factor is 2, since each pair of epochs counts twice: either one trains the model
    that tests the other. It falls to 1 as signal outweighs noise in what was learnt. If a share r
    of the power of a linear classifier's weights is signal, the delta method gives
    (2 − r)² (1 + r) / 2. The gap between the training AUC and the held-out AUC measures the noise.
    """
    z_test, z_train = ndtri(np.clip([auc, training_auc], 1e-4, 1 - 1e-4))
    noise = max(z_train * (z_train - z_test), 1e-6)
    power = ndtri(np.clip(CANDIDATES, 0.5, 1 - 1e-4)) ** 2  # This equals noise × r² / (1 − r).
    r = (np.sqrt(power**2 + 4 * noise * power) - power) / (2 * noise)
    return (2 - r) ** 2 * (1 + r) / 2
