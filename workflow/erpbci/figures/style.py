"""One look for all figures."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

WIDTH_IN = 7.2
DIVERGING = "RdBu_r"
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
"""Okabe and Ito's palette, which people with any common colour blindness can tell apart."""
CLASS_COLOURS = {"target": COLOURS[1], "nontarget": COLOURS[0], "effect": COLOURS[6]}
CHANCE: dict[str, Any] = {"color": "0.3", "lw": 0.8, "ls": (0, (4, 2))}
_OWN_COLOURS = [colour for colour in COLOURS if colour != "#000000"]  # black is for the mean
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)))
MAX_TOLD_APART = len(_OWN_COLOURS) * len(_DASHES)

RC: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titley": 1.0,
    "axes.labelsize": 8,
    "figure.labelsize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.2,
    "figure.dpi": 170,
    "savefig.dpi": "figure",
    "pdf.fonttype": 42,
    "text.parse_math": False,
}


class Style(NamedTuple):
    color: Any
    linestyle: Any = "-"


def one_of_many(number: int) -> Style:
    """The colours come round again with other dashes."""
    turn, colour = divmod(number, len(_OWN_COLOURS))
    return Style(_OWN_COLOURS[colour], _DASHES[turn % len(_DASHES)])


class _Inside(MaxNLocator):
    """Without the ticks beyond the axis's ends, which would be built and never drawn."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        every = np.asarray(super().tick_values(vmin, vmax))
        low, high = sorted([vmin, vmax])
        slack = 1e-9 * (high - low)
        return every[(low - slack <= every) & (every <= high + slack)]


def ticks(length_in: float, inches_apart: float, integer: bool = False) -> MaxNLocator:
    """Round numbers, at least three of them."""
    bins = min(max(round(length_in / inches_apart), 3), 10)
    return _Inside(bins, steps=[1, 2, 5, 10], min_n_ticks=3, integer=integer)
