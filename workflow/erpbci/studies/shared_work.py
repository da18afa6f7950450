"""Splits variants into pieces of work, so that no job runs twice with the same settings.

A piece is a small study that runs one stage, such as `measure`. Like the member of a pooled study,
it is built by the ordinary jobs. It is named by a hash of its settings, as in
`mine/variants/measure-1a2b3c4d`. So variants that agree in a stage share that piece, and adding a
variant renames none. Where the study as written has the same settings, its own results are used.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic_core import to_jsonable_python

from erpbci.kinds.base import Kind, Stage
from erpbci.kinds.classifiers.base import CLASSIFIER_TABLES
from erpbci.settings.cross_validation import Validation
from erpbci.studies.study import Study

FOLDER = "variants"
STAGES_ON_EPOCHS: tuple[Stage, ...] = ("measure", "classify", "transfer")
NOT_COMPUTED: dict[str, Any] = {"claims": {}, "figures": {}, "key_figure": None, "variants": {}}

Value = TypeVar("Value")


@dataclass(frozen=True)
class Piece:
    """A study that holds only what one stage of a variant needs."""

    study: Study
    sources: Mapping[Stage, str] = field(default_factory=dict)
    """The study or piece that does each earlier stage."""
    members: Mapping[str, str] = field(default_factory=dict)
    """In a variant of a pooled study, the same variant of each dataset's study."""


def owner(name: str) -> str:
    """Return the study to which a piece belongs. A study belongs to itself."""
    return name.partition("/")[0]


def reduced(study: Study, tables: Iterable[str]) -> Study:
    """Return the study without the entries that have no effect on these tables."""
    needed = set(tables)
    statistics = {}
    for name, statistic in reversed(study.statistics.items()):
        if needed & statistic.tables(name).keys():
            statistics[name] = statistic
            needed |= statistic.tables_read()
    analyses = {
        name: analysis
        for name, analysis in (study.measures | study.evaluations).items()
        if needed & analysis.tables(name).keys()
    }
    classifies = bool(needed & CLASSIFIER_TABLES.keys()) or any(
        analysis.stage() != "measure" for analysis in analyses.values()
    )
    classifiers = {name: kind.unsaved() for name, kind in study.classifiers.items() if classifies}
    kinds: list[Kind] = [*analyses.values(), *classifiers.values()]
    called = {name for kind in kinds for name in kind.measures_needed()}
    kinds += [study.measures[name] for name in called]
    # A plugin may open any set of epochs, and the quality tables describe them all.
    needs_all = (
        any(kind.from_plugin for kind in kinds) or needed & study.tables("preprocess").keys()
    )
    used = set(study.epochs) if needs_all else {kind.epochs_used() for kind in kinds}
    if kinds and not any(used):  # The trial table is saved with the epochs.
        used = set(list(study.epochs)[:1])
    return study.model_copy(
        update={
            **NOT_COMPUTED,
            "statistics": dict(reversed(statistics.items())),
            "measures": _only(study.measures, {*analyses, *called}),
            "evaluations": _only(study.evaluations, analyses),
            "classifiers": classifiers,
            "validation": study.validation if classifies else Validation(),
            "epochs": _only(study.epochs, used),
            "printed_tables": _only(study.printed_tables, needed),
            "stacked_tables": [name for name in study.stacked_tables if name in needed],
        }
    )


@dataclass
class SharedWork:
    """Finds the pieces for the variants of one study."""

    name: str
    written: Study
    pieces: dict[str, Piece]
    """The pieces that have been found, by name. New ones are added here."""

    def add(self, variant: Study, tables: set[str], members: Mapping[str, str]) -> str:
        """Add the pieces that make these tables of a variant. Return the name of the last piece."""
        study = reduced(variant, tables)
        read = {*tables, *study.tables_read("statistics")}
        sources: dict[Stage, str] = {}
        if read & study.tables("preprocess").keys():
            sources["preprocess"] = self._epochs(study, are_all=True)
        for stage in STAGES_ON_EPOCHS:
            if wanted := read & study.tables(stage).keys():
                sources[stage] = self._stage(stage, study, wanted)
        is_unchanged = all(
            source == owner(source) for source in (*sources.values(), *members.values())
        )
        if is_unchanged and study == reduced(self.written, tables):
            return self.name
        return self._named("variant", Piece(study, sources, members))

    def _stage(self, stage: Stage, variant: Study, tables: set[str]) -> str:
        study = _with_regions_used(reduced(variant, tables))
        if study == _with_regions_used(reduced(self.written, tables)):
            return self.name
        return self._named(stage, Piece(study, {"preprocess": self._epochs(study)}))

    def _epochs(self, variant: Study, are_all: bool = False) -> str:
        study, written = _for_preprocessing(variant), _for_preprocessing(self.written)
        if not are_all:
            written = written.model_copy(update={"epochs": _only(written.epochs, study.epochs)})
        return self.name if study == written else self._named("preprocess", Piece(study))

    def _named(self, prefix: str, piece: Piece) -> str:
        # The key "title" and its like are the same in all variants, and must not rename a piece.
        settings = to_jsonable_python(
            piece.study, exclude={"title", "paper", "decisions", "labels", "colours"}
        )
        text = json.dumps([settings, piece.sources, piece.members])
        name = f"{self.name}/{FOLDER}/{prefix}-{hashlib.sha256(text.encode()).hexdigest()[:10]}"
        self.pieces[name] = piece
        return name


def _with_regions_used(study: Study) -> Study:
    """Return the study without the regions that nothing uses. Any measure may use them all."""
    kinds: list[Kind] = [*study.classifiers.values(), *study.evaluations.values()]
    if study.measures or any(kind.from_plugin for kind in kinds):
        return study
    named = [reference.name for kind in kinds for reference in kind.references(study)]
    rois = _only(study.rois, named)
    optional = [name for name in study.optional_rois if name in rois]
    return study.model_copy(update={"rois": rois, "optional_rois": optional})


def _for_preprocessing(study: Study) -> Study:
    keys = ("dataset", "epochs", "sessions", "overrides", "exclude", "seed")
    return Study().model_copy(update={key: getattr(study, key) for key in keys})


def _only(entries: Mapping[str, Value], names: Iterable[str | None]) -> dict[str, Value]:
    wanted = set(names)
    return {name: entry for name, entry in entries.items() if name in wanted}
