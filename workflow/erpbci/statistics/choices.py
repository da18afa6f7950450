"""The best condition, chosen on some of the data and scored on the rest."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from erpbci.statistics.samples import Floats


class Choices(NamedTuple):
    own: NDArray[np.intp]
    """Participants × parts: the best condition without that part."""
    common: NDArray[np.intp]
    """For each part, that of the mean over participants."""
    own_value: Floats
    """For each participant, the mean over the parts of what their own choice scored there."""
    common_value: Floats


def held_out_choices(values: Floats) -> Choices:
    """Of participants × parts × conditions. Among equals, the first condition is chosen."""
    parts = np.arange(values.shape[1])
    rest = np.stack([np.delete(values, part, axis=1).mean(axis=1) for part in parts], axis=1)
    own, common = rest.argmax(axis=2), rest.mean(axis=0).argmax(axis=1)
    scored = np.take_along_axis(values, own[..., None], axis=2)
    return Choices(own, common, scored.mean(axis=(1, 2)), values[:, parts, common].mean(axis=1))
