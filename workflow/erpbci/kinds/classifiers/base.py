"""The base class of the classifiers, and the two tables that all classifiers write."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, ClassVar, Self

from erpbci.kinds.base import Kind, Reported
from erpbci.kinds.registry import ByKind
from erpbci.settings.cross_validation import PublishedFolds
from erpbci.settings.effect import Effect
from erpbci.settings.layout import Layout

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.detectors import Detector


class Classifier(Reported, Kind):
    """A kind that gives each epoch a score, which is higher for targets.

    Its `sentence` completes “The classifier was”, as in “a random forest of 100 trees”.
    """

    reject: bool = False
    """If true, epochs that the artefact rules flagged are left out."""
    as_published: bool | PublishedFolds = True
    """This says whether the study's `as_published` validation is run for this classifier too. It
    can also give other folds for that validation."""
    save: bool = False
    """If true, the classifier is also trained on all epochs of each participant and condition,
    and saved in the study's folder `models`."""

    part: ClassVar = "classifiers"
    can_be_saved: ClassVar[bool] = False
    """Whether its fitted estimator is one that `models/estimators.py` can store."""

    @abstractmethod
    def detector(self, cv: CrossValidation, reject: bool, seed: int) -> Detector:
        """Return the classifier applied to one cell's epochs, ready to be fitted in each fold.

        All folds share the detector's features, so a feature must depend on one epoch only.
        """

    def details(self) -> list[str]:
        """Return phrases for the Methods that say which features of the epochs it is given."""
        return []

    def members_used(self) -> list[str]:
        """Return the names of the study's other classifiers whose scores it combines."""
        return []

    def spells_by_sequence(self) -> bool:
        """Return whether a speller with `rule: auto` may use the sequence rule on its scores."""
        return False

    def reads_signal(self) -> bool:
        """Return whether the scores depend on the EEG. If not, the Methods describe no input."""
        return True

    def taken_from_all_data(self) -> list[str]:
        """Return the names of what is estimated from all data, test folds included.

        An example is "the IAF". The Methods name these as exceptions to the held-out validation.
        """
        return []

    def published_folds_caveat(self) -> str:
        """Return a sentence on what the classifier learns from test data in a paper's own folds."""
        return ""

    def packages_used(self) -> list[str]:
        return ["scikit-learn"]

    def why_no_interval(self) -> str | None:
        """Return why this classifier's AUC gets no 95 % interval, or None if it gets one."""
        return None

    def tunes_windows(self) -> bool:
        """Return whether an `alpha` measure can take its time windows from this classifier."""
        return False

    def unsaved(self) -> Self:
        """Return the settings without `save`, for the jobs whose results do not depend on it."""
        return self.model_copy(update={"save": False})


AnyClassifier = Annotated[Classifier, ByKind(Classifier)]


AUC = Effect(
    "AUC", "classification", "auc", "auc_low", "auc_high", {"validation": "held_out"}, null=0.5
)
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
