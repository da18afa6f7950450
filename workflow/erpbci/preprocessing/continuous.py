"""The filtered continuous signal of one condition, for analyses that do without epochs."""

import mne
import numpy as np

from erpbci.preprocessing.epoch_set import EpochSet, find_channels
from erpbci.preprocessing.epoching import Piece, reference_rows
from erpbci.settings.epochs import Epochs


def join_recordings(
    pieces: list[Piece], epochs: EpochSet, settings: Epochs, condition: str
) -> mne.io.RawArray:
    """The recordings end to end, with the epochs' channels and reference.

    The rate is the recorded one, divided as far as the epochs' rate allows. Events are
    annotations, and stimuli of other conditions are named `other/<type>`. Flagged and lost epochs
    are annotated as bad.
    """
    signals, marks, offset_s, rate_hz = [], [], 0.0, 0.0
    for piece in pieces:
        ready = piece.filtered
        if ready is None or not len(piece.epochs.trials):
            continue
        step = max(1, int(ready.rate_hz // epochs.rate_hz))
        rate_hz = rate_hz or ready.rate_hz / step
        if ready.rate_hz / step != rate_hz:
            continue
        signal_uv = ready.signal_uv[:, ::step]
        reference = reference_rows(ready.channels, piece.eog, settings)
        zero_uv = signal_uv[reference].mean(axis=0) if reference else 0
        signals.append(signal_uv[find_channels(epochs.channels, ready.channels)] - zero_uv)

        events = ready.events
        own = (events["condition"] == condition) | ~events["trial_type"].str.endswith("target")
        names = events["trial_type"].where(own, "other/" + events["trial_type"])
        spans = [(onset, onset, name) for onset, name in zip(events["onset"], names, strict=True)]
        trials = epochs.trials[epochs.trials["recording"] == ready.name]
        for bad in (trials[trials["rejected"] != ""], piece.lost):
            spans += [(a, b, "BAD") for a, b in zip(bad["start_s"], bad["end_s"], strict=True)]
        length_s = signal_uv.shape[1] / rate_hz
        marks += [
            (offset_s + max(start, 0), min(end, length_s) - max(start, 0), name)
            for start, end, name in spans
            if start < length_s and end >= 0
        ]
        offset_s += length_s
    info = mne.create_info(epochs.channels, rate_hz, "eeg")
    raw = mne.io.RawArray(np.hstack(signals) * np.float64(1e-6), info)
    raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)), emit_warning=False)
    return raw
