"""Linear discriminant analysis (LDA) with a block-Toeplitz covariance."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.kinds.classifiers._waveforms import OnWaveforms
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator


class ToeplitzLdaKind(OnWaveforms):
    """Applies block-Toeplitz LDA (Sosulski and Tangermann 2022). The samples or the means must be
    evenly spaced in time."""

    kind: Literal["toeplitz_lda"]

    can_be_saved: ClassVar = True

    def sentence(self, labels: Labels) -> str:
        return "LDA with a shrunk, block-Toeplitz and linearly tapered covariance"

    def estimator(self, seed: int) -> BaseEstimator:
        from erpbci.classifiers.block_toeplitz import BlockToeplitzLda

        return BlockToeplitzLda()
