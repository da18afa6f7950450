"""How far a calibration carries to another person."""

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
    from erpbci.evaluation.cross_validation import Cohort, CrossValidation
    from erpbci.evaluation.detectors import Detector, EstimatorDetector
    from erpbci.evaluation.transfer import Training
    from erpbci.tables.collecting import Results

MIN_SHARE = 30
"""Epochs that a participant lends at least; in a large cohort, not everyone is needed."""


class Loan(NamedTuple):
    """What one participant lends to the others."""

    who: str
    share: EstimatorDetector
    stretches: list[EstimatorDetector]
    """As many consecutive epochs, if spelling has to learn how scores behave."""


class AcrossParticipants(Spells):
    """Holds out each participant, and trains on the others, over the channels that all have."""

    kind: Literal["across_participants"]
    max_training_epochs: int = Field(default=5000, ge=100, le=1_000_000)
    """Each participant lends an equal, seeded share of this, which bounds time and memory."""

    layouts: ClassVar = transfer_layouts("an unseen participant")
    glossary: ClassVar = TRANSFER_GLOSSARY

    def stage(self) -> Stage:
        return "transfer"

    def sentence(self, labels: Labels) -> str:
        return (
            "Each participant was also tested by classifiers trained on other participants, on the "
            f"channels that all of them had; of about {self.max_training_epochs:,} training epochs "
            f"in all, each lent an equal, random share, or all that they had{self.choosing()}"
        )

    def run(self, cv: Cohort, results: Results) -> None:
        """Goes through the cohort twice, so that only one participant's epochs are held whole."""
        from erpbci.evaluation.transfer import Transfer

        size = max(MIN_SHARE, self.max_training_epochs // max(1, cv.n_participants - 1))
        lent: dict[tuple[str, str], list[Loan]] = defaultdict(list)
        for own in cv:
            for name in own.chosen(self):
                loans = lent[own.cell.keys["condition"], name]
                if (len(loans) - 1) * size < self.max_training_epochs:
                    with suppress(NotComputable):  # the second pass gives the reason
                        loans.append(self._loan(own, name, size, f"lender {len(loans)}"))
        for own in cv:
            keys = own.cell.keys
            for name in own.chosen(self):
                with results.at(**keys, classifier=name) as out:
                    others = [
                        each
                        for each in lent[keys["condition"], name]
                        if each.who != keys["subject"]
                    ]
                    Transfer(own, self, name, partial(_training, own, name, others)).add(out)

    def _loan(self, cv: CrossValidation, name: str, size: int, lender: str) -> Loan:
        import numpy as np
        import pandas as pd

        from erpbci.evaluation.spelling.procedure import wants_sequence

        detector = cv.estimator_detector(name)
        rows = np.sort(cv.rng("share").permutation(len(detector.trials))[:size])
        # For a classifier's inner folds, each participant is a unit, and no two epochs overlap.
        share = detector.subset(rows)
        share.trials = pd.DataFrame(
            {"recording": lender, "selection": 1, "is_target": share.is_target}
        ).assign(start_s=rows, end_s=rows)
        stretches = []
        if self.language_model or wants_sequence(cv, self, name, cv.cell.stimuli):
            stretch = detector.subset(np.arange(len(rows)))
            own = stretch.trials.drop(columns="session", errors="ignore")
            stretch.trials = own.assign(recording=f"{lender} " + own["recording"].astype(str))
            stretches.append(stretch)
        return Loan(cv.cell.keys["subject"], share, stretches)


def _training(cv: CrossValidation, name: str, loans: list[Loan]) -> Training:
    from erpbci.evaluation.transfer import Training

    if len(cv.cell.stimuli):
        times = cv.estimator_detector(name).features.shape[2]
        loans = [each for each in loans if each.share.features.shape[2] == times]
    if not loans:
        raise NotComputable("no other participant has such epochs")
    stretches: list[Detector] = [stretch for each in loans for stretch in each.stretches]
    return Training([each.share for each in loans], stretches)
