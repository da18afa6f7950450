"""Which of a panel's bars or curves each test of a statistic's table is about, and its mark."""

import logging
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN
from matplotlib.transforms import offset_copy

from erpbci.errors import NotComputable
from erpbci.figures.names import Names
from erpbci.kinds.panels._facets import EVERYONE, EXAMPLE
from erpbci.kinds.panels.base import TestedGrid
from erpbci.settings.wording import listed
from erpbci.tables.selecting import Selected, level_text, matches
from erpbci.tables.storage import Tables

ALPHA = 0.05
STOREY_IN = 0.15
MAX_BRACKETS = 10
"""With more in one axes, only the significant ones are drawn."""
LEGEND = "* is p < .05, ** p < .01, *** p < .001, and n.s. not significant"


@dataclass
class Spot:
    """A bar or a curve, in the axes at `place`."""

    place: int
    rows: Selected
    x: float = 0
    top: float = 0
    colour: Any = "k"
    name: str = ""


@dataclass
class Outcome:
    """A test of one spot against a number, or between two."""

    spots: list[Spot]
    p: float
    row: dict[str, Any]
    against_one: bool = False
    """Whether all of its table's tests share the second spot's level."""

    @property
    def stars(self) -> str:
        return "*" * sum(self.p < bound for bound in (ALPHA, 0.01, 0.001)) or "n.s."


@dataclass
class Tested:
    outcomes: list[Outcome] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _levels(spot: Spot, settings: TestedGrid) -> dict[str, str]:
    """Also of what tells spots apart without being a key, as a group of participants does."""
    frame = spot.rows.frame
    roles = [getattr(settings, role, None) or [] for role in ("x", "colour", "rows", "columns")]
    drawn = [key for role in roles for key in ([role] if isinstance(role, str) else role)]
    keys = [*spot.rows.keys, *(key for key in drawn if key in frame)]
    levels = {key: frame[key].unique() for key in keys}
    return {key: level_text(own[0]) for key, own in levels.items() if len(own) == 1}


def _spots_meant(
    row: dict[str, Any], keys: list[str], spots: list[tuple[Spot, dict[str, str]]]
) -> list[Spot]:
    """None, unless the row singles them out. A test of everyone is no test of one group's bar."""
    wanted = {key: level_text(row[key]) for key in keys}
    pair = [level_text(row.get(side, "value")) for side in "ab"]
    measures = {levels.get("measure") for _, levels in spots}
    if pair[0] == "value" and "effect_" in (measure := wanted.get("measure", "")):
        classes = [f"{name}_{measure.split('effect_')[1]}" for name in ("target", "nontarget")]
        if measure not in measures and measures.issuperset(classes):
            pair = classes
            del wanted["measure"]
    found = [each for each in spots if all(each[1].get(key) == wanted[key] for key in wanted)]
    if pair[0] == "value":
        return [found[0][0]] if len(found) == 1 else []
    for key in found[0][1] if found else []:
        sides = [[spot for spot, levels in found if levels.get(key) == side] for side in pair]
        if [*map(len, sides)] == [1, 1] and sides[0][0].place == sides[1][0].place:
            return [sides[0][0], sides[1][0]]
    return []


def _rows(
    tables: Tables, name: str, settings: TestedGrid, own: Collection[str], placed: Collection[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The rows of a table of tests, and the keys that they share with the panel."""
    assert settings.tests
    if name not in tables and name not in tables.names:
        raise NotComputable(f"the study has no table {name}")
    table = tables[name]
    if "p" not in table.frame or not {"a", "start_ms"} & set(table.frame):
        raise NotComputable(f"{name} has no tests of pairs, of one sample or of clusters")
    rows = table.frame[matches(table.frame, settings.tests.where)]
    if "time_ms" in placed and "measure" in rows:  # a window's effect is that wave's mean there
        rows = rows.replace({"measure": {"window_effect_uv": "effect_uv"}})
    if "n" in rows and len(rows) and rows["n"].isna().all():
        raise NotComputable(rows["reason"].iloc[0].removeprefix("not run: "))
    if "table" in rows and "table" not in own and rows["table"].isin(settings.table).any():
        rows = rows[rows["table"].isin(settings.table)]
    keys = [key for key in table.keys if key not in ("a", "b", "start_ms")]
    for key in (key for key in keys if key not in own and key not in placed):
        if (named := rows[key].map(level_text).isin(placed)).any():
            rows = rows[named]
        elif rows[key].nunique() > 1:
            remedy = f"{name} has several levels of {key}, so choose one with `tests.where`"
            logging.warning("A figure lacks its marks: %s.", remedy)
            raise NotComputable(remedy)
    return rows, [key for key in keys if key in own]


def tests_of(
    tables: Tables, settings: TestedGrid, spots: list[Spot], placed: Collection[str] = ()
) -> Tested:
    """`placed` names the keys and levels that have a place along the x axis of a curve."""
    tested = Tested()
    if not settings.tests:
        return tested
    described = [(spot, _levels(spot, settings)) for spot in spots]
    described = [each for each in described if each[1].get(EXAMPLE, EVERYONE) == EVERYONE]
    own = {key for _, levels in described for key in levels}
    opponents: dict[str, list[str]] = {}
    for name in settings.tests.table:
        try:
            rows, keys = _rows(tables, name, settings, own, placed)
            outcomes = _outcomes(rows, keys, described)
            if not outcomes:
                raise NotComputable(f"{name} has no test of what is drawn")
        except NotComputable as reason:
            tested.notes.append(f"tests are not marked: {str(reason).replace('; ', ', as ')}")
            continue
        tested.outcomes += outcomes
        note, against = _note(outcomes, tables[name].description, Names(tables.labels))
        opponents.setdefault(note, []).extend(against)
    for note, against in opponents.items():
        tested.notes.append(
            note + f" against {listed(dict.fromkeys(against), 'or')}" * bool(against)
        )
    if any("start_ms" not in outcome.row for outcome in tested.outcomes):
        tested.notes.append(LEGEND)
    return tested


def _outcomes(
    rows: pd.DataFrame, keys: list[str], spots: list[tuple[Spot, dict[str, str]]]
) -> list[Outcome]:
    against_one = "b" in rows and rows["b"].nunique() == 1 < rows["a"].nunique()
    outcomes = []
    for row in rows.dropna(subset="n" if "start_ms" in rows else "p").to_dict("records"):
        cells: dict[str, Any] = {str(key): cell for key, cell in row.items()}
        meant = _spots_meant(cells, keys, spots)
        people = {subject for spot in meant for subject in spot.rows.frame["subject"].unique()}
        if meant and not cells.get("n", 0) > len(people):
            outcomes.append(Outcome(meant, cells.get("p_adjusted", cells["p"]), cells, against_one))
    return outcomes


def _note(outcomes: list[Outcome], description: str, names: Names) -> tuple[str, list[str]]:
    """What the marks are, and what each test was against if that is one thing for all."""
    first = outcomes[0]
    if "start_ms" in first.row:
        if not any(each.p < ALPHA for each in outcomes):
            return "no cluster has p < .05", []
        edges = "whose edges are not themselves tested"
        return f"bars along the foot mark clusters with p < .05, {edges}", []
    tests = description.rstrip(".")
    if tests == "t tests":
        tests = f"{'one-sample' if first.row.get('a') == 'value' else 'paired'} {tests}"
    corrected = "corrected" if "p_adjusted" in first.row else "uncorrected"
    against = [names.tick("", first.row["b"])] if first.against_one or not first.spots[1:] else []
    return f"marks are from {corrected} {tests}", against


class Brackets:
    """Stars above bars, and on brackets between them, stacked where they would cross."""

    def __init__(self, tested: Tested, spots: list[Spot]) -> None:
        self.notes = list(tested.notes)
        self.marks: dict[int, list[tuple[float, float, float, int, str]]] = {}
        """By place: left, right, the value that it stands on, its storey above that, its text."""
        for place in {spot.place for spot in spots}:
            own = [each for each in tested.outcomes if each.spots[0].place == place]
            if sum(len(each.spots) > 1 and not each.against_one for each in own) > MAX_BRACKETS:
                own = [each for each in own if each.p < ALPHA]
                self.notes.append("among many pairs, only the significant ones are marked")
            marks = self.marks.setdefault(place, [])
            for (left, right), stars in sorted(map(_span, own), key=lambda s: s[0][1] - s[0][0]):
                crossed = [mark for mark in marks if mark[0] <= right and left <= mark[1]]
                under = [s.top for s in spots if s.place == place and left <= s.x <= right]
                top = max([*under, *(mark[2] for mark in crossed)])
                storey = max((mark[3] + 1 for mark in crossed), default=0)
                marks.append((left, right, top, storey, stars))

    @property
    def height_in(self) -> float:
        storeys = [mark[3] + 1 for marks in self.marks.values() for mark in marks]
        return STOREY_IN * max(storeys, default=0)

    def draw(self, axes: Axes, place: int) -> None:
        for left, right, top, storey, stars in self.marks.get(place, []):
            lift_in = STOREY_IN * storey + (0.08 if left < right else 0.03)
            lifted = offset_copy(axes.transData, axes.get_figure(root=True), y=lift_in)
            if left < right:
                ends: dict[str, Any] = {"marker": TICKDOWN, "ms": 2.5, "mew": 0.6}
                bracket = Line2D([left, right], [top, top], color="k", lw=0.6, **ends)
                axes.add_artist(bracket).set_transform(lifted)
            where: dict[str, Any] = {
                "ha": "center",
                "va": "bottom",
                "transform": lifted,
                "in_layout": False,
            }
            axes.text((left + right) / 2, top, stars, size=9 if "*" in stars else 6.5, **where)


def _span(outcome: Outcome) -> tuple[tuple[float, float], str]:
    x = [spot.x for spot in outcome.spots[: 1 if outcome.against_one else 2]]
    return (min(x), max(x)), outcome.stars
