"""The filtered continuous signal of one condition, for analyses that do without epochs."""

import mne
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates

from erpbci.preprocessing.channel_rule import Montage
from erpbci.preprocessing.epoch_set import EpochSet, find_channels
from erpbci.preprocessing.epoching import RunEpochs
from erpbci.preprocessing.storage.fif_channels import fif_info

BOUNDARY = "EDGE boundary"
"""MNE's annotation for the first sample after a discontinuity."""


def _at_rate(signal_uv: NDArray, old_hz: float, new_hz: float) -> NDArray:
    """The same signal, which holds nothing above the new Nyquist rate."""
    if (old_hz / new_hz).is_integer():
        return signal_uv[:, :: round(old_hz / new_hz)]
    positions = np.arange(0, signal_uv.shape[1] - 1, old_hz / new_hz)
    return np.array(
        [map_coordinates(row, [positions], order=5, mode="mirror") for row in signal_uv]
    )


def join_recordings(
    runs: list[RunEpochs], epochs: EpochSet, montage: Montage, is_repaired: NDArray[np.bool_] | bool
) -> mne.io.RawArray:
    """The recordings end to end, with the epochs' channels and reference.

    The rate is the first recording's, divided as far as the epochs' rate allows. Events are
    annotations, and stimuli of other conditions are named `other/<type>`. Flagged and lost epochs
    and bad stretches are annotated as bad; so are repaired epochs, whose artefacts are still here.
    """
    signals, marks, offset_s, rate_hz = [], [], 0.0, 0.0
    condition = epochs.trials["condition"].iloc[0]
    spoilt = epochs.trials[(epochs.trials["rejected"] != "") | is_repaired]
    for run in runs:
        ready = run.filtered
        assert ready is not None
        divided_hz = ready.rate_hz / max(1, ready.rate_hz // epochs.rate_hz)
        rate_hz = rate_hz or max(divided_hz, epochs.rate_hz)
        signal_uv = _at_rate(ready.signal_uv, ready.rate_hz, rate_hz)
        reference = find_channels(montage.reference, ready.channels)
        zero_uv = signal_uv[reference].mean(axis=0) if reference else 0
        signals.append(signal_uv[find_channels(epochs.channels, ready.channels)] - zero_uv)

        events = ready.events
        own = (events["condition"] == condition) | ~events["trial_type"].str.endswith("target")
        names = events["trial_type"].where(own, "other/" + events["trial_type"])
        spans = [(onset, onset, name) for onset, name in zip(events["onset"], names, strict=True)]
        for sample in (0, *ready.breaks):
            first_s = np.ceil(sample * rate_hz / ready.rate_hz - 1e-6) / rate_hz
            spans.append((first_s, first_s, BOUNDARY))
        spans += [(a / ready.rate_hz, b / ready.rate_hz, "BAD") for a, b, _ in ready.bad_spans]
        for bad in (spoilt[spoilt["recording"] == ready.name], run.lost):
            spans += [(a, b, "BAD") for a, b in zip(bad["start_s"], bad["end_s"], strict=True)]
        length_s = signal_uv.shape[1] / rate_hz
        marks += [
            (offset_s + max(start, 0), min(end, length_s) - max(start, 0), name)
            for start, end, name in spans
            if start < length_s and end >= 0
        ]
        offset_s += length_s
    raw = mne.io.RawArray(np.hstack(signals) * np.float64(1e-6), fif_info(epochs.channels, rate_hz))
    raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)), emit_warning=False)
    return raw
