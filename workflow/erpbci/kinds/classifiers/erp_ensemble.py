"""The default ERP classifier."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.kinds.classifiers._waveforms import OnWaveforms
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator


class ErpEnsembleKind(OnWaveforms):
    """Averages the scores of shrinkage LDA, block-Toeplitz LDA and logistic regression on xDAWN
    covariances. It has nothing to tune."""

    kind: Literal["erp_ensemble"]

    can_be_saved: ClassVar = True

    def sentence(self, labels: Labels) -> str:
        return (
            "the mean of the standardised scores of shrinkage LDA, block-Toeplitz LDA and logistic "
            "regression in the tangent space of xDAWN covariances, each on clipped interval means"
        )

    def spells_by_sequence(self) -> bool:
        return True

    def estimator(self, seed: int) -> BaseEstimator:
        from erpbci.classifiers import ErpEnsemble

        return ErpEnsemble()
