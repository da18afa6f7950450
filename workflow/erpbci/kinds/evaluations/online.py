"""Finds how well a running system would have worked, by the length of its calibration."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator

from erpbci.evaluation.online.settings import MAX_OTHERS, OTHERS_EPOCHS, OTHERS_WORTH_TARGETS
from erpbci.kinds.base import Stage
from erpbci.kinds.evaluations.base import SPELLER_GLOSSARY, SPELLER_VALUES, Spells
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import AllCells, CrossValidation
    from erpbci.tables.collecting import Results

KEYS = "classifier calibration_targets with_others"


class Online(Spells):
    """Trains on each participant's first stimuli and tests on the later ones, as a running system
    would. The classifiers' epochs should have `filter.causal`."""

    kind: Literal["online"]
    calibration_targets: list[Annotated[int, Field(ge=0, le=1_000_000)]] = Field(
        default=[10, 20, 40, 70], min_length=1, max_length=50
    )
    """Each number gives one calibration, which runs from the first stimulus until that many targets
    have been shown. All calibrations are tested on the stimuli after the longest one."""
    with_others: bool = False
    """If true, each calibration is also tried with the help of a model of the other
    participants."""

    layouts: ClassVar = {
        "": Layout(
            "Target detection in the later stimuli, after a calibration on the first ones.",
            KEYS,
            "calibration_min calibration_stimuli auc balanced_accuracy offline_auc offline_excess "
            "n_target n_nontarget n_others channels others_channels warnings",
        ),
        "_speller": Layout(
            "Spelling after a calibration on the first stimuli.",
            f"{KEYS} validation repetitions",
            f"calibration_min {SPELLER_VALUES}",
        ),
        "_scores": Layout(
            "Each later trial's score after a calibration on the first stimuli.",
            f"{KEYS} trial",
            "recording onset trial_type score",
            detail=True,
        ),
    }
    glossary: ClassVar = SPELLER_GLOSSARY | {
        "calibration_targets": "The number of targets in the calibration.",
        "calibration_stimuli": "The number of targets and non-targets in the calibration.",
        "calibration_min": "The recording time that the calibration spans, with its pauses.",
        "with_others": "Whether a model of the other participants was used too.",
        "offline_auc": "The usual cross-validated AUC of the same classifier, on all stimuli.",
        "offline_excess": "By how much the usual estimate is higher: offline_auc minus auc.",
        "n_others": "The number of other participants whose epochs trained the others' model.",
        "others_channels": "The channels of the others' model.",
    }

    @field_validator("calibration_targets", mode="before")
    @classmethod
    def _as_list(cls, value: object) -> object:
        return [value] if isinstance(value, int) else value

    def lengths(self) -> list[int]:
        """Return each number of targets once, in ascending order."""
        return sorted(set(self.calibration_targets))

    def stage(self) -> Stage:
        return "transfer" if self.with_others else "classify"

    def as_applied(self, values_in: Callable[[str], set[Any]]) -> Self:
        """Return the settings with `with_others` off, if no other participant's data were used."""
        applied = super().as_applied(values_in)
        return applied.model_copy(update={"with_others": bool(values_in("n_others"))})

    def sentence(self, labels: Labels) -> str:
        text = (
            "To imitate online use, classifiers were trained on each participant's first stimuli, "
            f"up to {listed(map(str, self.lengths()))} targets, and tested on all stimuli after "
            "the longest calibration that the participant's recordings allowed"
        )
        if self.with_others:
            text += (
                f". They were also combined with a classifier trained on up to {OTHERS_EPOCHS:,} "
                f"epochs of up to {MAX_OTHERS} other participants, after each person's channels "
                "had been whitened (for the person tested, by the calibration alone). The two "
                "standardised scores were averaged. The person's own had their number of targets "
                f"as its weight, and the others' had {OTHERS_WORTH_TARGETS} × (1 − p), where p "
                "came from a two-sided Mann–Whitney test of its scores in the calibration, or 0 "
                "if its AUC there was under 0.5"
            )
        return text + self.choosing()

    def default_figures(self, name: str) -> dict[str, dict[str, Any]]:
        curves = {"kind": "lines", "x": "calibration_targets", "colour": "with_others"}
        curves["columns"] = "classifier"
        in_targets = curves | {"x_label": "Calibration (targets)"}
        in_minutes = curves | {"x_value": "calibration_min", "x_label": "Calibration (min)"}
        excess = {"value": "offline_excess", "label": "Offline − online AUC"}
        letters = {"table": f"{name}_speller", "value": "accuracy", "reference": "chance"}
        by_repetitions = {
            "x": "repetitions",
            "colour": "calibration_targets",
            "rows": "with_others",
        }
        return {
            name: {
                "title": "Online use, by the length of the calibration",
                "extension": self.extension,
                "caption": "AUC on the later stimuli, after training on the first ones. Below it "
                "is the amount by which the usual cross-validated AUC is higher.",
                "panels": [
                    {**in_targets, "table": name, "value": "auc", "reference": None},
                    {**in_minutes, "table": name, **excess},
                ],
            },
            f"{name}_speller": {
                "title": "Online spelling, by the length of the calibration",
                "extension": self.extension,
                "caption": "Share of the later letters that were right, after training on the "
                "first stimuli.",
                "panels": [curves | letters | by_repetitions],
            },
        }

    def run(self, cv: CrossValidation | AllCells, results: Results) -> None:
        from erpbci.evaluation.cross_validation import CrossValidation
        from erpbci.evaluation.online.replaying import OnlineReplay, Samples

        if isinstance(cv, CrossValidation):
            for name in self.classifier_names(cv):
                with results.at(classifier=name) as out:
                    OnlineReplay(cv, self, name, self.lengths()).add_rows(out)
            return
        samples = Samples(cv, self.classifier_names)
        for tested in cv:
            for name in self.classifier_names(tested):
                with results.at(**tested.cell.keys, classifier=name) as out:
                    offered = samples.offered_to(tested, name)
                    OnlineReplay(tested, self, name, self.lengths(), offered).add_rows(out)
