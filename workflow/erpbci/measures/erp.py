"""Measures of average waveforms."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from erpbci.errors import InputError, NotComputable
from erpbci.measures.peaks import find_peak, fractional_onset
from erpbci.measures.regions import class_counts, class_means, region_signal, regions
from erpbci.preprocessing.derivatives import Cell
from erpbci.preprocessing.epoch_set import EpochSet, within
from erpbci.recordings.recording import CLASSES
from erpbci.settings.measures import Averages, Erp, GroupedMeasure, OnsetLatency, Variance
from erpbci.tables.collecting import Results


def _sme(amplitudes: NDArray) -> float:
    """Standardised measurement error of a mean amplitude (Luck et al., 2021)."""
    n = len(amplitudes)
    return float(np.std(amplitudes, ddof=1) / np.sqrt(n)) if n > 1 else np.nan


def _peak(
    cell: Cell, settings: Erp, roi: str, component: str, times_ms: NDArray, waves: dict[str, Any]
) -> tuple[int, str]:
    manual_ms = cell.override("latency_ms", component=component, roi=roi)
    if manual_ms is not None:
        if not times_ms[0] <= manual_ms <= times_ms[-1]:
            raise InputError(
                f"The overrides put {component} of participant {cell.keys['subject']} at "
                f"{manual_ms:g} ms, outside the epoch. Correct that row."
            )
        return int(np.argmin(np.abs(times_ms - manual_ms))), "override"
    wanted = settings.components[component]
    wave = waves["target_uv" if settings.peak_in == "target" else "effect_uv"]
    peak, is_local = find_peak(wanted.sign * wave, times_ms, wanted.window_ms, settings.edge_weight)
    return peak, "local" if is_local else "edge"


def measure_erp(cell: Cell, settings: Erp, results: Results) -> None:
    for position, roi in enumerate(regions(cell, settings)):
        for order, (name, component) in enumerate(settings.components.items()):
            with results.at(roi=roi, component=name) as out:
                epochs, signal_uv = region_signal(cell, settings, roi)
                waves = class_means(epochs, signal_uv, "uv")
                peak, how = _peak(cell, settings, roi, name, epochs.times_ms, waves)
                half = round(settings.half_width_ms * epochs.rate_hz / 1000)
                around = slice(max(peak - half, 0), peak + half + 1)
                amplitudes = signal_uv[:, around].mean(axis=1)
                target_sme, nontarget_sme = map(_sme, epochs.by_class(amplitudes))
                window = within(epochs.times_ms, component.window_ms)
                out.add(
                    **class_means(epochs, amplitudes, "uv"),
                    **class_counts(cell, epochs),
                    latency_ms=epochs.times_ms[peak],
                    window_effect_uv=waves["effect_uv"][window].mean(),
                    target_sme_uv=target_sme,
                    nontarget_sme_uv=nontarget_sme,
                    effect_sme_uv=np.hypot(target_sme, nontarget_sme),
                    peak=how,
                )
                out.add("_trials", epochs.trial_columns, amplitude_uv=amplitudes)
                if order == 0:
                    out.add("_waves", time_ms=epochs.times_ms, **waves)
                if position == 0:
                    scalp = class_means(epochs, epochs.data_uv[..., around].mean(axis=2), "uv")
                    out.add("_topography", channel=epochs.channels, effect_uv=scalp["effect_uv"])


def measure_variance(cell: Cell, settings: Variance, results: Results) -> None:
    for roi in regions(cell, settings):
        for position, trial_type in enumerate(CLASSES):
            with results.at(roi=roi, trial_type=trial_type) as out:
                epochs, signal_uv = region_signal(cell, settings, roi)
                rows = epochs.by_class(signal_uv)[position]
                if len(rows) < 2:
                    raise NotComputable(f"only one {trial_type} epoch is left")
                window = within(epochs.times_ms, settings.window_ms)
                out.add(
                    average_sd_uv=rows.mean(axis=0).std(ddof=1),
                    epoch_sd_uv=rows[:, window].std(axis=0, ddof=1).mean(),
                )


def _groups(cell: Cell, settings: GroupedMeasure) -> Iterator[tuple[dict[str, Any], EpochSet]]:
    epochs = cell.epochs(settings.epochs, settings.reject)
    if not settings.by:
        yield {}, epochs
        return
    if missing := [column for column in settings.by if column not in epochs.trials]:
        raise NotComputable(f"the trial table has no column {missing[0]}")
    for levels, trials in epochs.trials.groupby(settings.by):
        yield dict(zip(settings.by, levels, strict=True)), epochs.subset(trials.index.to_numpy())


def measure_averages(cell: Cell, settings: Averages, results: Results) -> None:
    for group, epochs in _groups(cell, settings):
        for roi in regions(cell, settings):
            with results.at(**group, roi=roi) as out:
                signal_uv = epochs.region(cell.rois[roi])
                target, nontarget = (
                    signal_uv[rows].mean(axis=0) if rows.any() else np.nan
                    for rows in (epochs.is_target, ~epochs.is_target)
                )
                out.add(
                    time_ms=epochs.times_ms,
                    target_uv=target,
                    nontarget_uv=nontarget,
                    effect_uv=target - nontarget,
                )


def measure_onset_latency(cell: Cell, settings: OnsetLatency, results: Results) -> None:
    for group, epochs in _groups(cell, settings):
        for roi in regions(cell, settings):
            with results.at(**group, roi=roi) as out:
                wave_uv = class_means(epochs, epochs.region(cell.rois[roi]), "uv")["effect_uv"]
                times_ms = epochs.times_ms
                onset, peak = fractional_onset(
                    wave_uv, times_ms, settings.window_ms, settings.fraction, settings.tolerance_uv
                )
                out.add(onset_ms=times_ms[onset], latency_ms=times_ms[peak], peak_uv=wave_uv[peak])
