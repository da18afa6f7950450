"""The base classes of all kinds.

A kind is what a study names with `kind:`. It is one class that holds its settings, its sentence
for the Methods and its work. The rest of erpbci never tests which kind it has. It calls the methods
below, each of which has a default answer that a kind can override.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple, Protocol, Self, get_args

from erpbci.settings.base import Settings
from erpbci.settings.layout import Layout
from erpbci.settings.rows import Input
from erpbci.settings.wording import Labels

Stage = Literal["preprocess", "measure", "classify", "transfer", "statistics"]
"""The jobs that write results tables, in the order in which they run."""


class StudyParts(Protocol):
    """What a kind may know about the study that names it."""

    @property
    def rois(self) -> Mapping[str, object]:
        """Return the study's regions, by name."""

    @property
    def classifiers(self) -> Mapping[str, Any]:
        """Return the study's classifiers, by name."""

    def measures_of_kind(self, kind: str) -> list[str]:
        """Return the names of the study's measures of one kind."""


class Reference(NamedTuple):
    """A name in a kind's settings that must be defined elsewhere in the study."""

    key: str
    """The setting that holds the name. If it is empty, a refusal names only the entry."""
    name: str | None
    """The name that was given, or None if the setting was left out."""
    known: Iterable[str]
    """The names that are allowed."""
    what: str
    """What the name should stand for, such as `region`."""


class Kind(Settings):
    """A classifier, measure, evaluation, statistic or panel."""

    kind: str
    """This names the kind."""

    part: ClassVar[str]
    """The part of a study in which the kind is named. It is also its folder in kinds/."""
    from_plugin: ClassVar[bool] = False
    """Whether a plugin defines the kind."""

    @classmethod
    def names(cls) -> tuple[str, ...]:
        """Return the values of `kind:` that choose this class. A base class has none."""
        return get_args(cls.model_fields["kind"].annotation)

    # What the Methods say.

    @abstractmethod
    def sentence(self, labels: Labels) -> str:
        """Return the description for the Methods, without the last full stop.

        It may go on with further sentences, each after a full stop and a space.
        """

    def sentences(self, labels: Labels) -> list[str]:
        """Return the description as single sentences, without their full stops."""
        return self.sentence(labels).rstrip(". ").split(". ")

    def particulars(self, labels: Labels) -> str:
        """Return the words that distinguish this entry from others with the same first sentence.

        The Methods give that sentence once, and then these words for each entry in brackets.
        """
        return ""

    def packages_used(self) -> list[str]:
        """Return the packages that the Methods should cite for this kind, by their PyPI names.

        NumPy, SciPy and pandas are always cited, and need not be listed.
        """
        return []

    # What it needs.

    def completed(self, folder: Path) -> Self:
        """Return the settings with the content of any file that they name in the project folder."""
        return self

    def references(self, study: StudyParts) -> Iterator[Reference]:
        """Yield the names in its settings that the study must define."""
        yield from ()

    def epochs_used(self) -> str | None:
        """Return the name of the set of epochs that it reads, or None if it reads none."""
        return getattr(self, "epochs", None)

    def windows_needed(self) -> list[tuple[float, float]]:
        """Return the windows, in ms from the stimulus, that its epochs must cover."""
        return []

    def measures_needed(self) -> list[str]:
        """Return the names of the study's measures that it calls through `cell.measures`."""
        return []

    def inputs(self) -> list[Input]:
        """Return the results tables that it reads. By default, its setting `table` names them."""
        table = getattr(self, "table", [])
        return [Input([table] if isinstance(table, str) else table, [])]

    def tables_read(self) -> set[str]:
        """Return the names of all tables among its inputs."""
        return {name for tables, _ in self.inputs() for name in tables}

    def dispensable_tables(self) -> list[str]:
        """Return the names of those input tables that the study is allowed to lack."""
        return []

    def imports_needed(self) -> list[tuple[str, str]]:
        """Return the module and the name of everything that its settings tell it to import.

        These imports cannot be read from its file, but count as code of the job that runs it.
        """
        return []

    def check_with_libraries(self) -> None:
        """Raise InputError for a wrong setting that shows only once the libraries are imported.

        This is called once, before any job starts.
        """


class Reported(Settings):
    """An entry of a study that has its own place in the report."""

    title: str | None = None
    """This is its heading in the report. By default, the entry's name is used."""
    extension: bool = False
    """If true, the entry goes beyond the paper, and is reported in a section of its own."""


class Analysis(Reported, Kind):
    """A kind that writes tables: one with the entry's name, and any others with a suffix."""

    layouts: ClassVar[dict[str, Layout]] = {}
    """The layout of each table, by its suffix. The main table has the suffix ""."""
    glossary: ClassVar[dict[str, str]] = {}
    """What its own columns mean. Columns that kinds share are described in tables/columns.tsv."""

    @abstractmethod
    def stage(self) -> Stage:
        """Return the job that runs it."""

    def tables(self, name: str) -> dict[str, Layout]:
        """Return the layout of each table that an entry called `name` writes, by table name."""
        return {
            name + suffix: replace(layout, glossary=self.glossary, strict=self.from_plugin)
            for suffix, layout in self.layouts.items()
        }

    def default_figures(self, name: str) -> dict[str, dict[str, Any]]:
        """Return the settings of the default figures for an entry called `name`, by figure name.

        A default figure is left out if the study has its own figure with that name, or of the same
        table.
        """
        return {}

    def files_needed(self) -> list[str]:
        """Return the files that its job reads, as paths from the project folder."""
        return []

    def columns_needed(self) -> list[str]:
        """Return the columns that the trial table must have."""
        return []

    def as_applied(self, values_in: Callable[[str], set[Any]]) -> Self:
        """Return the settings as they were really applied, for the Methods.

        Some settings leave a choice to the data, and the copy has that choice filled in.
        `values_in(column)` gives the distinct values of a column in the tables that this kind
        wrote.
        """
        return self

    def shared_method(self) -> str | None:
        """Return this kind's sentences about a step that other kinds describe too, or None.

        The Methods give these sentences once if all entries agree on them. Otherwise, each entry is
        described under its own name.
        """
        return None
