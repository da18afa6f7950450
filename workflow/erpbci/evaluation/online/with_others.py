"""Helps a short calibration with a model of other participants.

Each person's channels are whitened by their own spatial covariance (Euclidean alignment; He and Wu
2020, IEEE Trans Biomed Eng 67:399). This removes differences in gain and in background EEG. The
score of the others' model is then averaged with that of the person's own model.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import erf

from erpbci.classifiers.base import MIN_PER_CLASS
from erpbci.classifiers.tuning import auc
from erpbci.errors import NotComputable
from erpbci.evaluation.detectors import Detector, EstimatorDetector, Model, Scorer
from erpbci.evaluation.folds import Rows
from erpbci.evaluation.online.settings import OTHERS_EPOCHS, OTHERS_WORTH_TARGETS
from erpbci.parsing.names import match_channel
from erpbci.preprocessing.epoch_set import find_channels

MIN_WHITENING_EPOCHS = 5
"""With a shorter calibration than this, nobody's channels are whitened."""
WHITENING_RIDGE = 0.01
"""This share of the mean variance is added to each channel, in case some are flat or collinear."""


def whitening(features: NDArray) -> NDArray[np.float32]:
    """Return the matrix that whitens the channels of (epochs, channels, times).

    Every epoch counts alike, whatever its power, so that a few artefacts do not decide the result.
    """
    products = features.astype(float) @ features.mT / features.shape[2]
    powers = np.trace(products, axis1=1, axis2=2)
    if not powers.any():
        raise NotComputable("every channel is flat")
    products, powers = products[powers > 0], powers[powers > 0]
    covariance = np.mean(products / powers[:, None, None], axis=0) * np.median(powers)
    values, vectors = np.linalg.eigh(covariance)
    values += WHITENING_RIDGE * values.mean()
    return ((vectors / np.sqrt(values)) @ vectors.T).astype(np.float32)


def trust(scores: NDArray[np.float64], is_target: NDArray[np.bool_]) -> float:
    """Return, from 0 to 1, how clearly these held-out scores are higher for the targets.

    It is 0 for an AUC of 0.5 or less. Otherwise it is 1 − p of the two-sided Mann–Whitney test.
    """
    n_pairs = is_target.sum() * (~is_target).sum()
    z = (auc(scores, is_target) - 0.5) / np.sqrt((len(scores) + 1) / (12 * n_pairs))
    return max(float(erf(z / np.sqrt(2))), 0.0)


@dataclass
class Others:
    """The epochs of other participants, on the channels that they share with one person."""

    samples: list[tuple[NDArray, NDArray[np.bool_]]]
    """Each participant's features and labels."""
    channels: list[str]
    _scorers: dict[bool, Scorer] = field(default_factory=dict)

    @classmethod
    def for_person(
        cls, own: EstimatorDetector, offered: Sequence[Sequence[EstimatorDetector]]
    ) -> "Others":
        """Choose the other participants whose epochs will help this person.

        `offered` has a sample of epochs for each session of each other participant. Those who share
        the most channels with the person are taken first. A participant is skipped if adding them
        would leave under half of the channels that the first one shares.
        """
        usable = [[s for s in samples if _fits(s, own)] for samples in offered]
        usable = [samples for samples in usable if samples]
        if not usable:
            raise NotComputable(
                "no other participant has epochs of this length with a channel in common"
                if offered
                else "there is no other participant to learn from"
            )
        usable.sort(key=lambda samples: -len(_shared(own.channels, samples)))
        channels = _shared(own.channels, usable[0])
        fewest, chosen = max(len(channels) / 2, 1), []
        for samples in usable:
            if len(_shared(channels, samples)) >= fewest:
                channels = _shared(channels, samples)
                chosen.append(samples)
        if not chosen:
            raise NotComputable("the other participants' sessions have no channel in common")
        share = OTHERS_EPOCHS // len(chosen)
        return cls([_joined(samples, channels, share) for samples in chosen], channels)

    def scorer(self, own: EstimatorDetector, whitened: bool) -> Scorer:
        """Return the person's kind of classifier, fitted to the others' epochs."""
        if whitened not in self._scorers:
            features = [whitening(x) @ x if whitened else x for x, _ in self.samples]
            is_target = np.concatenate([labels for _, labels in self.samples])
            # For a classifier's inner folds, each person is one unit, and no two epochs overlap.
            people = np.repeat(np.arange(len(features)), [len(x) for x in features])
            rows = np.arange(len(people))
            trials = pd.DataFrame({"recording": people, "selection": 1, "is_target": is_target})
            pooled = replace(
                own,
                trials=trials.assign(start_s=rows, end_s=rows),
                is_target=is_target,
                features=np.concatenate(features),
                channels=self.channels,
            )
            self._scorers[whitened] = pooled.scorer(rows)
        return self._scorers[whitened]


@dataclass
class WithOthers(Detector):
    """One person's epochs, scored by their own model and by the others' model together."""

    own: EstimatorDetector
    others: Others

    def fit(self, train: Rows) -> Model:
        """Return a model that averages the scores of the person's own model and the others' model.

        Of the person's epochs, only those in `train` are used. If they are too few for a model of
        the person's own, the others' model is used alone.
        """
        picks = [self.own.channels.index(name) for name in self.others.channels]
        features, labels = self.own.features, self.is_target[train]
        scorer = self.others.scorer(self.own, whitened=len(train) >= MIN_WHITENING_EPOCHS)
        matrix = np.eye(len(picks), dtype=np.float32)
        if len(train) >= MIN_WHITENING_EPOCHS:
            matrix = whitening(features[train][:, picks])

        def others_model(rows: Rows) -> NDArray[np.float64]:
            return scorer(matrix @ features[rows][:, picks])

        if min(labels.sum(), (~labels).sum()) < MIN_PER_CLASS:
            return others_model
        own_model = self.own.fit(train)
        own_scores, others_scores = own_model(train), others_model(train)
        worth = OTHERS_WORTH_TARGETS * trust(others_scores, labels)
        share = worth / (worth + labels.sum())
        # A model whose scores do not vary, such as stepwise LDA without features, gets no weight.
        own_weight = (1 - share) / (own_scores.std() or np.inf)
        others_weight = share / (others_scores.std() or np.inf)
        return lambda rows: own_weight * own_model(rows) + others_weight * others_model(rows)


def _fits(sample: EstimatorDetector, own: EstimatorDetector) -> bool:
    """Return whether a sample has epochs of the person's length, and one of their channels."""
    return sample.features.shape[2] == own.features.shape[2] and bool(
        _shared(own.channels, [sample])
    )


def _shared(channels: list[str], samples: Sequence[EstimatorDetector]) -> list[str]:
    """Return those of the channels that all of the samples have, however they spell them."""
    return [name for name in channels if all(match_channel(name, s.channels) for s in samples)]


def _joined(
    samples: Sequence[EstimatorDetector], channels: list[str], most: int
) -> tuple[NDArray, NDArray[np.bool_]]:
    """Return the features on these channels, and the labels, of up to `most` of a person's epochs.

    The samples are in random order, so their first epochs are a random choice.
    """
    size = max(1, most // len(samples))
    features = [s.features[:size, find_channels(channels, s.channels)] for s in samples]
    return np.concatenate(features), np.concatenate([s.is_target[:size] for s in samples])
