"""Forest plots."""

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

    from erpbci.figures.names import Names
    from erpbci.kinds.panels._facets import Drawing
    from erpbci.tables.storage import Tables

MOST_COLUMNS = 3
MOST_AXES = 24
LINE_IN = 0.19


def _draw_one(axes: Axes, rows: pd.DataFrame, pooled: pd.Series) -> None:
    """`rows` are the datasets, from the top."""
    from erpbci.figures.style import COLOURS

    places, last = range(len(rows)), len(rows) + 0.3
    axes.hlines(places, rows["ci_low"], rows["ci_high"], color=COLOURS[0], lw=1)
    sizes = (rows["weight"] / rows["weight"].max()).fillna(0.4) * 28
    is_out = rows["weight"].isna() & rows["weight"].notna().any()
    look: dict[str, Any] = {"edgecolors": COLOURS[0], "marker": "s", "zorder": 3}
    fills = ["white" if out else COLOURS[0] for out in is_out]
    axes.scatter(rows["estimate"], places, sizes, fills, linewidths=0.6 * is_out, **look)
    axes.plot(rows["estimate"], places, "|", color=COLOURS[0], ms=4)  # a square may be too small
    ends = pooled[["ci_low", "estimate", "ci_high", "estimate"]]
    if ends.notna().all():
        axes.fill(ends.to_numpy(float), [last, last - 0.3, last, last + 0.3], color="k", lw=0)
    else:
        axes.text(0.02, last, "n/a", va="center", transform=axes.get_yaxis_transform())


def _axis_label(measures: list[str], is_difference: bool, names: Names) -> str:
    """Several measures are named in the titles."""
    from erpbci.tables.selecting import MINUS

    if measures[1:] or MINUS in measures[0]:
        return "Difference" if is_difference else "Mean"
    return names.axis(measures[0], "difference in " * is_difference)


class Forest(Panel):
    """A `meta_analysis`: each dataset's mean and interval, above the pooled one."""

    kind: Literal["forest"]
    table: str
    """The name of the `meta_analysis`."""
    where: dict[str, Criterion] = {}
    """Keep the rows with this value, or one of these values."""
    label: str | None = None
    """Label of the values, with their unit; by default, from the column's name."""
    reference: float | Literal["null_value"] | None = "null_value"
    """Where to draw a dashed line; by default, at what the pooled mean is tested against."""

    def inputs(self) -> list[Input]:
        return [Input([self.table, f"{self.table}_datasets"], [])]

    def sentence(self, labels: Labels) -> str:
        return "Forest plots show each dataset's mean and their pooled mean, with 95 % intervals"

    def draw(self, tables: Tables) -> Drawing:
        from math import ceil

        from erpbci.figures.names import Names
        from erpbci.figures.style import CHANCE, WIDTH_IN, ticks
        from erpbci.kinds.panels._facets import Drawing
        from erpbci.tables.selecting import MINUS, matches
        from erpbci.tables.stacking import DATASET

        whole, rows = tables[self.table], tables[f"{self.table}_datasets"].frame
        if rows.empty:
            raise NotComputable(next(iter(whole.frame["reason"].dropna()), "there is no value"))
        pooled, names = whole.frame[matches(whole.frame, self.where)], Names(tables.labels)
        if not 0 < len(pooled) <= MOST_AXES:
            raise NotComputable(f"it would take {len(pooled)} axes; change `where`")
        varying = [key for key in whole.keys if pooled[key].nunique() > 1]
        contrasts = [key for key in whole.keys if MINUS in str(pooled[key].iloc[0])]
        named = [*(varying or ["classifier", "component"]), *contrasts]
        titled = [key for key in whole.keys if key in named]
        label = _axis_label(pooled["measure"].unique().tolist(), bool(contrasts), names)
        datasets = rows[DATASET].unique().tolist()
        n_rows = ceil(len(pooled) / MOST_COLUMNS)
        n_columns = ceil(len(pooled) / n_rows)
        shown = [tables.labels.get(name, name) for name in datasets]

        def draw(figure: SubFigure) -> None:
            grid: Any = figure.subplots(n_rows, n_columns, sharex=True, sharey=True, squeeze=False)
            for axes, (_, row) in zip(grid.flat, pooled.iterrows(), strict=False):
                own = rows[(rows[whole.keys] == row[whole.keys]).all(axis=1)]
                _draw_one(axes, own.set_index(DATASET).reindex(datasets), row)
                line = row["null_value"] if self.reference == "null_value" else self.reference
                if line is not None:
                    axes.axvline(line, **CHANCE)
                title = names.levels(row[titled].to_dict())
                axes.set_title(title.replace(MINUS, f"\n{MINUS.lstrip()}").replace(", ", ",\n"))
                axes.tick_params(labelbottom=True, left=False)
                axes.xaxis.set_major_locator(ticks((WIDTH_IN - 1.2) / n_columns, 0.55))
            for axes in grid.flat[len(pooled) :]:
                axes.remove()
            grid[0, 0].set_yticks([*range(len(shown)), len(shown) + 0.3], [*shown, "Pooled"])
            grid[0, 0].set_ylim(len(shown) + 1, -0.7)
            figure.supxlabel(self.label or label)

        drawn = rows.merge(pooled[whole.keys]).dropna(subset="estimate")
        used = drawn.dropna(subset="weight") if drawn["weight"].notna().any() else drawn
        counts = used.groupby(DATASET)["n"].max()
        notes = [
            f"n = {counts.sum():g} participant{'s' * int(counts.sum() != 1)} in {len(counts)} "
            f"dataset{'s' * (len(counts) > 1)}",
            "strokes are means with 95 % intervals, and the area of a square is its weight",
            "open squares are not pooled, for want of an interval" * (len(used) < len(drawn)),
            "diamonds span the pooled mean's interval" * bool(pooled["estimate"].notna().any()),
            *(f"n/a: {reason}" for reason in pooled["reason"].dropna().unique()),
        ]
        height_in = n_rows * (LINE_IN * (len(shown) + 1.7) + 0.45 + 0.15 * len(titled)) + 0.3
        return Drawing(height_in, draw, "; ".join(filter(None, notes)))
