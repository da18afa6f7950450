"""The experiment itself, drawn from the trial table."""

import numpy as np
from matplotlib.figure import SubFigure
from matplotlib.patches import Patch

from erpbci.errors import NotComputable
from erpbci.figures.grid import Drawing, add_legend
from erpbci.figures.style import CLASS_COLOURS, COLOURS, words
from erpbci.settings.figures import Font, Timeline
from erpbci.settings.statistics import Rows
from erpbci.tables.selecting import level_text, select_rows
from erpbci.tables.storage import Tables


def timeline(tables: Tables, settings: Timeline) -> Drawing:
    selected = select_rows(tables, Rows(table=[settings.table]))
    rows = list(selected.split(["condition"]))
    rows = rows[:: -(-len(rows) // settings.max_conditions)]
    excerpts = [
        (keys["condition"], part.frame[part.frame["subject"] == part.frame["subject"].iloc[0]])
        for keys, part in rows
    ]
    others = [name for name in selected.levels("trial_type") if name not in CLASS_COLOURS]
    colours = {name: CLASS_COLOURS[name] for name in ("target", "nontarget")}
    colours |= {name: COLOURS[2 + i % 6] for i, name in enumerate(others)}

    def draw(figure: SubFigure) -> None:
        grid = figure.subplots(len(excerpts), 1, squeeze=False)[:, 0]
        for axes, (condition, events) in zip(grid, excerpts, strict=True):
            times = events["time_s"].to_numpy()
            steps = np.diff(times)
            lengths = np.append(steps, steps[-1] if len(steps) else 1)
            filled = events["trial_type"].map(colours)
            axes.barh(0, lengths, left=times, color=filled, alpha=0.65, edgecolor="w", lw=0.8)
            for middle, length, shown in zip(
                times + lengths / 2, lengths, events["stimulus"].fillna(""), strict=True
            ):
                text = level_text(shown)
                narrow = len(text) * 0.011 > length / (times[-1] + lengths[-1])
                axes.text(middle, 0, text, ha="center", va="center", size=7, rotation=90 * narrow)
            if events["block"].nunique() > 1:
                for block, start in events.groupby("block")["time_s"].min().items():
                    axes.text(start, 0.45, f"block {level_text(block)}", size=7, va="bottom")
            axes.set_yticks([0], [level_text(condition)] if len(excerpts) > 1 else [""])
            axes.spines["left"].set_visible(False)
            axes.tick_params(axis="y", length=0)
            axes.margins(x=0)
        figure.supxlabel("Time (s)")
        add_legend(figure, {words(k): Patch(color=v, alpha=0.65) for k, v in colours.items()})

    note = "the events of the first participant, each drawn up to the next; time scales differ"
    return Drawing(0.62 * len(excerpts) + 0.65, draw, note)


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
        spare.set_axis_off()

    return Drawing(3.2, draw, f"{len(holders)} segments and {len(letters)} letters")
