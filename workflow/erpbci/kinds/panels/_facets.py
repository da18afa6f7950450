"""Sorts the rows of a table into a grid of axes. Most kinds of panel are drawn on such a grid."""

from dataclasses import replace
from math import ceil
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.transforms import Bbox, TransformedBbox

from erpbci.errors import NotComputable
from erpbci.figures.captions import counted
from erpbci.figures.names import Names
from erpbci.figures.own_errors import VALUE_COLUMN
from erpbci.figures.palette import level_colours, ramp
from erpbci.figures.style import CLASS_COLOURS, COLOURS, Style, participant_style, ticks
from erpbci.kinds.panels.base import Grid
from erpbci.tables.axes import AXES
from erpbci.tables.glossary import split_unit
from erpbci.tables.levels import level_text
from erpbci.tables.selected import Selected
from erpbci.tables.selecting import select_values
from erpbci.tables.storage import Tables

MAX_COLUMNS = 4
NARROWEST_COLUMN_IN = 1.4
MAX_AXES = 60
CLASS_KEYS = ("measure", "trial_type", "stimulus_class")
"""The levels of these keys may be targets and non-targets."""
EXAMPLE = "example"
"""The key that the setting `examples` adds. Its levels are single participants, and EVERYONE."""
EVERYONE = "all participants"


class Facets:
    """The rows of a table, sorted into a grid of axes by the levels of their keys.

    `inside` names the keys that vary within one axes, such as the x axis and the colours. Every
    other key gets rows or columns of the grid. An axes is known by its index, counted row by row.
    """

    def __init__(self, tables: Tables, settings: Grid, inside: list[str]) -> None:
        selected = select_values(tables, settings)
        self.selected = _with_class_names(selected, settings)
        if missing := [key for key in inside if key not in self.selected.frame]:
            raise NotComputable(f"{settings.table[0]} has no column {missing[0]}")
        self.settings = settings
        self.names = Names(tables.labels)
        self.tables = tables
        self.panel_width_in = settings.surroundings.width_in
        self.subjects = self.selected.levels("subject")
        self.participants_note = participants_note(selected)
        self.space_above_in = 0.0
        """The height to keep free above the data of each axes, for labels and asterisks."""
        self.space_below_in = 0.0
        """The height to keep free below the data of each axes."""

        row_keys, column_keys = list(settings.rows), list(settings.columns)
        if settings.examples and len(self.subjects) > 1:
            row_keys, column_keys = self._add_examples(row_keys, column_keys)
        column_keys += self.selected.other_keys(*row_keys, *column_keys, *inside)
        row_keys, column_keys = self.varying(row_keys), self.varying(column_keys)
        self.row_levels = self.combinations(row_keys)
        self.column_levels = self.combinations(column_keys)
        self.is_wrapped = len(self.row_levels) == 1
        """Whether no key runs down the grid, so that its columns can wrap into several rows."""
        self.shape = self._grid_shape()

        self.parts: dict[int, Selected] = {}
        """The table rows of each axes, by its index."""
        for row_levels, row_part in self.selected.split(row_keys):
            first_index = self.row_levels.index(row_levels) * self.shape[1]
            for column_levels, part in row_part.split(column_keys):
                self.parts[first_index + self.column_levels.index(column_levels)] = part

    def _add_examples(
        self, row_keys: list[str], column_keys: list[str]
    ) -> tuple[list[str], list[str]]:
        """Give the first few participants their own axes, as examples beside the group's mean.

        Return the keys of the rows and of the columns, with the key EXAMPLE added to one of them.
        """
        shown = self.subjects[: self.settings.examples]
        self.selected = _with_examples(self.selected, shown)
        first = f"the first {len(shown)} are" if len(shown) > 1 else "the first is"
        self.participants_note += f", of whom {first} also shown individually"
        if "subject" not in row_keys + column_keys:
            return row_keys, [*column_keys, EXAMPLE]
        return (
            [EXAMPLE if key == "subject" else key for key in row_keys],
            [EXAMPLE if key == "subject" else key for key in column_keys],
        )

    def _grid_shape(self) -> tuple[int, int]:
        """Return the numbers of rows and columns."""
        n_axes = len(self.row_levels) * len(self.column_levels)
        if n_axes > MAX_AXES:
            raise NotComputable(f"it would take {n_axes} axes; narrow it with `where`")
        if not self.is_wrapped:
            return len(self.row_levels), len(self.column_levels)
        n_fitting = max(int(self.panel_width_in / NARROWEST_COLUMN_IN), 1)
        n_rows = ceil(n_axes / min(n_fitting, MAX_COLUMNS))
        return n_rows, ceil(n_axes / n_rows)

    def varying(self, keys: list[str]) -> list[str]:
        """Return those of the keys that have more than one level."""
        return [key for key in keys if len(self.selected.levels(key)) > 1]

    def combinations(self, keys: list[str]) -> list[dict[str, Any]]:
        """Return each combination of the keys' levels that has rows, in the order of drawing."""
        if not keys:
            return [{}]
        # Splitting only the distinct rows is much faster than splitting a table of waveforms.
        distinct = self.selected.frame[list(dict.fromkeys(["subject", *keys]))].drop_duplicates()
        reduced = replace(self.selected, frame=distinct, lost=distinct[:0])
        return [levels for levels, _ in reduced.split(keys)]

    @property
    def height_in(self) -> float:
        """The height of the whole grid, with its labels and one row of legend."""
        row_height_in = self.settings.height_in + self.space_above_in + self.space_below_in
        return self.shape[0] * row_height_in + 0.65

    @property
    def width_in(self) -> float:
        """The approximate width of one axes."""
        return max((self.panel_width_in - 0.7) / self.shape[1] - 0.1, 0.2)

    @property
    def value_label(self) -> str:
        """The label of the value axis. For several measures it is general, such as "Amplitude"."""
        name = self.settings.value[0]
        if len(self.settings.value) > 1 or _column_names(self.settings, name):
            name = {"µV": "amplitude_uv", "z": "alpha_z"}.get(split_unit(name)[1] or "", name)
        return self.settings.label or self.names.axis(name)

    def axes(self, figure: SubFigure) -> dict[int, Axes]:
        """Create the axes with their titles and ticks, and return them by index.

        Matplotlib's shared axes are slow, so they are not linked. Call `align` after drawing.
        """
        grid, n_columns = figure.add_gridspec(*self.shape, wspace=0.04), self.shape[1]
        created = {}
        for index in self.parts:
            row, column = divmod(index, n_columns)
            created[index] = axes = figure.add_subplot(grid[row, column])
            same_row = [other for other in self.parts if other // n_columns == row]
            same_column = [other for other in self.parts if other % n_columns == column]
            if self.is_wrapped:
                axes.set_title(self.names.levels(self.column_levels[index]))
            else:
                if index == min(same_column):
                    axes.set_title(self.names.levels(self.column_levels[column]))
                if index == max(same_row):
                    self._label_row(axes, row)
            axes.tick_params(
                labelleft=index == min(same_row), labelbottom=index == max(same_column)
            )
            axes.xaxis.set_major_locator(ticks(self.width_in, 0.42))
            axes.yaxis.set_major_locator(ticks(self.settings.height_in, 0.27))
        return created

    def _label_row(self, last_axes: Axes, row: int) -> None:
        """Write the levels of a row of the grid to the right of its last axes."""
        x, text = 1 + 0.06 / self.width_in, self.names.levels(self.row_levels[row])
        last_axes.text(x, 0.5, text, rotation=-90, va="center", transform=last_axes.transAxes)

    def align(
        self,
        grid: dict[int, Axes],
        x_limits: tuple[float, float],
        y_range: tuple[float, float] | None,
    ) -> None:
        """Give all axes the same limits, with the requested space above and below the data.

        The y axis ends at `y_range`, if that is given. The space for marks then lies beyond it.
        """
        low, high = y_range or Bbox.union([axes.dataLim for axes in grid.values()]).intervaly
        margin = 0 if y_range else 0.06 * (high - low) or 0.05 * abs(high) or 1
        units_per_inch = (high - low + 2 * margin) / max(self.settings.height_in - 0.2, 0.3)
        bottom = low - margin - self.space_below_in * units_per_inch
        top = high + margin + self.space_above_in * units_per_inch
        for axes in grid.values():
            axes.set(xlim=x_limits, ylim=(bottom, top))
            if y_range:
                axes.spines["left"].set_bounds(low, high)
                axes.set_yticks(axes.yaxis.get_major_locator().tick_values(low, high))
                _clip_data(axes, low, high)

    def styles(self, keys: list[str], dashes: bool = True) -> dict[tuple[Any, ...], Style]:
        """Return a style for each combination of the levels of those keys that vary.

        A level has the same style in every figure of the study, even where it is drawn alone.
        """
        varying = self.varying(keys)
        if not varying and len(keys) != 1:
            return {(): Style(COLOURS[0])}
        keys = varying or keys
        combinations = self.combinations(keys)
        texts = [", ".join(map(level_text, levels.values())) for levels in combinations]
        usual, lines = self._usual_colours(keys), ["-"] * len(texts)
        if keys == ["subject"] and dashes:
            colours, lines = map(list, zip(*map(self.style_of, texts), strict=True))
        else:
            colours = level_colours(", ".join(keys), texts, usual, self.settings.surroundings)
        return {
            tuple(levels[key] for key in varying): Style(colour, line)
            for levels, colour, line in zip(combinations, colours, lines, strict=True)
        }

    def _usual_colours(self, keys: list[str]) -> dict[str, Any]:
        """Return the colours that follow from the levels themselves, whichever of them are drawn.

        Classes have fixed colours, conditions follow the study's order, and numbers get a ramp.
        """
        key, frame = keys[0], self.selected.frame
        if len(keys) > 1:
            return {}
        if key == "condition":  # Conditions are stored as text, even if they are numbers.
            whole = self.tables[self.settings.table[0]].frame
            texts = {*self.tables.conditions, *map(level_text, whole.get(key, frame[key]).unique())}
            if pd.to_numeric(pd.Series(list(texts)), errors="coerce").notna().all():
                return ramp(sorted(texts, key=lambda text: (float(text), text)))
        if key == "condition" and 0 < len(self.tables.conditions) <= len(COLOURS):
            return dict(zip(self.tables.conditions, COLOURS, strict=False))
        if pd.api.types.is_numeric_dtype(frame[key]):
            whole = self.tables[self.settings.table[0]].frame
            numbers = {*frame[key].unique()}
            if key in whole and pd.api.types.is_numeric_dtype(whole[key]):
                numbers.update(whole[key].dropna().unique())
            return ramp([level_text(number) for number in sorted(numbers)])
        return CLASS_COLOURS if key in CLASS_KEYS else {}

    def range_notes(self, y_range: tuple[float, float] | None, shown: list[Any]) -> list[str]:
        """Return a note for the caption if `y_range` hides any of the arrays of values `shown`."""
        if y_range and any(((part < y_range[0]) | (part > y_range[1])).any() for part in shown):
            return ["some values lie beyond the ends of the y axis"]
        return []

    def style_of(self, subject: str) -> Style:
        """Return a participant's style, which follows from their position in the whole study."""
        everyone = self.selected.in_order("subject", self.selected.subjects)
        style = participant_style(everyone.index(subject))
        usual = {subject: style.color}
        (colour,) = level_colours("participant", [subject], usual, self.settings.surroundings)
        return style._replace(color=colour)


def participants_note(selected: Selected) -> str:
    """Return the caption note that counts the participants, and names those who are missing."""
    # Participants are not expected to have the same levels of these keys.
    personal_keys = (*AXES, *selected.groups, "fold", "recording", "false_positive_rate")
    keys = selected.other_keys(*personal_keys)
    present = selected.frame[["subject", *keys]].drop_duplicates()
    cells_of, n_cells = present["subject"].value_counts(), len(present[keys].drop_duplicates())
    absent = [subject for subject in selected.subjects if subject not in cells_of]
    partial = [subject for subject in selected.subjects if 0 < cells_of.get(subject, 0) < n_cells]

    remarks = []
    if absent:
        remarks.append(f"without {', '.join(absent)}")
    if partial:
        remarks.append(f"some values are missing for {', '.join(partial)}")
    note = f"n = {counted(len(cells_of), 'participant')}"
    return f"{note} ({'; '.join(remarks)})" if remarks else note


def _column_names(settings: Grid, column: str) -> dict[str, str]:
    """Return the name of the class that a column such as `first_uv` holds, for each contrast."""
    facts = settings.surroundings.measures.get(settings.table[0])
    by_level = facts.column_names if facts else {}
    return {level: names[column] for level, names in by_level.items() if column in names}


def _with_class_names(selected: Selected, settings: Grid) -> Selected:
    """Replace column names such as `first_uv` in the key `measure` by the names of the classes.

    The rows stay as they are unless the measure that wrote the table gives such names.
    """
    facts = settings.surroundings.measures.get(settings.table[0])
    frame = selected.frame
    if not facts or facts.named_by not in frame or frame["measure"].nunique() < 2:
        return selected
    names = frame["measure"].astype(object)
    for column in settings.value:
        renamed = frame[facts.named_by].map(level_text).map(_column_names(settings, column))
        names = names.mask((frame["measure"] == column) & renamed.notna(), renamed)
    frame = frame.assign(**{VALUE_COLUMN: frame["measure"], "measure": names})
    return replace(selected, frame=frame, lost=frame[:0])


def _with_examples(selected: Selected, shown: list[str]) -> Selected:
    """Add the key EXAMPLE, by which some participants are also drawn on their own.

    Every row gets the level EVERYONE. The rows of the participants in `shown` are then repeated.
    """
    frame, titles = selected.frame, {subject: f"participant {subject}" for subject in shown}
    examples = frame.assign(**{EXAMPLE: frame["subject"].map(titles)}).dropna(subset=EXAMPLE)
    return replace(
        selected,
        frame=pd.concat([examples, frame.assign(**{EXAMPLE: EVERYONE})], ignore_index=True),
        lost=selected.lost[:0].assign(**{EXAMPLE: EVERYONE}),
        keys=[*selected.keys, EXAMPLE],
        orders={**selected.orders, EXAMPLE: [*titles.values(), EVERYONE]},
    )


def _clip_data(axes: Axes, low: float, high: float) -> None:
    """Cut off the data at these heights. Marks are not in data coordinates, and stay whole."""
    box = TransformedBbox(Bbox([[0, low], [1, high]]), axes.get_yaxis_transform())
    for artist in (*axes.lines, *axes.collections):
        if artist.get_transform() is axes.transData:
            artist.set_clip_box(box)
    for patch in axes.patches:
        if patch.get_data_transform() is axes.transData:
            patch.set_clip_box(box)
