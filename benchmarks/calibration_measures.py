"""Calibrate the intervals of erp.tsv, on continuous 1/f noise with and without a P300.

    python benchmarks/calibration_measures.py [DATASETS]

The true value is the noise-free average over all of a design's datasets, including the overlap.
"""

import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import fft
from scipy.special import stdtrit

from calibration_designs import DESIGNS, PAUSE_S, Design, trial_table
from calibration_rates import Rate, report
from erpbci.kinds.measures._regions import class_means
from erpbci.kinds.measures.base import Component
from erpbci.kinds.measures.erp import Erp, measure_component
from erpbci.measures.measurement_error import Blocks
from erpbci.preprocessing.cutting import cut, epoch_times_ms
from erpbci.preprocessing.epoch_set import EpochSet, within
from erpbci.preprocessing.filtering import filter_signal
from erpbci.preprocessing.pairing import pair_rows_and_columns
from erpbci.settings.epochs import Filter

RATE_HZ = 50
PER_ORDER = 20
"""This many datasets share an order of stimuli. Each has noise of its own."""
NOISE_UV, P300_UV = 10, 8
FILTER = Filter(highpass_hz=0.2, lowpass_hz=20)
TIMES_MS = epoch_times_ms((-200, 800), RATE_HZ)
P300 = Component(window_ms=(250, 600), polarity="positive")
ERP = Erp(kind="erp", epochs="erp", peak_in="difference", components={"P300": P300})
QUANTITIES = {
    "window": "Interval of window_effect_uv",
    "effect": "effect_uv ± t · SME, at the peak",
    "target": "target_uv ± t · SME, at the peak",
    "nontarget": "nontarget_uv ± t · SME, at the peak",
}


def recordings(design: Design, rng: np.random.Generator) -> EpochSet:
    """Simulate the epochs for one order of stimuli, with each dataset stored as one channel.

    The first PER_ORDER channels hold noise alone. The next PER_ORDER hold the same noise, plus
    P300s that vary in size. The last channel holds the mean P300s, without noise.
    """
    trials = trial_table(design, rng)
    run, onsets = pd.factorize(trials["recording"])[0], trials["onset"].to_numpy()
    starts = np.r_[0, np.cumsum(trials.groupby(run)["onset"].max() + PAUSE_S)]
    samples = np.round((onsets + starts[run]) * RATE_HZ).astype(int)
    length = fft.next_fast_len(round(starts[-1] * RATE_HZ), real=True)
    spectra = fft.rfft(rng.normal(size=(PER_ORDER, length)))
    noise = fft.irfft(spectra / np.sqrt(np.arange(spectra.shape[1]) + 1), length)
    noise *= NOISE_UV / noise.std()
    signal = np.vstack([noise, noise, np.zeros(length)]).astype(np.float32)
    wave = P300_UV * np.exp(-0.5 * ((np.arange(RATE_HZ) / RATE_HZ - 0.4) / 0.07) ** 2)
    for sample in samples[trials["is_target"]]:
        sizes = np.r_[rng.normal(1, 0.3, PER_ORDER), 1]
        signal[PER_ORDER:, sample : sample + RATE_HZ] += np.outer(sizes, wave)
    data_uv = cut(filter_signal(signal, RATE_HZ, [], FILTER), RATE_HZ, samples, TIMES_MS)
    data_uv -= data_uv[..., TIMES_MS <= 0].mean(axis=-1, keepdims=True)
    trials = trials.assign(start_s=onsets - 0.2, end_s=onsets + 0.8, rejected="")
    return EpochSet(data_uv, TIMES_MS, RATE_HZ, [], trials)


def _measured(epochs: EpochSet) -> list[tuple[list, dict]]:
    """Return each dataset's measures, at chance and at an effect, with the noise-free averages."""
    blocks, waves = Blocks(epochs.trials), class_means(epochs, epochs.data_uv, "uv")
    *of_channels, truth = (
        dict(zip(waves, channel, strict=True)) for channel in zip(*waves.values(), strict=True)
    )
    rows = [
        measure_component(epochs, own, blocks.noise(epochs.data_uv[:, channel]), ERP, P300)
        for channel, own in enumerate(of_channels)
    ]
    return [(rows[number::PER_ORDER], truth) for number in range(PER_ORDER)]


def _covers(quantity: str, row: dict, around: slice, truth: dict) -> bool:
    """Return whether the interval of `quantity` holds the truth. `around` is the peak's samples."""
    if quantity == "window":
        true_uv = truth["effect_uv"][within(TIMES_MS, P300.window_ms)].mean()
        return row["window_effect_low_uv"] <= true_uv <= row["window_effect_high_uv"]
    error_uv = row[f"{quantity}_uv"] - truth[f"{quantity}_uv"][around].mean()
    return abs(error_uv) <= stdtrit(row["sme_df"], 0.975) * row[f"{quantity}_sme_uv"]


def _coverage(name: str, results: list[tuple[list, dict]]) -> Iterator[Rate]:
    """Yield the coverage of each quantity for one design, at chance and at an effect."""
    mean = {key: np.mean([waves[key] for _, waves in results], axis=0) for key in results[0][1]}
    for level, (where, size) in enumerate((("at chance", 0), ("at an effect", 1))):
        truth = {key: size * wave for key, wave in mean.items()}
        given = [rows[level] for rows, _ in results if "sme_df" in rows[level][0]]
        for quantity, label in QUANTITIES.items():
            hits = sum(_covers(quantity, row, around, truth) for row, around in given)
            missing = len(results) - len(given)
            yield Rate(label, f"{name}, {where}", "coverage", int(hits), len(given), missing)


def rates(datasets: int = 600) -> Iterator[Rate]:
    for number, design in enumerate(DESIGNS):
        single, paired = [], []
        for seed in range(datasets // PER_ORDER):
            epochs = recordings(design, np.random.default_rng([number, seed]))
            single += _measured(epochs)
            if design == Design("matrix", "short", "equal"):
                paired += _measured(pair_rows_and_columns(epochs))
        yield from _coverage(str(design), single)
        if paired:
            yield from _coverage(f"{design}, rows paired with columns", paired)


if __name__ == "__main__":
    sys.exit(report(rates(*map(int, sys.argv[1:]))))
