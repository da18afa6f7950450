"""Ocular correction, through MNE."""

import mne
import numpy as np
from numpy.typing import NDArray

from erpbci.preprocessing.channel_rule import Removed
from erpbci.recordings.recording import Recording
from erpbci.settings.epochs import Ocular

FIT_RATE_HZ = 100
MAX_COMPONENTS = 20
MAX_STEPS = 1000


def correct_ocular(
    recording: Recording,
    eeg: list[int],
    eyes: list[int],
    fitted: NDArray[np.bool_],
    settings: Ocular,
    seed: int,
) -> list[Removed]:
    """Correct the rows `eeg` of a filtered recording in place, by what its `fitted` samples show.

    Returns the components that ICA removed. The recording gains a warning if nothing was done.
    """
    signal_uv, rate_hz = recording.signal_uv, recording.rate_hz
    if not eyes or len(eeg) < (2 if settings.method == "ica" else 1):
        recording.warnings.append(
            "no ocular correction: it needs a good channel that sees the eyes, and EEG besides"
        )
        return []
    rows = [*eeg, *eyes]
    types = ["eeg"] * len(eeg) + ["eog"] * len(eyes)
    info = mne.create_info([str(row) for row in rows], rate_hz, types)
    raw = mne.io.RawArray(signal_uv[rows] * np.float64(1e-6), info)
    raw.set_eeg_reference([])  # tells MNE that the reference is as intended
    sample = mne.io.RawArray(signal_uv[:, fitted][rows] * np.float64(1e-6), raw.info)
    removed = []
    if settings.method == "regression":
        mne.preprocessing.EOGRegression(picks="eeg").fit(sample).apply(raw, copy=False)
    else:
        steady = sample.filter(1.0, None, picks="all", method="iir")
        components = min(len(eeg), MAX_COMPONENTS)
        ica = mne.preprocessing.ICA(components, random_state=seed, max_iter=MAX_STEPS)
        ica.fit(steady, picks="eeg", decim=max(1, int(rate_hz // FIT_RATE_HZ)))
        ica.exclude, scores = ica.find_bads_eog(
            steady, measure="correlation", threshold=settings.min_correlation
        )
        if not ica.exclude:
            recording.warnings.append(
                "no ocular correction: no independent component follows the eyes"
            )
            return []
        if ica.n_iter_ >= MAX_STEPS:
            recording.warnings.append(
                f"ICA had not converged after {MAX_STEPS:,} steps, as is usual where much of the "
                "signal is Gaussian noise: look at what it removed, on the quality page"
            )
        scalp, seeing = ([recording.channels[row] for row in each] for each in (eeg, eyes))
        removed = _described(ica, steady, np.atleast_2d(scores), scalp, seeing)
        ica.apply(raw)
    signal_uv[eeg] = raw.get_data("eeg") * 1e6
    return removed


def _described(
    ica: mne.preprocessing.ICA,
    fitted: mne.io.RawArray,
    scores: NDArray,
    eeg: list[str],
    eyes: list[str],
) -> list[Removed]:
    """`scores` are correlations, as (eyes, components). A component's own sign is arbitrary."""
    maps_uv = ica.get_components() * ica.pre_whitener_ * 1e6
    sizes = ica.get_sources(fitted).get_data().std(axis=1)
    removed = []
    for index in ica.exclude:
        eye = np.abs(scores[:, index]).argmax()
        correlation = float(scores[eye, index])
        map_uv = maps_uv[:, index] * sizes[index] * np.sign(correlation)
        removed.append(Removed(eyes[eye], abs(correlation), dict(zip(eeg, map_uv, strict=True))))
    return sorted(removed, key=lambda each: -each.correlation)
