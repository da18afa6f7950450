"""How far a calibration carries to another condition or task."""

from __future__ import annotations

from functools import cache, partial
from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.evaluations.base import TRANSFER_GLOSSARY, Spells, transfer_layouts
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
    """The conditions to train on, each in turn; by default, all that have labels."""

    layouts: ClassVar = transfer_layouts("an unseen condition", "train_condition")
    glossary: ClassVar = TRANSFER_GLOSSARY | {"train_condition": "The condition trained on."}

    def sentence(self, labels: Labels) -> str:
        trained = listed(labels[each] for each in self.train) or "each condition"
        return (
            f"Classifiers trained on {trained} were also tested on the participant's other "
            f"conditions, without training epochs that overlapped a test epoch{self.choosing()}"
        )

    def run(self, cv: CrossValidation, results: Results) -> None:
        from erpbci.evaluation.transfer import Transfer

        own, others = cv.cell.keys["condition"], cv.others()
        labelled = [each.cell.keys["condition"] for each in others if len(each.cell.stimuli)]
        conditions = [each for each in dict.fromkeys(self.train or labelled) if each != own]
        for name in cv.chosen(self):
            if not conditions and not self.train:
                results.add(classifier=name, reason="no other condition has labels")
            for condition in conditions:
                with results.at(classifier=name, train_condition=condition) as out:
                    if condition not in labelled:
                        there = ", ".join(dict.fromkeys([own, *labelled]))
                        reason = f"no labelled condition is called {condition}; there is {there}"
                        raise NotComputable(cv.warn([reason]))
                    training = cache(partial(_training, cv, others, name, condition))
                    Transfer(cv, self, name, training).add(out)


def _training(
    cv: CrossValidation, others: list[CrossValidation], name: str, condition: str
) -> Training:
    from erpbci.evaluation.transfer import nearest_training

    cells = [each for each in others if each.cell.keys["condition"] == condition]
    return nearest_training(cv, cells, name)
