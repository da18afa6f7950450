"""Tests how well a calibration transfers to another condition or task."""

from __future__ import annotations

from functools import cache, partial
from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.evaluations.base import TRANSFER_GLOSSARY, Spells, transfer_layouts
from erpbci.problems import Problem
from erpbci.settings.base import Texts
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.transfer import Training
    from erpbci.tables.collecting import Results


class AcrossConditions(Spells):
    """Trains on one of a participant's conditions or tasks, and tests on each of the others."""

    kind: Literal["across_conditions"]
    train: Texts = []
    """The classifiers are trained on each of these conditions in turn. By default, they are all
    conditions that have labels."""

    layouts: ClassVar = transfer_layouts("an unseen condition", "train_condition")
    glossary: ClassVar = TRANSFER_GLOSSARY | {
        "train_condition": "The condition on which the classifier was trained."
    }

    def sentence(self, labels: Labels) -> str:
        trained = listed(labels[name] for name in self.train) or "each condition"
        return (
            f"Classifiers trained on {trained} were also tested on the participant's other "
            f"conditions, without training epochs that overlapped a test epoch{self.choosing()}"
        )

    def run(self, cv: CrossValidation, results: Results) -> None:
        from erpbci.evaluation.transfer import Transfer

        tested, others = cv.cell.keys["condition"], cv.other_cells()
        labelled = [other.cell.keys["condition"] for other in others if len(other.cell.stimuli)]
        conditions = [name for name in dict.fromkeys(self.train or labelled) if name != tested]
        for name in self.classifier_names(cv):
            if not conditions and not self.train:
                results.add(classifier=name, reason="no other condition has labels")
            for condition in conditions:
                with results.at(classifier=name, train_condition=condition) as out:
                    if condition not in labelled:
                        known = ", ".join(dict.fromkeys([tested, *labelled]))
                        problem = Problem(
                            "unknown_training_condition",
                            f"No labelled condition is called {condition}, so nothing was trained "
                            f"on it. The conditions are {known}.",
                            "Correct `train`.",
                            setting=f"evaluations.{results.name}.train",
                        )
                        out.warn(*cv.logged([problem]))
                        raise NotComputable(
                            f"no labelled condition is called {condition}; there is {known}"
                        )
                    training = cache(partial(_training, cv, others, name, condition))
                    Transfer(cv, self, name, training).add_rows(out)


def _training(
    cv: CrossValidation, others: list[CrossValidation], name: str, condition: str
) -> Training:
    """Return the training data from this participant's recordings of another `condition`."""
    from erpbci.evaluation.transfer import nearest_training

    cells = [other for other in others if other.cell.keys["condition"] == condition]
    return nearest_training(cv, cells, name)
