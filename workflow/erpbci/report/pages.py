"""Builds a study's HTML report, which is one file that needs no network."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from erpbci.figures.surroundings import WIDTH_IN
from erpbci.report.background import Background
from erpbci.report.claims import variants
from erpbci.report.claims.entries import ClaimEntry
from erpbci.report.comparison import PrintedValues, arrange_comparison
from erpbci.report.control_table import control_rows
from erpbci.report.findings import (
    AUC_AXIS,
    ERP_AXIS,
    leading_claims,
    main_effects,
    plain_findings,
    verdict_counts,
    verdict_sentence,
)
from erpbci.report.formatting import TextTable, format_table
from erpbci.report.labels import Readable
from erpbci.report.problem_list import EntryGroup
from erpbci.report.quality.cards import recording_cards
from erpbci.report.quality.saved_flags import read_flag_titles
from erpbci.report.sensitivity import curves, review_rows
from erpbci.report.summary import (
    DETECTION_TITLE,
    ERP_EFFECTS,
    classifier_means,
    facts,
    headline_tables,
    incomplete_tables,
    things_to_check,
)
from erpbci.report.templating import render
from erpbci.settings.quality_tables import QUALITY_TABLES
from erpbci.studies.across_datasets import member_name
from erpbci.studies.study import Study
from erpbci.tables.sidecars import read_sidecar
from erpbci.tables.storage import Table, Tables
from erpbci.tables.words import class_names_note, with_class_names

MAX_ROWS = 250
TABLE_GROUPS = CLAIM_TESTS, STATISTICS, MEASURED = (
    "Tests behind the claims",
    "Statistics",
    "Results of each participant",
)
HEADLINE_OF_AXIS = {AUC_AXIS: DETECTION_TITLE, ERP_AXIS: ERP_EFFECTS}
"""The table of means that each picture shows. The report folds that table away."""

TitledTables = dict[str, tuple[str, Table]]
"""The title and the content of each table, by its name."""


@dataclass
class Section:
    """The figures and tables of the study proper, or of the analyses that go beyond its paper."""

    figures: list[dict[str, Any]] = field(default_factory=list)
    tables: list[dict[str, Any]] = field(default_factory=list)

    def table_groups(self) -> dict[str, list[dict[str, Any]]]:
        """Return the tables by the heading of their group, without empty groups."""
        groups = {
            title: [entry for entry in self.tables if entry["group"] == title]
            for title in TABLE_GROUPS
        }
        return {title: entries for title, entries in groups.items() if entries}


def readable_tables(study: Study, tables: Tables) -> TitledTables:
    """Return the tables that are meant for reading, which excludes those of trials and curves."""
    titles = study.table_titles()
    readable = {}
    for name in tables.names:
        if not read_sidecar(tables.folder / f"{name}.tsv").detail:
            table = tables[name]
            readable[name] = (titles.get(name) or table.description.rstrip("."), table)
    return readable


def summarise(name: str, study: Study, tables: Tables, origin: str) -> dict[str, Any]:
    """Return the content of summary.json, which the index page shows."""
    statuses = {}
    if "published" in tables.names:
        statuses = tables["published"].frame["status"].value_counts().to_dict()
    return {
        "name": name,
        "title": study.title,
        "origin": origin,
        "paper": study.paper.citation if study.paper else None,
        "finding": _first_finding(study, tables),
        "claims": verdict_counts(study, tables),
        "facts": facts(tables),
        "published": dict(sorted(statuses.items())),
    }


def _comparison(study: Study, tables: Tables) -> PrintedValues | None:
    """Return the paper's values beside ours, or None if the study has none."""
    if "published" not in tables.names or tables["published"].frame.empty:
        return None
    return arrange_comparison(tables["published"].frame, study.labels)


def _first_finding(study: Study, tables: Tables) -> str:
    """Return the first sentence of the report's summary.

    It is empty if the summary starts with the claims, or with the results across datasets.
    """
    comparison = _comparison(study, tables)
    if comparison and comparison.n_compared:
        return f"{comparison.headline()} {comparison.remainder()}".strip()
    if study.claims or study.datasets:
        return ""
    return next(iter(plain_findings(study, tables, {})), "")


def report_page(
    summary: dict[str, Any],
    study: Study,
    tables: Tables,
    claims: list[ClaimEntry],
    figures: dict[str, Any],
    methods: dict[str, str],
    background: Background,
    problems: list[EntryGroup],
    differences: Sequence[str] | None,
) -> str:
    """Return the report's HTML.

    `figures` has each figure's `caption`, or the `reason` why it was not drawn. `methods` has the
    paragraphs of the Methods by their headings.
    """
    readable = readable_tables(study, tables)
    frames = {name: table.frame for name, (_, table) in readable.items()}
    glossary: dict[str, str] = {}
    for _, table in readable.values():
        glossary.update(table.glossary)

    def as_text(frame: pd.DataFrame) -> TextTable:
        return format_table(frame, glossary=glossary, labels=study.labels).narrowed()

    main, beyond = Section(), Section()
    _add_figures(study, figures, tables.folder.with_name("figures"), main, beyond)
    _add_tables(study, readable, main, beyond)
    headlines = headline_tables(study, tables)
    effects = main_effects(study, tables, headlines)
    beyond_means = None
    if _extension_classifiers(study) and "recordings" in tables.names:
        beyond_means = as_text(classifier_means(tables, _extension_classifiers(study)))
    exclusions = pd.DataFrame(background.exclusions)

    return render(
        "report.html.j2",
        summary=summary,
        class_note=class_names_note(study.labels),
        study=study,
        background=background,
        differences=differences,
        claims=claims,
        leading=leading_claims(claims),
        verdict_sentence=verdict_sentence(summary["claims"]) if claims else "",
        effects={with_class_names(axis, study.labels): rows for axis, rows in effects.items()},
        drawn_headlines=[
            with_class_names(HEADLINE_OF_AXIS[axis], study.labels) for axis in effects
        ],
        sentences=[] if study.claims else plain_findings(study, tables, headlines),
        problems=problems,
        doubted={
            table
            for group in problems
            if group.is_serious
            for entry in group.entries
            for table in entry.tables
        },
        members={name: member_name(summary["name"], name) for name in study.datasets},
        key_figure=_key_figure(study, [*main.figures, *beyond.figures]),
        headlines={
            with_class_names(title, study.labels): as_text(frame)
            for title, frame in headlines.items()
        },
        remarks=things_to_check(frames),
        incomplete=[
            name for name in incomplete_tables(frames) if name not in study.verdict_tables()
        ],
        main=main,
        beyond=beyond,
        beyond_means=beyond_means,
        comparison=_comparison(study, tables),
        linkable={name: title for name, (title, _) in readable.items()},
        exclusions=None if exclusions.empty else format_table(exclusions),
        methods=methods,
        controls=control_rows(tables),
        curves=curves(tables),
        variants_caveat=variants.CAVEAT,
        curve_caption=variants.CAPTION,
        review=review_rows(study, tables, claims),
        **_quality_section(study, tables),
    )


def _extension_classifiers(study: Study) -> list[str]:
    """Return the names of the classifiers that go beyond the study's paper."""
    return [name for name, classifier in study.classifiers.items() if classifier.extension]


def _add_figures(
    study: Study, captions: dict[str, Any], folder: Path, main: Section, beyond: Section
) -> None:
    """Put each figure into its section, with its PNG file embedded if it was drawn."""
    for name, figure in study.figures.items():
        png = folder / f"{name}.png"
        entry = {
            "name": name,
            "title": figure.title or Readable(study.labels)[name],
            "image": base64.b64encode(png.read_bytes()).decode() if png.exists() else None,
            "width_percent": min(round(100 * figure.width_in / WIDTH_IN), 100),
            **captions[name],
        }
        section = beyond if figure.extension else main
        section.figures.append(entry)


def _add_tables(study: Study, readable: TitledTables, main: Section, beyond: Section) -> None:
    """Put each table into its section. The rows of `classification` may be split between both."""
    extension_tables: set[str] = set()
    for name, analysis in {**study.measures, **study.evaluations, **study.statistics}.items():
        if analysis.extension:
            extension_tables.update(analysis.tables(name))
    shown_elsewhere = {*QUALITY_TABLES, *study.verdict_tables()}
    groups = dict.fromkeys(study.tables("statistics"), STATISTICS)
    groups |= dict.fromkeys(study.tables_read("claims"), CLAIM_TESTS)

    for name, (title, table) in readable.items():
        if name in shown_elsewhere:
            continue
        if name == "classification" and _extension_classifiers(study):
            is_beyond = table.frame["classifier"].isin(_extension_classifiers(study))
            rows_beyond = replace(table, frame=table.frame[is_beyond])
            entry = _table_entry(name, title, rows_beyond, study.labels)
            beyond.tables.append(entry | {"anchor": "-beyond"})
            table = replace(table, frame=table.frame[~is_beyond])
        section = beyond if name in extension_tables else main
        entry = _table_entry(name, title, table, study.labels)
        section.tables.append(entry | {"group": groups.get(name, MEASURED)})


def _table_entry(name: str, title: str, table: Table, labels: Mapping[str, str]) -> dict[str, Any]:
    """Return what the template needs for one table. `not_run` says why it has no numbers."""
    frame = table.frame
    text = format_table(frame, MAX_ROWS, table.glossary, labels)
    not_run = None
    if frame.empty:
        not_run = "not run: the data give it no rows"
    elif "reason" in frame and not any(column.is_number for column in text.columns):
        reasons = frame["reason"]
        if reasons.notna().all() and reasons.nunique() == 1:
            not_run = reasons.iloc[0]
    return {"name": name, "title": title, "shown": text.narrowed(), "not_run": not_run}


def _key_figure(study: Study, entries: list[dict[str, Any]]) -> dict[str, Any] | None:
    """Return the figure for the top of the report, or None if no figure is fit for that.

    It is the study's `key_figure`, or else the first that shows results and not just the design.
    """
    drawn = {entry["name"]: entry for entry in entries if entry["image"]}
    if study.key_figure in drawn:
        return drawn[study.key_figure]
    for name, entry in drawn.items():
        if any(panel.shows_results() for panel in study.figures[name].panels):
            return entry
    return None


def _quality_section(study: Study, tables: Tables) -> dict[str, Any]:
    """Return the template's values for the section on quality. They are empty without EEG."""
    if "recordings" not in tables.names:
        return {"cards": [], "flags": {}, "counts": None}
    title = "Epochs kept and lost"
    return {
        "cards": recording_cards(tables),
        "flags": read_flag_titles(tables.folder.with_name("quality")),
        "counts": _table_entry("epoch_counts", title, tables["epoch_counts"], study.labels),
    }
