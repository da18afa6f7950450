"""A flat map of the scalp. Cz is at the origin, the nose is up, and Fpz and T8 are 1 away."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_ROWS = {
    **{"Fp": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0},
    **{"CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4, "I": -5},
}
_OFF_THE_CAP = {
    **{"A1": (-1.45, -0.1), "A2": (1.45, -0.1), "M1": (-1.35, -0.5), "M2": (1.35, -0.5)},
    **{"EOG": (0.35, 1.45), "VEOG": (-0.3, 1.25), "HEOG": (0.95, 1.25)},
}
_EYES = np.array([[-0.3, 1.1], [0.3, 1.1]])


def position(name: str) -> tuple[float, float]:
    """Return the x and y of a 10-10 site.

    Each row of sites runs from the midline to the ring through Fpz, T7, Oz and T8.
    """
    if name in _OFF_THE_CAP:
        return _OFF_THE_CAP[name]
    letters, number, _ = re.split(r"(z|\d+)$", name)
    row = _ROWS[letters]
    if number == "z":
        return 0.0, row / 4
    angle = np.radians(18 * np.clip(row, -4, 4))
    side = -1 if int(number) % 2 else 1
    steps = (int(number) + 1) // 2
    outwards = (abs(row) + steps - 1) / 4 if abs(row) >= 4 else steps / 4
    middle = 0 if abs(row) >= 4 else row / 4
    return side * outwards * np.cos(angle), middle + outwards * (np.sin(angle) - middle)


def distances(names: Sequence[str], others: Sequence[str]) -> NDArray[np.float64]:
    """Return the distances between two lists of sites, with the shape (names, others)."""
    return np.linalg.norm(_positions(names)[:, None] - _positions(others), axis=2)


def topography(names: Sequence[str], site: str, spread: float) -> NDArray[np.float64]:
    """Return each electrode's share of a source that is 1 at `site`, with a Gaussian spread."""
    return np.exp(-0.5 * (distances(names, [site])[:, 0] / spread) ** 2)


def blink_topography(names: Sequence[str]) -> NDArray[np.float64]:
    """Return each electrode's share of a blink.

    It is near 1 at the forehead and 0.05 at Pz, and it is negative under the eye.
    """
    distance = np.linalg.norm(_positions(names)[:, None] - _EYES, axis=2).min(axis=1)
    sign = np.array([-1 if name == "EOG" else 1 for name in names])
    return sign * np.exp(-((distance / 0.8) ** 1.5))


def _positions(names: Sequence[str]) -> NDArray[np.float64]:
    return np.array([position(name) for name in names])
