"""This module places electrodes on a spherical head, for drawing scalp maps.

A direction is a unit vector from the head's centre, with x to the right, y to the nose and z up.
"""

from collections.abc import Iterable
from functools import cache
from itertools import permutations, product

import numpy as np
from numpy.typing import NDArray

from erpbci.recordings.channels.positions import MONTAGE, Positions, placed_channels

Directions = dict[str, NDArray[np.float64]]
"""The direction of each channel, by its name."""
FEWEST_FOR_SPHERE = 5
FLATTEST = 0.05
"""Points whose thickness is at most this share of their width lie in a plane, not on a sphere."""
LEAST_AGREEMENT = 0.9
"""Measured and standard directions agree if their mean cosine is above this."""


def _unit(vectors: NDArray) -> NDArray:
    """Return the vectors, (n, 3), scaled to a length of 1."""
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-12)


@cache
def _template() -> Directions:
    """Return the standard directions by lower-case name.

    Cz points straight up, and Fpz, T8, Oz and T7 lie on the equator.
    """
    from mne.channels import make_standard_montage

    at = make_standard_montage(MONTAGE).get_positions()["ch_pos"]
    centre = np.mean([at[name] for name in ("Fpz", "T8", "Oz", "T7")], axis=0)
    frame = [(at["T8"] - at["T7"]) / 2, (at["Fpz"] - at["Oz"]) / 2, at["Cz"] - centre]
    vectors = (np.array(list(at.values())) - centre) @ np.linalg.inv(frame)
    return dict(zip(map(str.lower, at), _unit(vectors), strict=True))


def standard_directions(eeg_names: Iterable[str]) -> Directions:
    """Return the standard directions of the channels that have an electrode's name."""
    return {name: _template()[name.lower()] for name in placed_channels(eeg_names)}


def _centre(points: NDArray) -> NDArray:
    """Return the centre of the best-fitting sphere, or the origin for too few or flat points."""
    mean = points.mean(axis=0)
    spread = np.linalg.svd(points - mean, compute_uv=False)
    if len(points) < FEWEST_FOR_SPHERE or spread[-1] <= FLATTEST * spread[0]:
        return np.zeros(3)
    terms = np.column_stack([2 * (points - mean), np.ones(len(points))])
    return mean + np.linalg.lstsq(terms, ((points - mean) ** 2).sum(axis=1))[0][:3]


def _change_of_axes(measured: Directions) -> NDArray:
    """Return the matrix, (3, 3), that turns a file's axes into ours.

    It is the identity, unless three or more named electrodes show that the axes differ.
    """
    named = standard_directions(measured)
    if len(named) < 3:
        return np.eye(3)
    fit = np.mean([np.outer(measured[name], named[name]) for name in named], axis=0)
    turns = [
        np.eye(3)[list(order)] * signs
        for order in permutations(range(3))
        for signs in product((1, -1), repeat=3)
    ]
    # A head and its mirror image fit electrodes on the midline equally well. In such a tie, the
    # determinant prefers a rotation to a mirroring.
    best = max(turns, key=lambda turn: (fit * turn).sum() + 0.01 * np.linalg.det(turn))
    return best if np.trace(fit) < LEAST_AGREEMENT < (fit * best).sum() else np.eye(3)


def measured_directions(positions: Positions) -> Directions:
    """Return the directions of positions in any unit, or none if they are a flat drawing."""
    points = np.array(list(positions.values()), float)
    if not len(points) or (len(points) > 2 and not np.ptp(points[:, 2])):
        return {}
    measured = dict(zip(positions, _unit(points - _centre(points)), strict=True))
    turn = _change_of_axes(measured)
    return {name: direction @ turn for name, direction in measured.items()}


def from_above(directions: Iterable[NDArray]) -> NDArray[np.float64]:
    """Return the electrodes' places, (electrodes, 2), on a map of the head with the nose up.

    The vertex is at the origin, and the equator is the circle of radius 1.
    """
    x, y, z = np.array(list(directions)).T
    radius, angle = np.arccos(z.clip(-1, 1)) / (np.pi / 2), np.arctan2(y, x)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
