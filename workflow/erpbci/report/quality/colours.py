"""The colours of the quality pages: those of the figures, which suit colour-blind readers."""

from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike, NDArray

from erpbci.report.quality.participant import Participant
from erpbci.report.quality.plots import blend

WHITE, TRACE, OVER, FLAT, UNUSED = "#ffffff", "#4a6f8f", "#e69f00", "#cc2f8f", "#c3c9cf"
SHADES = blend(["#f2f7fb", "#6baed6", "#08306b"], 8)
DIVERGING = blend(["#053061", "#4393c3", "#f7f7f7", "#d6604d", "#67001f"], 15)
CLASSES = {"target": "#d55e00", "nontarget": "#0072b2", "unlabelled": "#56616b"}
NAMED = ("#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")


def class_colours(person: Participant) -> dict[str, str]:
    named = {kind for each in person.sketch.recordings for kind in each.onsets_s} - set(CLASSES)
    return CLASSES | dict(zip(sorted(named), cycle(NAMED)))


def diverging(values: ArrayLike, reach: float) -> NDArray[np.uint8]:
    """Places in `DIVERGING`, whose ends are at minus and plus `reach`."""
    middle = len(DIVERGING) // 2
    shares = (np.asarray(values, float) / reach).clip(-1, 1)
    return (middle + middle * shares).round().astype(np.uint8)
