"""Ocular correction, through MNE."""

import mne
import numpy as np
from numpy.typing import NDArray

from erpbci.settings.epochs import Ocular

FIT_RATE_HZ = 100
MAX_COMPONENTS = 20


def correct_ocular(
    signal_uv: NDArray[np.float32],
    rate_hz: float,
    eeg: list[int],
    eyes: list[int],
    settings: Ocular,
    seed: int,
) -> str | None:
    """Correct the rows `eeg` of a filtered signal in place. Returns a warning if it could not."""
    if not eyes or len(eeg) < (2 if settings.method == "ica" else 1):
        return "no ocular correction: it needs a good channel that sees the eyes, and EEG besides"
    rows = [*eeg, *eyes]
    types = ["eeg"] * len(eeg) + ["eog"] * len(eyes)
    info = mne.create_info([str(row) for row in rows], rate_hz, types)
    raw = mne.io.RawArray(signal_uv[rows] * np.float64(1e-6), info)
    if settings.method == "regression":
        raw.set_eeg_reference([])  # tells MNE that the reference is as intended
        mne.preprocessing.EOGRegression(picks="eeg").fit(raw).apply(raw, copy=False)
    else:
        steady = raw.copy().filter(1.0, None, picks="all", method="iir")
        ica = mne.preprocessing.ICA(min(len(eeg), MAX_COMPONENTS), random_state=seed, max_iter=1000)
        ica.fit(steady, picks="eeg", decim=max(1, int(rate_hz // FIT_RATE_HZ)))
        ica.exclude, _ = ica.find_bads_eog(
            steady, measure="correlation", threshold=settings.min_correlation
        )
        if not ica.exclude:
            return "no ocular correction: no independent component follows the eyes"
        ica.apply(raw)
    signal_uv[eeg] = raw.get_data("eeg") * 1e6
    return None
