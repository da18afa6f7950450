"""The bases of the kinds in kinds/measures."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Field

from erpbci.kinds.base import Analysis, Reference, Stage
from erpbci.kinds.registry import ByKind
from erpbci.settings.base import Name, Settings, Span, Texts
from erpbci.settings.layout import Layout

if TYPE_CHECKING:
    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.kinds.base import StudyParts
    from erpbci.preprocessing.cell import Cell
    from erpbci.tables.collecting import Results

WAVES = "target_uv nontarget_uv effect_uv"
COUNTS = "n_target n_nontarget target_loss"
WHERE = "channels warnings"


class Measure(Analysis):
    """Something measured in one participant and condition."""

    part: ClassVar = "measures"

    @abstractmethod
    def run(self, cell: Cell, results: Results) -> None:
        """Add the cell's rows to its tables."""

    def stage(self) -> Stage:
        return "measure"

    def tuned(self, cv: CrossValidation) -> Self:
        """In the stage `classify`: with the settings that it takes from a classifier."""
        return self

    def continuous_needed(self) -> list[str]:
        """The sets of epochs whose continuous signal it reads."""
        return []

    def classes_needed(self) -> dict[str, str]:
        """The classes of stimuli that it names, each with the setting that does."""
        return {}

    def component_windows(self) -> dict[str, tuple[float, float]]:
        """The components whose peaks it picks, and which overrides may name."""
        return {}


AnyMeasure = Annotated[Measure, ByKind(Measure)]


class EpochMeasure(Measure):
    """A measure of epochs."""

    epochs: Name
    """Which of the study's `epochs` to use."""
    rois: Texts | None = None
    """Which of the study's `rois` to measure; by default, all."""
    reject: bool = True
    """Leave out the epochs that the artefact rules flagged."""

    def references(self, study: StudyParts) -> Iterator[Reference]:
        for roi in self.rois or []:
            yield Reference("", roi, study.rois, "region")


class GroupedMeasure(EpochMeasure):
    """A measure of averages, formed within groups of trials."""

    by: Texts = []
    """Columns of the trial table; each combination of their values is averaged apart."""

    def tables(self, name: str) -> dict[str, Layout]:
        layout = super().tables(name)[name]
        return {name: replace(layout, keys=" ".join([*self.by, layout.keys]))}

    def columns_needed(self) -> list[str]:
        return self.by


class Component(Settings):
    """An ERP component."""

    window_ms: Span
    """Where to look for its peak."""
    polarity: Literal["positive", "negative"]
    """Which way it points."""

    @property
    def sign(self) -> int:
        return 1 if self.polarity == "positive" else -1


class SpectralMeasure(EpochMeasure):
    """A measure of the epochs' mean amplitude spectrum."""

    taper: float = Field(default=0.2, ge=0, le=1)
    """Part of the epoch under the Hann taper, both ends together."""
