"""The P300 pipeline that does best in MOABB's benchmark."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.kinds.classifiers._waveforms import OnWaveforms
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator


class XdawnTangentSvmKind(OnWaveforms):
    """Applies MOABB's P300 pipeline: xDAWN covariances, their tangent space, and a support vector
    classifier with a grid search."""

    kind: Literal["xdawn_tangent_svm"]

    can_be_saved: ClassVar = True

    def packages_used(self) -> list[str]:
        return [*super().packages_used(), "pyriemann"]

    def sentence(self, labels: Labels) -> str:
        return "xDAWN covariances, tangent space and SVC"

    def estimator(self, seed: int) -> BaseEstimator:
        from erpbci.classifiers import XdawnTangentSvm

        return XdawnTangentSvm()
