"""The colours of the quality pages. Like those of the figures, they suit colour-blind readers."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike, NDArray

from erpbci.report.quality.participant import Participant


def _gradient(colours: Sequence[str], count: int) -> list[str]:
    """Return `count` colours that lead evenly through the given "#rrggbb" colours."""
    rgb = np.array([list(bytes.fromhex(colour.removeprefix("#"))) for colour in colours])
    positions = np.linspace(0, len(colours) - 1, count)
    mixed = np.column_stack([np.interp(positions, range(len(colours)), part) for part in rgb.T])
    return [f"#{colour.tobytes().hex()}" for colour in mixed.round().astype(np.uint8)]


WHITE = "#ffffff"
TRACE = "#4a6f8f"
OVER = "#e69f00"
"""The colour of a signal that is larger than the scale shows."""
FLAT = "#cc2f8f"
UNUSED = "#c3c9cf"
"""The colour of a bad channel."""
SHADES = _gradient(["#f2f7fb", "#6baed6", "#08306b"], 8)
DIVERGING = _gradient(["#053061", "#4393c3", "#f7f7f7", "#d6604d", "#67001f"], 15)
CLASS_COLOURS = {"target": "#d55e00", "nontarget": "#0072b2", "unlabelled": "#56616b"}
NAMED_CLASS_COLOURS = ("#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999999")


def class_colours(participant: Participant) -> dict[str, str]:
    """Return a colour for each class of stimuli, including the participant's named classes."""
    classes = {kind for recording in participant.sketch.recordings for kind in recording.onsets_s}
    named = sorted(classes - set(CLASS_COLOURS))
    return CLASS_COLOURS | dict(zip(named, cycle(NAMED_CLASS_COLOURS)))


def diverging_indices(values: ArrayLike, limit: float) -> NDArray[np.uint8]:
    """Return each value's index in `DIVERGING`, whose ends stand for -`limit` and +`limit`."""
    middle = len(DIVERGING) // 2
    shares = (np.asarray(values, float) / limit).clip(-1, 1)
    return (middle + middle * shares).round().astype(np.uint8)
