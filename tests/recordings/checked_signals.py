"""Noise with stimuli, and a way to pass any signal through the checks of a recording."""

from pathlib import Path

import numpy as np

from erpbci.recordings.assembling import RecordingBuilder
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.finding.source import Source
from recordings import fault_recordings as faults
from recordings.trips import dataset

FS = faults.FS
NOISE, SAMPLES, TARGET = faults.oddball(p300=0, noise=8, n=200, soa=0.3)
LENGTH = NOISE.shape[1]
NUMBERS = ["1", "2", "3", "4", "5", "6", "7", "8"]


def judged(
    signal, names=NUMBERS, samples=SAMPLES, target=TARGET, rate_hz=FS, breaks=(), **settings
):
    """The recording that any reader would give for this signal."""
    markers = marker_table(samples / rate_hz, map(str, 1 + target))
    markers["trial_type"] = np.where(target, "target", "nontarget")
    stored = FileContent(np.array(signal, "f4"), rate_hz, list(names[: len(signal)]), markers)
    stored.breaks = list(breaks)
    described = dataset("table", "a.csv", **{"unit": "uV", **settings})
    source = Source("01", None, None, None, Path("a.csv"))
    reading = RecordingBuilder(stored, described, source)
    reading.check_signal()
    return reading.recording
