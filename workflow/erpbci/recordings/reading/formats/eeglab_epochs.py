"""Handles what is special about EEGLAB's epochs: repeated stimuli, and marks for rejection."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.recordings.content import FileContent
from erpbci.recordings.reading.arrays.variables import Variables, is_numeric

ORIGINAL_EVENT = "urevent"
"""The field that gives an event's number in the continuous recording."""
_REJECTION_MARKS = re.compile(r"reject\.(ica)?rej(manual|thresh|const|jp|kurt|freq|global)")
_COMPARED_SAMPLES, _COMPARED_CHANNELS = 5, 4
_ROUNDING_UV = 0.01


def each_stimulus_once(content: FileContent, n_samples: int, zero: int) -> pd.DataFrame:
    """Return the markers with each event once, although EEGLAB lists it in every epoch it is in.

    If epochs are time-locked to a marker, that marker is kept only at time 0, which is the sample
    `zero`. For any other event, the copy nearest to time 0 is kept, since it has the most signal
    around it. Copies are recognised by the column ORIGINAL_EVENT, or else by their signal.
    """
    markers = content.markers.reset_index(drop=True)
    samples = markers["onset"] * content.rate_hz
    from_zero = (samples - zero + n_samples / 2) % n_samples - n_samples / 2
    is_at_zero = from_zero.abs() <= 1.01
    is_locked = markers["value"].isin(markers["value"][is_at_zero])

    distance = (samples.round() % n_samples - zero).abs()
    others = markers.loc[distance[~is_locked].sort_values(kind="stable").index]
    if ORIGINAL_EVENT in others and others[ORIGINAL_EVENT].notna().all():
        is_copy = others.duplicated([ORIGINAL_EVENT, "value"]).to_numpy()
    else:
        is_copy = _repeats_signal(others, content)
    markers = markers[is_at_zero | ~is_locked].drop(index=others.index[is_copy], errors="ignore")
    return markers.drop(columns=ORIGINAL_EVENT, errors="ignore")


def _repeats_signal(markers: pd.DataFrame, content: FileContent) -> NDArray[np.bool_]:
    """Return whether each marker has the same value and the same signal as an earlier one.

    The steps from sample to sample are compared, because each epoch may have its own baseline.
    """
    from scipy.spatial import KDTree

    first = np.round(markers["onset"].to_numpy() * content.rate_hz).astype(int)
    windows = np.clip(first[:, None] + np.arange(_COMPARED_SAMPLES), 0, content.signal.shape[1] - 1)
    steps = np.nan_to_num(np.diff(content.signal[:_COMPARED_CHANNELS, windows]), posinf=0, neginf=0)
    points = np.column_stack([pd.factorize(markers["value"])[0], *steps])
    varies = np.flatnonzero(np.abs(steps).max(axis=(0, 2), initial=0) > 10 * _ROUNDING_UV)
    pairs = KDTree(points[varies]).query_pairs(_ROUNDING_UV, p=np.inf, output_type="ndarray")
    return np.isin(np.arange(len(markers)), varies[pairs[:, 1]])


def rejected_spans(eeg: Variables, n_samples: int, n_epochs: int) -> list[tuple[int, int, str]]:
    """Return a bad span for each epoch that is marked for rejection, but was not yet removed."""
    is_marked = np.zeros(n_epochs, dtype=bool)
    for name, marks in eeg.items():
        if _REJECTION_MARKS.fullmatch(name) and is_numeric(marks) and marks.shape == (n_epochs,):
            is_marked |= marks > 0
    starts = (n_samples * np.flatnonzero(is_marked)).tolist()
    return [(start, start + n_samples, "marked bad in the file") for start in starts]
