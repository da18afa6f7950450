"""What all analyses share: names, windows, and the layout of the tables that they write."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple, Protocol, Self, get_args

from erpbci.settings.base import Settings
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Input
from erpbci.settings.wording import Labels

Stage = Literal["preprocess", "measure", "classify", "transfer", "statistics"]


class StudyParts(Protocol):
    """What a kind may know about the study that names it."""

    @property
    def rois(self) -> Mapping[str, object]:
        """The study's regions, by name."""

    @property
    def classifiers(self) -> Mapping[str, Any]:
        """The study's classifiers, by name."""

    def measures_of_kind(self, kind: str) -> list[str]:
        """Return the names of the study's measures of one kind."""


class Reference(NamedTuple):
    """A name in a kind's settings that must be one of the study's."""

    key: str
    name: str | None
    known: Iterable[str]
    what: str


class Kind(Settings):
    """A classifier, measure, evaluation, statistic or panel: its settings, words and work."""

    kind: str
    """Which one it is."""

    part: ClassVar[str]
    """The part of a study in which it is named, and its folder in kinds/."""

    from_plugin: ClassVar[bool] = False
    """Whether a plugin defines it."""

    @classmethod
    def names(cls) -> tuple[str, ...]:
        return get_args(cls.model_fields["kind"].annotation)

    @abstractmethod
    def sentence(self, labels: Labels) -> str:
        """What Methods says of it, without the last full stop."""

    def particulars(self, labels: Labels) -> str:
        """What tells this use from others with the same sentence. Methods gives all in brackets."""
        return ""

    def completed(self, folder: Path) -> Self:
        """With the content of any file that its settings name in the project folder."""
        return self

    def references(self, study: StudyParts) -> Iterator[Reference]:
        yield from ()

    def epochs_used(self) -> str | None:
        """The set of epochs that it reads: by default, its setting `epochs`."""
        return getattr(self, "epochs", None)

    def windows_needed(self) -> list[tuple[float, float]]:
        """Times in ms that those epochs must cover."""
        return []

    def measures_needed(self) -> list[str]:
        """The study's measures that it calls, through `cell.measures`."""
        return []

    def inputs(self) -> list[Input]:
        """The results tables that it reads: by default, its setting `table`."""
        table = getattr(self, "table", [])
        return [Input([table] if isinstance(table, str) else table, [])]

    def dispensable_tables(self) -> list[str]:
        """Those of its inputs that the study may lack."""
        return []

    def imports_needed(self) -> list[tuple[str, str]]:
        """The module and name of what its settings have it import, for the job's code hash."""
        return []

    def rehearse(self) -> None:
        """Raise InputError for a fault that only the libraries can see. It runs before any job."""


class Reported(Settings):
    """Something with a place in the report."""

    title: str | None = None
    """Heading in the report; by default, the name."""
    extension: bool = False
    """Goes beyond the paper: reported in a section of its own."""


class Analysis(Reported, Kind):
    """Writes the table of its own name, and further tables named with a suffix."""

    layouts: ClassVar[dict[str, Layout]] = {}
    """Its tables, by suffix."""
    glossary: ClassVar[dict[str, str]] = {}
    """What its own columns mean. Those that kinds share are in tables/columns.tsv."""

    @abstractmethod
    def stage(self) -> Stage:
        """The job that runs it."""

    def tables(self, name: str) -> dict[str, Layout]:
        return {
            name + suffix: replace(layout, glossary=self.glossary, strict=self.from_plugin)
            for suffix, layout in self.layouts.items()
        }

    def files_needed(self) -> list[str]:
        """Files that its job reads, from the project folder."""
        return []

    def columns_needed(self) -> list[str]:
        """Columns that the trial table must have."""
        return []
