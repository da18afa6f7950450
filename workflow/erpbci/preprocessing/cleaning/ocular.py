"""The step that corrects blinks and eye movements, by MNE's EOG regression or ICA."""

import mne
import numpy as np
from numpy.typing import NDArray

from erpbci.preprocessing.channel_rule import RemovedComponent
from erpbci.preprocessing.epoch_set import find_channels
from erpbci.preprocessing.steps import ContinuousSignal

FIT_HIGHPASS_HZ = 1.0
"""ICA is fitted to a copy of the signal without the slow drifts below this frequency."""
FIT_RATE_HZ = 100
"""That copy is decimated to about this rate."""
MAX_COMPONENTS = 20
MAX_STEPS = 1000
NOT_CORRECTED = "no_ocular_correction"
"""The code of the problem that says that nothing was removed from a recording."""


def correct_eye_artefacts(signal: ContinuousSignal) -> None:
    """Remove eye activity from the EEG channels, if `ocular` is set.

    The correction is fitted to the samples near the stimuli, and applied to the whole recording.
    """
    recording, settings = signal.recording, signal.settings.ocular
    if not settings:
        return
    eeg = signal.rows_of_type("eeg")
    eyes = find_channels(signal.settings.eye_channels, recording.channels)
    eyes = eyes or signal.rows_of_type("eog")
    if not eyes or len(eeg) < (2 if settings.method == "ica" else 1):
        signal.warn(
            NOT_CORRECTED,
            "There was no ocular correction, because it needs a good eye channel and good EEG "
            "channels besides.",
            remedy="Name a good channel near the eyes in `ocular.channels`.",
            severity="serious",
            key="ocular",
        )
        return

    rows = [*eeg, *eyes]
    types = ["eeg"] * len(eeg) + ["eog"] * len(eyes)
    info = mne.create_info([str(row) for row in rows], recording.rate_hz, types)
    raw = mne.io.RawArray(recording.signal_uv[rows] * np.float64(1e-6), info)
    raw.set_eeg_reference([])  # This tells MNE that the reference is as intended.
    task_v = recording.signal_uv[:, signal.task_samples()][rows] * np.float64(1e-6)
    task = mne.io.RawArray(task_v, raw.info)
    if settings.method == "regression":
        mne.preprocessing.EOGRegression(picks="eeg").fit(task).apply(raw, copy=False)
    else:
        task.filter(FIT_HIGHPASS_HZ, None, picks="all", method="iir")
        ica = _fit_ica(signal, task, len(eeg))
        ica.exclude, correlations = ica.find_bads_eog(
            task, measure="correlation", threshold=settings.min_correlation
        )
        _warn_about_ica(signal, ica)
        if not ica.exclude:
            return
        signal.removed_components = _describe_removed(
            ica, task, np.atleast_2d(correlations), signal.names(eeg), signal.names(eyes)
        )
        ica.apply(raw)
    recording.signal_uv[eeg] = raw.get_data("eeg") * 1e6


def _fit_ica(
    signal: ContinuousSignal, task: mne.io.RawArray, n_eeg: int
) -> "mne.preprocessing.ICA":
    n_components = min(n_eeg, MAX_COMPONENTS)
    ica = mne.preprocessing.ICA(n_components, random_state=signal.seed, max_iter=MAX_STEPS)
    return ica.fit(task, picks="eeg", decim=max(1, int(signal.recording.rate_hz // FIT_RATE_HZ)))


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
