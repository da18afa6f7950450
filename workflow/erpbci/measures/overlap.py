"""Overlap-corrected ERPs, by regression on the continuous signal (Smith and Kutas, 2015)."""

import logging

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from erpbci.errors import NotComputable
from erpbci.measures.regions import class_means, regions
from erpbci.preprocessing.derivatives import Cell
from erpbci.preprocessing.epoch_set import find_channels
from erpbci.recordings.recording import CLASSES
from erpbci.settings.measures import Overlap
from erpbci.tables.collecting import Results

RIDGE = 1e-8
"""Relative to the largest count: it keeps a singular design solvable, and its variances huge."""
log = logging.getLogger(__name__)


def regress(
    signal_uv: NDArray,
    rate_hz: float,
    samples: dict[str, NDArray[np.int_]],
    window_ms: tuple[float, float],
) -> tuple[NDArray, dict[str, NDArray], dict[str, float]]:
    """Times, each event type's response as (rows, times), and its largest variance inflation.

    Samples that are NaN in `signal_uv` are left out. An inflation of 1 is that of an average
    without overlap; it grows without bound as fixed intervals make responses interchangeable.
    """
    inflation = np.empty(0)

    def solve(design: sparse.spmatrix, signal: NDArray) -> NDArray:
        nonlocal inflation
        usable = np.isfinite(signal).all(axis=1)
        design = sparse.csr_matrix(design)[usable]
        products = (design.T @ design).toarray()
        counts = products.diagonal().copy()
        if not counts.any():
            raise NotComputable("no clean signal is left")
        inverse = linalg.inv(products + RIDGE * counts.max() * np.eye(len(counts)))
        inflation = inverse.diagonal() * np.maximum(counts, 1)
        return (inverse @ (design.T @ signal[usable])).T

    # MNE takes one event to a sample, so each type is handed over as a covariate of them all.
    onsets = np.unique(np.concatenate(list(samples.values())))
    covariates = {name: np.isin(onsets, own).astype(float) for name, own in samples.items()}
    responses = mne.stats.linear_regression_raw(
        mne.io.RawArray(signal_uv, mne.create_info(len(signal_uv), rate_hz, "eeg")),
        np.column_stack([onsets, np.zeros_like(onsets), np.ones_like(onsets)]),
        event_id={},
        tmin=window_ms[0] / 1000,
        tmax=window_ms[1] / 1000,
        covariates=covariates,
        solver=solve,
    )
    by_type = inflation.reshape(len(responses), -1).max(axis=1)
    return (
        next(iter(responses.values())).times * 1000,
        {name: response.data for name, response in responses.items()},
        dict(zip(responses, by_type.tolist(), strict=True)),
    )


def measure_overlap(cell: Cell, settings: Overlap, results: Results) -> None:
    epochs = cell.epochs(settings.epochs, settings.reject)
    raw = mne.io.read_raw_fif(f"{cell.stem(settings.epochs)}_eeg.fif", preload=True)
    data_uv = raw.get_data(reject_by_annotation="NaN" if settings.reject else None) * 1e6
    rois = [
        roi
        for roi in regions(cell, settings)
        if cell.rois[roi] == "all" or find_channels(list(cell.rois[roi]), epochs.channels)
    ]
    if not rois:
        raise NotComputable("every region is bad or not recorded")
    signal_uv = np.array([data_uv[epochs.picks(cell.rois[roi])].mean(axis=0) for roi in rois])
    names = np.array(raw.annotations.description.tolist())
    at = np.round(raw.annotations.onset * raw.info["sfreq"]).astype(int)
    modelled = [*CLASSES, *(f"other/{name}" for name in CLASSES), *settings.other_events]
    samples = {name: at[names == name] for name in modelled if name in names}
    epochs.by_class(epochs.is_target)  # both classes must be there
    window_ms = (epochs.times_ms[0], epochs.times_ms[-1])
    times_ms, responses, inflation = regress(signal_uv, raw.info["sfreq"], samples, window_ms)

    for name in CLASSES:
        identifiable, warning = inflation[name] <= settings.max_inflation, None
        if not identifiable:
            warning = "the intervals between events vary too little to identify this response"
            log.warning("%s, %s: %s", ", ".join(cell.keys.values()), name, warning)
            responses[name] = np.full_like(responses[name], np.nan)
        results.add(
            trial_type=name,
            variance_inflation=float(f"{inflation[name]:.4g}"),
            identifiable=identifiable,
            reason=warning,
        )
    before = times_ms <= 0
    for row, roi in enumerate(rois):
        target, nontarget = (
            responses[name][row] - (responses[name][row, before].mean() if before.any() else 0)
            for name in CLASSES
        )
        plain = class_means(epochs, epochs.region(cell.rois[roi]), "uv")
        results.add("_waves", roi=roi, method="average", time_ms=epochs.times_ms, **plain)
        results.add(
            "_waves",
            roi=roi,
            method="regression",
            time_ms=times_ms,
            target_uv=target,
            nontarget_uv=nontarget,
            effect_uv=target - nontarget,
        )
