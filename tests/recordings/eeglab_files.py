"""Writes small EEGLAB files whose events have any fields."""

import numpy as np

from recordings import raw_files as raw


def write_eeglab(path, data, events, /, **more):
    """Write four channels, with `events` as a list of values for each field of the struct."""
    fields = {"nbchan": 4, "pnts": data.shape[1], "trials": data[0, 0].size, "srate": raw.RATE}
    locations = np.array([(name,) for name in raw.NAMES], [("labels", object)])
    rows = np.array(list(zip(*events.values(), strict=True)), [(name, object) for name in events])
    raw.matlab(path, **{**fields, "data": data, "chanlocs": locations, "event": rows, **more})
