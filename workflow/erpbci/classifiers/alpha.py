"""Classifiers of alpha power after the stimulus."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_memory

from erpbci.classifiers._solvers.svc import GaussianSvc
from erpbci.classifiers._solvers.tangent import TangentLogistic
from erpbci.classifiers._solvers.window_search import (
    WindowLogistic,
    baseline_scalings,
    window_accuracies,
)
from erpbci.classifiers.base import LogOddsClassifier
from erpbci.errors import NotComputable

MODELS: dict[str, Any] = {
    "logistic": WindowLogistic,
    "svc": GaussianSvc,
    "tangent_space": TangentLogistic,
}
"""Each model is made from z-scores of shape (epochs, channels, times) and their labels."""


class AlphaClassifier(LogOddsClassifier):
    """Classifies wavelet power in a response window, after z-scoring it by a baseline window.

    `X` is the output of `wavelet_power`. Each channel has one mean and one SD, taken over the
    baselines of all training epochs after clipping to the 5th and 95th percentiles.

    Parameters
    ----------
    model
        "logistic" is L2 logistic regression on the window's samples, and "svc" is a support vector
        machine with an RBF kernel on them. "tangent_space" is logistic regression in the tangent
        space of the window's covariance. All are class-balanced, with C = 1.
    rate_hz, start_ms
        The sampling rate, and the time of the first sample.
    baseline_start_ms, response_start_ms, window_ms
        The starts of the two windows, and the length of both.
    search
        The baseline starts and the response starts to try, in ms. The two starts above are replaced
        by the pair with which logistic regression has the best balanced accuracy in 5 contiguous
        inner folds.
    memory
        A folder or a `joblib.Memory`. Models that are given the same one, and the same data, do
        the search only once.
    scaling
        Each channel's (mean, 1 / SD), to be used in place of learning them. `frozen` sets this.

    Attributes
    ----------
    baseline_start_ms_, response_start_ms_, scaling_
        The values that were used.
    search_accuracies_
        The accuracies, of shape (baseline starts, response starts). It is None without a search.
    """

    def __init__(
        self,
        model: Literal["logistic", "svc", "tangent_space"] = "logistic",
        rate_hz: float = 150.0,
        start_ms: float = -1250.0,
        baseline_start_ms: float = -600.0,
        response_start_ms: float = 300.0,
        window_ms: float = 500.0,
        search: tuple[Sequence[float], Sequence[float]] | None = None,
        memory: Any = None,
        scaling: Sequence[Sequence[float]] | None = None,
    ) -> None:
        self.model = model
        self.rate_hz = rate_hz
        self.start_ms = start_ms
        self.baseline_start_ms = baseline_start_ms
        self.response_start_ms = response_start_ms
        self.window_ms = window_ms
        self.search = search
        self.memory = memory
        self.scaling = scaling

    def _fit(self, epochs: np.ndarray, is_target: np.ndarray) -> None:
        if self.model not in MODELS:
            raise ValueError(f"model must be logistic, svc or tangent_space, not {self.model!r}")
        self._choose_windows(epochs, is_target)
        if self.scaling is None:
            start = self._first_sample(self.baseline_start_ms_, epochs)
            (mean,), (gain,) = baseline_scalings(epochs, [start], self._window_samples())
            self.scaling_ = np.column_stack([mean, gain])
        else:
            self.scaling_ = np.reshape(self.scaling, (epochs.shape[1], 2))
        z_scores = self._z_scores(epochs)
        if not np.ptp(z_scores, axis=0).any():
            raise NotComputable("the power in the baseline or the response window never varies")
        self._classifier = MODELS[self.model](z_scores, is_target)

    def _score(self, epochs: np.ndarray) -> np.ndarray:
        return self._classifier.decision_function(self._z_scores(epochs))

    @available_if(lambda self: self.model != "svc")
    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Return the probabilities of both classes under equal priors. The SVC has none."""
        return super().predict_proba(X)

    def frozen(self) -> Self:
        """Return an unfitted copy whose windows and scaling are fixed at those of this fit."""
        self._require_fitted()
        return clone(self).set_params(
            baseline_start_ms=self.baseline_start_ms_,
            response_start_ms=self.response_start_ms_,
            search=None,
            scaling=self.scaling_.tolist(),
        )

    def _choose_windows(self, power: np.ndarray, is_target: np.ndarray) -> None:
        """Set the starts of both windows, by the search if there is one."""
        self.baseline_start_ms_ = self.baseline_start_ms
        self.response_start_ms_ = self.response_start_ms
        self.search_accuracies_ = None
        if self.search is None:
            return
        if not all(len(starts_ms) for starts_ms in self.search):
            raise ValueError("search needs at least one baseline start and one response start")
        baselines = [self._first_sample(start_ms, power) for start_ms in self.search[0]]
        responses = [self._first_sample(start_ms, power) for start_ms in self.search[1]]
        memory = str(self.memory) if isinstance(self.memory, Path) else self.memory
        search = check_memory(memory).cache(window_accuracies)
        accuracies = search(power, is_target, baselines, responses, self._window_samples())
        self.search_accuracies_ = accuracies
        # Rounding makes equal accuracies tie exactly, so that the first of them is chosen.
        row, column = divmod(int(accuracies.round(12).argmax()), accuracies.shape[1])
        self.baseline_start_ms_ = float(self.search[0][row])
        self.response_start_ms_ = float(self.search[1][column])

    def _window_samples(self) -> int:
        return max(1, round(self.window_ms * self.rate_hz / 1000))

    def _first_sample(self, window_start_ms: float, power: np.ndarray) -> int:
        """Return the sample nearest to the start of a window. A tie goes to the earlier sample."""
        first = int(np.ceil((window_start_ms - self.start_ms) * self.rate_hz / 1000 - 0.5 - 1e-6))
        if not 0 <= first <= power.shape[-1] - self._window_samples():
            end_ms = self.start_ms + power.shape[-1] * 1000 / self.rate_hz
            raise NotComputable(
                f"the window {window_start_ms:g} to {window_start_ms + self.window_ms:g} ms lies "
                f"outside the epoch, {self.start_ms:g} to {end_ms:g} ms"
            )
        return first

    def _z_scores(self, power: np.ndarray) -> np.ndarray:
        """Return the z-scored response window, of shape (epochs, channels, times)."""
        first = self._first_sample(self.response_start_ms_, power)
        mean, gain = self.scaling_.T[..., np.newaxis]
        return (power[..., first : first + self._window_samples()] - mean) * gain
