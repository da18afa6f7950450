"""Chooses the best condition on some parts of the data, and scores it on the part left out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from erpbci.statistics.samples import Floats


class Choices(NamedTuple):
    """The conditions that were chosen, as indices, and what they scored on the held-out parts."""

    own: NDArray[np.intp]
    """Each participant's best condition when a part is left out. Shape: (participants, parts)."""
    common: NDArray[np.intp]
    """The best condition of the mean over participants when a part is left out. Shape: (parts,)."""
    own_value: Floats
    """Each participant's mean held-out value in the conditions chosen for that participant."""
    common_value: Floats
    """Each participant's mean held-out value in the conditions chosen for the whole group."""


def held_out_choices(values: Floats) -> Choices:
    """Leave out each part in turn, and choose the condition with the highest mean in the others.

    `values` has shape (participants, parts, conditions). A part is, for example, a session. If
    conditions tie, the first of them is chosen.
    """
    parts = np.arange(values.shape[1])
    means = np.stack([np.delete(values, part, axis=1).mean(axis=1) for part in parts], axis=1)
    own = means.argmax(axis=2)
    common = means.mean(axis=0).argmax(axis=1)
    own_value = np.take_along_axis(values, own[..., None], axis=2).mean(axis=(1, 2))
    common_value = values[:, parts, common].mean(axis=1)
    return Choices(own, common, own_value, common_value)
