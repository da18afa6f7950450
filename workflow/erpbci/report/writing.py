"""Writes a study's report, its list of problems and its files for a manuscript."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from erpbci.outputs import write_text
from erpbci.report.background import Background
from erpbci.report.claims.entries import ClaimEntry, claim_entries
from erpbci.report.manuscript.claim_tables import claim_tables
from erpbci.report.manuscript.files import write_manuscript
from erpbci.report.manuscript.macros import Number, claim_numbers, table_numbers
from erpbci.report.methods.text import describe_methods
from erpbci.report.pages import TitledTables, readable_tables, report_page, summarise
from erpbci.report.problem_list import collect_problems, entry_groups, problems_table
from erpbci.report.saved_problems import read_saved_problems
from erpbci.report.summary import facts, mean_tables
from erpbci.studies.study import Study
from erpbci.tables.storage import Tables, write_table


def write_report(
    name: str,
    study: Study,
    tables: Tables,
    background: Background,
    origin: str,
    page: Path,
    manuscript: Path,
    differences: Sequence[str] | None = None,
    problems_path: Path | None = None,
) -> dict[str, Any]:
    """Write the report to `page`, and return the summary that the index page shows of the study.

    `differences` is given only when a bundle is rebuilt, and lists what came out differently.
    The problems are written to `problems_path`, by default problems.tsv among the other tables.
    """
    figures_folder = tables.folder.with_name("figures")
    figures = json.loads((figures_folder / "figures.json").read_bytes())
    drawn = [figure for figure in study.figures if "caption" in figures[figure]]
    claims = claim_entries(study, tables)
    methods = describe_methods(study, tables, background, origin, drawn, claims)
    readable = readable_tables(study, tables)
    latex_problems = write_manuscript(
        readable | claim_tables(claims),
        methods,
        origin,
        manuscript,
        study.labels,
        name,
        _numbers(study, tables, readable, claims),
    )

    figure_problems = read_saved_problems(figures_folder)
    problems = collect_problems(tables, [*background.warnings, *figure_problems, *latex_problems])
    write_table(problems_table(problems), problems_path or tables.folder / "problems.tsv", origin)
    n_recordings = {}
    if "recordings" in tables.names:
        n_recordings = tables["recordings"].frame["subject"].value_counts().to_dict()
    groups = entry_groups(problems, n_recordings)

    summary = summarise(name, study, tables, origin)
    summary["n_warnings"] = sum(group.is_serious for group in groups)
    html = report_page(
        summary, study, tables, claims, figures, methods, background, groups, differences
    )
    write_text(page, html)
    return summary


def _numbers(
    study: Study, tables: Tables, readable: TitledTables, claims: list[ClaimEntry]
) -> Iterator[Number]:
    """Yield the numbers that a manuscript may cite: sizes, claims, means and statistics."""
    for name, count in facts(tables).items():
        yield [name], f"{count:,}"
    yield from claim_numbers(claims)
    cited = {name: readable[name][1] for name in study.tables("statistics") if name in readable}
    for name, table in (mean_tables(study, tables) | cited).items():
        yield from table_numbers(name, table, study.labels)
