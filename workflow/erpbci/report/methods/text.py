"""Puts the Methods section together, from a study's settings and from what gave results."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

from erpbci.kinds.base import Analysis, Kind
from erpbci.report.background import TAKEN_AGAIN, Background
from erpbci.report.claims.entries import ClaimEntry
from erpbci.report.control_table import describe_controls
from erpbci.report.labels import Readable
from erpbci.report.methods import signal
from erpbci.report.methods.claims import describe_claims
from erpbci.report.methods.decoding import DecodingMethods
from erpbci.report.methods.merging import SentenceMerger
from erpbci.report.methods.preprocessing import preprocessing
from erpbci.report.methods.recording import (
    describe_participants,
    describe_recordings,
    describe_task,
)
from erpbci.report.methods.software import software
from erpbci.report.sensitivity import describe_variants
from erpbci.settings.criteria import criteria_words
from erpbci.settings.rows import Bounds
from erpbci.settings.wording import listed, quoted
from erpbci.studies.study import Study
from erpbci.tables.storage import ORIGIN, Tables

AnyAnalysis = TypeVar("AnyAnalysis", bound=Analysis)

NOT_RESULTS = ("reason", "warnings", "left_out", "channels", ORIGIN)
"""Columns that may be filled even in a row that has no result."""
MAX_MODELS = 3
"""With more models than this, only the first is written out. Their tables hold every formula."""
COPY_PHRASE = (
    "Copy-phrase accuracy was the share of correct selections among all selections in BciPy's "
    "session files for a condition. A backspace counted as correct when it was the target."
)


def describe_methods(
    study: Study,
    tables: Tables,
    background: Background,
    origin: str,
    drawn: list[str],
    claims: Sequence[ClaimEntry] = (),
) -> dict[str, str]:
    """Return the paragraphs of the Methods, by their headings.

    An analysis that gave no result is not described, and neither is a figure that is not among
    `drawn`. `origin` says whether the data were recorded, simulated or printed in a paper.
    """
    paragraphs = Methods(study, tables, background, origin).paragraphs(drawn, list(claims))
    return {heading: " ".join(sentences) for heading, sentences in paragraphs.items() if sentences}


class Methods:
    """The Methods of one study. Each paragraph is built as a list of sentences.

    Where a method takes `extension`, it describes either the entries that go beyond the paper
    (True) or the others (False).
    """

    def __init__(self, study: Study, tables: Tables, background: Background, origin: str) -> None:
        self.study = study
        self.tables = tables
        self.background = background
        self.origin = origin
        self.labels = Readable(study.labels).of_keys()
        self.merger = SentenceMerger(study, self.labels)

    def paragraphs(self, drawn: list[str], claims: list[ClaimEntry]) -> dict[str, list[str]]:
        """Return the sentences under each heading, in the order of the Methods section."""
        study = self.study
        further: list[str] = []
        if study.dataset:
            recordings = self.tables["recordings"].frame
            paragraphs = {
                "Participants": describe_participants(recordings, self.background, self.origin),
                "Task": describe_task(recordings, study),
                "Recording": describe_recordings(recordings, self.background),
                "Preprocessing": preprocessing(study, self.tables, self.background),
                "Measures": self._measures(),
            }
            further += self._analyses(study.measures, extension=True)
        else:
            paragraphs = {"Data": [self._given_data()]}
        if study.dataset and study.classifiers:
            main, extensions = self._decoding()
            paragraphs |= main
            further += extensions

        paragraphs["Controls"] = describe_controls(self.tables)
        paragraphs["Statistics"] = self._statistics(extension=False)
        paragraphs["Claims"] = describe_claims(study, claims)
        paragraphs["Sensitivity"] = describe_variants(study, self.tables)
        paragraphs["Further analyses"] = further + self._statistics(extension=True)
        panels = [panel for name in drawn for panel in study.figures[name].panels]
        paragraphs["Figures"] = self.merger.merge(panels)
        paragraphs["Software"] = software(study, [*panels, *self._kinds_run()], self.background)
        return paragraphs

    def _has_results(self, table_name: str) -> bool:
        """Return whether the table exists and has at least one value besides its keys."""
        if table_name not in self.tables.names:
            return False
        table = self.tables[table_name]
        values = table.frame.drop(columns=[*table.keys, *NOT_RESULTS], errors="ignore")
        return bool(values.notna().any(axis=None))

    def _with_results(self, entries: Mapping[str, AnyAnalysis]) -> dict[str, AnyAnalysis]:
        """Return the entries whose main table holds a result."""
        return {name: entry for name, entry in entries.items() if self._has_results(name)}

    def _kinds_run(self) -> list[Kind]:
        """Return the study's classifiers, and its analyses that gave a result."""
        study = self.study
        kinds: list[Kind] = list(study.classifiers.values()) if study.dataset else []
        kinds += self._with_results(study.all_analyses()).values()
        return kinds

    def _given_data(self) -> str:
        """Return the description of the data of a study that reads tables and no recordings."""
        subjects: set[str] = set()
        for name in [*self.study.printed_tables, *self.study.stacked_tables]:
            if name in self.tables.names and "subject" in self.tables[name].frame:
                subjects.update(self.tables[name].frame["subject"].dropna())
        noun = "simulated participant" if self.origin == "simulated" else "participant"
        participants = signal.counted(len(subjects), noun)
        if not self.study.datasets:
            return f"The data were the values that the paper prints for {participants}."
        datasets = listed(self.study.labels.get(name, name) for name in self.study.datasets)
        return (
            f"The data were the results for {participants} in {datasets}. Each dataset was "
            "analysed on its own, as its own Methods describe."
        )

    def _measures(self) -> list[str]:
        """Return the sentences about the regions and the measures that are no extensions."""
        sentences = self._regions() + self._analyses(self.study.measures, extension=False)
        taken_again = {p.setting for p in self.background.warnings if p.code == TAKEN_AGAIN}
        if names := [name for name in self.study.measures if f"measures.{name}" in taken_again]:
            sentences.append(
                f"Changed or new values of {quoted(self.labels[name] for name in names)} were "
                "taken from the saved averages, and have no measurement errors."
            )
        statistics = self._with_results(self.study.statistics).values()
        if any("copy_phrase" in statistic.tables_read() for statistic in statistics):
            sentences.append(COPY_PHRASE)
        return sentences

    def _regions(self) -> list[str]:
        """Return one sentence that defines the regions that were measured, or none."""
        measured: set[str] = set()
        for name in self._with_results(self.study.measures):
            if "roi" in self.tables[name].frame:
                measured.update(self.tables[name].frame["roi"].unique())
        regions = [self._region(name) for name in self.study.rois if name in measured]
        if not regions:
            return []
        if all(region in measured for region in regions):  # Each is a single channel.
            return [f"Measures were taken at {listed(regions)}."]
        channels = [region for region in regions if region in measured]
        means = listed(region for region in regions if region not in measured)
        at_channels = f", and at {listed(channels)}" if channels else ""
        return [f"Measures were taken from {means}{at_channels}."]

    def _region(self, name: str) -> str:
        """Return a region in words, such as `the mean of P3 and P4 (“parietal”)`."""
        channels = self.study.rois[name]
        if channels == [name]:
            return name
        if channels == "all":
            definition = "the mean of all channels in use"
        elif len(channels) > 1:
            definition = f"the mean of {listed(channels)}"
        else:
            definition = channels[0]
        if self.labels[name] == listed(channels):
            return definition
        return f"{definition} (“{self.labels[name]}”)"

    def _decoding(self) -> tuple[dict[str, list[str]], list[str]]:
        """Return the paragraphs about classifiers, and the sentences for “Further analyses”."""
        decoding = DecodingMethods(self.study, self.tables)
        main = decoding.classifiers(extension=False)
        further = decoding.classifiers(extension=True)
        validation = decoding.validation() + self._analyses(self.study.evaluations, extension=False)
        paragraphs = {}
        if main:
            paragraphs = {"Classifiers": [decoding.task(), *main], "Validation": validation}
        elif further:
            further = [decoding.task(), *further, *validation]
        else:
            further = validation
        return paragraphs, further + self._analyses(self.study.evaluations, extension=True)

    def _values_written(self, name: str, analysis: Analysis, column: str) -> set[Any]:
        """Return the distinct values of a column, over all tables that an analysis wrote."""
        values: set[Any] = set()
        for table in analysis.tables(name):
            if table in self.tables.names and self.tables.has_column(table, column):
                values.update(self.tables[table].frame[column].dropna())
        return values

    def _as_applied(self, entries: Mapping[str, AnyAnalysis]) -> dict[str, AnyAnalysis]:
        """Return the entries that gave a result, completed by the settings chosen from data."""
        return {
            name: entry.as_applied(partial(self._values_written, name, entry))
            for name, entry in self._with_results(entries).items()
        }

    def _analyses(self, entries: Mapping[str, Analysis], extension: bool) -> list[str]:
        """Return the sentences about the measures or the evaluations that gave a result."""
        applied = self._as_applied(entries)
        wanted = {name: entry for name, entry in applied.items() if entry.extension == extension}
        variants = {analysis.shared_method() for analysis in applied.values()} - {None}
        if len(variants) < 2:
            return self.merger.merge(wanted.values())

        # The entries do a shared step in different ways, so each is described under its name.
        sentences = []
        for name, analysis in wanted.items():
            self.merger.forget()
            first, *later = self.merger.merge([analysis])
            if analysis.shared_method() is not None:
                first = f"In “{self.labels[name]}”, {first[0].lower()}{first[1:]}"
            sentences += [first, *later]
        return sentences

    def _statistics(self, extension: bool) -> list[str]:
        """Return the sentences about the statistics that gave a result.

        A method that both an extension and a main statistic use is described with the main ones.
        """
        ran = self._as_applied(self.study.statistics)
        methods = {name: statistic.sentences(self.labels)[0] for name, statistic in ran.items()}
        main_methods = {methods[name] for name in ran if not ran[name].extension}
        described_here = [name for name in ran if (methods[name] not in main_methods) == extension]
        sentences = self.merger.merge(ran[name] for name in described_here)
        sentences += self._particulars([name for name in ran if ran[name].extension == extension])
        if not extension and any("p" in self.tables[name].frame for name in ran):
            sentences.append("No correction for multiple tests was made unless one is named.")
        return sentences

    def _particulars(self, names: list[str]) -> list[str]:
        """Return sentences on these statistics' models, bounds on rows, and corrections of p."""
        sentences = []
        models = [
            name for name in names if self.study.statistics[name].model_sentence("", self.labels)
        ]
        titles_by_bounds, titles_by_correction = defaultdict(list), defaultdict(list)
        for name in names:
            statistic = self.study.statistics[name]
            title = statistic.title or self.labels[name]
            where = getattr(statistic, "where", {})
            bounds = {key: wanted for key, wanted in where.items() if isinstance(wanted, Bounds)}
            if name in (models[:1] if len(models) > MAX_MODELS else models):
                sentences.append(statistic.model_sentence(title, self.labels))
            elif bounds:
                titles_by_bounds[criteria_words(bounds, self.labels)].append(title)
            if correction := statistic.correction_method():
                titles_by_correction[correction].append(title)
        if len(models) > MAX_MODELS:
            sentences.append(
                f"The formulas of the other {len(models) - 1} models are given in the tables of "
                "their fits."
            )
        for criteria, titles in titles_by_bounds.items():
            sentences.append(f"In {quoted(titles)}, results were used only where {criteria}.")
        for correction, titles in titles_by_correction.items():
            within = f"each of {quoted(titles)}" if len(titles) > 1 else quoted(titles)
            sentences.append(f"Within {within}, p values were adjusted by {correction}.")
        return sentences
