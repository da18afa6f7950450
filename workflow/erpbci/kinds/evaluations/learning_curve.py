"""How much calibration is enough."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.evaluations.base import OfClassifiers, Probability
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.tables.collecting import Results


class LearningCurve(OfClassifiers):
    """Held-out AUC by the amount of calibration, taken from the start of each training fold."""

    kind: Literal["learning_curve"]
    fractions: list[Probability] = Field(default=[0.1, 0.2, 0.35, 0.5, 0.75], max_length=100)
    """Parts of the training fold to try, besides the whole."""
    enough: Probability = 0.95
    """Calibration is enough once the AUC keeps this part of its final lead over chance."""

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
        "enough_stimuli": "Fewest training stimuli that were enough.",
        "enough_min": "Least calibration time that was enough.",
        "levelled_off": "Whether less than the whole training fold was enough.",
        "fraction": "Part of the training fold that was used.",
        "calibration_min": "Recording time that the training stimuli span.",
    }

    def sentence(self, labels: Labels) -> str:
        parts = listed(f"{100 * fraction:g}" for fraction in sorted({*self.fractions, 1.0}))
        return (
            f"Classifiers were refitted on the first {parts} % of each training fold; calibration "
            f"was enough from where the held-out AUC kept {100 * self.enough:g} % of its final "
            "lead over chance"
        )

    def run(self, cv: CrossValidation, results: Results) -> None:
        import numpy as np

        from erpbci.evaluation.folds import Fold

        for name in cv.chosen(self):
            with results.at(classifier=name) as out:
                detector, full = cv.detector(name), cv.held_out(name)
                onsets = detector.trials.groupby("recording")["onset"]
                minutes_each = (onsets.max() - onsets.min()).sum() / 60 / len(detector.trials)
                points = []
                for fraction in sorted({*self.fractions, 1.0}):
                    folds = [
                        Fold(f.train[: round(fraction * len(f.train))], f.test) for f in full.folds
                    ]
                    n_stimuli = round(np.mean([len(fold.train) for fold in folds]))
                    size = {"n_stimuli": n_stimuli, "calibration_min": n_stimuli * minutes_each}
                    try:
                        area = (full if fraction == 1 else detector.cross_validate(folds)).auc()
                    except NotComputable as reason:
                        out.add("_points", fraction=fraction, **size, reason=str(reason))
                        continue
                    out.add("_points", fraction=fraction, **size, auc=area)
                    points.append((n_stimuli, area))
                final = full.auc()
                if final <= 0.5:
                    raise NotComputable("the whole calibration does no better than chance")
                good = [area - 0.5 >= self.enough * (final - 0.5) for _, area in points]
                enough = next(n for i, (n, _) in enumerate(points) if all(good[i:]))
                out.add(
                    auc=final,
                    enough_stimuli=enough,
                    enough_min=enough * minutes_each,
                    levelled_off=enough < points[-1][0],
                )
