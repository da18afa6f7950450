"""The step that corrects blinks and eye movements, by regression on the EOG or by MNE's ICA."""

import mne
import numpy as np
from numpy.typing import NDArray

from erpbci.preprocessing.channel_rule import RemovedComponent
from erpbci.preprocessing.cleaning import eye_fits
from erpbci.preprocessing.epoch_set import find_channels
from erpbci.preprocessing.steps import ContinuousSignal
from erpbci.recordings.channels.quality import AROUND_S
from erpbci.recordings.recording import CLASSES, STIMULI, Recording

FIT_HIGHPASS_HZ = 1.0
"""ICA is fitted to a copy of the signal without the slow drifts below this frequency."""
FIT_RATE_HZ = 100
"""Both methods are fitted to about this many samples a second."""
MAX_COMPONENTS = 20
MAX_STEPS = 1000
LEAST_EXPLAINED = 0.05
"""Eye channels that work explain at least this share of the variance of some EEG channel."""
BLINKS_FOLLOW_TARGETS = "blinks_follow_targets"
NOT_CORRECTED = "no_ocular_correction"
"""The code of the problem that says that nothing was removed from a recording."""


def correct_eye_artefacts(signal: ContinuousSignal) -> None:
    """Remove eye activity from the EEG and from the new reference's channels, if `ocular` is set.

    The correction is fitted to the samples near the stimuli, without gross artefacts. It is applied
    to the whole recording.
    """
    recording, settings = signal.recording, signal.settings.ocular
    if not settings:
        return
    eeg, eyes = _rows(signal)
    if not eyes or not eeg:
        _warn_of_missing_channels(signal)
        return
    usable, explained = eye_fits.without_gross_artefacts(
        recording.signal_uv, eeg, eyes, signal.task_samples(), recording.rate_hz
    )
    _warn_if_eyes_follow_targets(signal, eyes, usable)
    if settings.method == "ica":
        _remove_components(signal, eeg, eyes, usable)
        return
    _regress(recording, eeg, eyes, usable)
    if explained < LEAST_EXPLAINED:
        signal.warn(
            NOT_CORRECTED,
            f"The regression on {', '.join(signal.names(eyes))} corrected almost nothing. It "
            f"explains at most {100 * explained:.1f} % of the variance of an EEG channel, so the "
            "electrode may not have recorded the eyes.",
            remedy="Name a good channel near the eyes in `ocular.channels`.",
            severity="serious",
            key="ocular",
        )


def _rows(signal: ContinuousSignal) -> tuple[list[int], list[int]]:
    """Return the rows to correct, and those of the eye channels.

    The new reference is corrected whatever its type, or it would bring the blinks back.
    """
    settings, channels = signal.settings, signal.recording.channels
    named = settings.reference if isinstance(settings.reference, list) else []
    reference = find_channels(named, channels)
    eyes = find_channels(settings.eye_channels, channels)
    eyes = eyes or [row for row in signal.rows_of_type("eog") if row not in reference]
    return sorted({*signal.rows_of_type("eeg"), *reference} - set(eyes)), eyes


def _warn_of_missing_channels(signal: ContinuousSignal) -> None:
    signal.warn(
        NOT_CORRECTED,
        "There was no ocular correction, because it needs a good eye channel and good EEG "
        "channels besides.",
        remedy="Name a good channel near the eyes in `ocular.channels`.",
        severity="serious",
        key="ocular",
    )


def _epoch_samples(
    recording: Recording, trial_type: str, window_s: tuple[float, float], usable: NDArray[np.bool_]
) -> NDArray[np.int_]:
    """Return the sample numbers of one class's epochs that are wholly usable: (epochs, times)."""
    events, rate_hz = recording.events, recording.rate_hz
    onsets_s = events.loc[events["trial_type"] == trial_type, "onset"].to_numpy(float)
    first, last = (int(time_s * rate_hz) for time_s in window_s)
    offsets = np.arange(first, last + 1, _decimation(recording))
    samples = np.round(onsets_s * rate_hz).astype(int)[:, None] + offsets
    samples = samples.clip(0, len(usable) - 1)
    return samples[usable[samples].all(axis=1)]


def _decimation(recording: Recording) -> int:
    return max(1, int(recording.rate_hz // FIT_RATE_HZ))


def _regress(
    recording: Recording, eeg: list[int], eyes: list[int], usable: NDArray[np.bool_]
) -> None:
    """Subtract from each EEG channel its share of the eye channels."""
    for allowed in (usable, np.ones_like(usable)):  # The second serves if no epochs are usable.
        by_class = (_epoch_samples(recording, name, AROUND_S, allowed) for name in STIMULI)
        if epochs := [samples for samples in by_class if len(samples) > 1]:
            break
    weights = eye_fits.gratton_weights(recording.signal_uv, eeg, eyes, epochs)
    eye_uv = recording.signal_uv[eyes].astype(float)
    eye_uv -= eye_uv.mean(axis=1, keepdims=True)
    for row, own_weights in zip(eeg, weights, strict=True):
        recording.signal_uv[row] -= own_weights @ eye_uv


def _warn_if_eyes_follow_targets(
    signal: ContinuousSignal, eyes: list[int], usable: NDArray[np.bool_]
) -> None:
    """Warn if an eye channel differs between targets and non-targets.

    A correction then cannot fully separate the eye activity from the brain's response.
    """
    recording = signal.recording
    start_ms, end_ms = signal.settings.window_ms
    window_s = max(start_ms / 1000, AROUND_S[0]), min(end_ms / 1000, AROUND_S[1])
    if window_s[0] >= window_s[1]:
        return
    epochs = [_epoch_samples(recording, name, window_s, usable) for name in CLASSES]
    for row in eyes:
        if found := eye_fits.locked_difference(*(recording.signal_uv[row][own] for own in epochs)):
            sample, size_uv = found
            time_ms = 1000 * (window_s[0] + sample * _decimation(recording) / recording.rate_hz)
            signal.warn(
                BLINKS_FOLLOW_TARGETS,
                f"Blinks or eye movements go with the targets: at {recording.channels[row]}, the "
                f"classes differ by {size_uv:.0f} µV at {time_ms:.0f} ms. The correction may leave "
                "a part of them in the effect, or remove a part of the effect with them.",
                remedy="Compare the result with one that has no `ocular`, and that rejects blinks "
                "by `reject: {channels: eeg_and_eog, peak_to_peak_uv: 100}`.",
                severity="serious",
                key="ocular",
            )
            return


def _remove_components(
    signal: ContinuousSignal, eeg: list[int], eyes: list[int], usable: NDArray[np.bool_]
) -> None:
    """Remove the independent components that follow an eye channel."""
    recording, settings = signal.recording, signal.settings.ocular
    assert settings
    rows = [*eeg, *eyes]
    types = ["eeg"] * len(eeg) + ["eog"] * len(eyes)
    info = mne.create_info([str(row) for row in rows], recording.rate_hz, types)
    raw = mne.io.RawArray(recording.signal_uv[rows] * np.float64(1e-6), info)
    raw.set_eeg_reference([])  # This tells MNE that the reference is as intended.
    task = mne.io.RawArray(recording.signal_uv[:, usable][rows] * np.float64(1e-6), raw.info)
    task.filter(FIT_HIGHPASS_HZ, None, picks="all", method="iir")

    # With more components than the rank, the unmixing cannot be inverted, and the EEG is lost.
    n_components = min(eye_fits.rank(task.get_data("eeg")), MAX_COMPONENTS)
    if n_components < 2:
        _warn_of_missing_channels(signal)
        return
    ica = mne.preprocessing.ICA(n_components, random_state=signal.seed, max_iter=MAX_STEPS)
    ica.fit(task, picks="eeg", decim=_decimation(recording))
    ica.exclude, correlations = ica.find_bads_eog(
        task, measure="correlation", threshold=settings.min_correlation
    )
    _warn_about_ica(signal, ica)
    if ica.exclude:
        signal.removed_components = _describe_removed(
            ica, task, np.atleast_2d(correlations), signal.names(eeg), signal.names(eyes)
        )
        recording.signal_uv[eeg] = ica.apply(raw).get_data("eeg") * 1e6


def _warn_about_ica(signal: ContinuousSignal, ica: "mne.preprocessing.ICA") -> None:
    """Warn if ICA found no eye component, or found one without having converged."""
    if not ica.exclude:
        signal.warn(
            NOT_CORRECTED,
            "There was no ocular correction, because no independent component follows the eyes.",
            remedy="If the participant did blink, lower `ocular.min_correlation`.",
            key="ocular",
        )
    elif ica.n_iter_ >= MAX_STEPS:
        signal.warn(
            "ica_not_converged",
            f"ICA had not converged after {MAX_STEPS:,} steps. That is usual if much of the signal "
            "is Gaussian noise.",
            remedy="Look at the removed components on the quality page.",
            key="ocular",
        )


def _describe_removed(
    ica: "mne.preprocessing.ICA",
    task: mne.io.RawArray,
    correlations: NDArray,
    eeg: list[str],
    eyes: list[str],
) -> list[RemovedComponent]:
    """Return the excluded components, starting with the one that follows an eye channel best.

    `correlations` has the shape (eye channels, components). The sign of a component is arbitrary,
    so each map is given the sign that it has when the eye channel rises.
    """
    maps_uv = ica.get_components() * ica.pre_whitener_ * 1e6
    source_sds = ica.get_sources(task).get_data().std(axis=1)
    removed = []
    for index in ica.exclude:
        eye = np.abs(correlations[:, index]).argmax()
        correlation = float(correlations[eye, index])
        map_uv = maps_uv[:, index] * source_sds[index] * np.sign(correlation)
        by_channel = dict(zip(eeg, map_uv, strict=True))
        removed.append(RemovedComponent(eyes[eye], abs(correlation), by_channel))
    return sorted(removed, key=lambda component: -component.correlation)
