"""Tests how well a calibration transfers to another session."""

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
    """Tests on each session after training on the participant's other labelled sessions."""

    kind: Literal["across_sessions"]

    layouts: ClassVar = transfer_layouts("an unseen session", "test_session")
    glossary: ClassVar = TRANSFER_GLOSSARY | {
        "test_session": "The session on which the classifier was tested."
    }

    def sentence(self, labels: Labels) -> str:
        return (
            "Each session was also tested by classifiers trained on the participant's other "
            f"sessions{self.choosing()}"
        )

    def run(self, cv: CrossValidation, results: Results) -> None:
        from erpbci.evaluation.transfer import Transfer

        cells = [cv, *cv.other_cells(condition=cv.cell.keys["condition"])]
        tested_sessions = _sessions(cv)
        n_sessions = sum(len(_sessions(cell)) for cell in cells)
        for name in self.classifier_names(cv):
            with results.at(classifier=name) as of_classifier:
                if n_sessions < 2 or not tested_sessions:
                    raise NotComputable("there is only one session")
                for session in tested_sessions:
                    with of_classifier.at(test_session=session) as out:
                        training = cache(partial(_training, cells, name, session))
                        Transfer(cv, self, name, training, partial(_is_in, session)).add_rows(out)


def _sessions(cv: CrossValidation) -> list[str]:
    """Return the sessions in which a cell has stimuli, with or without labels."""
    from erpbci.recordings.recording import STIMULI

    events = cv.cell.events
    return list(events.loc[events["trial_type"].isin(STIMULI), "session"].dropna().unique())


def _is_in(session: str, trials: DataFrame) -> Series:
    """Return a mask of the trials that belong to a session."""
    return trials["session"] == session


def _training(cells: list[CrossValidation], name: str, session: str) -> Training:
    """Return the labelled epochs of all sessions but this one."""
    import numpy as np

    from erpbci.evaluation.transfer import Training, labelled_detectors

    detectors = []
    for detector in labelled_detectors(cells, name):
        rows = np.flatnonzero(~_is_in(session, detector.trials))
        if len(rows):
            detectors.append(detector.subset(rows))
    if not detectors:
        raise NotComputable("no other session has labelled epochs")
    return Training(detectors)
