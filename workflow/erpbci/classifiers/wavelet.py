"""Wavelet power at one frequency."""

import numpy as np


def wavelet_power(
    epochs: np.ndarray, rate_hz: float, frequency_hz: float, wavelet: str = "cmor1.5-1.0"
) -> np.ndarray:
    """Return the squared magnitude of PyWavelets' continuous transform along the last axis.

    The result has the shape of `epochs`. Each epoch is padded with zeros, so power falls off
    within about two cycles of either end.
    """
    import pywt

    if not 0 < frequency_hz < rate_hz / 2:
        raise ValueError(f"{frequency_hz} Hz is not between 0 and half the rate of {rate_hz} Hz")
    scale = pywt.central_frequency(wavelet) * rate_hz / frequency_hz
    signals = np.asarray(epochs, dtype=np.float64)
    power = np.empty(signals.shape)
    n_times = signals.shape[-1]
    rows, power_rows = signals.reshape(-1, n_times), power.reshape(-1, n_times)
    batch = max(1, 100_000 // n_times)  # Small batches keep the complex transform in the cache.
    for start in range(0, len(rows), batch):
        (transform,), _ = pywt.cwt(rows[start : start + batch], [scale], wavelet, method="fft")
        power_rows[start : start + batch] = transform.real**2 + transform.imag**2
    return power
