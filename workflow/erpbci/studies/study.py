"""A study: what to compute on one dataset."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from erpbci.kinds.base import Analysis, Kind, Stage
from erpbci.kinds.classifiers.base import CLASSIFIER_TABLES, AnyClassifier
from erpbci.kinds.evaluations.base import AnyEvaluation
from erpbci.kinds.measures.base import AnyMeasure
from erpbci.kinds.statistics.base import AnyStatistic
from erpbci.settings.base import FileStem, Name, Settings, Texts
from erpbci.settings.claims import Claim
from erpbci.settings.config import Paper
from erpbci.settings.cross_validation import Validation
from erpbci.settings.epochs import EpochSettings, preprocessing_tables
from erpbci.settings.layout import Layout
from erpbci.studies.figure import Figure
from erpbci.studies.selections import NamedSelection

STAGES: tuple[Stage, ...] = get_args(Stage)
PARTS = ("measures", "classifiers", "evaluations", "statistics")
"""The parts of a study whose entries are kinds. Panels are within its figures."""


class Study(Settings):
    """`config/studies/<name>.yaml`. With `extends: <study>`, its keys are laid over that study's:
    mappings merge, lists replace, and `null` removes a named entry."""

    title: str = ""
    """Heading of the report."""
    dataset: FileStem | None = None
    """A file in config/datasets, or a shipped one."""
    datasets: Annotated[list[FileStem], Field(max_length=200)] = []
    """In place of `dataset`: several. Each gets a study `<name>-<dataset>`, and this one stacks
    their tables and runs each `meta_analysis` across them."""
    per_dataset: dict[str, dict[str, Any] | None] = Field(default={}, exclude=True)
    """Dataset: keys of the study that differ for it, laid over the others."""
    stacked_tables: Texts = []
    """With `datasets`: the tables to stack, besides those that are read; by default, all that
    the report shows."""
    printed_tables: dict[Name, str] = Field(default={}, max_length=200)
    """In place of a dataset: results tables typed from a paper, as files under config/."""
    paper: Paper | None = None
    """The paper that it follows. `config/published/<study>.tsv` is found without this."""
    decisions: list[str] = []
    """Choices made where the paper is silent, for the report."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """Seeds every shuffle, resample and simulation of the analysis."""
    conditions: Texts = []
    """Order of the conditions in tables and figures; others follow."""
    sessions: Literal["pooled", "separate"] = "pooled"
    """With separate, each session is analysed on its own, and tables gain a key `session`."""
    rois: dict[str, Literal["all"] | Annotated[list[str], Field(min_length=1)]] = Field(
        default={"all": "all"}, max_length=2000
    )
    """Regions: each is the mean signal of its good channels."""
    optional_rois: Texts = []
    """Regions to skip, in place of refusing the dataset, if it lacks their channels."""
    overrides: str | None = None
    """A TSV of manual corrections, relative to the project folder."""
    epochs: dict[Name, EpochSettings] = Field(default={}, max_length=200)
    """Ways to cut epochs, by name."""
    measures: dict[Name, AnyMeasure] = Field(default={}, max_length=200)
    """Measures, each named for the table that it writes."""
    validation: Validation = Validation()
    """How classifiers are cross-validated."""
    classifiers: dict[Name, AnyClassifier] = Field(default={}, max_length=200)
    """Classifiers, by their name in classification.tsv."""
    evaluations: dict[Name, AnyEvaluation] = Field(default={}, max_length=200)
    """Further uses of the classifiers, each named for its table."""
    optional_tables: Texts = []
    """Questionnaires that statistics may name. If the dataset lacks one, those are not run."""
    selections: dict[Name, NamedSelection] = Field(default={}, max_length=2000, exclude=True)
    """Numbers that several statistics or panels use, by the name that they `select`."""
    statistics: dict[Name, AnyStatistic] = Field(default={}, max_length=2000)
    """Statistics, each named for its table. One may read the tables of those above it."""
    claims: dict[Name, Claim] = Field(default={}, max_length=500)
    """What the study expects to find. The report opens with the verdict on each."""
    labels: dict[str, str] = {}
    """How figures, the report and the Methods show a condition, classifier, region or set of
    epochs, such as `1hz: 1 Hz`."""
    figures: dict[Name, Figure] = Field(default={}, max_length=200)
    """Figures, each named for its files."""
    key_figure: Name | None = None
    """The figure at the top of the report; by default, the first that shows results."""

    def kinds(self, *parts: str) -> Iterator[tuple[str, Kind]]:
        """The entries of these parts, or of all, with their places. `figures` gives the panels."""
        for part in parts or (*PARTS, "figures"):
            for name, entry in getattr(self, part).items():
                own = entry.panels if part == "figures" else [entry]
                yield from ((f"{part}.{name}", each) for each in own)

    def measures_of_kind(self, kind: str) -> list[str]:
        return [name for name, measure in self.measures.items() if measure.kind == kind]

    def analyses(self, stage: Stage) -> dict[str, Analysis]:
        """The analyses that run in one stage of the workflow."""
        every = {**self.measures, **self.evaluations, **self.statistics}
        return {name: each for name, each in every.items() if each.stage() == stage}

    def tables(self, stage: Stage) -> dict[str, Layout]:
        """The tables that one stage writes."""
        tables = preprocessing_tables(self.epochs.values()) if stage == "preprocess" else {}
        if stage == "classify" and self.classifiers:
            tables |= CLASSIFIER_TABLES
        for name, analysis in self.analyses(stage).items():
            tables |= analysis.tables(name)
        return tables if self.dataset or stage == "statistics" else {}

    def table_titles(self) -> dict[str, str]:
        """Of the tables whose analyses have a title."""
        every = {**self.measures, **self.evaluations, **self.statistics}
        return {
            table: each.title if table == name else f"{each.title}: {own.description.rstrip('.')}"
            for name, each in every.items()
            for table, own in each.tables(name).items()
            if each.title
        }

    def table_names(self, *stages: Stage) -> list[str]:
        """Those that these stages write, or all of them. Given ones count as statistics'."""
        given = [*self.printed_tables, *self.stacked_tables]
        given = given if not stages or "statistics" in stages else []
        return given + [name for stage in stages or STAGES for name in self.tables(stage)]

    def tables_read(self, part: str) -> list[str]:
        """Those of its own tables that its `statistics`, `figures` or `claims` read."""
        if part == "claims":
            read = {claim.test for claim in self.claims.values() if not claim.untestable}
        else:
            inputs = (each for _, reader in self.kinds(part) for each in reader.inputs())
            read = {name for each in inputs for name in each.tables}
        return [name for name in self.table_names() if name in read]

    def verdict_tables(self) -> list[str]:
        """Those that judge the others."""
        return ["published"] * bool(self.paper) + ["claims", "claims_tests"] * bool(self.claims)
