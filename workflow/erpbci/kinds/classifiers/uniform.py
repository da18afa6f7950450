"""A classifier that guesses."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from erpbci.kinds.classifiers._waveforms import OnWaveforms
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from sklearn.base import BaseEstimator


class Uniform(OnWaveforms):
    """Guesses at random, which shows the chance level."""

    kind: Literal["uniform"]

    def details(self) -> list[str]:
        return []

    def reads_signal(self) -> bool:
        return False

    def sentence(self, labels: Labels) -> str:
        return "uniform guessing"

    def estimator(self, seed: int) -> BaseEstimator:
        from erpbci.classifiers import UniformGuess

        return UniformGuess(seed)
