"""Average responses of short blocks of stimuli, and the test of whether two of them are shifted.

Responses are kept as spectra, in which a shift is a multiplication. Their match is the
cross-correlation, after the noise has been made white over channels and frequencies. Its standard
error comes from the differences between blocks, so overlapping epochs do not make it too small.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.special import ndtri, stdtr

from erpbci.controls.reduced_signal import RATE_HZ, ReducedSignal, robust_sd, whitening, windows

WINDOW_S = (-0.4, 1.2)
LAGS = np.arange(round(WINDOW_S[0] * RATE_HZ), round(WINDOW_S[1] * RATE_HZ))
TAPER = np.minimum(1, np.minimum(LAGS - LAGS[0] + 1, LAGS[-1] - LAGS + 1) / (0.25 * RATE_HZ))
N_FFT, BINS = 160, slice(2, 40)
FREQUENCIES_HZ = np.arange(N_FFT)[BINS] * RATE_HZ / N_FFT
SHIFTS_MS = np.arange(-800, 801, 5)
ADVANCE = np.exp(2j * np.pi * np.outer(SHIFTS_MS / 1000, FREQUENCIES_HZ))
"""For each of `SHIFTS_MS`, the factor that moves a response earlier by that time."""
INVERTED_WITHIN_MS = 20
"""An inverted response is sought only this near to no shift, since an ERP's peaks alternate."""
BLOCK_S = 2.9
CLIP_SD = 4
N_COMPONENTS = 3


@dataclass
class ResponseBlocks:
    """The responses in successive blocks of stimuli."""

    spectra: NDArray[np.complexfloating]
    """The shape is (blocks, frequencies, channels)."""
    weights: NDArray[np.float64]
    """Each block's number of stimuli. For a difference of two classes, it is n₁ n₂ / (n₁ + n₂)."""
    onsets_s: NDArray[np.float64]
    """When each block begins."""
    scale_uv: float = 1
    """The size of the recording's signal, by which the responses were divided."""

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, rows: slice) -> Self:
        return type(self)(self.spectra[rows], self.weights[rows], self.onsets_s[rows])

    @cached_property
    def mean(self) -> NDArray:
        """The average response, as (frequencies, channels)."""
        shares = (self.weights / self.weights.sum()).astype(np.float32)
        return (shares @ self.spectra.reshape(len(self), -1)).reshape(self.spectra.shape[1:])

    @property
    def residuals(self) -> NDArray:
        """Each block's difference from the mean, scaled to the noise of a block of weight 1."""
        return (self.spectra - self.mean) * np.sqrt(self.weights, dtype=np.float32)[:, None, None]


def join(parts: Sequence[ResponseBlocks]) -> ResponseBlocks:
    """Return the blocks of all the parts as one."""
    fields = ("spectra", "weights", "onsets_s")
    spectra, weights, onsets_s = (
        np.concatenate([getattr(part, name) for part in parts]) for name in fields
    )
    return ResponseBlocks(spectra, weights, onsets_s)


def block_responses(
    reduced: ReducedSignal, chosen: NDArray[np.bool_]
) -> tuple[ResponseBlocks, ResponseBlocks]:
    """Return the responses to all the chosen stimuli, and the differences between their classes.

    The responses to all stimuli do not depend on the classes in any way. Artefacts are clipped, and
    each recording is scaled to the same size.
    """
    # A contiguous array is made once here. Otherwise each call of `windows` would copy it.
    signal = np.ascontiguousarray(reduced.signal_uv[:, reduced.eeg])
    sd_uv = robust_sd(signal)
    scale_uv = float(np.median(sd_uv)) or 1.0
    signal = signal.clip(-CLIP_SD * sd_uv, CLIP_SD * sd_uv) / np.float32(scale_uv)
    samples, trial_types = reduced.samples[chosen], reduced.stimuli["trial_type"].to_numpy()[chosen]
    of_classes = [trial_types == "target", trial_types == "nontarget"]
    members = np.array([np.ones(len(samples)), *of_classes], np.float32)

    edges = [0]
    while edges[-1] < len(samples):
        edges.append(int(np.searchsorted(samples, samples[edges[-1]] + BLOCK_S * RATE_HZ)))
    sums = np.array(
        [
            np.tensordot(members[:, start:stop], windows(signal, samples[start:stop], LAGS), 1)
            for start, stop in pairwise(edges)
        ]
    )
    counts = np.add.reduceat(members, edges[:-1], axis=1).T
    means = sums / counts.clip(1)[..., None, None]
    onsets_s = samples[edges[:-1]] / RATE_HZ
    contrast_weights = counts[:, 1] * counts[:, 2] / counts[:, 1:].sum(axis=1).clip(1)

    def blocks(waves: NDArray, weights: NDArray) -> ResponseBlocks:
        used = weights > 0
        spectra = fft.rfft(waves[used] * TAPER[:, None].astype(np.float32), N_FFT, axis=1)
        return ResponseBlocks(
            spectra[:, BINS].copy(), weights[used].astype(float), onsets_s[used], scale_uv
        )

    return blocks(means[:, 0], counts[:, 0]), blocks(means[:, 1] - means[:, 2], contrast_weights)


def strongest_components(runs: Sequence[ResponseBlocks]) -> list[ResponseBlocks]:
    """Return the runs, projected on the few spatial components that respond the most.

    The noise is whitened first. The components are chosen by each run's own power, which does not
    change if a run is shifted or inverted.
    """
    n_channels = runs[0].spectra.shape[2]
    power = sum((np.abs(run.residuals) ** 2).sum(axis=(0, 2)) for run in runs)
    scale = np.asarray(power + 1e-6 * np.max(power) + 1e-20)[:, None] ** -0.5
    noise, signal = np.zeros((2, n_channels, n_channels))
    for run in runs:
        residuals, mean = (run.residuals * scale).reshape(-1, n_channels), run.mean * scale
        noise += (residuals.conj().T @ residuals).real
        signal += (mean.conj().T @ mean).real * run.weights.sum()
    white = whitening(noise)
    mixtures = white @ np.linalg.eigh(white.T @ signal @ white)[1][:, -N_COMPONENTS:]
    return [replace(run, spectra=run.spectra @ mixtures * scale) for run in runs]


def best_shift(response: NDArray, template: NDArray) -> tuple[int, int]:
    """Return by how many ms a response is later than the template, and its sign, 1 or −1."""
    match = (ADVANCE @ (response * template.conj()).sum(axis=1)).real
    inverted = np.where(np.abs(SHIFTS_MS) <= INVERTED_WITHIN_MS, -match, -np.inf)
    if inverted.max() > match.max():
        return int(SHIFTS_MS[inverted.argmax()]), -1
    return int(SHIFTS_MS[match.argmax()]), 1


def correction(shift_ms: float, sign: int) -> NDArray[np.complex128]:
    """Return the factor, as (frequencies, 1), that undoes a response's shift and its sign."""
    return sign * np.exp(2j * np.pi * shift_ms / 1000 * FREQUENCIES_HZ)[:, None]


def match_with(run: ResponseBlocks, template: NDArray) -> tuple[float, float]:
    """Return the product of a run's response with a template, and its standard error."""
    products = (run.residuals.reshape(len(run), -1) @ template.conj().ravel()).real
    variance = products @ products / max(len(run) - 1, 1) / run.weights.sum()
    return float(np.vdot(template, run.mean).real), float(np.sqrt(variance))


def z_of_t(t: float, df: int) -> float:
    """Return the z that has the same one-sided p as Student's t."""
    return float(-ndtri(np.clip(stdtr(df, -t), 1e-300, 1 - 1e-16)))


@dataclass(frozen=True)
class ShiftFit:
    """How one response compares with a reference, if it is corrected by a shift and a sign."""

    shift_ms: int
    sign: int
    match_z: float
    """By how many standard errors the corrected response matches the reference at all."""
    gain_z: float
    """By how many standard errors it matches better than it does without the correction."""
    likeness: float
    """The correlation of the corrected response with the reference, allowing for their noise."""


def compare(
    part: ResponseBlocks, reference: ResponseBlocks, shift: tuple[int, int] | None = None
) -> ShiftFit:
    """Compare a part with the reference, at the given shift and sign, or else at the best."""
    a, b = part.mean, reference.mean
    shift_ms, sign = shift or best_shift(a, b)
    residuals = np.concatenate([part.residuals, reference.residuals])
    residuals = residuals.reshape(len(residuals), -1)
    df, n_a, n_b = max(len(residuals) - 2, 1), part.weights.sum(), reference.weights.sum()

    def z_of_match(factor: NDArray) -> float:
        by_part = (residuals @ (factor * b.conj()).ravel()).real
        by_reference = (residuals @ (factor * a).conj().ravel()).real
        variance = (by_part @ by_part / n_a + by_reference @ by_reference / n_b) / df
        return z_of_t(np.vdot(b, factor * a).real / np.sqrt(variance + 1e-60), df)

    factor = correction(shift_ms, sign)
    noise = np.vdot(residuals, residuals).real / df
    powers = [max(np.vdot(x, x).real - noise / n, 0) for x, n in ((a, n_a), (b, n_b))]
    likeness = np.vdot(b, factor * a).real / np.sqrt(powers[0] * powers[1] + 1e-60)
    return ShiftFit(
        shift_ms, sign, z_of_match(factor), z_of_match(factor - 1), float(np.clip(likeness, -1, 1))
    )
