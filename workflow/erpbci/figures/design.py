"""The experiment itself, drawn from the trial table."""

import numpy as np
import pandas as pd
from matplotlib.figure import SubFigure
from matplotlib.patches import Patch

from erpbci.errors import NotComputable
from erpbci.figures.grid import Drawing, add_legend
from erpbci.figures.style import CLASS_COLOURS, COLOURS, words
from erpbci.settings.figures import Font, Timeline
from erpbci.settings.statistics import Rows
from erpbci.tables.selecting import level_text, select_rows
from erpbci.tables.storage import Tables


def _excerpt(events: pd.DataFrame) -> pd.DataFrame:
    """The first participant's events, each with its kind, its length and the text to show."""
    events = events[events["subject"] == events["subject"].iloc[0]]
    is_stimulus = events["trial_type"].isin(CLASS_COLOURS)
    named = is_stimulus | events["trial_type"].str.isalpha()
    symbols = events["symbols"].where(events["symbols"].astype(str).str.len() <= 6)
    is_letter = events["stimulus"].astype(str).str.len() == 1
    text = events["stimulus"].where(is_letter).fillna(symbols).fillna(events["value"])
    steps = events["time_s"].diff().shift(-1)
    usual = steps[is_stimulus].median()
    steps = steps.mask(is_stimulus & (steps > 2 * usual)).fillna(usual)
    kind = events["trial_type"].where(named, "other marker")
    return events.assign(kind=kind, length_s=steps, text=text.fillna("").map(level_text))


def timeline(tables: Tables, settings: Timeline) -> Drawing:
    rows = list(select_rows(tables, Rows(table=[settings.table])).split(["condition"]))
    rows = rows[:: -(-len(rows) // settings.max_conditions)]
    excerpts = {keys["condition"]: _excerpt(part.frame) for keys, part in rows}
    colours = {name: CLASS_COLOURS[name] for name in ("target", "nontarget")}
    for kind in pd.concat(excerpts.values())["kind"]:
        colours.setdefault(kind, COLOURS[len(colours) % len(COLOURS)])

    def draw(figure: SubFigure) -> None:
        grid = figure.subplots(len(excerpts), 1, squeeze=False)[:, 0]
        for axes, (condition, events) in zip(grid, excerpts.items(), strict=True):
            start_s, length_s = events["time_s"], events["length_s"]
            filled = events["kind"].map(colours)
            axes.barh(0, length_s, left=start_s, color=filled, alpha=0.65, edgecolor="w", lw=0.8)
            for event in events.itertuples():
                narrow = len(event.text) * 0.011 > event.length_s / (start_s + length_s).max()
                where = {"ha": "center", "va": "center", "rotation": 90 * narrow}
                axes.text(event.time_s + event.length_s / 2, 0, event.text, size=6.5, **where)
            if events["block"].nunique() > 1:
                for block, start in events.groupby("block")["time_s"].min().items():
                    axes.text(start, 0.45, f"block {level_text(block)}", size=7, va="bottom")
            name = tables.labels.get(condition, level_text(condition))
            axes.set_yticks([0], [name if len(excerpts) > 1 else ""])
            axes.spines["left"].set_visible(False)
            axes.tick_params(axis="y", length=0)
            axes.margins(x=0)
        figure.supxlabel("Time (s)")
        add_legend(figure, {words(k): Patch(color=v, alpha=0.65) for k, v in colours.items()})

    note = "the first participant's events, each drawn up to the next"
    return Drawing(0.7 * len(excerpts) + 0.65, draw, note)


def font(tables: Tables, settings: Font) -> Drawing:
    rows = Rows(table=[settings.table], where={"stimulus_type": "segment"})
    trials = select_rows(tables, rows).frame
    if "symbols" not in trials:
        raise NotComputable("the trial table has no column symbols")
    holders = trials.groupby("stimulus")["symbols"].first()
    complexity = {
        letter: sum(letter in each for each in holders) for letter in sorted(set("".join(holders)))
    }
    letters = sorted(complexity, key=complexity.__getitem__)
    holds = np.array([[letter in each for letter in letters] for each in holders])

    def draw(figure: SubFigure) -> None:
        (grid, frequency), (sizes, spare) = figure.subplots(
            2, 2, sharex="col", sharey="row", width_ratios=(6, 1), height_ratios=(3, 1)
        )
        grid.plot(*np.nonzero(holds)[::-1], "s", color=COLOURS[0], ms=8)
        grid.set_yticks(range(len(holders)), map(level_text, holders.index))
        grid.set_ylabel("Segment")
        grid.invert_yaxis()
        grid.grid(color="0.9", lw=0.5)
        frequency.bar_label(frequency.barh(range(len(holders)), holds.sum(axis=1), color="0.6"))
        frequency.set_title("Frequency (letters)")
        sizes.bar(range(len(letters)), holds.sum(axis=0), color="0.6")
        sizes.set_xticks(range(len(letters)), letters)
        sizes.set(xlabel="Letter", ylabel="Complexity\n(segments)")
        sizes.locator_params("y", integer=True)
        spare.set_axis_off()

    return Drawing(3.2, draw, f"{len(holders)} segments and {len(letters)} letters")
