"""The intervals between stimuli."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import NotComputable


def intervals_s(stimuli: pd.DataFrame) -> NDArray[np.float64]:
    """Return the seconds between successive stimuli of each recording, without the pauses.

    An interval counts as a pause if it is over twice the median.
    """
    steps = stimuli.groupby("recording")["onset"].diff().dropna().to_numpy()
    if not len(steps):
        raise NotComputable("there is no interval between stimuli")
    return steps[steps <= 2 * np.median(steps)]
