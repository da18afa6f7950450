"""The settings of a study, which say what to compute on a dataset."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, field_validator

from erpbci.kinds.base import Analysis, Kind, Stage
from erpbci.kinds.classifiers.base import AUC, CLASSIFIER_TABLES, AnyClassifier
from erpbci.kinds.evaluations.base import AnyEvaluation
from erpbci.kinds.measures.base import AnyMeasure
from erpbci.kinds.statistics.base import AnyStatistic
from erpbci.settings.base import FileStem, Name, Settings, Texts
from erpbci.settings.claims import Claim
from erpbci.settings.colours import Colour
from erpbci.settings.config import Paper
from erpbci.settings.cross_validation import Validation
from erpbci.settings.effect import Effect
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.exclusion import Exclusions
from erpbci.settings.layout import Layout
from erpbci.settings.measure_facts import MeasureFacts
from erpbci.settings.quality_tables import preprocessing_tables
from erpbci.studies.figure import Figure
from erpbci.studies.selections import NamedSelection

STAGES: tuple[Stage, ...] = get_args(Stage)
PARTICIPANT_STAGES = STAGES[:-1]
"""The stages before the statistics, whose tables have rows for each participant."""
PARTS = ("measures", "classifiers", "evaluations", "statistics")
"""The parts of a study whose entries are kinds. Panels are kinds too, but lie within figures."""


class Study(Settings):
    """A study is the file `config/studies/<name>.yaml`. With `extends: <study>`, its keys are laid
    over those of that study: mappings are merged, lists are replaced, and `null` removes a named
    entry.
    """

    title: str = ""
    """This is the heading of the report. By default, the study's name is used."""
    dataset: FileStem | None = None
    """This names the dataset: a file in config/datasets, or a shipped one."""
    datasets: Annotated[list[FileStem], Field(max_length=200)] = []
    """Give this in place of `dataset` to analyse several datasets. Each gets a study called
    `<name>-<dataset>`. This study stacks their tables, and runs each `meta_analysis` across
    them."""
    per_dataset: dict[str, dict[str, Any] | None] = Field(default={}, exclude=True)
    """For each dataset named here, these keys are laid over the study's other keys."""
    stacked_tables: Texts = []
    """With `datasets`, these tables are stacked besides those that a statistic or a figure
    reads. By default, all tables that the report shows are stacked."""
    printed_tables: dict[Name, str] = Field(default={}, max_length=200)
    """Give this in place of `dataset` to analyse results that were typed from a paper. It maps
    the name of each table to a file under config/."""
    paper: Paper | None = None
    """This names the paper that the study follows. It is not needed if the paper's values are in
    `config/published/<study>.tsv`."""
    decisions: list[str] = []
    """These sentences state the choices made where the paper is silent. The report lists them."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """This seeds every shuffle, resampling and simulation in the analysis."""
    conditions: Texts = []
    """Tables and figures show the conditions in this order. Any others follow."""
    sessions: Literal["pooled", "separate"] = "pooled"
    """With `pooled`, a participant's sessions are analysed together. With `separate`, each
    session is analysed on its own, and tables gain the key `session`."""
    rois: dict[str, Literal["all"] | Annotated[list[str], Field(min_length=1)]] = Field(
        default={"all": "all"}, max_length=2000
    )
    """This lists the channels of each region of interest. A region's signal is the mean of its
    good channels."""
    optional_rois: Texts = []
    """These regions are skipped if the dataset lacks their channels. For any other region, such
    a dataset is refused."""
    overrides: str | None = None
    """This is the path of a TSV file of manual corrections, from the project folder."""
    exclude: Exclusions = []
    """These participants are left out of this study, but stay in its dataset. A reviewer can also
    add this key to the study in a bundle."""
    epochs: dict[Name, EpochSettings] = Field(default={}, max_length=200)
    """Each entry is one way to filter, cut and clean epochs. Measures and classifiers refer to
    it by name."""
    measures: dict[Name, AnyMeasure] = Field(default={}, max_length=200)
    """Each entry is a measure, and writes a table of the same name."""
    validation: Validation = Validation()
    """This says how the classifiers are cross-validated."""
    classifiers: dict[Name, AnyClassifier] = Field(default={}, max_length=200)
    """Each entry is a classifier, and appears under its name in classification.tsv. With
    `classifiers: null`, the study has none, and loses whatever it inherits that needs them."""
    evaluations: dict[Name, AnyEvaluation] = Field(default={}, max_length=200)
    """Each entry is a further use of the classifiers, and writes a table of the same name."""
    optional_tables: Texts = []
    """Statistics may read these questionnaires even if the dataset lacks them. Such a statistic
    is then not run."""
    selections: dict[Name, NamedSelection] = Field(default={}, max_length=2000, exclude=True)
    """Each entry picks numbers from tables. Several statistics or panels can `select` it by
    name."""
    statistics: dict[Name, AnyStatistic] = Field(default={}, max_length=2000)
    """Each entry is a statistic, and writes a table of the same name. It may read the tables of
    the statistics above it."""
    claims: dict[Name, Claim] = Field(default={}, max_length=500)
    """Each entry is something that the study expects to find. The report opens with the verdict
    on each."""
    variants: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(
        default={}, max_length=20
    )
    """For each setting, under its dotted name, this lists other defensible values. Every
    combination is run, and the report says which verdicts change. The study as written stays the
    result."""
    labels: dict[str, str] = {}
    """This says how figures, the report and the Methods show a class, condition, classifier,
    region or set of epochs, as in `1hz: 1 Hz` or `target: mismatch`."""
    colours: dict[str, Colour] = Field(default={}, max_length=200)
    """This gives a class, condition, group or other level its colour in all figures, as in
    `target: black` or `patient: "#D55E00"`."""
    figures: dict[Name, Figure] = Field(default={}, max_length=200)
    """Each entry is a figure, and is saved under its name."""
    key_figure: Name | None = None
    """This figure stands at the top of the report. By default, it is the first figure that shows
    results."""

    @field_validator("variants", mode="before")
    @classmethod
    def _lists_by_dotted_name(cls, given: Any) -> Any:
        for setting, values in given.items() if isinstance(given, dict) else []:
            if not (isinstance(values, list) and values):
                raise ValueError(
                    f"`{setting}` needs a list of one or more values. Write each setting with its "
                    "dotted name, as in `epochs.erp.filter.highpass_hz: [0.1, 1]`"
                )
        return given

    def kinds(self, *parts: str) -> Iterator[tuple[str, Kind]]:
        """Yield the dotted place and the kind of each entry in these parts, or in all parts.

        The part `figures` yields each panel, under the place of its figure.
        """
        for part in parts or (*PARTS, "figures"):
            for name, entry in getattr(self, part).items():
                kinds = entry.panels if part == "figures" else [entry]
                for kind in kinds:
                    yield f"{part}.{name}", kind

    def measures_of_kind(self, kind: str) -> list[str]:
        """Return the names of the measures of one kind, for a kind that builds on that one."""
        return [name for name, measure in self.measures.items() if measure.kind == kind]

    def saved_classifiers(self) -> dict[str, AnyClassifier]:
        """Return the classifiers that have `save`, by name."""
        return {name: kind for name, kind in self.classifiers.items() if kind.save}

    def all_analyses(self) -> dict[str, Analysis]:
        """Return the measures, evaluations and statistics, by name."""
        return {**self.measures, **self.evaluations, **self.statistics}

    def analyses(self, stage: Stage) -> dict[str, Analysis]:
        """Return the analyses that run in one stage of the workflow, by name."""
        analyses = self.all_analyses().items()
        return {name: analysis for name, analysis in analyses if analysis.stage() == stage}

    def tables(self, stage: Stage) -> dict[str, Layout]:
        """Return the layout of each table that one stage writes, by the table's name."""
        if not self.dataset and stage != "statistics":
            return {}
        tables = preprocessing_tables(self.epochs.values()) if stage == "preprocess" else {}
        if stage == "classify" and self.classifiers:
            tables |= CLASSIFIER_TABLES
        for name, analysis in self.analyses(stage).items():
            tables |= analysis.tables(name)
        return tables

    def table_titles(self) -> dict[str, str]:
        """Return the report's heading for each table of an analysis that has a `title`."""
        titles = {}
        for name, analysis in self.all_analyses().items():
            if not analysis.title:
                continue
            for table, layout in analysis.tables(name).items():
                titles[table] = analysis.title
                if table != name:
                    titles[table] += f": {layout.description.rstrip('.')}"
        return titles

    def table_names(self, *stages: Stage) -> list[str]:
        """Return the names of the tables that these stages write, or that all stages write.

        Printed and stacked tables count as written by the stage `statistics`.
        """
        stages = stages or STAGES
        names = [*self.printed_tables, *self.stacked_tables] if "statistics" in stages else []
        for stage in stages:
            names += self.tables(stage)
        return names

    def tables_read(self, part: str) -> list[str]:
        """Return the study's own tables that its `statistics`, `figures` or `claims` read."""
        if part == "claims":
            read = {claim.test for claim in self.claims.values() if not claim.untestable}
        else:
            read = {name for _, reader in self.kinds(part) for name in reader.tables_read()}
        return [name for name in self.table_names() if name in read]

    def facts_for_figures(self) -> dict[str, MeasureFacts]:
        """Return, for each table that a panel uses, the facts about the measure that wrote it."""
        panels = [panel for figure in self.figures.values() for panel in figure.panels]
        named = {name for panel in panels for name in (*panel.tables_read(), *panel.shaded_by())}
        return {
            table: measure.facts(name)
            for name, measure in self.measures.items()
            for table in measure.tables(name)
            if table in named
        }

    def control_tables(self) -> list[str]:
        """Return the name of the table of controls, which every study with a dataset has."""
        return ["controls"] if self.dataset else []

    def verdict_tables(self) -> list[str]:
        """Return the names of the tables that compare the results with the paper and the claims."""
        names = []
        if self.paper:
            names.append("published")
        if self.claims:
            names += ["claims", "claims_tests"]
        if self.variants:
            names.append("claims_variants")
        return names

    def effects(self) -> list[Effect]:
        """Return the effects that variants are compared by, if the study has no claims."""
        effects = [
            effect for name, measure in self.measures.items() for effect in measure.effects(name)
        ]
        return [*effects, AUC] if self.classifiers else effects

    def tables_compared(self) -> set[str]:
        """Return the tables by which the study's variants are compared."""
        if self.claims:
            return set(self.tables_read("claims"))
        return {effect.table for effect in self.effects()}
