"""A permutation test of the held-out AUC."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.kinds.evaluations.base import OfClassifiers
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    import pandas as pd

    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.folds import Rows
    from erpbci.tables.collecting import Results


class Permutation(OfClassifiers):
    """Tests the held-out AUC against chance. In each permutation, the inquiries exchange their
    labels and every fold is fitted again."""

    kind: Literal["permutation"]
    permutations: int = Field(default=199, ge=19, le=10_000)
    """This is the number of permutations. Each one costs a whole cross-validation."""

    layouts: ClassVar = {
        "": Layout("Permutation tests against chance.", "classifier", "auc null_auc p")
    }
    glossary: ClassVar = {"null_auc": "Mean AUC under permuted labels."}

    def sentence(self, labels: Labels) -> str:
        return (
            f"Held-out AUCs were tested against {self.permutations} relabellings, in which "
            "inquiries of equal length swapped their patterns of labels and every fold was "
            "refitted. Without enough such inquiries, long trains of stimuli rotated their labels"
        )

    def run(self, cv: CrossValidation, results: Results) -> None:
        from erpbci.evaluation.folds import choose_unit, held_out_folds
        from erpbci.evaluation.permutation import choose_relabelling, permuted_aucs, upper_tail

        for name in self.classifier_names(cv):
            with results.at(classifier=name) as out:
                detector, auc = cv.detector(name), cv.held_out(name).auc()
                stimuli, rows = _stimuli_to_relabel(cv.cell.stimuli, detector.trials)
                relabelling = choose_relabelling(stimuli)
                unit = choose_unit(detector.trials, cv.validation.keep_together)
                folds = held_out_folds(detector.trials, cv.validation.folds, unit)
                rng = cv.rng(name, "permutation")
                labels = (relabelling.draw(rng)[rows] for _ in range(self.permutations))
                null = permuted_aucs(detector, folds, unit, labels)
                out.add(auc=auc, null_auc=null.mean(), p=upper_tail(auc, null))


def _stimuli_to_relabel(stimuli: pd.DataFrame, trials: pd.DataFrame) -> tuple[pd.DataFrame, Rows]:
    """Return the stimuli to relabel, and the row of each epoch among them.

    A stimulus whose epoch was rejected is included, so that the others keep their positions.
    """
    import numpy as np
    import pandas as pd

    rows = pd.Index(stimuli["trial"]).get_indexer(trials["trial"])
    if trials["trial"].is_unique and (rows >= 0).all():
        return stimuli.assign(is_target=stimuli["trial_type"] == "target"), rows
    return trials, np.arange(len(trials))  # Each epoch is an average of several stimuli.
