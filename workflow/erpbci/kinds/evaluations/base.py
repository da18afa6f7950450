"""The base classes of the evaluations, and the columns that the spelling evaluations share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import Field

from erpbci.errors import InputError
from erpbci.evaluation.spelling.settings import FAST_MS, NEIGHBOURS, SPELLER_COLUMNS
from erpbci.kinds.base import Analysis, Reference, Stage
from erpbci.kinds.registry import ByKind
from erpbci.parsing.text import read_text
from erpbci.settings.base import Settings, Texts
from erpbci.settings.layout import Layout

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.kinds.base import StudyParts
    from erpbci.tables.collecting import Results

Probability = Annotated[float, Field(gt=0, lt=1)]
Repetitions = Annotated[int, Field(ge=1, le=1000)]
Pause = Annotated[float, Field(ge=0, le=3600)]
MAX_CORPUS_BYTES = 5_000_000


class Evaluation(Analysis):
    """A kind that measures something about the classifiers beyond their AUC."""

    part: ClassVar = "evaluations"

    @abstractmethod
    def run(self, cv: Any, results: Results) -> None:
        """Add the rows of this evaluation's tables to `results`.

        `cv` is the `CrossValidation` of one cell, which is one participant in one condition. If the
        kind's stage is `transfer`, `cv` is an `AllCells` instead, which gives every cell.
        """

    def stage(self) -> Stage:
        return "classify"


AnyEvaluation = Annotated[Evaluation, ByKind(Evaluation)]


class OfClassifiers(Evaluation):
    """An evaluation that can be limited to some of the study's classifiers."""

    classifiers: Texts | None = None
    """These classifiers are evaluated. By default, all are."""

    def references(self, study: StudyParts) -> Iterator[Reference]:
        for name in self.classifiers or []:
            yield Reference("classifiers", name, study.classifiers, "classifier")

    def classifier_names(self, cv: CrossValidation) -> list[str]:
        """Return the names of the classifiers to evaluate."""
        return self.classifiers or list(cv.classifiers)


class LanguageModel(Settings):
    """A language model makes some symbols more likely than others. It is a character n-gram model,
    which predicts the next symbol from the text decoded so far.
    """

    text: str
    """The model learns from this plain text file. Give its path from the project folder."""
    order: int = Field(default=5, ge=1, le=12)
    """This is the n of the n-grams. A symbol is predicted from up to n − 1 symbols before it."""

    def read(self, folder: Path) -> str:
        """Return the text to learn from. A missing or empty file is refused."""
        path = folder / self.text
        if not path.is_file():
            raise InputError(
                f"there is no file {self.text}.",
                remedy="Give its path from the project folder.",
                code="missing_file",
            )
        text = read_text(path, MAX_CORPUS_BYTES)
        if not text.strip():
            raise InputError(
                f"{self.text} holds no text.",
                remedy="Give the language model some to learn.",
                code="empty_language_text",
            )
        return text


class Spells(OfClassifiers):
    """An evaluation that chooses symbols from the classifiers' scores."""

    max_repetitions: Repetitions | None = None
    """At most this many repetitions are used. By default, this is the number that the median
    selection has, or that the longest unlabelled selection has."""
    pause_s: Pause | None = None
    """This time between selections is used for the ITR. By default, the median recorded pause is
    used."""
    rule: Literal["auto", "sum", "sequence"] = "auto"
    """This says how the scores choose a symbol. `sum` adds up each symbol's scores. `sequence`
    also allows for a target's effect on the scores of its neighbours. `auto` uses `sequence` for
    `erp_ensemble` if the stimuli are under 150 ms apart, and `sum` otherwise."""
    language_model: LanguageModel | None = None
    """This makes likely symbols easier to choose. By default, all symbols are equally likely."""

    def completed(self, folder: Path) -> Self:
        if self.language_model:
            self.language_model.read(folder)
        return self

    def files_needed(self) -> list[str]:
        return [self.language_model.text] if self.language_model else []

    def as_applied(self, values_in: Callable[[str], set[Any]]) -> Self:
        """Return the settings with the rule and the pause that were really used.

        The rule becomes `sum` if no row used another rule, and the pause becomes 0 if it always
        was.
        """
        update: dict[str, Any] = {}
        if values_in("rule") <= {"sum"}:
            update["rule"] = "sum"
        if values_in("pause_s") == {0}:
            update["pause_s"] = 0
        return self.model_copy(update=update)

    def shared_method(self) -> str:
        return self.choosing()

    def pause(self) -> str:
        """Return the pause between selections in words, for the Methods."""
        length = "the median recorded pause" if self.pause_s is None else f"{self.pause_s:g} s"
        return f"{length} between selections"

    def choosing(self) -> str:
        """Return sentences for the Methods on how symbols were chosen, each after a full stop.

        The result is empty for the plain sum without a language model.
        """
        sentences = []
        if self.rule != "sum":
            opening = "Given"
            if self.rule == "auto":
                opening = f"For the ERP ensemble with stimuli under {FAST_MS} ms apart, and given"
            sentences.append(
                f"{opening} enough training data, the choice of symbol allowed for a target's "
                f"effect on the scores of {NEIGHBOURS} stimuli on either side, for a smaller "
                "effect soon after another target, and for correlated noise, all learnt from "
                "out-of-fold training scores"
            )
        if self.language_model:
            sentences.append(
                f"Calibrated scores were combined with a character {self.language_model.order}"
                "-gram prior (Witten–Bell), whose context was the text decoded so far"
            )
        return "".join(f". {sentence}" for sentence in sentences)


class Spelling(Spells):
    """An evaluation that spells held-out selections, and so needs a speller's trial table."""

    optional: bool = False
    """If true, the evaluation is skipped when the trial table lacks a speller's columns. If
    false, such a dataset is refused."""
    reject: bool = False
    """If true, epochs that the artefact rules flagged are left out."""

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
    """Return the two tables of an evaluation that trains on other data than it tests on.

    `where` describes the test data in words, and `key` names any further key of the tables.
    """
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
