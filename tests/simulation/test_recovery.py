"""The shipped cohorts' effects can be found through all their noise."""

import numpy as np
import pandas as pd
from scipy import signal, stats

from erpbci.simulation import simulate_run
from erpbci.statistics import mixed_model
from simulation.cohorts import shipped


def test_the_planted_complexity_slope_lies_within_its_interval():
    simulation, tables = shipped("damico2022").simulation, []
    for subject in simulation.subjects()[:6]:
        run = simulate_run(simulation, subject)
        channels, rate = dict(zip(run.channels, run.signal_uv, strict=True)), run.sampling_rate
        pz = channels["Pz"] - (channels["M1"] + channels["M2"]) / 2
        pz = signal.sosfiltfilt(signal.butter(2, 15, fs=rate, output="sos"), pz)
        rows = run.stimuli.query("trial_type == 'target' and stimulus_type == 'segment'")
        epochs = pz[rows["sample"].to_numpy()[:, None] + np.arange(-rate // 10, 6 * rate // 10)]
        uv = epochs[:, 3 * rate // 10 :].mean(axis=1) - epochs[:, : rate // 10].mean(axis=1)
        tables.append(rows.assign(subject=subject, uv=uv)[np.ptp(epochs, axis=1) < 75])

    p300 = run.planted["components"]["P300"]
    at_peak = p300["complexity_uv"]["Pz"] - p300["complexity_uv"]["M1"]
    shape = stats.norm(simulation.components["P300"].latency_ms, p300["width_ms"])
    planted = at_peak * shape.pdf(np.arange(200, 600)).mean() / shape.pdf(shape.mean())
    model = mixed_model(pd.concat(tables), "uv ~ complexity + (1 | subject) + (1 | stimulus)")
    slope = model.coefficients.iloc[1]
    assert slope["ci_low"] < planted < slope["ci_high"] < 0
