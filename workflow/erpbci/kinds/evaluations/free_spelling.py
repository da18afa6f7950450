"""Decodes the text of runs that have no labels."""

from __future__ import annotations

from functools import cache, partial
from typing import TYPE_CHECKING, ClassVar, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.evaluations.base import SPELLER_GLOSSARY, SPELLER_VALUES, Spells
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.tables.collecting import Results


class FreeSpelling(Spells):
    """Decodes each unlabelled run to text. The classifier is trained on the participant's labelled
    runs of the same condition or, if there are none, on all of their labelled runs."""

    kind: Literal["free_spelling"]

    layouts: ClassVar = {
        "": Layout(
            "The text of each unlabelled run, from all repetitions.",
            "classifier recording",
            "decoded_text repetitions n_selections rule warnings",
        ),
        "_speller": Layout(
            "The text of each unlabelled run, by number of repetitions.",
            "classifier recording validation repetitions",
            SPELLER_VALUES,
            detail=True,
        ),
    }
    glossary: ClassVar = SPELLER_GLOSSARY

    def sentence(self, labels: Labels) -> str:
        return (
            "Runs without labels were decoded to text by classifiers trained on the participant's "
            f"labelled runs{self.choosing()}"
        )

    def run(self, cv: CrossValidation, results: Results) -> None:
        from erpbci.evaluation.cross_validation import HELD_OUT
        from erpbci.evaluation.transfer import Transfer, nearest_training
        from erpbci.preprocessing.unlabelled import decodable

        events = cv.cell.events
        if "symbols" not in events:
            return
        unlabelled = events[(events["trial_type"] == "unlabelled") & events["symbols"].notna()]
        if unlabelled.empty:
            return
        cells = [cv] if len(cv.cell.stimuli) else cv.other_cells()
        for name in self.classifier_names(cv):
            transfer = Transfer(cv, self, name, cache(partial(nearest_training, cv, cells, name)))
            for recording, shown in unlabelled.groupby("recording", sort=False):
                with results.at(classifier=name, recording=recording) as out:
                    stimuli = decodable(shown)
                    if stimuli.empty:
                        raise NotComputable(
                            "nothing says where its selections start: set "
                            "`events.selection_gap_s`, `repetitions` or `selection_start`"
                        )
                    rows = transfer.spell(stimuli)
                    out.add(**rows[-1])
                    for row in rows:
                        out.add("_speller", **row, validation=HELD_OUT)
