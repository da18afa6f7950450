"""Rebuilds the statistics, figures and report from an unpacked bundle."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from erpbci.pipeline.jobs import claims, compare, figures, variants
from erpbci.pipeline.jobs.statistics import compute
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.problems import Problem
from erpbci.report.claims import review
from erpbci.report.claims.variants import VariantTables, verdicts_of
from erpbci.report.writing import write_report
from erpbci.settings.exclusion import reasons_by_label
from erpbci.settings.validation import refusals_at
from erpbci.sharing import reviewing
from erpbci.sharing.bundle import Bundle, read_json
from erpbci.sharing.contents import STUDY
from erpbci.sharing.differences import altered_files, changed_cells
from erpbci.sharing.variants import rebuilt_variants
from erpbci.studies.shared_work import reduced
from erpbci.studies.study import PARTICIPANT_STAGES, Study
from erpbci.tables.storage import ORIGIN, Table, Tables, read_table, write_table
from erpbci.tables.without_people import subjects_in

VARIANTS_NOT_RUN = Problem(
    "variants_not_run",
    "The variants are left out. They vary the authors' measures, statistics and claims, and you "
    "have changed those.",
    setting="variants",
)


@dataclass
class _Inputs:
    """The tables that a rebuild starts from, after the reviewer's changes."""

    tables: dict[str, Table]
    excluded: dict[str, str] = field(default_factory=dict)
    """The reason for each participant whom the reviewer excludes."""
    problems: list[Problem] = field(default_factory=list)


def rebuild(bundle: Bundle, edited: Path | None, folder: Path) -> list[str]:
    """Write results into a new folder, as a run would. Return how they differ from the bundle's.

    `edited` is the reviewer's copy of the study file, if there is one.
    """
    original, reviewed = bundle.studies(edited)
    contents, background = bundle.contents, bundle.contents.background
    inputs = _inputs(bundle, original, reviewed, folder / "tables", edited)
    if reviewed.variants and _analysis(reviewed) != _analysis(original):
        reviewed = reviewed.model_copy(update={"variants": {}})
        inputs.problems.append(VARIANTS_NOT_RUN)
    stored = _build(bundle, reviewed, inputs, folder)
    differences = [f"participant {subject} is excluded" for subject in inputs.excluded]
    differences += [
        f"the measure {name} is taken again from the averages"
        for name, measure in reviewed.measures.items()
        if measure != original.measures.get(name)
    ]
    differences += _differences(bundle, original, reviewed, folder)
    if reviewed.exclude or _analysis(reviewed) != _analysis(original):
        stored = _with_review(bundle, original, reviewed, stored)
    if differences and reviewed != original:
        differences.insert(0, f"you have changed {STUDY}")
    if inputs.excluded:
        participants = inputs.tables.get("participants")
        background = reviewing.background_without(background, inputs.excluded, participants)
    background = background.model_copy(
        update={"warnings": [*background.warnings, *inputs.problems]}
    )
    page, manuscript = folder / "report.html", folder / "manuscript"
    write_report(
        contents.name,
        reviewed,
        stored.open(),
        background,
        contents.origin,
        page,
        manuscript,
        differences,
    )
    return differences


def _analysis(study: Study) -> tuple[object, ...]:
    """Return the settings that a reviewer can change, and that the verdicts depend on."""
    needed = reduced(study, study.tables_compared())
    return needed.measures, needed.statistics, study.claims


def _measured(study: Study) -> list[str]:
    """Return the names of the tables that were computed from the EEG."""
    return [*study.table_names(*PARTICIPANT_STAGES, "transfer"), *study.control_tables()]


def _inputs(
    bundle: Bundle, original: Study, reviewed: Study, folder: Path, edited: Path | None
) -> _Inputs:
    """Read the tables that cannot be rebuilt, apply the reviewer's changes, and write them."""
    contents = bundle.contents
    lacking = set(contents.withheld)
    # The bundles of earlier releases have no table of controls.
    if "tables/controls.tsv" not in bundle.checksums:
        lacking.add("controls")
    typed = [*original.printed_tables, *original.stacked_tables, *contents.dataset_tables]
    bundled = {
        name: bundle.table(name) for name in [*_measured(original), *typed] if name not in lacking
    }
    inputs = _Inputs(dict(bundled))
    with refusals_at(edited):
        inputs.problems += reviewing.take_again(original, reviewed, inputs.tables)
        if reviewed.exclude:
            inputs.excluded = reasons_by_label(reviewed.exclude, subjects_in(bundled.values()))
            inputs.problems += reviewing.exclude(reviewed, inputs.excluded, inputs.tables)

    folder.mkdir(parents=True)
    for name, table in inputs.tables.items():
        if table is bundled.get(name):
            for file in (f"{name}.tsv", f"{name}.json"):
                shutil.copyfile(bundle.folder / "tables" / file, folder / file)
        else:
            write_table(table, folder / f"{name}.tsv", contents.origin, exact=name in typed)
            # Reading the table back rounds its numbers exactly as in a run.
            table = read_table(folder / f"{name}.tsv")
        if name in typed:  # A run gives these to the statistics without their origin.
            table = replace(table, frame=table.frame.drop(columns=ORIGIN, errors="ignore"))
        inputs.tables[name] = table
    return inputs


def _build(bundle: Bundle, study: Study, inputs: _Inputs, folder: Path) -> TableFolder:
    """Write the tables and figures, and return the tables for the report."""
    contents, tables = bundle.contents, folder / "tables"
    existing = {*inputs.tables, *study.tables("statistics"), *study.verdict_tables()}

    def stored(wanted: list[str]) -> TableFolder:
        names = [name for name in wanted if name in existing]
        conditions, origin = study.conditions, contents.origin
        return TableFolder(folder=tables, names=names, conditions=conditions, origin=origin)

    known = Tables(tables, [], study.conditions)
    known.update(inputs.tables)
    compute(study.statistics, known)
    for name in study.tables("statistics"):
        write_table(known[name], tables / f"{name}.tsv", contents.origin)
    if study.paper:
        compare.run(
            stored(study.table_names()),
            contents.printed,
            study.paper.name,
            contents.is_own,
            list(study.printed_tables),
            tables / "published.tsv",
            tables / "published.json",
        )
    if study.variants:
        _judge_variants(bundle, study, inputs, stored(sorted(study.tables_compared())))
    if study.claims:
        known = stored([*study.tables_read("claims"), "claims_variants"]).open()
        known.update(inputs.tables)
        tests = reduced(study, study.tables_read("claims")).statistics
        for name, table in claims.judge(study.claims, tests, known, contents.origin).items():
            write_table(table, tables / f"{name}.tsv", contents.origin)
    drawn_from = stored([*study.tables_read("figures"), *contents.dataset_tables])
    figures.run(
        drawn_from,
        study.figures,
        study.labels,
        folder / "figures",
        colours=study.colours,
        measures=study.facts_for_figures(),
    )
    return stored([*study.table_names(), *study.control_tables(), *study.verdict_tables()])


def _judge_variants(bundle: Bundle, study: Study, inputs: _Inputs, compared: TableFolder) -> None:
    """Write the table `claims_variants` and the specification curves."""

    def read_piece(piece: str, table: str) -> Table:
        return bundle.table(table, f"variants/{piece}")

    folder = compared.folder
    with TemporaryDirectory(dir=folder.parent) as scratch:
        rebuilt = rebuilt_variants(
            bundle.contents.variants,
            read_piece,
            inputs.tables,
            inputs.excluded,
            compared,
            Path(scratch),
        )
        variants.run(
            list(rebuilt),
            [] if study.claims else study.effects(),
            study.labels,
            folder / "claims_variants.tsv",
            folder / "claims_variants.json",
            folder.with_name("figures") / "variants",
        )


def _with_review(
    bundle: Bundle, original: Study, reviewed: Study, stored: TableFolder
) -> TableFolder:
    """Write the table that compares the authors' verdicts with the reviewer's.

    Return `stored` with that table added, or unchanged if there are no verdicts.
    """

    def verdicts(study: Study, folder: Path) -> pd.DataFrame:
        tables = stored.model_copy(update={"folder": folder}).open()
        tables.names = [file.stem for file in folder.glob("*.tsv")]
        return verdicts_of(VariantTables({}, study.claims, tables), study.effects(), stored.origin)

    table = review.review_table(
        verdicts(original, bundle.folder / "tables"), verdicts(reviewed, stored.folder)
    )
    if table.frame.empty:
        return stored
    write_table(table, stored.folder / f"{review.TABLE}.tsv", stored.origin)
    return stored.model_copy(update={"names": [*stored.names, review.TABLE]})


def _rebuilt_tables(study: Study) -> list[str]:
    return [*study.tables("statistics"), *study.verdict_tables()]


def _differences(bundle: Bundle, original: Study, reviewed: Study, folder: Path) -> Iterator[str]:
    """Yield a line for each altered file, and for each table or figure that differs."""
    yield from altered_files(bundle.folder, bundle.checksums)
    then, now = _rebuilt_tables(original), _rebuilt_tables(reviewed)
    for name in dict.fromkeys([*original.verdict_tables(), *then, *now]):
        if name not in now:
            yield f"tables/{name}.tsv is no longer made"
        elif name not in then:
            yield f"tables/{name}.tsv is new"
        elif (bundle.folder / "tables" / f"{name}.tsv").exists():
            rebuilt = read_table(folder / "tables" / f"{name}.tsv")
            yield from changed_cells(name, bundle.table(name), rebuilt)
        elif f"tables/{name}.tsv" not in bundle.checksums:
            yield f"tables/{name}.tsv is not in the bundle"
    drawn = read_json(folder / "figures" / "figures.json")
    for name in reviewed.figures:
        if name not in original.figures:
            continue
        was_drawn = "caption" in bundle.contents.figures.get(name, {})
        if was_drawn and "caption" not in drawn[name]:
            yield f"the figure {name} is not drawn, unlike in the bundle: {drawn[name]['reason']}"
        elif not was_drawn and "caption" in drawn[name]:
            yield f"the figure {name} is drawn here, but was not drawn for the bundle"
