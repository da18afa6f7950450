"""One set of epochs for one participant: cut recording by recording, finished condition by
condition."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.preprocessing.channel_rule import (
    Electrodes,
    Montage,
    found,
    reference_sites,
    zero_channels,
)
from erpbci.preprocessing.cleaning.rejection import flag, noisy_channels
from erpbci.preprocessing.cutting import cut, epoch_times_ms, obstacles, reach
from erpbci.preprocessing.epoch_set import EpochSet, find_channels
from erpbci.preprocessing.filtering import filter_signal
from erpbci.preprocessing.finishing import Finishing
from erpbci.preprocessing.storage.large_arrays import blocks, shelved
from erpbci.recordings.channels.quality import around_stimuli
from erpbci.recordings.recording import IS_REFERENCE, Recording
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.overrides import Override

if TYPE_CHECKING:
    from erpbci.preprocessing.cleaning.repair import Repairer

JUDGED_SAMPLES = 20_000


@dataclass
class RunEpochs:
    """The epochs of one recording and condition, before baseline, reference and rejection."""

    epochs: EpochSet
    electrodes: Electrodes
    lost: pd.DataFrame
    """Stimuli that gave no epoch, with the cause under `rejected`."""
    filtered: Recording | None
    """The continuous signal, if it is to be kept."""

    def set_aside(self, cause: str) -> None:
        self.lost = pd.concat([self.lost, self.epochs.trials.assign(rejected=cause)])
        self.epochs = self.epochs.subset(np.empty(0, int))


def _rows(recording: Recording, kind: str) -> list[int]:
    return [row for row, each in enumerate(recording.types) if each == kind]


def _only(recording: Recording, rows: list[int]) -> Recording:
    """These rising rows, moved up within the recording's own signal."""
    for place, row in enumerate(rows):
        if place != row:
            recording.signal_uv[place] = recording.signal_uv[row]
    return replace(
        recording,
        signal_uv=recording.signal_uv[: len(rows)],
        channels=[recording.channels[row] for row in rows],
        types=[recording.types[row] for row in rows],
    )


def _telling(recording: Recording) -> NDArray[np.bool_]:
    """The samples by which to judge and fit: those near a stimulus, outside bad stretches."""
    around = around_stimuli(recording)
    good = around.copy()
    for start, stop, _ in recording.bad_spans:
        good[start:stop] = False
    return good if good.any() else around


def _zeros(recording: Recording, settings: EpochSettings) -> list[str]:
    flat = [
        name
        for name in found(reference_sites(recording.reference), recording.channels)
        if recording.bad_channels.get(name) in (IS_REFERENCE, "flat")
        or np.ptp(recording.signal_uv[recording.channels.index(name)]) == 0
    ]
    zeros = zero_channels(recording.channels, flat, recording.reference, settings)
    return [name for name in zeros if recording.bad_channels.get(name) != "override"]


def prepare(
    recording: Recording, settings: EpochSettings, rate_hz: float, seed: int
) -> tuple[Recording, Electrodes]:
    """The recording filtered for epochs at `rate_hz`, with the good channels that are needed and
    what was found on the way; and the part that each channel plays. Its signal is overwritten."""
    zeros = _zeros(recording, settings)
    needed = find_channels(settings.channels_needed(), recording.channels)
    rows = [
        row
        for row, (name, kind) in enumerate(zip(recording.channels, recording.types, strict=True))
        if name not in [*recording.bad_channels, *zeros] and (kind != "misc" or row in needed)
    ]
    ready = replace(_only(recording, rows), bad_channels={}, warnings=[])
    for row in find_channels(settings.eye_channels, ready.channels):
        ready.types[row] = "eog"
    if settings.filter.notch and not ready.line_frequency:
        ready.warnings.append("no notch filter: the dataset gives no line_frequency")
    if settings.filter.method == "fir":
        from erpbci.preprocessing.fir import filter_fir

        filter_fir(ready, settings.filter)
    filter_signal(
        ready.signal_uv, ready.rate_hz, ready.breaks, settings.filter, ready.line_frequency, rate_hz
    )
    if settings.noisy_channel_ratio:
        eeg = _rows(ready, "eeg")
        samples = np.flatnonzero(_telling(ready))
        judged_uv = ready.signal_uv[:, samples[:: max(1, len(samples) // JUDGED_SAMPLES)]][eeg]
        noisy = [eeg[i] for i in noisy_channels(judged_uv, settings.noisy_channel_ratio)]
        ready.bad_channels.update({ready.channels[row]: "noisy" for row in noisy})
        ready = _only(ready, [row for row in range(len(rows)) if row not in noisy])
    removed, interpolated = [], []
    if ocular := settings.ocular:
        from erpbci.preprocessing.cleaning.ocular import correct_ocular

        eyes = find_channels(settings.eye_channels, ready.channels) or _rows(ready, "eog")
        removed = correct_ocular(ready, _rows(ready, "eeg"), eyes, _telling(ready), ocular, seed)
    if zeros:
        ready.signal_uv = np.pad(ready.signal_uv, ((0, len(zeros)), (0, 0)))
        ready.channels += zeros
        ready.types += ["eeg"] * len(zeros)
    bad = recording.bad_channels | ready.bad_channels
    bad = {name: why for name, why in bad.items() if name not in zeros}
    if settings.interpolate_bad:
        from erpbci.preprocessing.cleaning.interpolation import interpolate_bad

        interpolated = interpolate_bad(ready, recording, bad, settings)
    scalp = [ready.channels[row] for row in _rows(ready, "eeg")]
    others = [name for name in ready.channels if name not in scalp]
    electrodes = Electrodes(
        recording.name, recording.reference, scalp, others, zeros, bad, interpolated, removed
    )
    if settings.autoreject:
        from erpbci.preprocessing.cleaning.interpolation import positions_of

        electrodes.positions.update(positions_of(recording, scalp))
    return ready, electrodes


def cut_run(
    ready: Recording,
    electrodes: Electrodes,
    trials: pd.DataFrame,
    settings: EpochSettings,
    rate_hz: float,
) -> RunEpochs:
    """Epochs at `rate_hz` for some stimuli of a prepared recording."""
    times_ms = epoch_times_ms(settings.window_ms, rate_hz)
    samples = np.round(trials["onset"].to_numpy() * ready.rate_hz).astype(int)
    starts, ends = (samples + offset for offset in reach(times_ms, ready.rate_hz))
    causes = obstacles(starts, ends, ready.signal_uv.shape[1], ready.breaks, ready.bad_spans)
    trials = trials.assign(
        start_s=starts / ready.rate_hz, end_s=ends / ready.rate_hz, rejected=causes
    )
    whole = causes == ""
    data_uv = cut(ready.signal_uv, ready.rate_hz, samples[whole], times_ms, ready.breaks)
    return RunEpochs(
        EpochSet(shelved(data_uv), times_ms, rate_hz, ready.channels, trials[whole]),
        electrodes,
        trials[~whole],
        ready if settings.keep_continuous else None,
    )


def _pool(sets: list[EpochSet], channels: list[str]) -> EpochSet:
    ends = np.cumsum([len(each.data_uv) for each in sets])
    data_uv = np.empty((ends[-1], len(channels), len(sets[0].times_ms)), np.float32)
    for each, part in zip(sets, np.split(data_uv, ends[:-1]), strict=True):
        picks = each.picks(channels)
        rows = slice(len(picks)) if picks == list(range(len(picks))) else picks
        for block in blocks(part):
            part[block] = each.data_uv[block, rows]
    return replace(
        sets[0],
        data_uv=data_uv,
        channels=channels,
        trials=pd.concat([each.trials for each in sets], ignore_index=True),
    )


def repairer_for(runs: list[RunEpochs], settings: EpochSettings, seed: int) -> "Repairer | None":
    if not (settings.autoreject and runs):
        return None
    from erpbci.preprocessing.cleaning.repair import Repairer

    return Repairer(runs[0].electrodes.positions, seed)


def finish(
    runs: list[RunEpochs],
    montage: Montage,
    settings: EpochSettings,
    overrides: list[Override],
    repairer: "Repairer | None" = None,
) -> EpochSet:
    """Pool runs that hold epochs, then detrend, baseline, re-reference, repair and flag."""
    epochs = _pool([run.epochs for run in runs], montage.pooled)
    data_uv, channels = epochs.data_uv, epochs.channels
    finishing = Finishing.of(montage, settings, epochs.times_ms)
    finishing.level(data_uv)

    rules = settings.reject
    judged = finishing.eeg if rules.before_reference else finishing.kept
    if isinstance(rules.channels, list):
        judged = find_channels(rules.channels, channels)
    elif rules.channels == "eeg_and_eog":
        judged = judged + find_channels(montage.others, channels)
    if rules.before_reference:
        judged = [row for row in judged if channels[row] not in montage.zeros]
        causes = flag(data_uv, judged, epochs.rate_hz, rules)
    finishing.subtract_reference(data_uv)
    beyond_repair = repairer.repair(epochs, montage, settings) if repairer else np.empty(0, int)
    if not rules.before_reference:
        causes = flag(data_uv, judged, epochs.rate_hz, rules)
    causes[beyond_repair] = "autoreject"
    for override in overrides:
        if override.setting in ("reject_trial", "keep_trial"):
            chosen = epochs.trials["trial"] == float(override.value)
            causes[chosen] = "override" if override.setting == "reject_trial" else ""
    return replace(
        epochs,
        data_uv=finishing.reduced(data_uv),
        channels=montage.kept,
        trials=epochs.trials.assign(rejected=causes),
        left_out=montage.left_out,
    )
