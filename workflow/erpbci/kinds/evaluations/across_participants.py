"""Tests how well a calibration transfers to another person."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.base import Stage
from erpbci.kinds.evaluations.base import TRANSFER_GLOSSARY, Spells, transfer_layouts
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import AllCells, CrossValidation
    from erpbci.evaluation.detectors import Detector, EstimatorDetector
    from erpbci.evaluation.transfer import Training
    from erpbci.tables.collecting import Results

MIN_SAMPLE_EPOCHS = 30
"""A participant who is used contributes at least this many epochs. In a large study, the limit on
training epochs is therefore reached without using everyone."""


class Contribution(NamedTuple):
    """The epochs that one participant contributes to the training data of the others."""

    subject: str
    sample: EstimatorDetector
    """A random sample of their epochs."""
    consecutive: EstimatorDetector | None
    """The same number of consecutive epochs, if spelling must learn how successive scores
    relate."""


class AcrossParticipants(Spells):
    """Tests on each participant after training on the others, with the channels that all have."""

    kind: Literal["across_participants"]
    max_training_epochs: int = Field(default=5000, ge=100, le=1_000_000)
    """About this many epochs are used for training, which limits time and memory. Each participant
    contributes an equal, random share."""

    layouts: ClassVar = transfer_layouts("an unseen participant")
    glossary: ClassVar = TRANSFER_GLOSSARY

    def stage(self) -> Stage:
        return "transfer"

    def sentence(self, labels: Labels) -> str:
        return (
            "Each participant was also tested by classifiers trained on other participants, on the "
            f"channels that all of them had. Of about {self.max_training_epochs:,} training epochs "
            "in all, each contributed an equal, random share, or all that they had"
            f"{self.choosing()}"
        )

    def run(self, cv: AllCells, results: Results) -> None:
        """Read the study twice, so that only one participant's epochs are fully in memory."""
        from erpbci.evaluation.transfer import Transfer

        contributions = self._collect_contributions(cv)
        for tested in cv:
            keys = tested.cell.keys
            for name in self.classifier_names(tested):
                with results.at(**keys, classifier=name) as out:
                    available = contributions[keys["condition"], name]
                    others = [other for other in available if other.subject != keys["subject"]]
                    training = partial(_training, tested, name, others)
                    Transfer(tested, self, name, training).add_rows(out)

    def _collect_contributions(self, cells: AllCells) -> dict[tuple[str, str], list[Contribution]]:
        """Return the participants' contributions, by condition and classifier."""
        n_others = max(1, cells.n_participants - 1)
        size = max(MIN_SAMPLE_EPOCHS, self.max_training_epochs // n_others)
        contributions: dict[tuple[str, str], list[Contribution]] = defaultdict(list)
        for cv in cells:
            for name in self.classifier_names(cv):
                so_far = contributions[cv.cell.keys["condition"], name]
                # One of the contributions may be that of the participant who is tested.
                if (len(so_far) - 1) * size < self.max_training_epochs:
                    with suppress(NotComputable):  # The second pass reports the reason.
                        so_far.append(
                            self._contribution(cv, name, size, f"contributor {len(so_far)}")
                        )
        return contributions

    def _contribution(self, cv: CrossValidation, name: str, size: int, label: str) -> Contribution:
        """Return `size` random epochs of one participant and condition, for others to train on.

        `label` goes into the recordings' names, to keep them apart from other participants'
        recordings.
        """
        import numpy as np
        import pandas as pd

        from erpbci.evaluation.spelling.procedure import wants_sequence

        detector = cv.estimator_detector(name)
        rows = np.sort(cv.rng("share").permutation(len(detector.trials))[:size])
        sample = detector.subset(rows)
        # For a classifier's inner folds, each participant is one unit, and no two epochs overlap.
        sample.trials = pd.DataFrame(
            {"recording": label, "selection": 1, "is_target": sample.is_target}
        ).assign(start_s=rows, end_s=rows)
        consecutive = None
        if self.language_model or wants_sequence(cv, self, name, cv.cell.stimuli):
            consecutive = detector.subset(np.arange(len(rows)))
            trials = consecutive.trials.drop(columns="session", errors="ignore")
            recordings = f"{label} " + trials["recording"].astype(str)
            consecutive.trials = trials.assign(recording=recordings)
        return Contribution(cv.cell.keys["subject"], sample, consecutive)


def _training(cv: CrossValidation, name: str, others: list[Contribution]) -> Training:
    """Return the training data from the other participants whose epochs have the same length."""
    from erpbci.evaluation.transfer import Training

    if len(cv.cell.stimuli):
        n_times = cv.estimator_detector(name).features.shape[2]
        others = [other for other in others if other.sample.features.shape[2] == n_times]
    if not others:
        raise NotComputable("no other participant has such epochs")
    consecutive: list[Detector] = [other.consecutive for other in others if other.consecutive]
    return Training([other.sample for other in others], consecutive)
