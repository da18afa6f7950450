"""The base of the kinds in kinds/classifiers, and how they are cross-validated."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

from pydantic import Field

from erpbci.settings.analysis import Layout, Reported
from erpbci.settings.base import Settings
from erpbci.settings.kinds import ByKind, Kind

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.detectors import Detector


class PublishedFolds(Settings):
    """A paper's own folds: over single epochs, however they overlap. The windows and scaling of
    `alpha_power` are chosen on all of the data; all else is learnt within each fold."""

    folds: int = Field(default=10, ge=2, le=1000)
    """Number of folds."""
    shuffle: bool = True
    """Stratified random folds; otherwise, contiguous ones."""
    stratified: bool = False
    """Without `shuffle`: cut each class into contiguous parts, as scikit-learn does for `cv=10`."""
    repeats: int = Field(default=1, ge=1, le=100)
    """Number of shuffles."""
    seed: int | None = Field(default=None, ge=0, lt=2**32)
    """The paper's own `random_state`, for these folds and a pipeline's inner ones. By default,
    each participant has another shuffle."""

    def wording(self) -> str:
        """For Methods."""
        if self.shuffle:
            repeats = f", {self.repeats} times" if self.repeats > 1 else ""
            seed = f" (seed {self.seed})" if self.seed is not None else ""
            return f"{self.folds} stratified, shuffled folds of epochs{seed}{repeats}"
        order = "stratified, unshuffled" if self.stratified else "contiguous"
        return f"{self.folds} {order} folds of epochs"


class Validation(Settings):
    """`held_out` always runs; `as_published` runs beside it if given."""

    folds: int = Field(default=5, ge=2, le=1000)
    """Number of held-out folds in a session; fewer if there are fewer units to hold out."""
    keep_together: Literal["auto", "selection", "sequence", "recording", "block"] = "auto"
    """The unit held out whole. auto takes selection, sequence or block: the first that gives folds
    of like size. block means contiguous stretches of time, wherever files end."""
    bootstrap: int = Field(default=1000, ge=0, le=1_000_000)
    """0 leaves out the held-out AUC's 95 % interval. It is a formula, so other values are alike."""
    as_published: PublishedFolds | None = None
    """The paper's folds."""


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
