"""How far a calibration carries to another session."""

from __future__ import annotations

from functools import cache, partial
from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.evaluations.base import TRANSFER_GLOSSARY, Spells, transfer_layouts
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from pandas import DataFrame, Series

    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.evaluation.transfer import Training
    from erpbci.tables.collecting import Results


class AcrossSessions(Spells):
    """Holds out each session of a participant, and trains on the other labelled ones."""

    kind: Literal["across_sessions"]

    layouts: ClassVar = transfer_layouts("an unseen session", "test_session")
    glossary: ClassVar = TRANSFER_GLOSSARY | {"test_session": "The session held out."}

    def sentence(self, labels: Labels) -> str:
        return (
            "Each session was also tested by classifiers trained on the participant's others"
            f"{self.choosing()}"
        )

    def run(self, cv: CrossValidation, results: Results) -> None:
        from erpbci.evaluation.transfer import Transfer
        from erpbci.recordings.recording import STIMULI

        cells = [cv, *cv.others(condition=cv.cell.keys["condition"])]
        sessions = [
            events.loc[events["trial_type"].isin(STIMULI), "session"].dropna().unique()
            for events in (each.cell.events for each in cells)
        ]
        for name in cv.chosen(self):
            with results.at(classifier=name) as of_classifier:
                if sum(map(len, sessions)) < 2 or not len(sessions[0]):
                    raise NotComputable("there is only one session")
                for session in sessions[0]:
                    with of_classifier.at(test_session=session) as out:
                        training = cache(partial(_training, cells, name, session))
                        Transfer(cv, self, name, training, partial(_is_in, session)).add(out)


def _is_in(session: str, trials: DataFrame) -> Series:
    return trials["session"] == session


def _training(cells: list[CrossValidation], name: str, session: str) -> Training:
    import numpy as np

    from erpbci.evaluation.transfer import Training, labelled_detectors

    detectors = [
        each.subset(rows)
        for each in labelled_detectors(cells, name)
        if len(rows := np.flatnonzero(~_is_in(session, each.trials)))
    ]
    if not detectors:
        raise NotComputable("no other session has labelled epochs")
    return Training(detectors)
