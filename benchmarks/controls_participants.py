"""Simulate sound participants on the calibration designs, and plant faults in their recordings.

A participant has 1/f noise that neighbouring channels share, an alpha rhythm, blinks at random
times and a few movements. Two in three have a P300, and three in four a sensory response. Sizes
vary from trial to trial and fade from run to run, and latencies vary a little as well.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import fft
from scipy.signal import butter, resample_poly, sosfilt

from calibration_designs import Design, trial_table
from erpbci.recordings.recording import Recording

RATE_HZ = 100
CHANNELS = ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8", "VEOG"]
P300_MAP = np.array([0.4, 0.8, 0.8, 1, 0.8, 0.5, 0.5, 0.5, 0.1])
SENSORY_MAP = np.array([-0.2, 0, 0.3, 0.3, 0.3, 1, 0.9, 1, -0.1])
BLINK_MAP = np.array([0.4, 0.2, 0.1, 0.1, 0.1, 0.04, 0.03, 0.04, 1])
TIMES_S = np.arange(RATE_HZ) / RATE_HZ
NOISE_UV, SENSORY_UV, P300_UV = (6, 15), (2, 8), (4, 12)
"""Each participant's values are drawn evenly from these ranges."""


def _bump(latency_s: float, width_s: float) -> np.ndarray:
    return np.exp(-0.5 * ((TIMES_S - latency_s) / width_s) ** 2)


def _events(n_samples: int, samples: np.ndarray, sizes: np.ndarray, wave: np.ndarray) -> np.ndarray:
    return np.convolve(np.bincount(samples, sizes, n_samples), wave)[:n_samples]


def _background(n_samples: int, noise_uv: float, rng: np.random.Generator) -> np.ndarray:
    length, n_channels = fft.next_fast_len(n_samples, real=True), len(CHANNELS)
    frequencies_hz = fft.rfftfreq(length, 1 / RATE_HZ)
    shape = (frequencies_hz + 0.3) ** -0.5 + 0.8 * np.exp(-0.5 * (frequencies_hz - 10) ** 2)
    sources = fft.irfft(fft.rfft(rng.normal(size=(n_channels, length))) * shape, length)
    mixing = 0.6 ** np.abs(np.subtract.outer(range(n_channels), range(n_channels)))
    signal_uv = mixing @ sources[:, :n_samples]
    signal_uv *= noise_uv / signal_uv.std()
    blinks = rng.integers(n_samples, size=rng.poisson(n_samples / RATE_HZ / 5))
    sizes_uv = rng.uniform(80, 200, len(blinks))
    signal_uv += np.outer(BLINK_MAP, _events(n_samples, blinks, sizes_uv, _bump(0.3, 0.06)))
    for start in rng.integers(n_samples - RATE_HZ, size=rng.poisson(n_samples / RATE_HZ / 60)):
        signal_uv[:, start : start + RATE_HZ] += np.outer(
            rng.normal(0, 80, n_channels), _bump(0.5, 0.12)
        )
    return signal_uv


def sound_participant(
    design: Design, subject: str, seed: list[int], responds: bool = False
) -> list[Recording]:
    """Return one participant's runs. With `responds`, they surely have both responses."""
    rng = np.random.default_rng(seed)
    noise_uv = rng.uniform(*NOISE_UV)
    sensory_uv = rng.uniform(*SENSORY_UV) * (rng.random() < 3 / 4 or responds)
    p300_uv = rng.uniform(*P300_UV) * (rng.random() < 2 / 3 or responds)
    p300_s, recordings = rng.uniform(0.32, 0.48), []
    for number, (run, trials) in enumerate(trial_table(design, rng).groupby("recording")):
        samples = np.round(trials["onset"].to_numpy() * RATE_HZ).astype(int)
        n_samples, late_s = samples[-1] + 3 * RATE_HZ, rng.normal(0, 0.005)
        sensory = 0.6 * _bump(0.1 + late_s, 0.02) - _bump(0.16 + late_s, 0.025)
        sensory += 0.6 * _bump(0.23 + late_s, 0.035)
        sizes = 0.9**number * rng.normal(1, 0.3, len(samples))
        is_target = trials["is_target"].to_numpy(bool)
        jittered = samples + np.round(rng.normal(0, 0.03, len(samples)) * RATE_HZ).astype(int)
        p300 = _bump(p300_s + rng.normal(0, 0.01), 0.07)
        signal_uv = _background(n_samples, noise_uv, rng)
        signal_uv += np.outer(SENSORY_MAP, _events(n_samples, samples, sensory_uv * sizes, sensory))
        signal_uv += np.outer(
            P300_MAP, _events(n_samples, jittered, p300_uv * sizes * is_target, p300)
        )
        events = trials.drop(columns=["is_target", "position", "recording", "session", "trial"])
        recordings.append(
            Recording(
                signal_uv.astype(np.float32),
                RATE_HZ,
                list(CHANNELS),
                ["eeg"] * (len(CHANNELS) - 1) + ["eog"],
                events.assign(duration=0.0).reset_index(drop=True),
                name=f"sub-{subject}_{run}",
                subject=subject,
            )
        )
    return recordings


def _moved(recording: Recording, by_s: float | np.ndarray) -> Recording:
    events = recording.events
    return replace(recording, events=events.assign(onset=events["onset"] - by_s))


def _with_copy(runs: list[Recording]) -> list[Recording]:
    """Add the second run again: filtered forwards, resampled, rescaled and re-referenced."""
    band = butter(2, [1, 20], "bandpass", fs=RATE_HZ, output="sos")
    signal_uv = resample_poly(sosfilt(band, runs[1].signal_uv), 5, 4, axis=1)
    signal_uv = (2 * (signal_uv - signal_uv[1])).astype(np.float32)
    return [*runs, replace(runs[1], signal_uv=signal_uv, rate_hz=1.25 * RATE_HZ, name="copy")]


def _in_second_run(change: Callable[[Recording], Recording]) -> Callable:
    return lambda runs: [runs[0], change(runs[1]), *runs[2:]]


def _progress(recording: Recording) -> np.ndarray:
    return np.linspace(0, 1, len(recording.events))


def _after_targets(wave_uv: np.ndarray, gains: np.ndarray, every: int) -> Callable:
    def add(run: Recording) -> Recording:
        onsets_s = run.events["onset"][run.events["trial_type"] == "target"].to_numpy()[::every]
        samples = np.round(onsets_s * RATE_HZ).astype(int)
        added_uv = _events(run.signal_uv.shape[1], samples, np.ones(len(samples)), wave_uv)
        return replace(run, signal_uv=run.signal_uv + np.outer(gains, added_uv).astype(np.float32))

    return lambda runs: [add(run) for run in runs]


BETWEEN_RUNS = {"runs_shifted", "run_inverted"}
FAULTS: dict[str, tuple[Callable[[list[Recording]], list[Recording]], set[str]]] = {
    "A filtered, resampled and re-referenced copy of a run": (_with_copy, {"repeated_signal"}),
    "Each run 90 ms later than the last": (
        lambda runs: [_moved(run, 0.09 * number) for number, run in enumerate(runs)],
        BETWEEN_RUNS,
    ),
    "One run inverted": (
        _in_second_run(lambda run: replace(run, signal_uv=-run.signal_uv)),
        BETWEEN_RUNS,
    ),
    "A step of 100 ms in the middle of a run": (
        _in_second_run(lambda run: _moved(run, 0.1 * (_progress(run) > 0.5))),
        {"shift_within_run"},
    ),
    "A drift of 150 ms within every run": (
        lambda runs: [_moved(run, 0.15 * _progress(run)) for run in runs],
        {"shift_within_run"},
    ),
    "20 µV for 30 ms on one channel at each target": (
        _after_targets(20 * (TIMES_S < 0.03), np.eye(len(CHANNELS))[1], 1),
        {"class_known_too_early"},
    ),
    "A blink after every second target": (
        _after_targets(140 * _bump(0.5, 0.06), BLINK_MAP, 2),
        {"eyes_tell_class"},
    ),
}
"""Each fault's name, the function that plants it, and the codes of the problems that catch it."""
