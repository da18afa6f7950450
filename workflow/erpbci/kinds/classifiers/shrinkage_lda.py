"""Linear discriminant analysis (LDA) with shrinkage."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.kinds.classifiers._waveforms import OnWaveforms
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator


class ShrinkageLdaKind(OnWaveforms):
    """Applies linear discriminant analysis with Ledoit–Wolf shrinkage of the covariance."""

    kind: Literal["shrinkage_lda"]
    clip_percent: float = Field(default=0, ge=0, lt=50)
    """Each feature is clipped at both ends, to this percentile of its values in the training fold.
    For example, 2.5 clips to the central 95 %."""

    can_be_saved: ClassVar = True

    def sentence(self, labels: Labels) -> str:
        text = "LDA with Ledoit–Wolf shrinkage"
        if self.clip_percent:
            central_percent = 100 - 2 * self.clip_percent
            text += f", on features clipped to the training fold's central {central_percent:g} %"
        return text

    def estimator(self, seed: int) -> BaseEstimator:
        from erpbci.classifiers import ShrinkageLda

        return ShrinkageLda(clip_percent=self.clip_percent)
