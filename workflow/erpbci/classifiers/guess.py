"""A classifier that guesses, to show the chance level."""

import zlib

import numpy as np

from erpbci.classifiers.base import EpochClassifier


class UniformGuess(EpochClassifier):
    """Gives scores that are drawn uniformly from −0.5 to 0.5, whatever the epochs hold.

    The draws follow from `seed` and a checksum of the training labels. So a run can be repeated,
    but different folds and participants get different guesses.
    """

    def __init__(self, seed: int = 0) -> None:
        self.seed = seed

    def _fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        self._checksum = zlib.crc32(is_target.tobytes())

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        return np.random.default_rng([self.seed, self._checksum]).uniform(-0.5, 0.5, len(epochs))
