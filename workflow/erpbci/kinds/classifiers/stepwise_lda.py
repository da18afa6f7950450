"""Stepwise linear discriminant analysis (LDA)."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal, Self

from pydantic import Field, model_validator

from erpbci.kinds.classifiers._waveforms import OnWaveforms
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator


class StepwiseLdaKind(OnWaveforms):
    """Applies stepwise linear discriminant analysis. The threshold comes from the ROC curve of the
    training fold."""

    kind: Literal["stepwise_lda"]
    p_enter: float = Field(default=0.10, gt=0, lt=1)
    """A feature enters the model if its p is under this."""
    p_remove: float = Field(default=0.15, gt=0, le=1)
    """A feature leaves the model if its p is over this."""
    max_features: int = Field(default=60, ge=1, le=100_000)
    """At most this many features are kept: those with the lowest p."""
    refit: bool = True
    """If true, the kept features are fitted again. Otherwise they keep their weights from the
    larger model."""

    can_be_saved: ClassVar = True

    @model_validator(mode="after")
    def _check_thresholds(self) -> Self:
        """Refuse thresholds with which a feature could enter and leave for ever."""
        if self.p_enter > self.p_remove:
            raise ValueError("p_enter must not be above p_remove")
        return self

    def sentence(self, labels: Labels) -> str:
        weights = "refitted" if self.refit else "kept with their weights"
        return (
            f"stepwise LDA: features entered at p < {self.p_enter:g} and left at p > "
            f"{self.p_remove:g}, up to {self.max_features} with the lowest p were {weights}, and "
            "the threshold maximised the true minus the false positive rate in training"
        )

    def why_no_interval(self) -> str | None:
        return "for stepwise LDA, it is too wide near chance"

    def estimator(self, seed: int) -> BaseEstimator:
        from erpbci.classifiers import StepwiseLda

        return StepwiseLda(self.p_enter, self.p_remove, self.max_features, self.refit)
