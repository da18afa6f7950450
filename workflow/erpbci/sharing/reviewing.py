"""Applies a reviewer's own changes to a bundle's tables: exclusions, and measures taken again."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from erpbci.errors import InputError
from erpbci.kinds.measures.base import Average, Measure
from erpbci.problems import Problem
from erpbci.report.background import TAKEN_AGAIN, Background
from erpbci.studies.study import Study
from erpbci.tables.collecting import Results
from erpbci.tables.levels import level_text
from erpbci.tables.storage import ORIGIN, Table
from erpbci.tables.without_people import without

CELL_KEYS = ("subject", "session", "condition")


def needs_eeg(setting: str, why: str = "") -> InputError:
    """Return the refusal of a change that cannot be applied to a bundle."""
    return InputError(
        f"`{setting}` has been changed, but to apply that would need the EEG. {why}".strip(),
        remedy="Change only `exclude`, the windows of measures on averages, statistics, claims, "
        "figures and labels. To start again, delete the file.",
        code="change_needs_eeg",
        setting=setting,
    )


def take_again(original: Study, reviewed: Study, tables: dict[str, Table]) -> list[Problem]:
    """Compute each changed or new measure from the averages in `tables`, and update `tables`.

    A table that needs single trials cannot be computed again, and is removed. The returned problems
    say so.
    """
    problems = []
    for name, measure in reviewed.measures.items():
        before = original.measures.get(name)
        if measure == before:
            continue
        source, averages_name = _averages_for(name, measure, before, original, tables)
        averages, earlier = tables[averages_name], tables.get(name) if before else None
        results = Results(name)
        # A new measure has the channels and the counts of the one whose averages it reads.
        for keys, average in _averages(averages, earlier or tables.get(source), before):
            rois = getattr(measure, "rois", None)
            if not rois or keys["roi"] in rois:
                with results.at(**keys) as out:
                    measure.measure_average(average, out)
        layouts = measure.tables(name)
        leading = [key for key in CELL_KEYS if key in averages.keys]
        tables[name] = _with_failed_rows(results.table(name, layouts[name], leading), earlier)
        lost = [table for table in layouts if table not in (name, averages_name)]
        for table in lost:
            tables.pop(table, None)
        message = f"The measure {name} was taken again from the averages in the bundle."
        if lost:
            message += (
                " Measurement errors and warnings need single trials, so the changed rows have "
                f"none. For the same reason, nothing that reads {' or '.join(lost)} is made."
            )
        problems.append(Problem(TAKEN_AGAIN, message, setting=f"measures.{name}"))
    return problems


def _averages_for(
    name: str, measure: Measure, before: Measure | None, original: Study, tables: dict[str, Table]
) -> tuple[str, str]:
    """Return the measure whose averages serve, and their table. Refuse the measure if none do."""
    place = f"measures.{name}"
    if not measure.settings_on_averages:
        raise needs_eeg(place, "This kind of measure is taken from single trials.")
    if before:
        old, new = before.model_dump(), measure.model_dump()
        for key in new.keys() - {*measure.settings_on_averages, "title", "extension"}:
            if old.get(key) != new[key]:
                raise needs_eeg(f"{place}.{key}")
    wanted_rois = set(getattr(measure, "rois", None) or original.rois)
    for other_name, other in original.measures.items():
        table = other.averages_table(other_name)
        has_rois = wanted_rois <= set(getattr(other, "rois", None) or original.rois)
        if table in tables and has_rois and other.averaged_as() == measure.averaged_as():
            return other_name, table
    raise needs_eeg(place, "The bundle has no averages of these epochs, regions and trials.")


def _averages(
    averages: Table, earlier: Table | None, before: Measure | None
) -> Iterator[tuple[dict[str, Any], Average]]:
    """Yield the keys and the waveforms of each average, with the measure's earlier rows for it."""
    keys = [key for key in averages.keys if key != "time_ms"]
    earlier_rows: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for row in earlier.frame.to_dict("records") if earlier else []:
        values = {str(key): value for key, value in row.items() if pd.notna(value)}
        own = {key: value for key, value in values.items() if key not in (*keys, ORIGIN)}
        earlier_rows.setdefault(tuple(level_text(row[key]) for key in keys), []).append(own)
    frame = averages.frame[averages.frame["time_ms"].notna()]
    for levels, rows in frame.groupby(keys, sort=False, dropna=False):
        waves = {
            column: rows[column].to_numpy(float)
            for column in ("target_uv", "nontarget_uv", "effect_uv")
            if rows[column].notna().all()
        }
        own_rows = earlier_rows.get(tuple(map(level_text, levels)), [])
        average = Average(rows["time_ms"].to_numpy(float), waves, before, own_rows)
        yield dict(zip(keys, levels, strict=True)), average


def _with_failed_rows(table: Table, earlier: Table | None) -> Table:
    """Return the table with the `earlier` rows of the cells that have no average.

    Those rows are kept because they give the reason why the average is missing.
    """
    if earlier is None:
        return table
    place = [key for key in (*CELL_KEYS, "roi") if key in table.keys]
    measured = pd.MultiIndex.from_frame(table.frame[place])
    failed = earlier.frame[~pd.MultiIndex.from_frame(earlier.frame[place]).isin(measured)]
    if failed.empty:
        return table
    frame = pd.concat([table.frame, failed.drop(columns=ORIGIN)], ignore_index=True)
    return replace(table, frame=frame)


def exclude(study: Study, reasons: dict[str, str], tables: dict[str, Table]) -> list[Problem]:
    """Remove the excluded participants from `tables`.

    Return a problem for each table whose classifiers were also trained on those participants.
    """
    for name, table in tables.items():
        tables[name] = without(table, reasons)
    return [
        Problem(
            "excluded_but_trained_on",
            f"The classifiers behind the table {name} were trained across participants, including "
            "those whom you have excluded. Only their rows have been removed.",
            "To train without them, the authors have to run the study again.",
            "serious",
            "exclude",
        )
        for name in study.tables("transfer")
    ]


def background_without(
    background: Background, reasons: dict[str, str], participants: Table | None
) -> Background:
    """Return the facts for the report and the Methods. `participants` lacks the excluded people."""
    rows = [
        {"subject": subject, "what": "all recordings", "reason": reason}
        for subject, reason in reasons.items()
    ]
    kept = [row for row in background.exclusions if row.get("subject") not in reasons]
    warnings = [problem for problem in background.warnings if problem.subject not in reasons]
    background = background.model_copy(update={"exclusions": [*kept, *rows], "warnings": warnings})
    return background.with_participants(participants.frame) if participants else background
