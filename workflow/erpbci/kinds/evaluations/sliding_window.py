"""Shows at which times after the stimulus targets can be detected."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.evaluations.base import Evaluation
from erpbci.settings.base import Milliseconds, Name, Window
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, span

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.tables.collecting import Results


class SlidingWindow(Evaluation):
    """Gives the held-out accuracy of shrinkage LDA on all channels' means in a sliding window."""

    kind: Literal["sliding_window"]
    epochs: Name
    """This names the set of `epochs` to classify."""
    window_ms: Window = (0, 600)
    """The window slides over this range."""
    length_ms: Milliseconds = Field(default=50, gt=0)
    """This is the length of the sliding window."""
    step_ms: float = Field(default=25, ge=1)
    """The window moves in steps of this size."""
    reject: bool = True
    """If true, epochs that the artefact rules flagged are left out."""

    layouts: ClassVar = {
        "": Layout("Accuracy over time.", "time_ms", "balanced_accuracy auc", detail=True)
    }

    def windows_needed(self) -> list[tuple[float, float]]:
        return [self.window_ms]

    def sentence(self, labels: Labels) -> str:
        return (
            f"The time course of held-out accuracy came from shrinkage LDA on all channels' "
            f"{self.length_ms:g} ms means, sliding over {span(self.window_ms)} in steps of "
            f"{self.step_ms:g} ms"
        )

    def run(self, cv: CrossValidation, results: Results) -> None:
        import numpy as np

        from erpbci.classifiers import ShrinkageLda
        from erpbci.evaluation.detectors import EstimatorDetector
        from erpbci.evaluation.features import window_means
        from erpbci.evaluation.folds import choose_unit, held_out_folds

        epochs = cv.cell.epochs(self.epochs, self.reject)
        unit = choose_unit(epochs.trials, cv.validation.keep_together)
        folds = held_out_folds(epochs.trials, cv.validation.folds, unit)
        first_ms, end_ms = self.window_ms
        starts = np.arange(first_ms, end_ms - self.length_ms + 1e-6, self.step_ms)
        if not len(starts):
            raise NotComputable("length_ms is longer than window_ms")
        means = window_means(epochs, [(start, start + self.length_ms) for start in starts])
        all_windows = EstimatorDetector(
            epochs.trials, epochs.is_target, means, epochs.channels, ShrinkageLda()
        )
        folds = all_windows.without_disagreeing_sessions(folds, unit)
        for position, start in enumerate(starts):
            detector = replace(all_windows, features=means[..., [position]])
            results.add(
                time_ms=start + self.length_ms / 2, **detector.cross_validate(folds).summary()
            )
