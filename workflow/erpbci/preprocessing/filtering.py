"""The step that filters the continuous signal, never across a break.

SciPy designs and runs the Butterworth filters, and MNE the FIR filter. We call SciPy ourselves so
that a few channels are filtered at a time, in place. For a signal of 38 MB (32 channels, 10 minutes
at 500 Hz), that takes 0.2 s and 10 MB more memory. MNE's `filter_data` takes 0.55 s and 170 MB.
"""

from itertools import pairwise

import mne
import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, iirnotch, oaconvolve, sosfilt, sosfilt_zi, sosfiltfilt, tf2sos

from erpbci.errors import InputError
from erpbci.preprocessing.requirements import highpass_too_high
from erpbci.preprocessing.steps import ContinuousSignal
from erpbci.recordings.recording import room_around_stimuli
from erpbci.settings.epochs import Filter

NOTCH_QUALITY = 30
"""The quality factor Q of the notch: its frequency divided by its bandwidth."""
ANTI_ALIAS_FRACTION = 0.4
"""Before resampling, the signal is low-pass filtered at this fraction of the new rate."""
ANTI_ALIAS_ORDER = 8
BLOCK_SAMPLES = 500_000
PAD_PERIODS = 2
"""Each end is mirrored over this many periods of the high-pass cut-off, and for at least 1 s."""
FILTER_TOO_LONG = "filter_longer_than_signal"
NO_NOTCH = "no_notch_filter"
NO_HIGHPASS, PARTLY_NO_HIGHPASS = "highpass_not_applied", "highpass_partly_applied"
"""The codes of the problems that say that all stimuli, or some, lie in too short a stretch."""


def filter_continuous(signal: ContinuousSignal) -> None:
    """Apply the high-pass, low-pass and notch filters, and an anti-aliasing filter if needed."""
    recording, settings = signal.recording, signal.settings.filter
    if settings.notch and not recording.line_frequency:
        signal.warn(
            NO_NOTCH,
            "No notch filter was applied, because the line frequency is unknown.",
            remedy="Give the dataset a `line_frequency`.",
            key="filter.notch",
        )
    if problem := highpass_too_high(signal.set_name, settings, recording.rate_hz):
        raise InputError.of(problem)
    if settings.causal:
        _say_what_looks_ahead(signal)
    is_high_passed = _warn_of_short_stretches(signal)
    lowpass_hz = anti_alias_cutoff(settings, recording.rate_hz, signal.epoch_rate_hz)
    lowpass_hz = lowpass_hz or lowpass_at(settings, recording.rate_hz)
    signal.band_hz = settings.highpass_hz if is_high_passed else None, lowpass_hz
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
    """Run the filters of `design` over each unbroken stretch of the signal, in place.

    The signal has the shape (channels, samples).
    """
    designs = {}
    for start, stop in unbroken_stretches(breaks, signal_uv.shape[1]):
        stretch_uv = signal_uv[:, start:stop]
        used = _settings_for_stretch(stretch_uv, rate_hz, settings)
        if used not in designs:
            designs[used] = design(used, rate_hz, line_hz, new_rate_hz or rate_hz)
        if len(designs[used]):
            _run_sections(designs[used], stretch_uv, rate_hz, used)
    return signal_uv


def _run_sections(sections: NDArray, stretch_uv: NDArray, rate_hz: float, settings: Filter) -> None:
    """Filter one stretch in place, a few channels at a time. SciPy works in double precision."""
    n_samples = stretch_uv.shape[1]
    pad = round(PAD_PERIODS * rate_hz / min(settings.highpass_hz or 2, 2))
    n_rows = max(1, BLOCK_SAMPLES // (n_samples + 2 * pad))
    for first in range(0, len(stretch_uv), n_rows):
        block = stretch_uv[first : first + n_rows]
        if settings.causal:
            # The filter starts as if the first value had always been there, so it sees no step.
            state = sosfilt_zi(sections)[:, None] * block[:, :1]
            block[:] = sosfilt(sections, block, zi=state)[0]
        else:
            # Mirroring, unlike SciPy's default, does not turn an extreme first sample into a step.
            block[:] = sosfiltfilt(sections, block, padtype="even", padlen=min(pad, n_samples - 1))


def unbroken_stretches(breaks: list[int], n_samples: int) -> list[tuple[int, int]]:
    """Return the start and the stop of each stretch between breaks."""
    return list(pairwise(sorted({0, *breaks, n_samples})))


def is_too_short(n_samples: int, rate_hz: float, settings: Filter) -> bool:
    """Return whether a stretch is shorter than one period of the high-pass cut-off.

    A zero-phase filter would then respond to the stretch's ends more than to any drift. A causal
    filter cannot know when a stretch will end, so no stretch is too short for it.
    """
    if not settings.highpass_hz or settings.causal:
        return False
    return n_samples < rate_hz / settings.highpass_hz


def _settings_for_stretch(stretch_uv: NDArray, rate_hz: float, settings: Filter) -> Filter:
    """Return the filter settings for one unbroken stretch of the signal.

    If the stretch is too short for the high-pass, its mean is subtracted in place, and the returned
    settings have no high-pass.
    """
    if not is_too_short(stretch_uv.shape[1], rate_hz, settings):
        return settings
    stretch_uv -= stretch_uv.mean(axis=1, keepdims=True, dtype=np.float64)
    return settings.model_copy(update={"highpass_hz": None})


def _warn_of_short_stretches(signal: ContinuousSignal) -> bool:
    """Warn if stimuli lie in stretches of signal that are too short for the high-pass.

    Return whether the high-pass is applied to at least one stimulus.
    """
    recording, settings = signal.recording, signal.settings.filter
    if not settings.highpass_hz:
        return False
    lengths = room_around_stimuli(recording).sum(axis=1) + 1
    n_short = sum(is_too_short(length, recording.rate_hz, settings) for length in lengths.tolist())
    if not n_short:
        return True
    are_all = n_short == len(lengths)
    signal.warn(
        NO_HIGHPASS if are_all else PARTLY_NO_HIGHPASS,
        f"The high-pass at {settings.highpass_hz:g} Hz needs {1 / settings.highpass_hz:.3g} s of "
        f"unbroken signal. {'All' if are_all else f'{n_short} of the'} {len(lengths)} stimuli lie "
        "in shorter stretches, from which only the mean was removed.",
        remedy="If slow drifts remain, set `detrend`, or use the continuous recording.",
        key="filter.highpass_hz",
    )
    return not are_all


def _say_what_looks_ahead(signal: ContinuousSignal) -> None:
    """Warn of rules that use the whole recording, which a running system could not do."""
    settings = signal.settings
    rules = {
        "noisy_channel_ratio": (settings.noisy_channel_ratio, "channels are used"),
        "reject.outlier_sd": (settings.reject.outlier_sd, "epochs are flagged"),
    }
    for key, (is_set, decision) in rules.items():
        if is_set:
            signal.warn(
                "rule_looks_ahead",
                f"The filter is causal, but `{key}` decides from the whole recording which "
                f"{decision}. A running system could not do that.",
                remedy=f"To imitate a running system, set `{key}` to null.",
                key=key,
            )


def _filter_fir(signal: ContinuousSignal) -> None:
    """Apply MNE's FIR filter, and warn if a stretch is shorter than the filter."""
    recording, settings = signal.recording, signal.settings.filter
    rate_hz = recording.rate_hz
    stretches = unbroken_stretches(recording.breaks, recording.signal_uv.shape[1])
    kernels: dict[Filter, NDArray] = {}
    n_short, length = 0, 0
    for start, stop in stretches:
        stretch_uv = recording.signal_uv[:, start:stop]
        used = _settings_for_stretch(stretch_uv, rate_hz, settings)
        band = used.highpass_hz, lowpass_at(used, rate_hz)
        if not any(band):
            continue
        if used not in kernels:
            phase = "minimum" if used.causal else "zero"
            kernels[used] = mne.filter.create_filter(
                None, rate_hz, *band, phase=phase, verbose="error"
            )
        if stop - start < len(kernels[used]):
            n_short, length = n_short + 1, max(length, len(kernels[used]))
        for channel_uv in stretch_uv:
            # Zeros are assumed beyond a stretch's ends, which would turn its offset into a step.
            offset_uv = channel_uv[0] if used.causal else channel_uv.mean(dtype=np.float64)
            centred_uv = channel_uv.astype(np.float64) - offset_uv
            if used.causal:  # MNE would pad the start with the mirror image of later samples.
                filtered_uv = oaconvolve(centred_uv, kernels[used])[: len(centred_uv)]
            else:
                filtered_uv = mne.filter.filter_data(centred_uv, rate_hz, *band, verbose="error")
            channel_uv[:] = filtered_uv if used.highpass_hz else filtered_uv + offset_uv
    if n_short:
        signal.warn(
            FILTER_TOO_LONG,
            f"The FIR filter lasts {length / rate_hz:.3g} s. That is longer than {n_short} of the "
            f"{len(stretches)} unbroken stretches of the signal, which it may distort.",
            remedy="Raise the lowest cut-off.",
            severity="serious",
            key="filter",
        )
