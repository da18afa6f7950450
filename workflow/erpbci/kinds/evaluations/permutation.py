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
    """Tests the held-out AUC against chance, refitting every fold to other inquiries' labels."""

    kind: Literal["permutation"]
    permutations: int = Field(default=199, ge=19, le=10_000)
    """Each costs one cross-validation."""

    layouts: ClassVar = {
        "": Layout("Permutation tests against chance.", "classifier", "auc null_auc p")
    }
    glossary: ClassVar = {"null_auc": "Mean AUC under permuted labels."}

    def sentence(self, labels: Labels) -> str:
        return (
            f"Held-out AUCs were tested against {self.permutations} relabellings, in which "
            "inquiries of equal length swapped their patterns of labels (or, failing those, long "
            "trains rotated theirs) and every fold was refitted"
        )

    def run(self, cv: CrossValidation, results: Results) -> None:
        from erpbci.evaluation.folds import choose_unit, held_out_folds
        from erpbci.evaluation.permutation import choose_relabelling, permuted_aucs, upper_tail

        for name in cv.chosen(self):
            with results.at(classifier=name) as out:
                detector, area = cv.detector(name), cv.held_out(name).auc()
                stimuli, rows = _shown(cv.cell.stimuli, detector.trials)
                relabelling = choose_relabelling(stimuli)
                unit = choose_unit(detector.trials, cv.validation.keep_together)
                folds = held_out_folds(detector.trials, cv.validation.folds, unit)
                rng = cv.rng(name, "permutation")
                labels = (relabelling.draw(rng)[rows] for _ in range(self.permutations))
                null = permuted_aucs(detector, folds, unit, labels)
                out.add(auc=area, null_auc=null.mean(), p=upper_tail(area, null))


def _shown(stimuli: pd.DataFrame, trials: pd.DataFrame) -> tuple[pd.DataFrame, Rows]:
    """The stimuli to relabel, and each epoch's row there. A rejected one keeps its position."""
    import numpy as np
    import pandas as pd

    rows = pd.Index(stimuli["trial"]).get_indexer(trials["trial"])
    if trials["trial"].is_unique and (rows >= 0).all():
        return stimuli.assign(is_target=stimuli["trial_type"] == "target"), rows
    return trials, np.arange(len(trials))  # epochs that are averages of several stimuli
