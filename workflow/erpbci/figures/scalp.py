"""Scalp maps that have colour only between neighbouring electrodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.tri import Triangulation
from numpy.typing import NDArray

from erpbci.recordings.channels.head import Directions, from_above

NEIGHBOURS_DEGREES = 65
"""Just over the diagonals of the 10-20 system, so that its 19 electrodes leave no hole."""
SAME_PLACE_DEGREES = 20
HEAD_RADIUS = 1.2
MAX_NAMED = 12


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


def draw_map(axes: Axes, values: pd.Series, places: Directions, colours: ScalarMappable) -> None:
    """Linear between electrodes, so no extreme arises where nothing was measured."""
    names = values.index.tolist()
    directions = [places[name] for name in names]
    points = from_above(directions)
    look: dict[str, Any] = {"cmap": colours.cmap, "norm": colours.norm}
    if mesh := neighbourhoods(directions):
        steps = np.linspace(*colours.get_clim(), 42)
        field = axes.tricontourf(mesh, values.to_numpy(), steps, extend="both", **look)
        field.set_edgecolor("face")
        field.set_linewidth(0.2)
    turn = np.linspace(0, 2 * np.pi, 91)
    axes.plot(HEAD_RADIUS * np.cos(turn), HEAD_RADIUS * np.sin(turn), color="0.3", lw=0.8)
    axes.plot([-0.13, 0, 0.13], HEAD_RADIUS + np.array([-0.01, 0.14, -0.01]), color="0.3", lw=0.8)
    named = len(names) <= MAX_NAMED
    size = 60 if named else 14 if len(names) < 70 else 6
    x, y = points.T
    axes.scatter(x, y, size, values, edgecolors="0.15", linewidths=0.4, zorder=3, **look)
    for name, point in zip(names, points, strict=True) if named else []:
        card = {"boxstyle": "round,pad=0.12", "fc": "w", "lw": 0, "alpha": 0.9}
        where: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "bottom"}
        axes.annotate(name, point, (0, 5.5), size=6, bbox=card, **where)
    reach = max(HEAD_RADIUS + 0.16, np.abs(points).max() + 0.12)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set_axis_off()
