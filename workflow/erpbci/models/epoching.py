"""Makes a model's epochs from a new recording, with the functions that the run itself uses."""

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.models.description import Description
from erpbci.parsing.names import match_channel
from erpbci.preprocessing.baseline import remove_linear_trends, subtract_mean_of_samples
from erpbci.preprocessing.cutting import cut, epoch_times_ms, locate_epochs
from erpbci.preprocessing.epoch_set import within
from erpbci.preprocessing.filtering import (
    FILTER_TOO_LONG,
    NO_HIGHPASS,
    PARTLY_NO_HIGHPASS,
    filter_continuous,
)
from erpbci.preprocessing.referencing import subtract_reference
from erpbci.preprocessing.steps import ContinuousSignal
from erpbci.recordings.channels.quality import check_signal
from erpbci.recordings.content import FileContent, marker_table
from erpbci.recordings.reading.breaks import extract_breaks_and_bad_spans
from erpbci.recordings.recording import Recording
from erpbci.settings.wording import listed

TOO_SHORT_TO_FILTER = (NO_HIGHPASS, PARTLY_NO_HIGHPASS, FILTER_TOO_LONG)
AMPLIFIER_HIGHPASS_HZ = 0.6
"""A high-pass under this may be the amplifier's own, which the training recordings had too."""
PROBE_RATE_FACTOR = 1.28
"""The probe has this many times the epochs' rate, so that it has to be resampled."""
PROBE_HZ = (0.3, 1.1, 3.7, 7.3, 12.9, 23.1)


def recording_of(raw: mne.io.BaseRaw, onsets_s: NDArray, model: Description) -> Recording:
    """Return the model's channels of an MNE recording, in µV, with its breaks and bad stretches.

    Raise InputError if the recording cannot give the signal that the model was trained on.
    """
    preparation, rate_hz = model.preprocessing, float(raw.info["sfreq"])
    _check_rate(rate_hz, model)
    # As in the run, a fault in any good EEG channel makes a bad stretch in all channels.
    wanted = dict.fromkeys([*model.channels_read, *preparation.eeg])
    matches = {name: match_channel(name, raw.ch_names) for name in wanted}
    found = {name: match for name, match in matches.items() if match}
    needed = [name for name in model.channels_read if name not in preparation.zeros]
    if missing := [name for name in needed if name not in found]:
        raise InputError(
            f"The recording lacks {listed(missing)}, which the model needs.",
            remedy="If only the names differ, use `raw.rename_channels`. Otherwise train a model "
            "on fewer channels, with the epochs' `channels`.",
            code="model_channel_missing",
        )
    signal_uv = np.empty((len(found), raw.n_times), np.float32)
    rows = [raw.ch_names.index(name) for name in found.values()]
    np.multiply(raw.get_data(rows, verbose="error"), 1e6, out=signal_uv)

    notes = raw.annotations
    markers = marker_table(notes.onset - raw.first_time, notes.description, notes.duration)
    content = FileContent(signal_uv, rate_hz, list(found), markers)
    extract_breaks_and_bad_spans(content)
    recording = _recording(signal_uv, rate_hz, list(found), onsets_s, model)
    recording.breaks = sorted({sample for sample in content.breaks if 0 < sample < raw.n_times})
    recording.bad_spans = content.bad_spans
    recording.bad_channels = {
        name: "marked bad" for name, match in found.items() if match in raw.info["bads"]
    }
    if preparation.line_frequency and raw.info["line_freq"]:
        recording.line_frequency = raw.info["line_freq"]
    check_signal(recording)

    bad = {name: why for name, why in recording.bad_channels.items() if name in model.channels_read}
    for name in preparation.zeros:  # The recording's own reference is rightly flat.
        if name in bad and np.ptp(signal_uv[recording.channels.index(name)]) == 0:
            del bad[name]
    if bad:
        raise InputError(
            "The model needs channels that are bad in this recording: "
            f"{listed(f'{name} ({why})' for name, why in bad.items())}.",
            remedy="Interpolate them with MNE, or train a model without them.",
            code="model_channel_bad",
        )
    return recording


def _check_rate(rate_hz: float, model: Description) -> None:
    """Refuse a rate that cannot hold all of the frequencies that the model was trained on."""
    preparation = model.preprocessing
    highest_hz = preparation.lowpass_hz or min(preparation.lowest_rate_hz, model.rate_hz) / 2
    is_as_in_training = rate_hz >= 0.999 * min(preparation.lowest_rate_hz, model.rate_hz)
    if rate_hz / 2 <= highest_hz and not is_as_in_training:
        raise InputError(
            f"The recording's sampling rate of {rate_hz:g} Hz is too low for the model, which uses "
            f"frequencies up to {highest_hz:g} Hz.",
            remedy="Train a model with a lower `lowpass_hz`.",
            code="model_rate_too_low",
        )


def earlier_processing(raw: mne.io.BaseRaw, model: Description) -> list[str]:
    """Return what `raw.info` says was done to the signal, if that changes the model's scores."""
    preparation, info = model.preprocessing, raw.info
    done = []
    if info["highpass"] >= max(preparation.settings.filter.highpass_hz or 0, AMPLIFIER_HIGHPASS_HZ):
        done.append(f"high-pass filtered at {info['highpass']:g} Hz")
    if info["lowpass"] <= (preparation.lowpass_hz or 0) and info["lowpass"] < info["sfreq"] / 2:
        done.append(f"low-pass filtered at {info['lowpass']:g} Hz")
    # The model's own reference undoes an earlier one, unless it needs the recorded reference.
    if info["custom_ref_applied"] and (preparation.zeros or not preparation.reference):
        done.append("re-referenced")
    return done


def probe(model: Description) -> Recording:
    """Return a recording of sine waves with four stimuli, which tests the model's preprocessing."""
    rate_hz, channels = PROBE_RATE_FACTOR * model.rate_hz, model.channels_read
    start_s, end_s = np.divide(model.preprocessing.settings.window_ms, 1000)
    length_s = end_s - start_s
    times_s = np.arange(round(3 * length_s * rate_hz) + 20) / rate_hz
    phases = np.arange(len(channels))[:, np.newaxis]
    waves = sum(np.sin(2 * np.pi * hz * times_s + hz * phases**2) for hz in PROBE_HZ)
    signal_uv = np.asarray(model.typical_uv * waves / 2, np.float32)
    onsets_s = times_s[-1] * np.array([0.2, 0.31, 0.43, 0.5]) - start_s
    return _recording(signal_uv, rate_hz, channels, np.round(onsets_s * rate_hz) / rate_hz, model)


def _recording(
    signal_uv: NDArray, rate_hz: float, channels: list[str], onsets_s: NDArray, model: Description
) -> Recording:
    events = pd.DataFrame({"onset": onsets_s, "trial_type": "unlabelled"})
    types, line_hz = ["eeg"] * len(channels), model.preprocessing.line_frequency
    return Recording(signal_uv, rate_hz, channels, types, events, line_frequency=line_hz)


def make_epochs(recording: Recording, model: Description) -> tuple[NDArray[np.float32], NDArray]:
    """Return the epochs that can be cut, and for each event why it gives none, or an empty text.

    The epochs have the shape (epochs, the model's channels, times). The signal is overwritten, and
    the recording's `warnings` then say whether it was too short for the filter.
    """
    settings = model.preprocessing.settings.model_copy(update={"where": {}})
    signal = ContinuousSignal.from_recording(
        recording, recording.signal_uv, "model", settings, model.rate_hz, seed=0
    )
    channels = model.channels_read
    signal.drop_channels(set(recording.channels) - set(channels))
    filter_continuous(signal)
    recording.warnings = [p for p in signal.recording.warnings if p.code in TOO_SHORT_TO_FILTER]
    filtered, times_ms = signal.recording, epoch_times_ms(settings.window_ms, model.rate_hz)
    samples, _, causes = locate_epochs(signal, recording.events)
    samples = samples[causes == ""]

    # The only channel that may be missing is the recording's own reference, which stays zero.
    data_uv = np.zeros((len(samples), len(channels), len(times_ms)), np.float32)
    if not len(samples):
        return data_uv[:, : len(model.channels)], causes
    data_uv[:, [channels.index(name) for name in filtered.channels]] = cut(
        filtered.signal_uv,
        filtered.rate_hz,
        samples,
        times_ms,
        filtered.breaks,
        settings.filter.causal,
    )
    if settings.detrend:
        remove_linear_trends(data_uv)
    if settings.baseline_ms:
        baseline = np.flatnonzero(within(times_ms, settings.baseline_ms))
        subtract_mean_of_samples(data_uv, baseline.tolist())
    reference = [channels.index(name) for name in model.preprocessing.reference]
    subtract_reference(data_uv, list(range(len(model.channels))), reference)
    return data_uv[:, : len(model.channels)], causes


def typical_amplitude_uv(epochs_uv: NDArray) -> float:
    """Return the median standard deviation of a channel within an epoch."""
    return float(np.median(epochs_uv[:: 1 + len(epochs_uv) // 200].std(axis=2)))
