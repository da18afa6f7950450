"""Overlap-corrected ERPs, by regression on the continuous signal (Smith and Kutas, 2015)."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from erpbci.errors import NotComputable
from erpbci.preprocessing.cutting import epoch_times_ms

RIDGE = 1e-8
"""The ridge penalty, as a fraction of the largest number of events. With it, a singular design can
still be solved, and shows itself by huge variances."""
KNOT_S = 4
"""Offset and drift are modelled as a line that may bend every so many seconds."""
MOST_UNKNOWNS = 6000


def _drift(edges: NDArray[np.int_], rate_hz: float) -> sparse.csr_array:
    """Return the drift's design matrix, (samples, knots): a linear spline in each stretch."""
    splines = []
    for start, stop in pairwise(edges):
        n_spans = max(1, round((stop - start) / rate_hz / KNOT_S))
        rows = np.arange(stop - start)
        fraction, knot = np.modf(rows * n_spans / len(rows))
        places = np.tile(rows, 2), np.r_[knot, knot + 1].astype(int)
        splines.append(sparse.csr_array((np.r_[1 - fraction, fraction], places)))
    return sparse.csr_array(sparse.block_diag(splines))


def _lagged(onsets: NDArray, lags: NDArray, edges: NDArray[np.int_]) -> sparse.csr_array:
    """Return one event type's design matrix, with the shape (samples, lags).

    An entry counts the events that lie that many samples back, within the same unbroken stretch.
    """
    rows = onsets[:, None] + lags
    event_stretch = np.searchsorted(edges, onsets, "right")[:, None]
    in_stretch = np.searchsorted(edges, rows, "right") == event_stretch
    in_stretch &= (rows >= 0) & (rows < edges[-1])
    places = rows[in_stretch], np.nonzero(in_stretch)[1]
    return sparse.csr_array((np.ones(in_stretch.sum()), places), shape=(edges[-1], len(lags)))


def regress(
    signal_uv: NDArray,
    rate_hz: float,
    samples: dict[str, NDArray[np.int_]],
    window_ms: tuple[float, float],
    breaks: NDArray[np.int_],
) -> tuple[NDArray, dict[str, NDArray], dict[str, float]]:
    """Estimate the response to each type of event by least squares.

    `signal_uv` has the shape (regions, samples), and its NaN samples are left out. `samples` gives
    the onsets of each type. Three things are returned: the times in ms, each type's response as
    (regions, times), and each type's largest variance inflation. The mean of each response up to
    its event is subtracted as a baseline.

    An average without overlap has an inflation of 1. The inflation grows without bound if fixed
    intervals make one response impossible to tell from another.
    """
    times_ms = epoch_times_ms(window_ms, rate_hz)
    if len(samples) * len(times_ms) > MOST_UNKNOWNS:
        raise NotComputable(f"over {MOST_UNKNOWNS:,} unknowns: lower the epochs' `resample_hz`")
    lags = np.round(times_ms * rate_hz / 1000).astype(int)
    edges = np.unique(np.r_[0, breaks, signal_uv.shape[1]])
    usable = np.isfinite(signal_uv).all(axis=0)
    by_type = [_lagged(onsets, lags, edges) for onsets in samples.values()]
    events = sparse.hstack(by_type, "csr")[usable]
    del by_type
    drift, signal = _drift(edges, rate_hz)[usable], signal_uv.T[usable]
    products = (events.T @ events).toarray()
    counts = products.diagonal().copy()
    if not counts.any():
        raise NotComputable("no clean signal is left")

    # The drift is taken out of both sides first, which gives the same as fitting it alongside.
    fit_drift = splu((drift.T @ drift + 1e-10 * sparse.identity(drift.shape[1])).tocsc()).solve
    shared = (drift.T @ events).toarray()
    products -= shared.T @ fit_drift(shared)
    inverse = linalg.inv(products + RIDGE * counts.max() * np.eye(len(counts)))
    fitted = inverse @ (events.T @ (signal - drift @ fit_drift(drift.T @ signal)))

    before = times_ms <= 0
    baselined = np.eye(len(lags)) - before / max(before.sum(), 1)
    responses, inflation = {}, {}
    for number, name in enumerate(samples):
        columns = slice(number * len(lags), (number + 1) * len(lags))
        responses[name] = (baselined @ fitted[columns]).T
        variance = ((baselined @ inverse[columns, columns]) * baselined).sum(axis=1)
        of_average = baselined**2 @ (1 / np.maximum(counts[columns], 1))
        inflation[name] = float((variance[of_average > 0] / of_average[of_average > 0]).max())
    return times_ms, responses, inflation
