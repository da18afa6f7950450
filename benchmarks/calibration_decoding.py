"""Calibrate the AUC's interval, the permutation test, and the warning that sessions disagree.

A dataset is three channels of autocorrelated noise at 10 Hz, cut into overlapping epochs of 0.8 s.
At chance, the true AUC is 0.5. At an effect, every target adds a response to the signal. The true
AUC is then the mean AUC that the folds' models reach on datasets that they never saw.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import add
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from calibration_designs import DESIGNS, Design, trial_table
from calibration_rates import FEWEST_DATASETS, Rate, report
from erpbci.classifiers import ErpEnsemble, ShrinkageLda
from erpbci.classifiers.tuning import auc
from erpbci.errors import NotComputable
from erpbci.evaluation.auc_interval import auc_interval
from erpbci.evaluation.detectors import Detector, EstimatorDetector
from erpbci.evaluation.folds import choose_unit, held_out_folds
from erpbci.evaluation.permutation import choose_relabelling, permuted_aucs, upper_tail
from erpbci.evaluation.sessions import disagreeing_sessions

SEED = 2718
RATE_HZ, SAMPLES = 10, 8
RESPONSE = np.outer([1, 0.6, 0], [0, 0, -0.4, 0.6, 1, 0.6, 0.2, 0])
EFFECTS = {"at chance": 0.0, "at an effect": 1.2}
EXTRA_DATASETS = 2000
"""This many datasets are added if the coverage misses its target, which may be due to chance."""
PER_TABLE = 10
"""This many datasets share a trial table. Each has noise of its own."""
CHANNELS = ["first", "second", "third"]

Classifier = Callable[[EstimatorDetector], Detector]
"""A function that applies a classifier to a dataset's trials and epochs."""


class MeanDifference:
    """This classifier weights each sample by the difference between the class means.

    It is quick enough to refit a million times, and a permutation test is valid for any classifier.
    """

    def __sklearn_clone__(self) -> "MeanDifference":
        return MeanDifference()

    def fit(self, epochs: np.ndarray, is_target: np.ndarray) -> "MeanDifference":
        contrast = np.where(is_target, 1 / is_target.sum(), -1 / (~is_target).sum())
        self.weights = contrast @ epochs.reshape(len(epochs), -1)
        return self

    def decision_function(self, epochs: np.ndarray) -> np.ndarray:
        return epochs.reshape(len(epochs), -1) @ self.weights


def detectors(
    design: Design, size: float, estimator: Any, rng: np.random.Generator, start_size: float = 0
) -> list[EstimatorDetector]:
    """Simulate PER_TABLE datasets that share one trial table, and return a detector for each.

    `size` scales the response to a target, and `start_size` the response to the start of a train.
    """
    trials = trial_table(design, rng)
    trials = trials.assign(start_s=trials["onset"], end_s=trials["onset"] + 0.7)
    onsets = np.round(trials["onset"].to_numpy() * RATE_HZ).astype(int)
    onsets += pd.factorize(trials["recording"])[0] * (onsets.max() + SAMPLES)
    samples = onsets[:, None] + np.arange(SAMPLES)
    samples = np.unique(samples, return_inverse=True)[1].reshape(samples.shape)  # skip the pauses
    is_target = trials["is_target"].to_numpy(bool)
    sizes = size * is_target + start_size * (trials["position"].to_numpy() == 0)
    evoked = [np.bincount(samples.ravel(), np.outer(sizes, wave).ravel()) for wave in RESPONSE]
    signals = evoked + lfilter([1], [1, -0.6], rng.normal(size=(PER_TABLE, *np.shape(evoked))))
    epochs = np.ascontiguousarray(signals[..., samples].swapaxes(1, 2))
    return [EstimatorDetector(trials, is_target, data, CHANNELS, estimator) for data in epochs]


def of_estimator(estimator: Any) -> Classifier:
    """Return the classifier that applies an estimator to the epochs as they are."""
    return lambda dataset: replace(dataset, estimator=estimator)


def coverage(
    design: Design, size: float, classifier: Classifier, datasets: int, rng: np.random.Generator
) -> tuple[int, int, int]:
    """Return how many intervals held the truth, how many were given, and how many were n/a."""
    intervals, unseen, not_given = [], [], 0
    for _ in range(datasets // PER_TABLE):
        own = [classifier(dataset) for dataset in detectors(design, size, None, rng)]
        folds = held_out_folds(own[0].trials, 5, choose_unit(own[0].trials))
        for number, detector in enumerate(own):
            try:
                intervals.append(
                    auc_interval(detector.cross_validate(folds, with_training_auc=True))
                )
            except NotComputable:
                not_given += 1
                continue
            if size:
                train = folds[number % len(folds)].train
                n_trials = len(detector.trials)
                model = detector.appended_to([own[number - 1]]).fit(n_trials + train)
                scores = model(np.arange(n_trials))
                unseen.append(auc(scores, detector.is_target))
    truth = np.mean(unseen) if unseen else 0.5
    return sum(low <= truth <= high for low, high in intervals), len(intervals), not_given


def permutation_rejections(design: Design, datasets: int, rng: np.random.Generator) -> int:
    """Count the rejections when only the start of each train evokes a response, a large one."""
    rejections = 0
    for _ in range(datasets // PER_TABLE):
        own = detectors(design, 0, MeanDifference(), rng, start_size=6)
        trials = own[0].trials
        unit, relabelling = choose_unit(trials), choose_relabelling(trials)
        folds = held_out_folds(trials, 2, unit)
        for detector in own:
            null = permuted_aucs(detector, folds, unit, (relabelling.draw(rng) for _ in range(19)))
            rejections += upper_tail(detector.cross_validate(folds).auc(), null) <= 0.05
    return rejections


def false_alarms(design: Design, size: float, datasets: int, rng: np.random.Generator) -> int:
    """Count the warnings that sessions disagree, when runs with equal responses are sessions."""
    alarms = 0
    for _ in range(datasets // PER_TABLE):
        own = detectors(design, size, None, rng)
        trials = own[0].trials.assign(session=own[0].trials["recording"])
        alarms += sum(
            bool(disagreeing_sessions(detector.coarse_features(), trials)) for detector in own
        )
    return alarms


def extend_if_missed(counts: tuple, design: Design, size: float, classifier: Classifier) -> tuple:
    """Return the counts of `coverage`, with more datasets added if they miss the target.

    A miss may be due to chance, so it is judged together with many more datasets.
    """
    if Rate("", "", "coverage", *counts).verdict != "MISS":
        return counts
    more = coverage(design, size, classifier, EXTRA_DATASETS, np.random.default_rng(SEED + 1))
    return tuple(map(add, counts, more))


def design_rates(design: Design, datasets: int) -> Iterator[Rate]:
    """Yield all the rates of one design, with shrinkage LDA as the classifier for the interval."""
    rng = np.random.default_rng([SEED, DESIGNS.index(design)])
    lda = of_estimator(ShrinkageLda())
    for name, size in EFFECTS.items():
        counts = coverage(design, size, lda, datasets, rng)
        counts = extend_if_missed(counts, design, size, lda)
        yield Rate("AUC interval", f"{design}, {name}", "coverage", *counts)
        alarms = false_alarms(design, size, FEWEST_DATASETS, rng)
        yield Rate(
            "Sessions disagree", f"{design}, {name}", "false positives", alarms, FEWEST_DATASETS
        )
    rejections = permutation_rejections(design, datasets, rng)
    yield Rate("Permutation test", f"{design}, at chance", "false positives", rejections, datasets)


def ensemble_rates() -> Iterator[Rate]:
    """Yield the coverage of the AUC's interval for ErpEnsemble, on the short oddball design."""
    rng, design = np.random.default_rng([SEED, len(DESIGNS)]), DESIGNS[0]
    ensemble = of_estimator(ErpEnsemble())
    for name, size in EFFECTS.items():
        counts = coverage(design, size, ensemble, FEWEST_DATASETS, rng)
        counts = extend_if_missed(counts, design, size, ensemble)
        yield Rate("AUC interval, ErpEnsemble", f"{design}, {name}", "coverage", *counts)


def rates(datasets: int = 600) -> Iterator[Rate]:
    for design in DESIGNS:
        yield from design_rates(design, datasets + -datasets % PER_TABLE)
    yield from ensemble_rates()


if __name__ == "__main__":
    sys.exit(report(rates()))
