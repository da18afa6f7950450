"""Finds how much calibration a classifier needs."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.evaluations.base import OfClassifiers, Probability
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.detectors import Detector
    from erpbci.evaluation.scoring import Scores
    from erpbci.tables.collecting import Results


class LearningCurve(OfClassifiers):
    """Gives the held-out AUC after training on only the first part of each training fold."""

    kind: Literal["learning_curve"]
    fractions: list[Probability] = Field(default=[0.1, 0.2, 0.35, 0.5, 0.75], max_length=100)
    """These shares of the training fold are tried, as well as the whole fold."""
    enough: Probability = 0.95
    """Calibration is long enough once AUC − 0.5 reaches this share of its value with the whole
    training fold."""

    layouts: ClassVar = {
        "": Layout(
            "How much calibration is enough.",
            "classifier",
            "auc enough_stimuli enough_min levelled_off",
        ),
        "_points": Layout(
            "AUC by amount of calibration.",
            "classifier fraction",
            "n_stimuli calibration_min auc",
            detail=True,
        ),
    }
    glossary: ClassVar = {
        "enough_stimuli": "The fewest training stimuli that were enough.",
        "enough_min": "The least calibration time that was enough.",
        "levelled_off": "Whether less than the whole training fold was enough.",
        "fraction": "The share of the training fold that was used.",
        "calibration_min": "The recording time that the training stimuli span.",
    }

    def sentence(self, labels: Labels) -> str:
        parts = listed(f"{100 * fraction:g}" for fraction in sorted({*self.fractions, 1.0}))
        return (
            f"Classifiers were refitted on the first {parts} % of each training fold; calibration "
            f"was enough from where the held-out AUC kept {100 * self.enough:g} % of its final "
            "lead over chance, if that lead was significant"
        )

    def run(self, cv: CrossValidation, results: Results) -> None:
        from erpbci.evaluation.auc_interval import auc_interval

        for name in self.classifier_names(cv):
            with results.at(classifier=name) as out:
                detector, full = cv.detector(name), cv.held_out(name)
                onsets = detector.trials.groupby("recording")["onset"]
                stimulus_min = (onsets.max() - onsets.min()).sum() / 60 / len(detector.trials)
                curve = self._add_points(detector, full, stimulus_min, out)
                out.note(auc=full.auc())
                if auc_interval(full)[0] <= 0.5:
                    raise NotComputable(
                        "the whole calibration does no better than chance, by its 95 % interval"
                    )
                n_enough = self._fewest_stimuli_needed(curve)
                out.add(
                    enough_stimuli=n_enough,
                    enough_min=n_enough * stimulus_min,
                    levelled_off=n_enough < curve[-1][0],
                )

    def _add_points(
        self, detector: Detector, full: Scores, stimulus_min: float, out: Results
    ) -> list[tuple[int, float]]:
        """Add a row to the table `_points` for each fraction of the training data.

        Return the pairs (number of stimuli, AUC), without the fractions that gave no AUC.
        """
        import numpy as np

        from erpbci.evaluation.folds import Fold

        curve = []
        for fraction in sorted({*self.fractions, 1.0}):
            folds = [
                Fold(fold.train[: round(fraction * len(fold.train))], fold.test)
                for fold in full.folds
            ]
            n_stimuli = round(np.mean([len(fold.train) for fold in folds]))
            size = {"n_stimuli": n_stimuli, "calibration_min": n_stimuli * stimulus_min}
            try:
                auc = (full if fraction == 1 else detector.cross_validate(folds)).auc()
            except NotComputable as reason:
                out.add("_points", fraction=fraction, **size, reason=str(reason))
            else:
                out.add("_points", fraction=fraction, **size, auc=auc)
                curve.append((n_stimuli, auc))
        return curve

    def _fewest_stimuli_needed(self, curve: list[tuple[int, float]]) -> int:
        """Return the fewest stimuli at which the AUC is `enough`, and stays so with more."""
        fewest, final_auc = curve[-1]
        for n_stimuli, auc in reversed(curve):
            if auc - 0.5 < self.enough * (final_auc - 0.5):
                break
            fewest = n_stimuli
        return fewest
