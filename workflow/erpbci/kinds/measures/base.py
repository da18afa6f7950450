"""The base classes of the measures."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.base import Analysis, Reference, Stage
from erpbci.kinds.registry import ByKind
from erpbci.settings.base import Name, Settings, Texts, Window
from erpbci.settings.effect import Effect
from erpbci.settings.layout import Layout
from erpbci.settings.measure_facts import MeasureFacts

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from erpbci.evaluation.cross_validation import CrossValidation
    from erpbci.kinds.base import StudyParts
    from erpbci.preprocessing.cell import Cell
    from erpbci.tables.collecting import Results

WAVES = "target_uv nontarget_uv effect_uv"
WAVES_AND_ERRORS = f"{WAVES} target_se_uv nontarget_se_uv effect_se_uv"
COUNTS = "n_target n_nontarget target_loss"
WHERE = "channels warnings"
ERROR_METHOD = (
    "Standardised measurement errors were cluster-robust over blocks of overlapping epochs. At a "
    "peak, they were widened to allow for the picking of that peak. The 95 % interval of a "
    "window's mean used Student's t with Bell and McCaffrey's degrees of freedom"
)


@dataclass(frozen=True)
class Average:
    """One region's saved averages, from which a reviewer can take some measures again."""

    times_ms: NDArray
    waves: dict[str, NDArray]
    """The waveforms `target_uv`, `nontarget_uv` and `effect_uv`, as far as they exist."""
    before: Measure | None
    """The measure as the authors had it, or None if the reviewer has added it."""
    rows_before: list[dict[str, Any]]
    """The rows that the authors' measure gave for this average."""

    def wave(self, column: str) -> NDArray:
        if column not in self.waves:
            raise NotComputable("one of the two classes has no epochs")
        return self.waves[column]

    def carried_over(self, columns: str) -> dict[str, Any]:
        """Return the authors' values of these columns, which the reviewer does not change."""
        row = self.rows_before[0] if self.rows_before else {}
        return {column: row[column] for column in columns.split() if column in row}


class Measure(Analysis):
    """A kind that measures something in one cell, which is one participant in one condition."""

    part: ClassVar = "measures"
    settings_on_averages: ClassVar[tuple[str, ...]] = ()
    """The settings that a reviewer can change without the EEG, by way of `measure_average`."""

    @abstractmethod
    def run(self, cell: Cell, results: Results) -> None:
        """Measure the cell, and add its rows to `results`."""

    def stage(self) -> Stage:
        return "measure"

    def tuned(self, cv: CrossValidation) -> Self:
        """Return the measure with the settings that it takes from a classifier of the cell.

        This is called only for a measure whose stage is `classify`.
        """
        return self

    def measure_average(self, average: Average, results: Results) -> None:
        """Measure one saved average again, and add the rows of the measure's main table.

        `settings_on_averages` lists the settings that can be changed in this way.
        """
        raise NotImplementedError

    def averages_table(self, name: str) -> str | None:
        """Return the name of the table in which it saves its averages, or None if it saves none."""
        return None

    def averaged_as(self) -> tuple[Any, ...]:
        """Return the settings that decide which epochs go into each of its averages."""
        return tuple(getattr(self, key, []) for key in ("epochs", "reject", "by"))

    def effects(self, name: str) -> list[Effect]:
        """Return the main results. A study without claims compares its variants by them."""
        return []

    def continuous_needed(self) -> list[str]:
        """Return the names of the sets of epochs whose continuous signal it reads."""
        return []

    def classes_needed(self) -> dict[str, str]:
        """Return the classes of stimuli that it names, each with the setting that names it."""
        return {}

    def component_windows(self) -> dict[str, tuple[float, float]]:
        """Return the window in ms of each component whose peak it picks, by name.

        A study's overrides may name these components.
        """
        return {}

    def facts(self, name: str) -> MeasureFacts:
        """Return what figures take from its settings, such as the windows that they shade."""
        return MeasureFacts(windows=self.component_windows())


AnyMeasure = Annotated[Measure, ByKind(Measure)]


class EpochMeasure(Measure):
    """A measure of one set of epochs, in some of the study's regions."""

    epochs: Name
    """This names the entry of the study's `epochs` to use."""
    rois: Texts | None = None
    """These regions of the study's `rois` are measured. By default, all are."""
    reject: bool = True
    """If true, epochs that the artefact rules flagged are left out."""

    def references(self, study: StudyParts) -> Iterator[Reference]:
        for roi in self.rois or []:
            yield Reference("", roi, study.rois, "region")


class GroupedMeasure(EpochMeasure):
    """A measure of averages, which can be formed within groups of trials."""

    by: Texts = []
    """Trials are averaged separately for each combination of values in these columns of the
    trial table."""

    def tables(self, name: str) -> dict[str, Layout]:
        layout = super().tables(name)[name]
        return {name: replace(layout, keys=" ".join([*self.by, layout.keys]))}

    def columns_needed(self) -> list[str]:
        return self.by


class Component(Settings):
    """An ERP component is found by its window and its polarity."""

    window_ms: Window
    """Its peak is looked for in this window."""
    polarity: Literal["positive", "negative"]
    """This says whether its peak is positive or negative."""

    @property
    def sign(self) -> int:
        """Return 1 for a positive component, and -1 for a negative one."""
        return 1 if self.polarity == "positive" else -1


class SpectralMeasure(EpochMeasure):
    """A measure of the epochs' mean amplitude spectrum."""

    taper: float = Field(default=0.2, ge=0, le=1)
    """This share of the epoch lies under the Hann taper, counting both ends together."""
