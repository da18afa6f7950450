"""Draws the segments of a segment speller as matrices of dots."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.patches import Circle

NOTE = "the segments' shapes come from the study's settings, and not from the recordings"


def draw_glyph(
    axes: Axes, glyph: str, centre: tuple[float, float], size: float, colour: Any
) -> None:
    """Draw one segment, whose longer side has the length `size` in data units.

    `glyph` holds rows separated by spaces, with `#` for a dot in `colour` and `.` for a grey dot.
    The axes must have an equal aspect, and their y axis must run downwards.
    """
    rows = glyph.split()
    width = max(map(len, rows))
    pitch = size / max(len(rows), width)
    left, top = centre[0] - pitch * (width - 1) / 2, centre[1] - pitch * (len(rows) - 1) / 2
    dots = [(x, y, dot) for y, row in enumerate(rows) for x, dot in enumerate(row)]
    circles = [Circle((left + pitch * x, top + pitch * y), 0.42 * pitch) for x, y, _ in dots]
    colours = [colour if dot == "#" else "0.9" for *_, dot in dots]
    axes.add_collection(PatchCollection(circles, facecolors=colours, linewidths=0), autolim=False)
