"""The step that filters the continuous signal, with zero phase and never across a break.

SciPy designs and runs the Butterworth filters, and MNE the FIR filter. We call SciPy ourselves so
that a few channels are filtered at a time, in place. For a signal of 38 MB (32 channels, 10 minutes
at 500 Hz), that takes 0.2 s and 10 MB more memory. MNE's `filter_data` takes 0.55 s and 170 MB.
"""

from itertools import pairwise

import mne
import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, iirnotch, sosfiltfilt, tf2sos

from erpbci.errors import InputError
from erpbci.preprocessing.steps import ContinuousSignal
from erpbci.settings.epochs import Filter

NOTCH_QUALITY = 30
"""The quality factor Q of the notch: its frequency divided by its bandwidth."""
ANTI_ALIAS_FRACTION = 0.4
"""Before resampling, the signal is low-pass filtered at this fraction of the new rate."""
ANTI_ALIAS_ORDER = 8
BLOCK_SAMPLES = 500_000
PAD_PERIODS = 2
"""Each end is mirrored over this many periods of the high-pass cut-off, and for at least 1 s."""


def filter_continuous(signal: ContinuousSignal) -> None:
    """Apply the high-pass, low-pass and notch filters, and an anti-aliasing filter if needed."""
    recording, settings = signal.recording, signal.settings.filter
    if settings.notch and not recording.line_frequency:
        signal.warn(
            "no_notch_filter",
            "No notch filter was applied, because the line frequency is unknown.",
            remedy="Give the dataset a `line_frequency`.",
            key="filter.notch",
        )
    if settings.highpass_hz and settings.highpass_hz >= recording.rate_hz / 2:
        raise InputError(
            f"`highpass_hz: {settings.highpass_hz}` leaves nothing of a signal that was sampled at "
            f"{recording.rate_hz:g} Hz.",
            remedy="Lower it.",
            code="highpass_above_nyquist",
            setting=f"epochs.{signal.set_name}.filter.highpass_hz",
        )
    if settings.method == "fir":
        _filter_fir(signal)
    filter_signal(
        recording.signal_uv,
        recording.rate_hz,
        recording.breaks,
        settings,
        recording.line_frequency,
        signal.epoch_rate_hz,
    )


def lowpass_at(settings: Filter, rate_hz: float) -> float | None:
    """Return the low-pass cut-off, or None if there is none below the Nyquist frequency."""
    if settings.lowpass_hz and settings.lowpass_hz < rate_hz / 2:
        return settings.lowpass_hz
    return None


def anti_alias_cutoff(settings: Filter, rate_hz: float, new_rate_hz: float) -> float | None:
    """Return the cut-off in Hz of the anti-aliasing filter, or None if none is needed."""
    cutoff_hz = ANTI_ALIAS_FRACTION * new_rate_hz
    highest_hz = lowpass_at(settings, rate_hz) or rate_hz / 2
    return cutoff_hz if new_rate_hz < rate_hz and highest_hz > cutoff_hz else None


def design(
    settings: Filter, rate_hz: float, line_hz: float | None, new_rate_hz: float
) -> NDArray[np.float64]:
    """Return the second-order sections of the Butterworth, notch and anti-aliasing filters.

    With `method: fir`, the sections hold only the notch and the anti-aliasing filter.
    """
    sections = [np.empty((0, 6))]
    low_hz, high_hz = settings.highpass_hz, lowpass_at(settings, rate_hz)
    is_butterworth = settings.method == "butterworth"
    if is_butterworth and low_hz and high_hz:
        band = [low_hz, high_hz]
        sections.append(butter(settings.order, band, "bandpass", fs=rate_hz, output="sos"))
    elif is_butterworth and (low_hz or high_hz):
        kind = "highpass" if low_hz else "lowpass"
        sections.append(butter(settings.order, low_hz or high_hz, kind, fs=rate_hz, output="sos"))
    if settings.notch and line_hz and line_hz < rate_hz / 2:
        sections.append(tf2sos(*iirnotch(line_hz, NOTCH_QUALITY, fs=rate_hz)))
    if cutoff_hz := anti_alias_cutoff(settings, rate_hz, new_rate_hz):
        sections.append(butter(ANTI_ALIAS_ORDER, cutoff_hz, fs=rate_hz, output="sos"))
    return np.vstack(sections)


def filter_signal(
    signal_uv: NDArray[np.float32],
    rate_hz: float,
    breaks: list[int],
    settings: Filter,
    line_hz: float | None = None,
    new_rate_hz: float | None = None,
) -> NDArray[np.float32]:
    """Run the filters of `design` forwards and backwards over (channels, samples), in place."""
    sections = design(settings, rate_hz, line_hz, new_rate_hz or rate_hz)
    if not len(sections):
        return signal_uv
    pad = round(PAD_PERIODS * rate_hz / min(settings.highpass_hz or 2, 2))
    for start, stop in _unbroken_stretches(breaks, signal_uv.shape[1]):
        n_rows = max(1, BLOCK_SAMPLES // (stop - start + 2 * pad))
        for first in range(0, len(signal_uv), n_rows):
            block = signal_uv[first : first + n_rows, start:stop]
            # Mirroring, unlike SciPy's default, does not turn an extreme first sample into a step.
            block[:] = sosfiltfilt(
                sections, block.astype(float), padtype="even", padlen=min(pad, stop - start - 1)
            )
    return signal_uv


def _unbroken_stretches(breaks: list[int], n_samples: int) -> list[tuple[int, int]]:
    """Return the start and the stop of each stretch between breaks."""
    return list(pairwise(sorted({0, *breaks, n_samples})))


def _filter_fir(signal: ContinuousSignal) -> None:
    """Apply MNE's default FIR filter, and warn if a stretch is shorter than the filter."""
    recording, settings = signal.recording, signal.settings.filter
    rate_hz = recording.rate_hz
    band = settings.highpass_hz, lowpass_at(settings, rate_hz)
    if not any(band):
        return
    stretches = _unbroken_stretches(recording.breaks, recording.signal_uv.shape[1])
    for start, stop in stretches:
        for channel_uv in recording.signal_uv[:, start:stop]:
            # MNE pads a short stretch with zeros, which would turn its offset into a step.
            offset_uv = channel_uv.mean(dtype=np.float64)
            centred_uv = channel_uv.astype(np.float64) - offset_uv
            filtered_uv = mne.filter.filter_data(centred_uv, rate_hz, *band, verbose="error")
            channel_uv[:] = filtered_uv if settings.highpass_hz else filtered_uv + offset_uv
    length = len(mne.filter.create_filter(None, rate_hz, *band, verbose="error"))
    if n_short := sum(stop - start < length for start, stop in stretches):
        signal.warn(
            "filter_longer_than_signal",
            f"The FIR filter lasts {length / rate_hz:.3g} s. That is longer than {n_short} of the "
            f"{len(stretches)} unbroken stretches of the signal, which it may distort.",
            remedy="Raise the lowest cut-off.",
            severity="serious",
            key="filter",
        )
