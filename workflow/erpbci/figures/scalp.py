"""Draws scalp maps that have colour only between neighbouring electrodes.

The interpolation is linear, so a map shows no extreme value where nothing was measured.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.tri import Triangulation
from numpy.typing import NDArray

from erpbci.errors import NotComputable
from erpbci.recordings.channels.head import Directions, from_above

MAX_NEIGHBOUR_DEGREES = 65
"""Electrodes up to this angle apart are neighbours. It is just over the diagonals of the 10–20
system, so that its 19 electrodes leave no hole."""
SAME_PLACE_DEGREES = 20
"""A channel has one position if no recording places it further than this from its mean."""
HEAD_RADIUS = 1.2
MAX_NAMED_ELECTRODES = 12
N_COLOUR_STEPS = 21


class NoPositions(NotComputable):
    """No electrode has a known position. This is not a mistake, so it causes no warning."""


def mean_directions(rows: pd.DataFrame) -> Directions:
    """Return each channel's direction from the centre of the head, averaged over recordings.

    A channel whose position differs much between recordings is left out.
    """
    directions = {}
    for name, recordings in rows.dropna(subset="channel").groupby("channel", sort=False):
        vectors = recordings[["right", "front", "up"]].to_numpy(float)
        mean = vectors.mean(axis=0) / (np.linalg.norm(vectors.mean(axis=0)) or 1)
        if (vectors @ mean).min() > np.cos(np.radians(SAME_PLACE_DEGREES)):
            directions[str(name)] = mean
    return directions


def neighbourhoods(directions: Sequence[NDArray]) -> Triangulation | None:
    """Return the triangles whose three electrodes are all neighbours, or None if there are none."""
    points = from_above(directions)
    if np.linalg.matrix_rank(points - points[0], 1e-3) < 2:
        return None
    mesh = Triangulation(*points.T)
    corners = np.array(directions)[mesh.triangles]
    cosines = (corners * np.roll(corners, 1, axis=1)).sum(axis=2)
    is_too_large = cosines.min(axis=1) < np.cos(np.radians(MAX_NEIGHBOUR_DEGREES))

    first, second, third = (points[mesh.triangles[:, corner]] for corner in range(3))
    (ax, ay), (bx, by) = (second - first).T, (third - first).T
    is_flat = np.abs(ax * by - ay * bx) < 0.05 * np.hypot(ax, ay) * np.hypot(bx, by)

    is_unusable = is_flat | is_too_large
    mesh.set_mask(is_unusable)
    return None if is_unusable.all() else mesh


def colour_steps(colours: ScalarMappable) -> NDArray:
    """Return the boundaries between the steps of the colour scale."""
    return np.linspace(*colours.get_clim(), N_COLOUR_STEPS + 1)


def draw_map(
    axes: Axes,
    values: pd.Series,
    positions: Directions,
    colours: ScalarMappable,
    already_named: set[str],
) -> None:
    """Draw one scalp map of `values`, which are indexed by channel.

    Text takes most of the drawing time, so an electrode is named only in the first map that has it.
    The names that this map writes are added to `already_named`.
    """
    names = values.index.tolist()
    directions = [positions[name] for name in names]
    points = from_above(directions)
    scale: dict[str, Any] = {"cmap": colours.cmap, "norm": colours.norm}
    if mesh := neighbourhoods(directions):
        steps = colour_steps(colours)
        first, last = np.searchsorted(steps, [values.min(), values.max()])
        used_steps = steps[max(first - 1, 0) : last + 2]  # even an empty step takes time to draw
        field = axes.tricontourf(mesh, values.to_numpy(), used_steps, **scale)
        field.set_edgecolor("face")
        field.set_linewidth(0.2)
    _draw_head(axes)

    x, y = points.T
    size = _disc_size(len(names))
    axes.scatter(x, y, size, values, edgecolors="0.15", linewidths=0.4, zorder=3, **scale)
    if len(names) <= MAX_NAMED_ELECTRODES:
        for name, point in zip(names, points, strict=True):
            if name not in already_named:
                already_named.add(name)
                _name_electrode(axes, name, point)

    limit = max(HEAD_RADIUS + 0.16, np.abs(points).max() + 0.12)
    axes.set(xlim=(-limit, limit), ylim=(-limit, limit), aspect="equal", xticks=[], yticks=[])
    axes.set_axis_off()
    for collection in axes.collections:
        collection.set_in_layout(False)


def _draw_head(axes: Axes) -> None:
    angles = np.linspace(0, 2 * np.pi, 91)
    head = HEAD_RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])
    nose = [(-0.13, HEAD_RADIUS - 0.01), (0, HEAD_RADIUS + 0.14), (0.13, HEAD_RADIUS - 0.01)]
    outline = LineCollection([head, np.array(nose)], colors="0.3", linewidths=0.8)
    axes.add_collection(outline, autolim=False)


def _disc_size(n_electrodes: int) -> int:
    """Return the area of an electrode's disc, in square points."""
    if n_electrodes <= MAX_NAMED_ELECTRODES:
        return 60
    return 14 if n_electrodes < 70 else 6


def _name_electrode(axes: Axes, name: str, point: Any) -> None:
    label = axes.annotate(
        name,
        point,
        (0, 5.5),
        textcoords="offset points",
        size=6,
        ha="center",
        va="bottom",
        bbox={"boxstyle": "round,pad=0.12", "fc": "w", "lw": 0, "alpha": 0.9},
        annotation_clip=False,
    )
    label.set_in_layout(False)
