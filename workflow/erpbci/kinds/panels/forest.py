"""The panel `forest`: a forest plot of a meta-analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from erpbci.errors import NotComputable
from erpbci.kinds.panels.base import Panel
from erpbci.settings.rows import Criterion, Input
from erpbci.settings.wording import Labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

    from erpbci.figures.drawing import Drawing
    from erpbci.figures.names import Names
    from erpbci.tables.storage import Tables

MAX_COLUMNS = 3
MAX_AXES = 24
LINE_IN = 0.19


def _draw_estimates(axes: Axes, rows: pd.DataFrame, pooled: pd.Series) -> None:
    """Draw the datasets in `rows` from the top down, and the pooled mean as a diamond below."""
    from erpbci.figures.style import COLOURS

    y, pooled_y = range(len(rows)), len(rows) + 0.3
    axes.hlines(y, rows["ci_low"], rows["ci_high"], color=COLOURS[0], lw=1)
    sizes = (rows["weight"] / rows["weight"].max()).fillna(0.4) * 28
    is_excluded = rows["weight"].isna() & rows["weight"].notna().any()
    options: dict[str, Any] = {"edgecolors": COLOURS[0], "marker": "s", "zorder": 3}
    fills = ["white" if excluded else COLOURS[0] for excluded in is_excluded]
    axes.scatter(
        rows["estimate"],
        y,
        sizes,
        fills,
        linewidths=[0.6 if excluded else 0 for excluded in is_excluded],
        **options,
    )
    axes.plot(rows["estimate"], y, "|", color=COLOURS[0], ms=4)  # a square may be too small
    diamond_x = pooled[["ci_low", "estimate", "ci_high", "estimate"]]
    if diamond_x.notna().all():
        axes.fill(
            diamond_x.to_numpy(float),
            [pooled_y, pooled_y - 0.3, pooled_y, pooled_y + 0.3],
            color="k",
            lw=0,
        )
    else:
        axes.text(0.02, pooled_y, "n/a", va="center", transform=axes.get_yaxis_transform())


def _axis_label(measures: list[str], is_difference: bool, names: Names) -> str:
    """Return the label of the x axis. It is general if the titles name the measures."""
    from erpbci.tables.levels import MINUS

    if len(measures) > 1 or MINUS in measures[0]:
        return "Difference" if is_difference else "Mean"
    return names.axis(measures[0], "difference in " if is_difference else "")


class Forest(Panel):
    """Draws a `meta_analysis` as a forest plot: each dataset's mean and interval, and below them
    the pooled mean.
    """

    kind: Literal["forest"]
    table: str
    """This is the name of the `meta_analysis`."""
    where: dict[str, Criterion] = {}
    """Keep the rows with this value, or one of these values."""
    label: str | None = None
    """This is the label of the values, with their unit. By default, it comes from the column's
    name."""
    reference: float | Literal["null_value"] | None = "null_value"
    """Draw a dashed line at this value. By default, it is the value that the pooled mean is tested
    against."""

    def inputs(self) -> list[Input]:
        return [Input([self.table, f"{self.table}_datasets"], [])]

    def sentence(self, labels: Labels) -> str:
        return "Forest plots show each dataset's mean and their pooled mean, with 95 % intervals"

    def draw(self, tables: Tables) -> Drawing:
        from math import ceil

        from erpbci.figures.drawing import Drawing
        from erpbci.figures.names import Names
        from erpbci.figures.style import CHANCE, ticks
        from erpbci.tables.levels import MINUS, matches
        from erpbci.tables.stacking import DATASET

        table, rows = tables[self.table], tables[f"{self.table}_datasets"].frame
        if rows.empty:
            raise NotComputable(next(iter(table.frame["reason"].dropna()), "there is no value"))
        pooled, names = table.frame[matches(table.frame, self.where)], Names(tables.labels)
        if not 0 < len(pooled) <= MAX_AXES:
            raise NotComputable(f"it would take {len(pooled)} axes; change `where`")
        varying = [key for key in table.keys if pooled[key].nunique() > 1]
        contrasts = [key for key in table.keys if MINUS in str(pooled[key].iloc[0])]
        informative = [*(varying or ["classifier", "component"]), *contrasts]
        title_keys = [key for key in table.keys if key in informative]
        label = _axis_label(pooled["measure"].unique().tolist(), bool(contrasts), names)
        datasets = rows[DATASET].unique().tolist()
        n_rows = ceil(len(pooled) / MAX_COLUMNS)
        n_columns = ceil(len(pooled) / n_rows)
        dataset_labels = [tables.labels.get(name, name) for name in datasets]

        def draw(figure: SubFigure) -> None:
            grid: Any = figure.subplots(n_rows, n_columns, sharex=True, sharey=True, squeeze=False)
            for axes, (_, row) in zip(grid.flat, pooled.iterrows(), strict=False):
                estimates = rows[(rows[table.keys] == row[table.keys]).all(axis=1)]
                _draw_estimates(axes, estimates.set_index(DATASET).reindex(datasets), row)
                line = row["null_value"] if self.reference == "null_value" else self.reference
                if line is not None:
                    axes.axvline(line, **CHANCE)
                title = names.levels(row[title_keys].to_dict())
                axes.set_title(title.replace(MINUS, f"\n{MINUS.lstrip()}").replace(", ", ",\n"))
                axes.tick_params(labelbottom=True, left=False)
                axes.xaxis.set_major_locator(
                    ticks((self.surroundings.width_in - 1.2) / n_columns, 0.55)
                )
            for axes in grid.flat[len(pooled) :]:
                axes.remove()
            grid[0, 0].set_yticks(
                [*range(len(dataset_labels)), len(dataset_labels) + 0.3],
                [*dataset_labels, "Pooled"],
            )
            grid[0, 0].set_ylim(len(dataset_labels) + 1, -0.7)
            figure.supxlabel(self.label or label)

        row_height_in = LINE_IN * (len(datasets) + 1.7) + 0.45 + 0.15 * len(title_keys)
        drawn = rows.merge(pooled[table.keys]).dropna(subset="estimate")
        return Drawing(n_rows * row_height_in + 0.3, draw, _notes(drawn, pooled))


def _notes(drawn: pd.DataFrame, pooled: pd.DataFrame) -> list[str]:
    """Return the clauses of the caption, given the datasets' rows and the pooled rows."""
    from erpbci.figures.captions import counted
    from erpbci.tables.stacking import DATASET

    used = drawn.dropna(subset="weight") if drawn["weight"].notna().any() else drawn
    sizes = used.groupby(DATASET)["n"].max()
    notes = [
        f"n = {counted(sizes.sum(), 'participant')} in {counted(len(sizes), 'dataset')}",
        "squares and lines are each dataset's mean and 95 % interval",
        "the area of a square shows the dataset's weight",
    ]
    if len(used) < len(drawn):
        notes.append("open squares are not pooled, because they have no interval")
    if pooled["estimate"].notna().any():
        notes.append("diamonds span the 95 % interval of the pooled mean")
    return notes + [f"n/a: {reason}" for reason in pooled["reason"].dropna().unique()]
