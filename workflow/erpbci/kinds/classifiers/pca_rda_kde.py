"""BciPy's signal model."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.kinds.classifiers._waveforms import OnWaveforms
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator

INNER_FOLDS = 10


class PcaRdaKdeKind(OnWaveforms):
    """Reduces each channel by PCA, applies regularised discriminant analysis, and turns its scores
    into likelihood ratios by kernel densities. This is BciPy's signal model."""

    kind: Literal["pca_rda_kde"]
    lam: float | None = Field(default=None, ge=0, le=1)
    """λ says how far each class's covariance is moved towards the pooled one. If it is not given,
    it is tuned."""
    gam: float | None = Field(default=None, ge=0, le=1)
    """γ says how far the covariances are shrunk towards a multiple of the identity. If it is not
    given, it is tuned."""
    variance: float = Field(default=0.9, gt=0, lt=1)
    """PCA keeps this share of each channel's variance."""

    can_be_saved: ClassVar = True

    def sentence(self, labels: Labels) -> str:
        tuned = f"tuned in {INNER_FOLDS} inner folds"
        if self.lam is None and self.gam is None:
            parameters = f"λ and γ {tuned}"
        else:
            parameters = ", ".join(
                f"{name} {tuned}" if value is None else f"{name} = {value:g}"
                for name, value in (("λ", self.lam), ("γ", self.gam))
            )
        return (
            f"PCA of each channel to {100 * self.variance:g} % of its variance, regularised "
            f"discriminant analysis ({parameters}) and kernel densities of its scores"
        )

    def estimator(self, seed: int) -> BaseEstimator:
        from erpbci.classifiers import PcaRdaKde

        return PcaRdaKde(self.lam, self.gam, self.variance, INNER_FOLDS)
