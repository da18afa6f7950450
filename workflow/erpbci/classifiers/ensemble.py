"""The default ERP decoder."""

from itertools import pairwise

import numpy as np

from erpbci.classifiers.base import EpochClassifier
from erpbci.classifiers.lda import ShrinkageLda


class ErpEnsemble(EpochClassifier):
    """So far its linear member alone: shrinkage LDA on twenty clipped interval means."""

    def _fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        edges = np.unique(np.linspace(0, epochs.shape[2], 21).round().astype(int))
        self._lda = ShrinkageLda(list(pairwise(edges)), 2.5).fit(epochs, is_target)

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        return self._lda.decision_function(epochs)
