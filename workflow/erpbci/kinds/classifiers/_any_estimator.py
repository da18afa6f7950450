"""The base class of classifiers whose estimator comes from a pipeline's steps or from a plugin."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from erpbci.kinds.classifiers._waveforms import OnWaveforms

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.pipelines import PipelineDetector


class WaveformClassifier(OnWaveforms):
    """A scikit-learn classifier of waveforms, whose threshold is learnt in the training fold."""

    def grid(self) -> dict[str, list[Any]]:
        """Return the estimator's parameters to search in each training fold, with their values."""
        return {}

    def detector(self, cv: CrossValidation, reject: bool, seed: int) -> PipelineDetector:
        from erpbci.evaluation.pipelines import PipelineDetector

        detector = super().detector(cv, reject, seed)
        # A paper's own seed also shuffles the inner folds, as it does in MOABB.
        folds = cv.validation.as_published if self.as_published is True else self.as_published
        if folds and folds.seed is not None:
            seed = folds.seed
        return PipelineDetector(
            **vars(detector), grid=self.grid(), unit=cv.validation.keep_together, seed=seed
        )
