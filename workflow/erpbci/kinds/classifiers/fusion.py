"""A classifier that combines several others."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from pydantic import Field

from erpbci.kinds.base import Reference
from erpbci.kinds.classifiers.base import Classifier
from erpbci.settings.base import Name
from erpbci.settings.cross_validation import PublishedFolds
from erpbci.settings.wording import Labels, quoted

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.detectors import Detector
    from erpbci.kinds.base import StudyParts


class Fusion(Classifier):
    """Combines other classifiers' scores by logistic regression, learnt in the training fold."""

    kind: Literal["fusion"]
    members: list[Name] = Field(min_length=2, max_length=100)
    """These are the names of the classifiers to combine."""
    as_published: bool | PublishedFolds = False
    """This says whether the study's `as_published` validation is run for this classifier too. It
    can also give other folds for that validation."""

    def references(self, study: StudyParts) -> Iterator[Reference]:
        allowed = [name for name, other in study.classifiers.items() if other.epochs_used()]
        for member in self.members:
            yield Reference("members", member, allowed, "classifier of epochs")

    def members_used(self) -> list[str]:
        return self.members

    def detector(self, cv: CrossValidation, reject: bool, seed: int) -> Detector:
        from erpbci.evaluation.fusion import fuse

        return fuse([cv.estimator_detector(member, reject) for member in self.members])

    def sentence(self, labels: Labels) -> str:
        members = quoted(labels[member] for member in self.members)
        return f"class-balanced logistic regression on the out-of-fold scores of {members}"
