"""Scalp maps that have colour only between neighbouring electrodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.tri import Triangulation
from numpy.typing import NDArray

from erpbci.recordings.channels.head import Directions, from_above

NEIGHBOURS_DEGREES = 65
"""Just over the diagonals of the 10-20 system, so that its 19 electrodes leave no hole."""
SAME_PLACE_DEGREES = 20
HEAD_RADIUS = 1.2
MAX_NAMED = 12
N_STEPS = 21


def mean_directions(rows: pd.DataFrame) -> Directions:
    """Over recordings. A channel that lay at quite different places has none."""
    found = {}
    for name, own in rows.dropna(subset="channel").groupby("channel", sort=False):
        vectors = own[["right", "front", "up"]].to_numpy(float)
        mean = vectors.mean(axis=0) / (np.linalg.norm(vectors.mean(axis=0)) or 1)
        if (vectors @ mean).min() > np.cos(np.radians(SAME_PLACE_DEGREES)):
            found[str(name)] = mean
    return found


def neighbourhoods(directions: Sequence[NDArray]) -> Triangulation | None:
    """The triangles whose corners are all neighbours, if there are any."""
    points = from_above(directions)
    if np.linalg.matrix_rank(points - points[0], 1e-3) < 2:
        return None
    mesh = Triangulation(*points.T)
    corners = np.array(directions)[mesh.triangles]
    cosines = (corners * np.roll(corners, 1, axis=1)).sum(axis=2)
    (ax, ay), (bx, by) = (points[mesh.triangles[:, 1:]] - points[mesh.triangles[:, :1]]).transpose(
        1, 2, 0
    )
    in_line = np.abs(ax * by - ay * bx) < 0.05 * np.hypot(ax, ay) * np.hypot(bx, by)
    unfit = in_line | (cosines.min(axis=1) < np.cos(np.radians(NEIGHBOURS_DEGREES)))
    mesh.set_mask(unfit)
    return None if unfit.all() else mesh


def colour_steps(colours: ScalarMappable) -> NDArray:
    return np.linspace(*colours.get_clim(), N_STEPS + 1)


def draw_map(
    axes: Axes, values: pd.Series, places: Directions, colours: ScalarMappable, said: set[str]
) -> None:
    """Linear between electrodes, so no extreme arises where nothing was measured.

    Text is most of the cost, so an electrode is named only if it is not among those `said` before.
    """
    names = values.index.tolist()
    directions = [places[name] for name in names]
    points = from_above(directions)
    look: dict[str, Any] = {"cmap": colours.cmap, "norm": colours.norm}
    if mesh := neighbourhoods(directions):
        steps = colour_steps(colours)
        first, last = np.searchsorted(steps, [values.min(), values.max()])
        used = steps[max(first - 1, 0) : last + 2]  # an empty step costs as much as any other
        field = axes.tricontourf(mesh, values.to_numpy(), used, **look)
        field.set_edgecolor("face")
        field.set_linewidth(0.2)
    turn = np.linspace(0, 2 * np.pi, 91)
    nose = [(-0.13, HEAD_RADIUS - 0.01), (0, HEAD_RADIUS + 0.14), (0.13, HEAD_RADIUS - 0.01)]
    outline = [HEAD_RADIUS * np.column_stack([np.cos(turn), np.sin(turn)]), np.array(nose)]
    axes.add_collection(LineCollection(outline, colors="0.3", linewidths=0.8), autolim=False)
    named = len(names) <= MAX_NAMED
    size = 60 if named else 14 if len(names) < 70 else 6
    x, y = points.T
    axes.scatter(x, y, size, values, edgecolors="0.15", linewidths=0.4, zorder=3, **look)
    for name in [name for name in names if named and name not in said]:
        said.add(name)
        point = points[names.index(name)]
        card = {"boxstyle": "round,pad=0.12", "fc": "w", "lw": 0, "alpha": 0.9}
        where: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "bottom"}
        axes.annotate(
            name, point, (0, 5.5), size=6, bbox=card, annotation_clip=False, **where
        ).set_in_layout(False)
    reach = max(HEAD_RADIUS + 0.16, np.abs(points).max() + 0.12)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xticks=[], yticks=[])
    axes.set_axis_off()
    for each in axes.collections:
        each.set_in_layout(False)
