"""A study's report, and its text and tables for a manuscript, from its tables and figures."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from erpbci.outputs import write_text
from erpbci.report.background import Background
from erpbci.report.manuscript.files import write_manuscript
from erpbci.report.methods.text import describe_methods
from erpbci.report.notices import Notice, table_notices
from erpbci.report.pages import readable_tables, report_page, summarise
from erpbci.studies.study import Study
from erpbci.tables.storage import Tables


def write_report(
    name: str,
    study: Study,
    tables: Tables,
    background: Background,
    origin: str,
    page: Path,
    manuscript: Path,
    differences: Sequence[str] | None = None,
) -> dict[str, Any]:
    """`differences` are those from a bundle. Returns what the index page says of the study."""
    drawn = json.loads((tables.folder.with_name("figures") / "figures.json").read_bytes())
    captioned = [figure for figure in study.figures if "caption" in drawn[figure]]
    methods = describe_methods(study, tables, background, origin, captioned)
    notices = [*map(Notice, background.warnings), *table_notices(tables)]
    brief = summarise(name, study, tables, origin) | {"n_warnings": len(notices)}
    html = report_page(brief, study, tables, drawn, methods, background, notices, differences)
    write_text(page, html)
    write_manuscript(readable_tables(study, tables), methods, origin, manuscript, study.labels)
    return brief
