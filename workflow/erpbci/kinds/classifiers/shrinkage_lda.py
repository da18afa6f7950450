"""Shrinkage LDA."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from erpbci.kinds.classifiers._waveforms import OnWaveforms
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.detectors import EstimatorDetector


class ShrinkageLdaKind(OnWaveforms):
    """Linear discriminant analysis with Ledoit–Wolf shrinkage."""

    kind: Literal["shrinkage_lda"]
    clip_percent: float = Field(default=0, ge=0, lt=50)
    """Clip each feature to this percentile of the training fold, at both ends."""

    def sentence(self, labels: Labels) -> str:
        central = f"the training fold's central {100 - 2 * self.clip_percent:g} %"
        clipped = f", on features clipped to {central}" * bool(self.clip_percent)
        return f"LDA with Ledoit–Wolf shrinkage{clipped}"

    def estimator(self, seed: int) -> BaseEstimator:
        from erpbci.classifiers import ShrinkageLda

        return ShrinkageLda(clip_percent=self.clip_percent)

    def detector(self, cv: CrossValidation, reject: bool, seed: int) -> EstimatorDetector:
        from erpbci.evaluation.lda_folds import LdaDetector

        plain = super().detector(cv, reject, seed)
        return plain if self.clip_percent else LdaDetector(**vars(plain))
