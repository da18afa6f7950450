"""Finds a steady drift of the response within runs, as when two clocks run at different speeds.

A drift blurs every average over a long part of a run, so comparing two parts has little power.
Here each possible drift is undone, and the one that gives the largest average is kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from erpbci.controls.responses import FREQUENCIES_HZ, ResponseBlocks, z_of_t

DRIFTS_MS = np.arange(-800, 801, 10)
N_PARTS = 24
UNDO = np.exp(
    2j
    * np.pi
    * FREQUENCIES_HZ[:, None, None]
    * np.outer(DRIFTS_MS / 1000, np.linspace(-0.5, 0.5, N_PARTS))
).astype(np.complex64)
"""The factor that undoes a drift, as (frequencies, drifts, parts of the run)."""


@dataclass(frozen=True)
class Drift:
    """The drift that fits best."""

    drift_ms: int
    """By how much the response is later at the end of a run than at its start."""
    gain_z: float
    """By how many standard errors the average's power grows if the drift is undone."""
    duration_s: float
    """The mean length of the runs."""


def find_drift(runs: Sequence[ResponseBlocks]) -> Drift:
    """Return the drift that best fits all these runs together. Each run needs several blocks."""
    parts = [_parts_of_blocks(run) for run in runs]
    power = np.zeros(len(DRIFTS_MS))
    for run, part in zip(runs, parts, strict=True):
        shares = (part == np.arange(N_PARTS)[:, None]) * run.weights / np.sqrt(run.weights.sum())
        sums = shares.astype(np.float32) @ run.spectra.astype(np.complex64).swapaxes(0, 1)
        power += (np.abs(UNDO @ sums) ** 2).sum(axis=(0, 2))
    best = int(power.argmax())

    variance = 0.0
    for run, part in zip(runs, parts, strict=True):
        undo = UNDO[:, best, part].T[..., None]
        fitted = ResponseBlocks(run.spectra * undo, run.weights, run.onsets_s).mean * undo.conj()
        effects = ((run.spectra - fitted) * (fitted - run.mean).conj()).real.sum(axis=(1, 2))
        variance += 4 * np.sum((run.weights * effects) ** 2) * len(run) / (len(run) - 2)
    gain = power[best] - power[len(DRIFTS_MS) // 2]
    df = sum(len(run) - 2 for run in runs)
    duration_s = float(np.mean([np.ptp(run.onsets_s) for run in runs]))
    return Drift(int(DRIFTS_MS[best]), z_of_t(gain / np.sqrt(variance + 1e-60), df), duration_s)


def _parts_of_blocks(run: ResponseBlocks) -> NDArray[np.int_]:
    """Return which of `N_PARTS` evenly spaced times in the run is nearest to each block."""
    progress = (run.onsets_s - run.onsets_s[0]) / np.ptp(run.onsets_s)
    return np.round(progress * (N_PARTS - 1)).astype(int)
