"""The bases of the kinds in kinds/evaluations."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import Field

from erpbci.errors import InputError
from erpbci.kinds.base import Analysis, Reference, Stage
from erpbci.kinds.registry import ByKind
from erpbci.parsing.text import read_text
from erpbci.settings.base import Settings, Texts
from erpbci.settings.layout import Layout

if TYPE_CHECKING:
    from erpbci.kinds.base import StudyParts
    from erpbci.tables.collecting import Results

Probability = Annotated[float, Field(gt=0, lt=1)]
Repetitions = Annotated[int, Field(ge=1, le=1000)]
Pause = Annotated[float, Field(ge=0, le=3600)]
SPELLER_COLUMNS = ["symbols", "sequence", "selection", "intended"]
FAST_MS = 150
MAX_CORPUS_BYTES = 5_000_000


class Evaluation(Analysis):
    """Something asked of classifiers, beyond their AUC."""

    part: ClassVar = "evaluations"

    @abstractmethod
    def run(self, cv: Any, results: Results) -> None:
        """`cv` is one cell's `CrossValidation`; in the stage `transfer`, the `Cohort` of all."""

    def stage(self) -> Stage:
        return "classify"


AnyEvaluation = Annotated[Evaluation, ByKind(Evaluation)]


class OfClassifiers(Evaluation):
    """An evaluation of some of the study's classifiers."""

    classifiers: Texts | None = None
    """Their names; by default, all."""

    def references(self, study: StudyParts) -> Iterator[Reference]:
        for name in self.classifiers or []:
            yield Reference("classifiers", name, study.classifiers, "classifier")


class LanguageModel(Settings):
    """A prior over symbols, from a character n-gram model and the text decoded so far."""

    text: str
    """A plain text file to learn from, relative to the project folder."""
    order: int = Field(default=5, ge=1, le=12)
    """The n of the n-grams: a symbol is predicted from up to n − 1 before it."""

    def read(self, folder: Path) -> str:
        if not (path := folder / self.text).is_file():
            raise InputError(
                f"there is no file {self.text}. Give its path from the project folder."
            )
        if not (text := read_text(path, MAX_CORPUS_BYTES)).strip():
            raise InputError(f"{self.text} holds no text. Give the language model some to learn.")
        return text


class Spells(OfClassifiers):
    """An evaluation that chooses symbols."""

    max_repetitions: Repetitions | None = None
    """Use no more repetitions than this; by default, as many as the median selection has, or the
    longest unlabelled one."""
    pause_s: Pause | None = None
    """Time between selections, for the ITR; by default, the median recorded pause."""
    rule: Literal["auto", "sum", "sequence"] = "auto"
    """How scores choose a symbol. sequence allows for a target's effect on its neighbours' scores.
    auto takes it for `erp_ensemble` if stimuli are under 150 ms apart, and otherwise sums."""
    language_model: LanguageModel | None = None
    """By default, all symbols are equally likely."""

    def completed(self, folder: Path) -> Self:
        if self.language_model:
            self.language_model.read(folder)
        return self

    def files_needed(self) -> list[str]:
        return [self.language_model.text] if self.language_model else []

    def as_applied(self, values_in: Callable[[str], set[Any]]) -> Self:
        """Say so if `rule: auto` always came to the sum, or if every recorded pause was zero."""
        update: dict[str, Any] = {}
        if values_in("rule") <= {"sum"}:
            update["rule"] = "sum"
        if values_in("pause_s") == {0}:
            update["pause_s"] = 0
        return self.model_copy(update=update)

    def shared_method(self) -> str:
        return self.choosing()

    def pause(self) -> str:
        """For Methods."""
        length = "the median recorded pause" if self.pause_s is None else f"{self.pause_s:g} s"
        return f"{length} between selections"

    def choosing(self) -> str:
        """For Methods: further sentences, each after a full stop, on all but the plain sum."""
        text = ""
        if self.rule != "sum":
            where = f"For the ERP ensemble with stimuli under {FAST_MS} ms apart, and given"
            text += (
                f". {where if self.rule == 'auto' else 'Given'} enough training data, the choice "
                "of symbol allowed for a target's effect on the scores of five stimuli on either "
                "side, for a smaller effect soon after another target, and for correlated noise, "
                "all learnt from out-of-fold training scores"
            )
        if self.language_model:
            text += (
                f". Calibrated scores were combined with a character {self.language_model.order}"
                "-gram prior (Witten–Bell), whose context was the text decoded so far"
            )
        return text


class Spelling(Spells):
    """An evaluation of whole selections, held out."""

    optional: bool = False
    """Skip it, in place of refusing the dataset, if the trial table lacks a speller's columns."""
    reject: bool = False
    """Leave out the epochs that the artefact rules flagged."""

    def columns_needed(self) -> list[str]:
        return [] if self.optional else SPELLER_COLUMNS


SPELLER_VALUES = (
    "accuracy chance_accuracy itr_bits_per_min selection_s pause_s n_symbols "
    "block_itr_bits_per_min block_s n_selections n_unspellable rule intended_text decoded_text "
    "warnings"
)
RULE_GLOSSARY = {"rule": "How scores chose a symbol: sum, sequence, or mixed if folds differed."}
SPELLER_GLOSSARY = RULE_GLOSSARY | {
    "block_s": "Time that the paper's fixed block of repetitions takes, without a pause.",
    "intended_text": "The symbols that were to be spelt, in order.",
    "decoded_text": "The symbols chosen, in order.",
}
TRANSFER_GLOSSARY = SPELLER_GLOSSARY | {
    "labels": "Whether the intended symbols are known. If not, there is a text but no accuracy."
}


def transfer_layouts(where: str, key: str = "") -> dict[str, Layout]:
    """The tables of an evaluation that trains elsewhere."""
    return {
        "": Layout(
            f"Target detection in {where}.", f"classifier {key}", "auc balanced_accuracy channels"
        ),
        "_speller": Layout(
            f"Spelling in {where}.",
            f"classifier {key} labels validation repetitions",
            SPELLER_VALUES,
        ),
    }
