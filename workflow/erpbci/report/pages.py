"""The HTML pages. Each is one file that needs no network, and users' text is always escaped."""

import base64
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from erpbci.report.background import Background
from erpbci.report.findings import claim_entries, plain_findings, verdict_counts
from erpbci.report.formatting import Shown, show
from erpbci.report.labels import Readable
from erpbci.report.notices import Notice
from erpbci.report.quality.cards import recording_cards
from erpbci.report.summary import (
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
from erpbci.tables.storage import Table, Tables, read_sidecar

MAX_ROWS = 250


def _owners(study: Study) -> dict[str, tuple[str, Any]]:
    analyses = {**study.measures, **study.evaluations, **study.statistics}
    return {table: (name, each) for name, each in analyses.items() for table in each.tables(name)}


def readable_tables(study: Study, tables: Tables) -> dict[str, tuple[str, Table]]:
    """Title and content of the tables that are for reading, and not of trials or curves."""
    titles, readable = study.table_titles(), {}
    for name in tables.names:
        if read_sidecar(tables.folder / f"{name}.tsv")["Detail"]:
            continue
        readable[name] = (titles.get(name) or tables[name].description.rstrip("."), tables[name])
    return readable


def _table_entry(name: str, title: str, table: Table, labels: Mapping[str, str]) -> dict[str, Any]:
    frame = table.frame
    reasons = frame["reason"].dropna().unique() if "reason" in frame else []
    shown = show(frame, MAX_ROWS, table.glossary, labels)
    not_run = None
    if frame.empty:
        not_run = "not run: the data give it no rows"
    elif (
        len(reasons) == 1
        and frame["reason"].notna().all()
        and not any(c.is_number for c in shown.columns)
    ):
        not_run = reasons[0]
    return {"name": name, "title": title, "shown": shown.narrowed(), "not_run": not_run}


def _sections(
    study: Study, readable: dict[str, tuple[str, Table]], drawn: dict[str, Any], folder: Path
) -> dict[bool, dict[str, list]]:
    """Figures and tables of the study proper (False) and of its extensions (True)."""
    sections: dict[bool, dict[str, list]] = {
        key: {"figures": [], "tables": []} for key in (False, True)
    }
    for name, figure in study.figures.items():
        png = folder / f"{name}.png"
        image = base64.b64encode(png.read_bytes()).decode() if png.exists() else None
        entry = {
            "name": name,
            "title": figure.title or Readable(study.labels)[name],
            "image": image,
            **drawn[name],
        }
        sections[figure.extension]["figures"].append(entry)
    owners = _owners(study)
    beyond = [name for name, each in study.classifiers.items() if each.extension]
    for name, (title, table) in readable.items():
        frame = table.frame
        if name in (*QUALITY_TABLES, *study.verdict_tables()) and name != "claims_tests":
            continue
        if name == "classification" and beyond:
            own = frame["classifier"].isin(beyond)
            entry = _table_entry(name, title, replace(table, frame=frame[own]), study.labels)
            sections[True]["tables"].append(entry | {"anchor": "-beyond"})
            frame = frame[~own]
        extension = name in owners and owners[name][1].extension
        entry = _table_entry(name, title, replace(table, frame=frame), study.labels)
        sections[extension]["tables"].append(entry)
    return sections


def _key_figure(study: Study, sections: dict[bool, dict[str, list]]) -> dict[str, Any] | None:
    """The one that the study names, or else the first that shows more than the design."""
    entries = (entry for section in sections.values() for entry in section["figures"])
    drawn = {entry["name"]: entry for entry in entries if entry["image"]}
    telling = (
        name for name in drawn if any(panel.shows_results() for panel in study.figures[name].panels)
    )
    return drawn.get(study.key_figure) or drawn.get(next(telling, None))


def _published(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """By place in the paper, with our numbers to one decimal more than the paper's."""
    decimals = frame["published"].str.partition(".")[2].str.len() + 1
    for column in ("recomputed", "difference"):
        texts = [f"{value:.{n}f}" for value, n in zip(frame[column], decimals, strict=True)]
        frame = frame.assign(**{column: pd.Series(texts, frame.index).where(frame[column].notna())})
    return [
        {
            "place": place,
            "shown": show(rows.drop(columns="place")).narrowed(),
            "statuses": rows["status"].value_counts().sort_index().to_dict(),
        }
        for place, rows in frame.groupby("place", sort=False)
    ]


def _departures(frame: pd.DataFrame) -> list[str]:
    """The first row of each states it."""
    first = frame.dropna(subset="departure").drop_duplicates("departure")
    return first["reason"].dropna().tolist()


def _flags(folder: Path) -> dict[str, list[str]]:
    """Each participant's, the worst first. A bundle has no quality pages, since they hold EEG."""
    path = folder / "flags.json"
    return json.loads(path.read_bytes()) if path.is_file() else {}


def summarise(name: str, study: Study, tables: Tables, origin: str) -> dict[str, Any]:
    """What the index page says of a study."""
    statuses = {}
    if "published" in tables.names:
        statuses = tables["published"].frame["status"].value_counts().to_dict()
    return {
        "name": name,
        "title": study.title,
        "origin": origin,
        "paper": study.paper and study.paper.citation,
        "claims": verdict_counts(study, tables),
        "facts": facts(tables),
        "published": dict(sorted(statuses.items())),
    }


def report_page(
    summary: dict[str, Any],
    study: Study,
    tables: Tables,
    drawn: dict[str, Any],
    methods: dict[str, str],
    background: Background,
    notices: list[Notice],
    differences: Sequence[str] | None,
) -> str:
    """`drawn` has each figure's caption, or the reason that there is none."""
    readable = readable_tables(study, tables)
    frames = {name: table.frame for name, (_, table) in readable.items()}
    glossary = {k: text for _, table in readable.values() for k, text in table.glossary.items()}
    sections = _sections(study, readable, drawn, tables.folder.with_name("figures"))
    beyond = [name for name, each in study.classifiers.items() if each.extension]
    has_recordings = "recordings" in tables.names
    headlines = headline_tables(study, tables)

    def shown(frame: pd.DataFrame) -> Shown:
        return show(frame, glossary=glossary, labels=study.labels).narrowed()

    return render(
        "report.html.j2",
        summary=summary,
        study=study,
        background=background,
        differences=differences,
        claims=claim_entries(study, tables),
        sentences=[] if study.claims else plain_findings(study, tables, headlines),
        notices=notices,
        members={name: member_name(summary["name"], name) for name in study.datasets},
        key_figure=_key_figure(study, sections),
        headlines={title: shown(frame) for title, frame in headlines.items()},
        remarks=things_to_check(frames),
        incomplete=incomplete_tables(frames),
        main=sections[False],
        beyond=sections[True],
        beyond_means=shown(classifier_means(tables, beyond)) if beyond and has_recordings else None,
        published=_published(tables["published"].frame) if "published" in tables.names else None,
        departures=_departures(tables["published"].frame) if study.paper else [],
        linkable={name: title for name, (title, _) in readable.items()},
        cards=recording_cards(tables) if has_recordings else [],
        flags=_flags(tables.folder.with_name("quality")) if has_recordings else {},
        counts=_table_entry(
            "epoch_counts", "Epochs kept and lost", tables["epoch_counts"], study.labels
        )
        if has_recordings
        else None,
        exclusions=show(pd.DataFrame(background.exclusions)) if background.exclusions else None,
        methods=methods,
    )
