"""The size, colours, fonts and ticks that all figures share."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

DIVERGING = "RdBu_r"
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
"""Okabe and Ito's palette, which people with any common colour blindness can tell apart."""
CLASS_COLOURS = {"target": COLOURS[1], "nontarget": COLOURS[0], "effect": COLOURS[6]}
CHANCE: dict[str, Any] = {"color": "0.3", "lw": 0.8, "ls": (0, (4, 2))}
_PARTICIPANT_COLOURS = [colour for colour in COLOURS if colour != "#000000"]
"""Black is left out, because it shows the mean."""
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1.2, 1, 1.2)))
N_PARTICIPANT_STYLES = len(_PARTICIPANT_COLOURS) * len(_DASHES)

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
    """The colour and the dashes of a line, under Matplotlib's names."""

    color: Any
    linestyle: Any = "-"


def participant_style(number: int) -> Style:
    """Return the style of a participant, counted from 0. The colours repeat with other dashes."""
    cycle, colour = divmod(number, len(_PARTICIPANT_COLOURS))
    return Style(_PARTICIPANT_COLOURS[colour], _DASHES[cycle % len(_DASHES)])


class _VisibleTicks(MaxNLocator):
    """Leaves out the ticks beyond the ends of the axis, which would cost time and never be seen."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        values = np.asarray(super().tick_values(vmin, vmax))
        low, high = sorted([vmin, vmax])
        tolerance = 1e-9 * (high - low)
        return values[(low - tolerance <= values) & (values <= high + tolerance)]


def ticks(length_in: float, inches_apart: float, integer: bool = False) -> MaxNLocator:
    """Return a locator for at least three round ticks on an axis of the given length."""
    bins = min(max(round(length_in / inches_apart), 3), 10)
    return _VisibleTicks(bins, steps=[1, 2, 5, 10], min_n_ticks=3, integer=integer)
