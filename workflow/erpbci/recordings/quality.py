"""Is the signal EEG in microvolts, and where is it missing, flat or saturated?"""

import numpy as np
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.recordings.recording import Recording
from erpbci.settings.dataset import MICROVOLTS_PER

PLAUSIBLE_UV = (0.2, 2000.0)
"""Half-way, more or less, between EEG and EEG that is misread by a factor of 1000."""
USUAL_UV = 15.0
FLAT_S = 0.5
LOWEST_RAIL_UV = 250.0
JOIN_S = 0.1
BAD_CHANNEL_SHARE = 0.2

Runs = NDArray[np.int64]
"""(n, 2): first sample, and the sample after the last."""


def _runs(mask: NDArray[np.bool_]) -> Runs:
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _joined(runs: Runs, within: int) -> Runs:
    """Runs that overlap or lie close together become one."""
    if len(runs) < 2:
        return runs
    runs = runs[np.argsort(runs[:, 0])]
    stops = np.maximum.accumulate(runs[:, 1])
    apart = runs[1:, 0] - stops[:-1] > within
    return np.column_stack([runs[np.r_[True, apart], 0], stops[np.r_[apart, True]]])


def _mask(faults: dict[str, Runs], samples: int) -> NDArray[np.bool_]:
    mask = np.zeros(samples, dtype=bool)
    for runs in faults.values():
        for start, stop in runs:
            mask[start:stop] = True
    return mask


def _mend(trace: NDArray[np.float32]) -> Runs:
    """Bridge missing values with straight lines, in place."""
    missing = ~np.isfinite(trace)
    if missing.all():
        trace[:] = 0
    elif missing.any():
        known = np.flatnonzero(~missing)
        trace[missing] = np.interp(np.flatnonzero(missing), known, trace[known])
    return _runs(missing)


def _faults(trace: NDArray[np.float32], rate_hz: float) -> dict[str, Runs]:
    """Where one channel is NaN, at its amplifier's limit, or unchanging."""
    steady = _runs(trace[1:] == trace[:-1]) + np.array([0, 1])
    faults = {"flat": steady[steady[:, 1] - steady[:, 0] >= max(FLAT_S * rate_hz, 10)]}
    rails = [x for x in (np.fmin.reduce(trace), np.fmax.reduce(trace)) if abs(x) >= LOWEST_RAIL_UV]
    at_rail = np.isin(trace, rails)
    clipped = _runs(at_rail)
    often = len(trace) > 1000 and at_rail.mean() > 0.05
    faults["saturated"] = clipped if often else clipped[clipped[:, 1] - clipped[:, 0] >= 3]
    if len(faults["saturated"]) and not at_rail.all():
        faults["flat"] = faults["flat"][~at_rail[faults["flat"][:, 0]]]
    faults["NaN"] = _mend(trace)
    return {why: _joined(runs, round(JOIN_S * rate_hz)) for why, runs in faults.items()}


def amplitude_uv(trace: NDArray[np.float32], rate_hz: float) -> float:
    """The typical standard deviation within a second, without drift and mains."""
    width = min(len(trace), max(round(rate_hz), 16))
    seconds = trace[: len(trace) // width * width].reshape(-1, width)
    seconds = seconds[:: max(1, len(seconds) // 60)]
    seconds = seconds[np.ptp(seconds, axis=1) > 0].astype(float)
    if not len(seconds) or width < 4:
        return 0.0
    time = np.arange(width) / rate_hz
    waves = [
        f(2 * np.pi * hz * time) for hz in (50, 60) if hz < rate_hz / 2 for f in (np.sin, np.cos)
    ]
    basis = np.linalg.qr(np.column_stack([time**0, time, *waves[: max(width - 8, 0)]]))[0]
    return float(np.median((seconds - seconds @ basis @ basis.T).std(axis=1)))


def check_signal(recording: Recording, unit: str) -> None:
    """Mark bad channels and spans, and refuse amplitudes that are not EEG in `unit`."""
    samples = recording.signal_uv.shape[1]
    faults: dict[str, dict[str, Runs]] = {}
    for name, kind, trace in zip(
        recording.channels, recording.types, recording.signal_uv, strict=True
    ):
        if kind == "misc" or name in recording.bad_channels:
            _mend(trace)
            continue
        found = _faults(trace, recording.rate_hz)
        if _mask(found, samples).mean() > 0.9:
            recording.bad_channels[name] = _commonest(found)
        elif kind == "eeg":
            faults[name] = found

    amplitudes = {
        name: amplitude_uv(recording.signal_uv[recording.channels.index(name)], recording.rate_hz)
        for name in faults
    }
    typical_uv = float(np.median(list(amplitudes.values()))) if amplitudes else 0.0
    _check_unit(typical_uv, unit)

    # What most channels suffer together is a bad stretch; what one suffers alone, a bad channel.
    affected = np.zeros(samples, dtype=np.int16)
    for found in faults.values():
        affected += _mask(found, samples)
    ordinary = affected <= len(faults) / 2
    for name, found in list(faults.items()):
        if amplitudes[name] < min(typical_uv / 100, PLAUSIBLE_UV[0]):
            recording.bad_channels[name] = "flat"
        elif (_mask(found, samples) & ordinary).sum() > BAD_CHANNEL_SHARE * ordinary.sum():
            recording.bad_channels[name] = _commonest(found)
        else:
            continue
        del faults[name]
    spans = set(recording.bad_spans)
    for why in ("NaN", "saturated", "flat") if faults else ():
        runs = _joined(np.concatenate([found[why] for found in faults.values()]), 0)
        spans |= {(int(start), int(stop), why) for start, stop in runs}
    recording.bad_spans = sorted(spans)
    recording.warnings += _summary(recording, bool(faults))


def _commonest(faults: dict[str, Runs]) -> str:
    return max(faults, key=lambda why: int(np.diff(faults[why]).sum()))


def _check_unit(typical_uv: float, unit: str) -> None:
    if typical_uv == 0 or PLAUSIBLE_UV[0] <= typical_uv <= PLAUSIBLE_UV[1]:
        return
    stored = typical_uv / MICROVOLTS_PER[unit]
    likely = min(MICROVOLTS_PER, key=lambda u: abs(np.log(stored * MICROVOLTS_PER[u] / USUAL_UV)))
    remedy = "No unit fits: check that these channels are EEG, and scaled."
    if PLAUSIBLE_UV[0] <= stored * MICROVOLTS_PER[likely] <= PLAUSIBLE_UV[1]:
        remedy = f"The unit is probably {likely}: if so, set `unit: {likely}`."
    raise InputError(
        f"read as {unit}, the EEG varies by {typical_uv:.3g} µV within a second, which is "
        f"implausible. {remedy}"
    )


def _summary(recording: Recording, any_good: bool) -> list[str]:
    said = []
    if recording.bad_channels:
        listed = ", ".join(f"{name} ({why})" for name, why in recording.bad_channels.items())
        said.append(f"Bad channels: {listed}." + ("" if any_good else " No EEG channel is left."))
    for why in dict.fromkeys(why for _, _, why in recording.bad_spans):
        lengths = [stop - start for start, stop, reason in recording.bad_spans if reason == why]
        seconds = sum(lengths) / recording.rate_hz
        said.append(f"Bad stretches ({why}): {len(lengths)}, {seconds:.2f} s in all.")
    return said
