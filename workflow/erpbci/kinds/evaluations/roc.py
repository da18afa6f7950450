"""Gives the receiver operating characteristic (ROC) curves of the classifiers."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.kinds.evaluations.base import OfClassifiers
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.tables.collecting import Results

ROC_POINTS = 41


class Roc(OfClassifiers):
    """Gives the ROC curve of every test fold."""

    kind: Literal["roc"]

    layouts: ClassVar = {
        "": Layout(
            "ROC curves.",
            "classifier validation fold false_positive_rate",
            "true_positive_rate",
            detail=True,
        )
    }
    glossary: ClassVar = {
        "false_positive_rate": "The share of the non-targets that were taken for targets.",
        "true_positive_rate": "The share of the targets that were detected.",
    }

    def sentence(self, labels: Labels) -> str:
        return f"Each test fold's ROC curve was interpolated at {ROC_POINTS} false positive rates"

    def run(self, cv: CrossValidation, results: Results) -> None:
        import numpy as np
        from sklearn.metrics import roc_curve

        grid = np.linspace(0, 1, ROC_POINTS)
        for name in self.classifier_names(cv):
            for validation in cv.validations(name):
                with results.at(classifier=name, validation=validation) as out:
                    for number, scores, labels in cv.scores(name, validation).two_class_folds():
                        false_positives, true_positives, _ = roc_curve(labels, scores)
                        rates = np.interp(grid, false_positives, true_positives)
                        out.add(fold=number + 1, false_positive_rate=grid, true_positive_rate=rates)
