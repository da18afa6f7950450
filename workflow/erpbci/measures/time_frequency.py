"""Power and phase locking over time and frequency, from MNE's Morlet wavelets."""

import numpy as np
from mne.time_frequency import tfr_array_morlet
from numpy.typing import NDArray

MNE_HALF_LENGTH_SD = 5
"""MNE's wavelets extend this many standard deviations to either side."""


def wavelet_sd_ms(frequencies_hz: NDArray, cycles: float) -> NDArray[np.float64]:
    """Return the standard deviation of each wavelet's Gaussian envelope."""
    return 1000 * cycles / (2 * np.pi * frequencies_hz)


def power_and_locking(
    data_uv: NDArray, rate_hz: float, frequencies_hz: NDArray, cycles: float, step: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the mean power and the inter-trial coherence of epochs, at every `step`-th sample.

    `data_uv` has the shape (epochs, channels, times), and both results (channels, frequencies,
    times). Near the ends of the epochs, the values are distorted by the missing signal.
    """
    n_times = data_uv.shape[-1]
    # MNE refuses a wavelet that is longer than the epoch. It takes the signal to be zero beyond
    # the epoch anyway, so appending zeros changes no value.
    longest_ms = 2 * MNE_HALF_LENGTH_SD * wavelet_sd_ms(frequencies_hz, cycles).max()
    n_zeros = max(0, int(longest_ms * rate_hz / 1000) + 3 - n_times)
    padded = np.pad(data_uv.astype(float), [(0, 0), (0, 0), (0, n_zeros)])
    both = tfr_array_morlet(
        padded,
        rate_hz,
        frequencies_hz,
        n_cycles=cycles,
        decim=slice(0, n_times, step),
        output="avg_power_itc",
        verbose="error",
    )
    return both.real, both.imag


def pairwise_phase_consistency(coherence: NDArray, n_epochs: int) -> NDArray:
    """Return the mean cosine between the phases of two different epochs (Vinck et al., 2010).

    Unlike the inter-trial coherence, from which it follows, it is 0 on average for random phases
    however few the epochs are. So it can be compared between classes of different sizes.
    """
    return (n_epochs * coherence**2 - 1) / (n_epochs - 1)
