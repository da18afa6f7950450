"""Which channels and stretches are bad. Channels are judged around the stimuli alone."""

import numpy as np
from numpy.typing import NDArray

from erpbci.recordings.channels.amplitude import PLAUSIBLE_UV, amplitude_uv
from erpbci.recordings.channels.stretches import (
    Runs,
    calm_stretch,
    find_faults,
    joined,
    mask_of,
    mend,
)
from erpbci.recordings.recording import IS_REFERENCE, STIMULI, Recording

AROUND_S = (-0.5, 1.0)
BAD_CHANNEL_SHARE = 0.2

Faults = dict[str, Runs]
"""One channel's bad stretches, by their cause."""


def stimulus_samples(recording: Recording) -> tuple[NDArray[np.int_], NDArray[np.bool_]]:
    """Each stimulus's sample, and whether it is a target. Without a trial table, every marker's."""
    events = recording.events
    onsets = np.array(events.get("onset", []), dtype=float)
    kinds = np.array(list(map(str, np.asarray(events.get("trial_type", [""] * len(onsets))))), str)
    used = np.isfinite(onsets)
    if (shown := used & np.isin(kinds, STIMULI)).any():
        used = shown
    samples = np.round(onsets[used] * recording.rate_hz).astype(int)
    inside = (samples >= 0) & (samples < recording.signal_uv.shape[1])
    return samples[inside], (kinds[used] == "target")[inside]


def around_stimuli(recording: Recording) -> NDArray[np.bool_]:
    """For each sample, whether it lies near a stimulus. Without stimuli, all do."""
    count = recording.signal_uv.shape[1]
    samples = stimulus_samples(recording)[0]
    if not len(samples):
        return np.ones(count, dtype=bool)
    reach = np.array(
        [np.floor(AROUND_S[0] * recording.rate_hz), np.ceil(AROUND_S[1] * recording.rate_hz)]
    )
    return mask_of(joined(np.clip(samples[:, None] + reach.astype(int), 0, count), 0), count)


def check_signal(recording: Recording) -> float:
    """Mark bad channels and spans, make each span a break, and give the EEG's amplitude in µV."""
    around = around_stimuli(recording)
    rate_hz, bad = recording.rate_hz, recording.bad_channels
    faults: dict[str, Faults] = {}
    amplitudes, traces = {}, {}
    for name, kind, trace in zip(
        recording.channels, recording.types, recording.signal_uv, strict=True
    ):
        if kind == "misc" or name in bad:
            mend(trace)
            continue
        amplitude = amplitude_uv(trace, rate_hz, around)
        found = find_faults(trace, rate_hz, around)
        if _count(found, around) / np.count_nonzero(around) > 0.9:
            bad[name] = _commonest(found, around)
        elif kind == "eeg":
            faults[name], amplitudes[name], traces[name] = found, amplitude, trace
        else:  # blinks may saturate an eye channel, and spoil nothing by it
            faults[name] = {"flat": found["flat"]}
    typical_uv = float(np.median(list(amplitudes.values()))) if amplitudes else 0.0

    # What most channels suffer together is a bad stretch; what one suffers alone, a bad channel.
    affected = np.zeros(len(around), dtype=np.int16)
    for name in amplitudes:
        affected += _mask(faults[name], len(around))
    ordinary = around & (affected <= len(amplitudes) / 2)
    for name, found in faults.items():
        if amplitudes.get(name, np.inf) < min(typical_uv / 100, PLAUSIBLE_UV[0]):
            bad[name] = "flat"
        elif _count(found, ordinary) > BAD_CHANNEL_SHARE * np.count_nonzero(ordinary):
            bad[name] = _commonest(found, around)
    if bad.get(recording.reference or "") == "flat":
        bad[recording.reference or ""] = IS_REFERENCE

    _add_spans(recording, [found for name, found in faults.items() if name not in bad])
    _cut_off_wild_ends(recording, [t for name, t in traces.items() if name not in bad], around)
    recording.warnings += _summary(recording, any(name not in bad for name in amplitudes), around)
    return typical_uv


def _mask(faults: Faults, samples: int) -> NDArray[np.bool_]:
    return mask_of(np.vstack(list(faults.values())), samples)


def _count(faults: Faults, among: NDArray[np.bool_]) -> int:
    return int(np.count_nonzero(_mask(faults, len(among)) & among))


def _commonest(faults: Faults, around: NDArray[np.bool_]) -> str:
    return max(faults, key=lambda why: int(mask_of(faults[why], len(around))[around].sum()))


def _add_spans(recording: Recording, faults: list[Faults]) -> None:
    spans = set(recording.bad_spans)
    for why in ("NaN", "saturated", "flat"):
        if parts := [found[why] for found in faults if why in found]:
            runs = joined(np.concatenate(parts), 0)
            spans |= {(int(start), int(stop), why) for start, stop in runs}
            _add_breaks(recording, runs.ravel().tolist())
    recording.bad_spans = sorted(spans)


def _add_breaks(recording: Recording, samples: list[int]) -> None:
    inside = {sample for sample in samples if 0 < sample < recording.signal_uv.shape[1]}
    recording.breaks = sorted({*recording.breaks, *inside})


def _cut_off_wild_ends(
    recording: Recording, traces: list[NDArray[np.float32]], around: NDArray[np.bool_]
) -> None:
    """A filter would carry an amplifier's start, or a cap being pulled off, into the epochs."""
    if not traces:
        return
    first, last = int(around.argmax()), len(around) - int(around[::-1].argmax())
    starts, stops = zip(
        *(calm_stretch(trace, recording.rate_hz, first, last) for trace in traces), strict=True
    )
    # Where a break lies between already, no filter reaches across.
    if not any(max(starts) <= sample <= first for sample in recording.breaks):
        _add_breaks(recording, [max(starts)])
    if not any(last <= sample <= min(stops) for sample in recording.breaks):
        _add_breaks(recording, [min(stops)])


def _summary(recording: Recording, any_good: bool, around: NDArray[np.bool_]) -> list[str]:
    said = []
    bad = {name: why for name, why in recording.bad_channels.items() if why != IS_REFERENCE}
    if bad:
        listed = ", ".join(f"{name} ({why})" for name, why in bad.items())
        said.append(f"Bad channels: {listed}." + ("" if any_good else " No EEG channel is left."))
    spans = [span for span in recording.bad_spans if around[span[0] : span[1]].any()]
    for why in dict.fromkeys(why for _, _, why in spans):
        lengths = [stop - start for start, stop, reason in spans if reason == why]
        seconds = sum(lengths) / recording.rate_hz
        said.append(f"Bad stretches ({why}): {len(lengths)}, {seconds:.2f} s in all.")
    return said
