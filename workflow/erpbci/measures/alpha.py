"""Event-related alpha activity, measured with Morlet wavelets."""

from functools import lru_cache

import numpy as np
import pywt
from numpy.typing import NDArray

from erpbci.errors import NotComputable
from erpbci.preprocessing.epoch_set import within


@lru_cache
def _mother_wavelet(cycles: float) -> tuple[NDArray, NDArray]:
    """Return the values and times of a 1 Hz Morlet wavelet, whose SD is cycles / 2π periods."""
    wavelet = pywt.ContinuousWavelet(f"cmor{2 * (cycles / (2 * np.pi)) ** 2:.8f}-1.0")
    wavelet.lower_bound, wavelet.upper_bound = -cycles, cycles
    return wavelet.wavefun(level=14)


def morlet_amplitude(
    signal_uv: NDArray, rate_hz: float, frequency_hz: float, cycles: float, step: int = 1
) -> NDArray:
    """Return the amplitude at one frequency over time, at every `step`-th sample of the last axis.

    It is the magnitude of the convolution with a wavelet of unit energy. The wavelet is centred on
    each sample, whereas `pywt.cwt` would shift it by half a sample.
    """
    values, periods = _mother_wavelet(cycles)
    n_times = signal_uv.shape[-1]
    lags = np.arange(1 - n_times, n_times) * frequency_hz / rate_hz
    kernel = np.interp(lags, periods, values, left=0, right=0)
    kernel /= np.linalg.norm(kernel)
    matrix = kernel[np.arange(0, n_times, step) - np.arange(n_times)[:, None] + n_times - 1]
    real, imaginary = (
        signal_uv @ np.ascontiguousarray(part, signal_uv.dtype)
        for part in (matrix.real, matrix.imag)
    )
    return np.sqrt(real**2 + imaginary**2)


def z_scores(amplitude: NDArray, times_ms: NDArray, baseline_ms: tuple[float, float]) -> NDArray:
    """Return each epoch as z-scores, by the mean and the SD of its own baseline."""
    baseline = amplitude[..., within(times_ms, baseline_ms)]
    spread = baseline.std(axis=-1, ddof=1, keepdims=True)
    if not (spread > 0).all():
        raise NotComputable("an epoch's baseline is flat")
    return (amplitude - baseline.mean(axis=-1, keepdims=True)) / spread
