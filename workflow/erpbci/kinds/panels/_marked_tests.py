"""Finds the bars or curves of a panel to which each row of a table of tests refers.

A test is marked only if its keys, levels and participants are those of what is drawn.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from erpbci.errors import NotComputable
from erpbci.figures.names import Names
from erpbci.figures.own_errors import VALUE_COLUMN
from erpbci.figures.significance import ALPHA, ASTERISKS_NOTE, MarkedTest, PlotItem
from erpbci.kinds.panels._facets import EVERYONE, EXAMPLE
from erpbci.kinds.panels.base import TestedGrid
from erpbci.problems import Problem
from erpbci.settings.wording import listed
from erpbci.tables.levels import level_text, matches
from erpbci.tables.storage import Table, Tables

ONE_SAMPLE = "value"
"""The level `a` of a test against a number."""
MAX_NOT_SIGNIFICANT = 6
"""If more tests of a panel than this are not significant, only the caption mentions them."""


@dataclass
class Marks:
    """The tests that a panel marks, and what its caption says about them."""

    tests: list[MarkedTest] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


class _Candidate(NamedTuple):
    """An item of the panel, with its level of each key that is constant within it."""

    item: PlotItem
    levels: dict[str, str]


def find_marks(
    tables: Tables,
    settings: TestedGrid,
    items: list[PlotItem],
    on_x_axis: Collection[str] = (),
    on_image: bool = False,
) -> Marks:
    """Match the tests that `settings.tests` names to the panel's items.

    For curves, `on_x_axis` names the key of the x axis and the shaded windows. For an image, it
    names both axes. A table whose tests cannot be marked gives a note that says why.
    """
    marks = Marks()
    if not settings.tests:
        return marks
    candidates = [_Candidate(item, _constant_levels(item, settings)) for item in items]
    candidates = [
        candidate for candidate in candidates if candidate.levels.get(EXAMPLE, EVERYONE) == EVERYONE
    ]
    references_by_note: dict[str, list[str]] = {}
    for name in settings.tests.table:
        try:
            tests = _match_table(tables, name, settings, candidates, on_x_axis)
            if on_image:
                _check_clusters_over_frequencies(name, tests, on_x_axis)
        except NotComputable as reason:
            marks.notes.append(f"tests are not marked ({reason})")
            if reason.problem:
                marks.problems.append(reason.problem)
            continue
        marks.tests += tests
        note, references = _describe(
            tests, tables[name].description, Names(tables.labels), on_image
        )
        references_by_note.setdefault(note, []).extend(references)

    for note, references in references_by_note.items():
        against = f" against {listed(dict.fromkeys(references), 'or')}" if references else ""
        marks.notes.append(note + against)
    n_not_significant = sum(test.p >= ALPHA and not test.is_cluster for test in marks.tests)
    if n_not_significant > MAX_NOT_SIGNIFICANT:
        marks.tests = [test for test in marks.tests if test.p < ALPHA]
        marks.notes.append(ASTERISKS_NOTE)
        marks.notes.append(f"the {n_not_significant} tests with p ≥ .05 have no mark")
    elif not all(test.is_cluster for test in marks.tests):
        marks.notes.append(f"{ASTERISKS_NOTE}, n.s. not significant")
    return marks


def _check_clusters_over_frequencies(
    name: str, tests: list[MarkedTest], axes: Collection[str]
) -> None:
    """Raise NotComputable unless these tests can be drawn on an image with these two axes."""
    are_clusters = all(
        test.is_cluster and ("low_hz" in test.row or pd.isna(test.p)) for test in tests
    )
    if list(axes) != ["time_ms", "frequency_hz"] or not are_clusters:
        raise NotComputable(f"an image cannot show the tests of {name}")


def _constant_levels(item: PlotItem, settings: TestedGrid) -> dict[str, str]:
    """Return the item's level of each key that has only one level within the item.

    Columns by which the panel is laid out count as keys, such as a group of participants.
    """
    frame, keys = item.rows.frame, list(item.rows.keys)
    for role in ("x", "colour", "rows", "columns"):
        columns = getattr(settings, role, None) or []
        keys += [columns] if isinstance(columns, str) else columns
    levels = {key: frame[key].unique() for key in keys if key in frame}
    if VALUE_COLUMN in frame:  # tests know a value by its column, and not by its class
        levels["measure"] = frame[VALUE_COLUMN].unique()
    return {key: level_text(found[0]) for key, found in levels.items() if len(found) == 1}


def _match_table(
    tables: Tables,
    name: str,
    settings: TestedGrid,
    candidates: list[_Candidate],
    on_x_axis: Collection[str],
) -> list[MarkedTest]:
    """Return the tests in one table that are about the panel's items, or raise NotComputable."""
    if name not in tables and name not in tables.names:
        raise NotComputable(f"the study has no table {name}")
    table = tables[name]
    if "p" not in table.frame or not {"a", "start_ms"} & set(table.frame):
        raise NotComputable(f"{name} has no tests of pairs, of one sample or of clusters")
    panel_keys = {key for candidate in candidates for key in candidate.levels}
    rows = _select_tests(table, name, settings, panel_keys, on_x_axis)
    shared_keys = [key for key in _cell_keys(table) if key in panel_keys]

    has_common_reference = "b" in rows and rows["b"].nunique() == 1 and rows["a"].nunique() > 1
    tests = []
    for record in rows.dropna(subset="n" if "start_ms" in rows else "p").to_dict("records"):
        row: dict[str, Any] = {str(column): cell for column, cell in record.items()}
        items = _tested_items(row, shared_keys, candidates)
        drawn = {subject for item in items for subject in item.rows.frame["subject"].unique()}
        covers_undrawn_participants = row.get("n", 0) > len(drawn)
        if items and not covers_undrawn_participants:
            p = row.get("p_adjusted", row["p"])
            tests.append(MarkedTest(items, p, row, has_common_reference))
    if not tests:
        raise NotComputable(f"{name} has no test of what is drawn")
    return tests


def _cell_keys(table: Table) -> list[str]:
    """Return the keys over which a table's tests were repeated."""
    return [key for key in table.keys if key not in ("a", "b", "start_ms", "cluster")]


def _select_tests(
    table: Table,
    name: str,
    settings: TestedGrid,
    panel_keys: Collection[str],
    on_x_axis: Collection[str],
) -> pd.DataFrame:
    """Narrow a table of tests to one level of each key that the panel does not show."""
    assert settings.tests
    rows = table.frame[matches(table.frame, settings.tests.where)]
    if "time_ms" in on_x_axis and "measure" in rows:
        # The effect in a window is the mean of the difference wave there, so it marks that wave.
        rows = rows.replace({"measure": {"window_effect_uv": "effect_uv"}})
    if "n" in rows and len(rows) and rows["n"].isna().all():
        raise NotComputable(rows["reason"].iloc[0])
    if "table" in rows and "table" not in panel_keys and rows["table"].isin(settings.table).any():
        rows = rows[rows["table"].isin(settings.table)]
    for key in _cell_keys(table):
        if key in panel_keys or key in on_x_axis:
            continue
        names_a_window = rows[key].map(level_text).isin(on_x_axis)
        if names_a_window.any():
            rows = rows[names_a_window]
        elif rows[key].nunique() > 1:
            cause = f"{name} has several levels of {key}"
            remedy = "Choose one with `tests.where`."
            problem = Problem("ambiguous_tests", f"No test is marked, because {cause}.", remedy)
            raise NotComputable(f"{cause}, so choose one with `tests.where`", problem=problem)
    return rows


def _tested_items(
    row: dict[str, Any], keys: list[str], candidates: list[_Candidate]
) -> list[PlotItem]:
    """Return the one or two items that a test is about.

    The list is empty unless the row identifies them exactly. For example, a test of all
    participants does not belong to the bar of one group.
    """
    wanted = {key: level_text(row[key]) for key in keys}
    a, b = level_text(row.get("a", ONE_SAMPLE)), level_text(row.get("b", ONE_SAMPLE))
    if a == ONE_SAMPLE and (classes := _classes_of_effect(wanted.get("measure", ""), candidates)):
        a, b = classes
        del wanted["measure"]
    matching = [candidate for candidate in candidates if wanted.items() <= candidate.levels.items()]
    if not matching:
        return []
    if a == ONE_SAMPLE:
        return [matching[0].item] if len(matching) == 1 else []
    for key in matching[0].levels:
        first = [item for item, levels in matching if levels.get(key) == a]
        second = [item for item, levels in matching if levels.get(key) == b]
        if len(first) == len(second) == 1 and first[0].axes_index == second[0].axes_index:
            return [first[0], second[0]]
    return []


def _classes_of_effect(measure: str, candidates: list[_Candidate]) -> tuple[str, str] | None:
    """Return the names of the target and non-target columns that make up an effect's column.

    A test of `effect_uv` against zero can be marked between `target_uv` and `nontarget_uv`. The
    result is None unless the panel draws both of these, and does not draw the effect itself.
    """
    if "effect_" not in measure:
        return None
    unit = measure.split("effect_")[1]
    classes = f"target_{unit}", f"nontarget_{unit}"
    drawn = {candidate.levels.get("measure") for candidate in candidates}
    return classes if measure not in drawn and drawn.issuperset(classes) else None


def _describe(
    tests: list[MarkedTest], description: str, names: Names, on_image: bool
) -> tuple[str, list[str]]:
    """Return the caption note for one table's tests, and what they were tested against.

    `description` is the table's description. The second result is a list with the name of the level
    that every item was compared with. It is empty for clusters, and for tests that get brackets.
    """
    first = tests[0]
    if first.is_cluster:
        if not any(test.p < ALPHA for test in tests):
            has_any_chance = any(_least_cluster_p(test.row["n"]) < ALPHA for test in tests)
            note = "no cluster has p < .05" if has_any_chance else ""
        elif on_image:
            note = "boxes enclose clusters with p < .05, whose limits are not tested"
        else:
            note = (
                "bars along the bottom mark clusters with p < .05, whose start and end are not "
                "tested"
            )
        return "; ".join(filter(None, [note, _too_few_for_clusters(tests)])), []
    test_name = description.rstrip(".")
    if "welch_t" in first.row:  # this table holds paired or one-sample t tests
        design = "one-sample" if first.row.get("a") == ONE_SAMPLE else "paired"
        test_name = f"{design} {test_name}"
    correction = "corrected" if "p_adjusted" in first.row else "uncorrected"
    references = [] if first.needs_bracket else [names.tick("", first.row["b"])]
    return f"asterisks are from {correction} {test_name}", references


def _least_cluster_p(n_participants: float) -> float:
    """Return the smallest p of a two-sided test that flips the signs of so many participants."""
    return 2.0 ** (1 - n_participants)


def _too_few_for_clusters(tests: list[MarkedTest]) -> str:
    """Return a note if any of the cluster tests has too few participants to be significant."""
    sizes = [test.row["n"] for test in tests if _least_cluster_p(test.row["n"]) >= ALPHA]
    if not sizes:
        return ""
    least_p = f"{_least_cluster_p(max(sizes)):.3g}".removeprefix("0")
    return (
        f"a cluster test of only {max(sizes):g} participants cannot reach significance (its "
        f"smallest possible p is {least_p}), so the lack of a mark is no evidence against an effect"
    )
