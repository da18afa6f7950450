"""This module marks a recording's bad channels and bad stretches.

A channel is judged only by the samples around the stimuli, so a fault in a pause does not count.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from erpbci.problems import Problem
from erpbci.recordings.channels.amplitude import PLAUSIBLE_UV, amplitude_uv
from erpbci.recordings.channels.choosing import DECLARED_BAD
from erpbci.recordings.channels.stretches import (
    Runs,
    fill_missing,
    find_faults,
    mask_of,
    merge_runs,
    stable_stretch,
)
from erpbci.recordings.recording import IS_REFERENCE, STIMULI, Recording

AROUND_S = (-0.5, 1.0)
"""The window about each stimulus in which a channel is judged."""
BAD_STRETCHES = "bad_stretches"
"""The code of the note that a recording has bad stretches near its stimuli."""
BAD_CHANNEL_SHARE = 0.2
"""A channel is bad if it is faulty for more than this share of the time. Times at which most
channels are faulty do not count.
"""
DEAD_CHANNEL_SHARE = 0.9
"""A channel that is faulty in more than this share of the time is bad, whatever the others do."""
FOUND_BAD = "bad_channels"
"""The code of the note on the channels that were found bad in one recording."""

Faults = dict[str, Runs]
"""One channel's bad stretches, by their cause."""


def stimulus_samples(recording: Recording) -> tuple[NDArray[np.int_], NDArray[np.bool_]]:
    """Return the sample of each stimulus, and whether it is a target.

    If the events name no stimuli, as raw markers do not, every event counts as one.
    """
    events = recording.events
    onsets = np.array(events.get("onset", []), dtype=float)
    trial_types = np.asarray(events.get("trial_type", [""] * len(onsets))).astype(str)
    used = np.isfinite(onsets)
    is_stimulus = used & np.isin(trial_types, STIMULI)
    if is_stimulus.any():
        used = is_stimulus
    samples = np.round(onsets[used] * recording.rate_hz).astype(int)
    inside = (samples >= 0) & (samples < recording.signal_uv.shape[1])
    return samples[inside], (trial_types[used] == "target")[inside]


def around_stimuli(recording: Recording) -> NDArray[np.bool_]:
    """Return a mask of the samples that lie near a stimulus. Without stimuli, it marks them all."""
    n_samples = recording.signal_uv.shape[1]
    samples = stimulus_samples(recording)[0]
    if not len(samples):
        return np.ones(n_samples, dtype=bool)
    before, after = np.array(AROUND_S) * recording.rate_hz
    windows = samples[:, None] + np.array([np.floor(before), np.ceil(after)], dtype=int)
    return mask_of(merge_runs(np.clip(windows, 0, n_samples), 0), n_samples)


def check_signal(recording: Recording) -> float:
    """Mark the bad channels and stretches, and return the median amplitude of the EEG in µV.

    Missing values are bridged in place, and both ends of each bad stretch become breaks.
    """
    around = around_stimuli(recording)
    bad = recording.bad_channels
    faults, amplitudes = _measure_channels(recording, around)
    typical_uv = float(np.median(list(amplitudes.values()))) if amplitudes else 0.0

    # A fault that most channels have at once is a bad stretch, and does not make them bad channels.
    n_faulty = np.zeros(len(around), dtype=np.int16)
    for name in amplitudes:
        n_faulty += _faulty_samples(faults[name], len(around))
    judged = around & (n_faulty <= len(amplitudes) / 2)
    for name, channel_faults in faults.items():
        if amplitudes.get(name, np.inf) < min(typical_uv / 100, PLAUSIBLE_UV[0]):
            bad[name] = "flat"
        elif _count_faulty(channel_faults, judged) > BAD_CHANNEL_SHARE * np.count_nonzero(judged):
            bad[name] = _commonest_cause(channel_faults, around)
    if recording.reference and bad.get(recording.reference) == "flat":
        bad[recording.reference] = IS_REFERENCE

    good_eeg = [name for name in amplitudes if name not in bad]
    _add_bad_spans(recording, [faults[name] for name in faults if name not in bad])
    _cut_off_unstable_ends(recording, good_eeg, around)
    recording.warnings += _bad_channel_warnings(recording, any_good=bool(good_eeg))
    recording.warnings += _bad_span_warnings(recording, around)
    return typical_uv


def _measure_channels(
    recording: Recording, around: NDArray[np.bool_]
) -> tuple[dict[str, Faults], dict[str, float]]:
    """Return the faults of the EEG and eye channels, and the amplitudes in µV of the EEG channels.

    A channel that is bad already is left out. So is one that is nearly always faulty, which is
    marked bad here.
    """
    faults, amplitudes = {}, {}
    for name, kind, trace in zip(
        recording.channels, recording.types, recording.signal_uv, strict=True
    ):
        if kind == "misc" or name in recording.bad_channels:
            fill_missing(trace)
            continue
        amplitude = amplitude_uv(trace, recording.rate_hz, around)
        found = find_faults(trace, recording.rate_hz, around)
        if _count_faulty(found, around) / np.count_nonzero(around) > DEAD_CHANNEL_SHARE:
            recording.bad_channels[name] = _commonest_cause(found, around)
        elif kind == "eeg":
            faults[name], amplitudes[name] = found, amplitude
        else:  # Blinks may saturate an eye channel, which does no harm.
            faults[name] = {"flat": found["flat"]}
    return faults, amplitudes


def _faulty_samples(faults: Faults, n_samples: int) -> NDArray[np.bool_]:
    """Return a mask of the samples at which a channel has a fault of any kind."""
    return mask_of(np.vstack(list(faults.values())), n_samples)


def _count_faulty(faults: Faults, among: NDArray[np.bool_]) -> int:
    """Return how many of the samples that `among` marks are faulty."""
    return int(np.count_nonzero(_faulty_samples(faults, len(among)) & among))


def _commonest_cause(faults: Faults, around: NDArray[np.bool_]) -> str:
    """Return the kind of fault that covers the most samples near stimuli."""
    return max(faults, key=lambda cause: int(mask_of(faults[cause], len(around))[around].sum()))


def _add_bad_spans(recording: Recording, faults: list[Faults]) -> None:
    """Add the faults of the good channels to the recording's bad spans and breaks."""
    spans = set(recording.bad_spans)
    for cause in ("NaN", "saturated", "flat"):
        parts = [channel[cause] for channel in faults if cause in channel]
        if parts:
            runs = merge_runs(np.concatenate(parts), 0)
            spans |= {(int(start), int(stop), cause) for start, stop in runs}
            _add_breaks(recording, runs.ravel().tolist())
    recording.bad_spans = sorted(spans)


def _add_breaks(recording: Recording, samples: list[int]) -> None:
    """Add a break at each of these samples, except at the two ends of the signal."""
    inside = {sample for sample in samples if 0 < sample < recording.signal_uv.shape[1]}
    recording.breaks = sorted({*recording.breaks, *inside})


def _cut_off_unstable_ends(
    recording: Recording, names: list[str], around: NDArray[np.bool_]
) -> None:
    """Add a break at any huge swing before the first stimulus or after the last one.

    Such swings come from an amplifier that starts, or a cap that is pulled off. Without the break,
    a filter would spread them into the epochs.
    """
    if not names:
        return
    first, last = int(around.argmax()), len(around) - int(around[::-1].argmax())
    traces = [recording.signal_uv[recording.channels.index(name)] for name in names]
    stretches = [stable_stretch(trace, recording.rate_hz, first, last) for trace in traces]
    start = max(start for start, _ in stretches)
    stop = min(stop for _, stop in stretches)
    # If a break lies between the swing and the stimuli already, no filter reaches across.
    if not any(start <= sample <= first for sample in recording.breaks):
        _add_breaks(recording, [start])
    if not any(last <= sample <= stop for sample in recording.breaks):
        _add_breaks(recording, [stop])


def _bad_channel_warnings(recording: Recording, any_good: bool) -> list[Problem]:
    """Return a problem that lists the channels found bad, and one for those declared bad.

    Bad channels are left out of the analyses, so this is serious only if no EEG channel is left.
    """
    bad = {name: cause for name, cause in recording.bad_channels.items() if cause != IS_REFERENCE}
    if not bad:
        return []

    def listing(names: Iterable[str]) -> str:
        return f"Bad channels: {', '.join(f'{name} ({bad[name]})' for name in names)}."

    if not any_good:
        message = listing(bad)
        remedy = "Check the recording, or list it under `exclude`."
        return [Problem("no_good_channel", f"{message} No EEG channel is left.", remedy, "serious")]
    by_code = {
        FOUND_BAD: [name for name in bad if bad[name] != DECLARED_BAD],
        "declared_bad_channels": [name for name in bad if bad[name] == DECLARED_BAD],
    }
    return [
        Problem(code, listing(names), setting="bad_channels")
        for code, names in by_code.items()
        if names
    ]


def _bad_span_warnings(recording: Recording, around: NDArray[np.bool_]) -> list[Problem]:
    """Return a problem for each cause of bad stretches near the stimuli."""
    lengths: dict[str, list[int]] = {}
    for start, stop, cause in recording.bad_spans:
        if around[start:stop].any():
            lengths.setdefault(cause, []).append(stop - start)
    problems = []
    for cause, n_samples in lengths.items():
        seconds = sum(n_samples) / recording.rate_hz
        message = f"Bad stretches ({cause}): {len(n_samples)}, {seconds:.2f} s in all."
        problems.append(Problem(BAD_STRETCHES, message))
    return problems
