"""BciPy's signal model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from erpbci.kinds.classifiers._waveforms import OnWaveforms
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator


class PcaRdaKdeKind(OnWaveforms):
    """PCA per channel, regularised discriminant analysis, and kernel densities of its scores."""

    kind: Literal["pca_rda_kde"]
    lam: float | None = Field(default=None, ge=0, le=1)
    """λ, the pull of each class's covariance to the pooled one; tuned if not given."""
    gam: float | None = Field(default=None, ge=0, le=1)
    """γ, the pull to a sphere; tuned if not given."""
    variance: float = Field(default=0.9, gt=0, lt=1)
    """Part of each channel's variance that PCA keeps."""

    def sentence(self, labels: Labels) -> str:
        pulls = (
            f"{name} tuned in ten inner folds" if value is None else f"{name} = {value:g}"
            for name, value in (("λ", self.lam), ("γ", self.gam))
        )
        both = "λ and γ tuned in ten inner folds" if self.lam is self.gam is None else ""
        return (
            f"PCA of each channel to {100 * self.variance:g} % of its variance, regularised "
            f"discriminant analysis ({both or ', '.join(pulls)}) and kernel densities of its scores"
        )

    def estimator(self, seed: int) -> BaseEstimator:
        from erpbci.classifiers import PcaRdaKde

        return PcaRdaKde(self.lam, self.gam, self.variance)
