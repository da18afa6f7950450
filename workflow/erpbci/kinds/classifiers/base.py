"""The base of the kinds in kinds/classifiers, and how they are cross-validated."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, ClassVar

from erpbci.kinds.base import Kind, Reported
from erpbci.kinds.registry import ByKind
from erpbci.settings.cross_validation import PublishedFolds
from erpbci.settings.layout import Layout

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.detectors import Detector


class Classifier(Reported, Kind):
    """Anything that scores epochs. Its `sentence` completes “Targets were detected by”."""

    reject: bool = False
    """Leave out the epochs that the artefact rules flagged."""
    as_published: bool | PublishedFolds = True
    """Whether to run the study's `as_published` validation too, or other folds for it."""

    part: ClassVar = "classifiers"

    @abstractmethod
    def detector(self, cv: CrossValidation, reject: bool, seed: int) -> Detector:
        """Put to one cell's epochs. All folds share its features: each is of one epoch alone."""

    def details(self) -> list[str]:
        """For Methods, after its sentence: what it is given."""
        return []

    def spells_by_sequence(self) -> bool:
        """Whether a speller's `rule: auto` may go by the sequence of its scores."""
        return False

    def why_no_interval(self) -> str | None:
        """If the AUC's interval is known not to cover as it should for this classifier."""
        return None

    def tunes_windows(self) -> bool:
        """Whether an `alpha` measure can take its windows from it."""
        return False


AnyClassifier = Annotated[Classifier, ByKind(Classifier)]


CLASSIFIER_TABLES = {
    "classification": Layout(
        "Cross-validated target detection.",
        "classifier validation",
        "auc auc_low auc_high balanced_accuracy accuracy n_target n_nontarget n_folds held_out "
        "channels warnings",
    ),
    "scores": Layout(
        "Each trial's held-out score.",
        "classifier trial",
        "fold score",
        open_ended=True,
        detail=True,
    ),
}
