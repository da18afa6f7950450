"""One set of epochs for one participant: cut recording by recording, finished condition by
condition."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import detrend

from erpbci.errors import NotComputable
from erpbci.preprocessing.cutting import cut, epoch_times_ms, obstacles, reach
from erpbci.preprocessing.epoch_set import EpochSet, find_channels, within
from erpbci.preprocessing.filtering import filter_signal
from erpbci.preprocessing.rejection import flag, noisy_channels
from erpbci.recordings.recording import Recording
from erpbci.settings.epochs import Epochs
from erpbci.settings.overrides import Override


@dataclass
class Piece:
    """The epochs of one recording and condition, before baseline, reference and rejection."""

    epochs: EpochSet
    eog: list[str]
    lost: pd.DataFrame
    """Stimuli that gave no epoch, with the cause under `rejected`."""
    filtered: Recording | None
    """The continuous signal, if it is to be kept."""


def _rows(recording: Recording, kind: str) -> list[int]:
    return [row for row, each in enumerate(recording.types) if each == kind]


def _only(recording: Recording, rows: list[int]) -> Recording:
    return replace(
        recording,
        signal_uv=recording.signal_uv[rows],
        channels=[recording.channels[row] for row in rows],
        types=[recording.types[row] for row in rows],
    )


def prepare(recording: Recording, settings: Epochs, seed: int) -> Recording:
    """A filtered copy with the good channels that are needed, and what was found on the way."""
    needed = find_channels(settings.channels_needed(), recording.channels)
    rows = [
        row
        for row, (name, kind) in enumerate(zip(recording.channels, recording.types, strict=True))
        if name not in recording.bad_channels and (kind != "misc" or row in needed)
    ]
    ready = replace(_only(recording, rows), bad_channels={}, warnings=[])
    if settings.filter.notch and not ready.line_frequency:
        ready.warnings.append("no notch filter: the dataset gives no line_frequency")
    filter_signal(
        ready.signal_uv,
        ready.rate_hz,
        ready.breaks,
        settings.filter,
        ready.line_frequency,
        settings.resample_hz,
    )
    if settings.noisy_channel_ratio:
        eeg = _rows(ready, "eeg")
        noisy = [eeg[i] for i in noisy_channels(ready.signal_uv[eeg], settings.noisy_channel_ratio)]
        ready.bad_channels.update({ready.channels[row]: "noisy" for row in noisy})
        ready = _only(ready, [row for row in range(len(rows)) if row not in noisy])
    if ocular := settings.ocular:
        from erpbci.preprocessing.ocular import correct_ocular

        eyes = find_channels(ocular.channels or [], ready.channels) or _rows(ready, "eog")
        eeg = [row for row in _rows(ready, "eeg") if row not in eyes]
        if warning := correct_ocular(ready.signal_uv, ready.rate_hz, eeg, eyes, ocular, seed):
            ready.warnings.append(warning)
    return ready


def cut_piece(ready: Recording, trials: pd.DataFrame, settings: Epochs, rate_hz: float) -> Piece:
    """Epochs at `rate_hz` for some stimuli of a prepared recording."""
    times_ms = epoch_times_ms(settings.window_ms, rate_hz)
    samples = np.round(trials["onset"].to_numpy() * ready.rate_hz).astype(int)
    starts, ends = (samples + offset for offset in reach(times_ms, ready.rate_hz))
    causes = obstacles(starts, ends, ready.signal_uv.shape[1], ready.breaks, ready.bad_spans)
    trials = trials.assign(
        start_s=starts / ready.rate_hz, end_s=ends / ready.rate_hz, rejected=causes
    )
    whole = causes == ""
    data_uv = cut(ready.signal_uv, ready.rate_hz, samples[whole], times_ms)
    return Piece(
        EpochSet(data_uv, times_ms, rate_hz, ready.channels, trials[whole]),
        [name for name, kind in zip(ready.channels, ready.types, strict=True) if kind != "eeg"],
        trials[~whole],
        ready if settings.keep_continuous else None,
    )


def set_aside_poor(pieces: list[Piece]) -> None:
    """Pooling keeps the channels that are good throughout, so a recording that has lost most of
    its channels is dropped, and not those channels from all the others."""
    counts = [len(piece.epochs.channels) - len(piece.eog) for piece in pieces]
    for piece, count in zip(pieces, counts, strict=True):
        if count == 0 or count < max(counts) / 2:
            unused = piece.epochs.trials.assign(rejected="too many bad channels")
            piece.lost = pd.concat([piece.lost, unused])
            piece.epochs = piece.epochs.subset(np.empty(0, int))


def _pool(pieces: list[Piece]) -> EpochSet:
    sets = [piece.epochs for piece in pieces if len(piece.epochs.trials)]
    if not sets:
        causes = pd.concat([piece.lost["rejected"] for piece in pieces]).unique()
        raise NotComputable(f"no epoch could be cut ({', '.join(causes)})")
    channels = [name for name in sets[0].channels if all(name in each.channels for each in sets)]
    return replace(
        sets[0],
        data_uv=np.concatenate([each.data_uv[:, each.picks(channels)] for each in sets]),
        channels=channels,
        trials=pd.concat([each.trials for each in sets], ignore_index=True),
    )


def reference_rows(channels: list[str], eog: list[str], settings: Epochs) -> list[int]:
    """The rows whose mean is the new reference; none to keep the old one."""
    if not isinstance(settings.reference, list):
        eeg = [row for row, name in enumerate(channels) if name not in eog]
        return eeg if settings.reference else []
    if not (rows := find_channels(settings.reference, channels)):
        raise NotComputable(f"the reference {', '.join(settings.reference)} is bad")
    return rows


def finish(pieces: list[Piece], settings: Epochs, overrides: list[Override]) -> EpochSet:
    """Pool the pieces, then detrend, baseline, re-reference and flag."""
    epochs = _pool(pieces)
    data_uv, channels, eog = epochs.data_uv, epochs.channels, pieces[0].eog
    if settings.detrend:
        for row in range(len(channels)):
            data_uv[:, row] = detrend(data_uv[:, row])
    if settings.baseline_ms:
        data_uv -= data_uv[..., within(epochs.times_ms, settings.baseline_ms)].mean(-1)[..., None]

    reference = reference_rows(channels, eog, settings)
    eeg = [row for row, name in enumerate(channels) if name not in eog]
    kept = [row for row in eeg if settings.reference == "average" or row not in reference]
    if settings.channels:
        kept = [row for row in find_channels(settings.channels, channels) if row in kept]
    if not kept:
        raise NotComputable("no channel is good in all of the recordings")

    rules = settings.reject
    judged = eeg if rules.before_reference else kept
    if isinstance(rules.channels, list):
        judged = find_channels(rules.channels, channels)
    elif rules.channels == "eeg_and_eog":
        judged = judged + find_channels(eog, channels)
    if not rules.before_reference:
        _subtract_reference(data_uv, eeg, reference)
    causes = flag(data_uv, judged, epochs.rate_hz, rules)
    if rules.before_reference:
        _subtract_reference(data_uv, eeg, reference)
    for override in overrides:
        if override.setting in ("reject_trial", "keep_trial"):
            chosen = epochs.trials["trial"] == float(override.value)
            causes[chosen] = "override" if override.setting == "reject_trial" else ""
    return replace(
        epochs,
        data_uv=data_uv[:, kept],
        channels=[channels[row] for row in kept],
        trials=epochs.trials.assign(rejected=causes),
    )


def _subtract_reference(data_uv: NDArray, eeg: list[int], reference: list[int]) -> None:
    if reference:
        data_uv[:, eeg] -= data_uv[:, reference].mean(axis=1, keepdims=True)
