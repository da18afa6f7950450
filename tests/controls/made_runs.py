"""Runs with known responses, and the controls' results for them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cells import bump
from erpbci.controls.held_out import Fingerprinted, check_held_out
from erpbci.preprocessing.quality.signal_controls import SignalControls
from erpbci.recordings.recording import Recording
from erpbci.settings.epochs import EpochSettings

CHANNELS = ["Fz", "Cz", "Pz", "Oz"]
EPOCHS = {"erp": EpochSettings(window_ms=(0, 800))}


def oddball(n=100, soa_s=1.0, seed=0):
    """One target in every five stimuli."""
    places = np.random.default_rng(seed).integers(5, size=n // 5)
    is_target = np.arange(n) % 5 == np.repeat(places, 5)
    kinds = np.where(is_target, "target", "nontarget")
    return pd.DataFrame({"onset": 3 + soa_s * np.arange(n), "trial_type": kinds}).assign(
        duration=0.0, condition="all"
    )


def add_after(run, onsets_s, wave, gains):
    """Add a function of time, from -0.2 to 1 s, at each onset."""
    lags = np.arange(round(-0.2 * run.rate_hz), round(run.rate_hz))
    added_uv = np.outer(gains, wave(lags / run.rate_hz)).astype(np.float32)
    for onset_s in onsets_s:
        run.signal_uv[:, round(onset_s * run.rate_hz) + lags] += added_uv
    return run


def targets_s(run):
    return run.events["onset"][run.events["trial_type"] == "target"]


def make_run(
    number, events=None, sensory_uv=8, p300_uv=10, noise_uv=5, rate_hz=250, channels=CHANNELS
):
    """White noise of its own, a peak at 170 ms after every stimulus, and a P300 at 400 ms."""
    events = oddball(seed=number) if events is None else events
    shape = len(channels), round((events["onset"].max() + 4) * rate_hz)
    signal_uv = np.random.default_rng(number).normal(0, noise_uv, shape).astype(np.float32)
    types = ["eog" if "EOG" in name else "eeg" for name in channels]
    name = f"sub-01_task-oddball_run-{number}"
    run = Recording(signal_uv, rate_hz, list(channels), types, events, name=name, subject="01")
    gains = np.linspace(0.4, 1, len(channels))
    add_after(run, events["onset"], lambda t: sensory_uv * bump(t, 0.17, 0.025), gains)
    return add_after(run, targets_s(run), lambda t: p300_uv * bump(t, 0.4, 0.05), gains[::-1])


def early_markers(run, by_s):
    """The same run with its markers earlier, so that its responses seem late."""
    return replace(run, events=run.events.assign(onset=run.events["onset"] - by_s))


def findings(runs, epochs=EPOCHS):
    """The findings of all controls that need no epochs, for one or several participants."""
    found, fingerprints = [], []
    for subject in dict.fromkeys(run.subject for run in runs):
        controls = SignalControls(epochs, ["subject", "condition"])
        for run in runs:
            if run.subject == subject:
                controls.add_recording(run)
        saved = controls.finish()
        found += [finding for _, finding in saved.findings]
        fingerprints += [Fingerprinted(subject, **dict(own)) for own in saved.recordings]
    return found + [f for own in check_held_out(fingerprints, {}).values() for f in own]


def failures(runs):
    """The findings that failed, by their problem's code."""
    failed = [finding for finding in findings(runs) if finding.result.outcome == "failed"]
    return {finding.result.problem.code: finding for finding in failed}
