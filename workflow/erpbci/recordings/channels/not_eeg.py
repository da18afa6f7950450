"""This module finds the channels that pass for EEG by their name or type, but not by their signal.

Examples are trigger lines, counters and motion sensors. Each channel is compared with its peers,
which are the channels that look most like EEG. An electrode's name counts in a channel's favour.
If there are no peers, every channel keeps its type.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from erpbci.problems import Problem
from erpbci.recordings.channels.amplitude import PLAUSIBLE_UV, amplitude_uv, sampled_seconds
from erpbci.recordings.channels.choosing import is_numbered
from erpbci.recordings.channels.positions import named_electrodes
from erpbci.recordings.channels.quality import around_stimuli, stimulus_samples
from erpbci.recordings.channels.stimulus_locking import StimulusLocking, stimulus_locking
from erpbci.recordings.recording import Recording

FEW_LEVELS = 64
"""EEG takes more different values than this, unless it is very coarsely digitised."""
MOST_VALUES = 20_000
"""This many values of a channel are enough to count its levels."""
AMPLITUDE_FACTOR = 10.0
"""The electrodes of one cap differ in amplitude by less than this factor."""
ORDINARY_UV = (2.5, 150.0)
MOTION_SENSOR_AXES = 3

FOLLOWS_MARKERS = "follows the markers"
HAS_FEW_LEVELS = "has few levels"
IS_CONSTANT = "is constant"


@dataclass
class _Traits:
    """The measurements by which one channel is judged."""

    row: int
    name: str
    is_electrode: bool
    """Whether the channel has an electrode's name."""
    amplitude: float
    noise: float
    """The size of the noise from sample to sample, which an ERP does not change."""
    changing: float
    """The share of samples at which the value changes, within the seconds that are not flat."""
    repeating: float
    """The share of all samples near stimuli that repeat the one before."""
    oddity: str | None
    """The reason why these values cannot be EEG, whatever the other channels are like; or None."""
    locking: StimulusLocking

    @property
    def has_steps(self) -> bool:
        """Whether sharp steps follow the stimuli, or tell their classes apart."""
        return self.locking.has_steps or self.locking.steps_tell_class


def mark_non_eeg(recording: Recording, declared: Collection[str]) -> list[int]:
    """Give the type `misc` to the channels that are not EEG, and return their rows.

    The `declared` channels keep their type. The recording's warnings name the changed channels,
    and any EEG channel into which a trigger leaks.
    """
    channels = _measure(recording)
    reasons = _reasons(channels)
    names_by_reason: dict[str, list[str]] = {}
    rows, leaking = [], []
    for channel in channels:
        reason = None if channel.name in declared else reasons.get(channel.row)
        if reason == HAS_FEW_LEVELS and channel.is_electrode:  # It is EEG, but it is dead.
            recording.bad_channels.setdefault(channel.name, "few levels")
        elif reason:
            recording.types[channel.row] = "misc"
            names_by_reason.setdefault(reason, []).append(channel.name)
            rows.append(channel.row)
        elif channel.locking.steps_tell_class and channel.name not in recording.bad_channels:
            leaking.append(channel.name)
    if names_by_reason:
        listed = "; ".join(f"{', '.join(names)} ({why})" for why, names in names_by_reason.items())
        recording.warnings.append(
            Problem(
                "not_eeg_by_signal",
                f"Not taken for EEG, by their signal: {listed}.",
                "Set `channel_types` to overrule this, or to confirm it as `misc`.",
                setting="channel_types",
            )
        )
    if leaking:
        recording.warnings.append(
            Problem(
                "trigger_leak",
                f"Sharp steps tell targets from non-targets in {', '.join(leaking)}, as when a "
                "trigger leaks into the EEG. A classifier will use them.",
                "List these channels in `bad_channels`.",
                "serious",
                "bad_channels",
            )
        )
    return rows


def _measure(recording: Recording) -> list[_Traits]:
    """Return the traits of each channel that has the type `eeg`, except dead electrodes."""
    rows = [row for row, kind in enumerate(recording.types) if kind == "eeg"]
    electrodes = named_electrodes(recording.channels[row] for row in rows)
    samples, is_target = stimulus_samples(recording)
    groups = [samples[is_target], samples[~is_target]]
    around, rate_hz = around_stimuli(recording), recording.rate_hz
    channels = []
    for row in rows:
        name, trace = recording.channels[row], recording.signal_uv[row]
        noise, changing = _noise_and_changing(sampled_seconds(trace, rate_hz, around))
        values = trace[around]
        oddity = _oddity(values, changing)
        if oddity == IS_CONSTANT and (name in electrodes or is_numbered(name)):
            continue  # This is a dead electrode, which `check_signal` will mark as bad.
        channels.append(
            _Traits(
                row=row,
                name=name,
                is_electrode=name in electrodes,
                amplitude=amplitude_uv(trace, rate_hz, around),
                noise=noise,
                changing=changing,
                repeating=np.count_nonzero(values[1:] == values[:-1]) / len(values),
                oddity=oddity,
                locking=stimulus_locking(trace, rate_hz, groups, recording.breaks),
            )
        )
    return channels


def _noise_and_changing(seconds: NDArray[np.float64]) -> tuple[float, float]:
    """Return the traits `noise` and `changing`, from pieces of shape (seconds, samples).

    The noise is the mean size of the second differences, without the largest fifth of them.
    """
    if not len(seconds) or seconds.shape[1] <= 2:
        return 0.0, 0.0
    bends = np.sort(np.abs(np.diff(seconds, 2)), axis=1)
    noise = np.median(bends[:, : max(1, 4 * bends.shape[1] // 5)].mean(axis=1))
    changing = np.median((np.diff(seconds) != 0).mean(axis=1))
    return float(noise), float(changing)


def _oddity(values: NDArray[np.float32], changing: float) -> str | None:
    """Return why a channel's values cannot be EEG, or None if they can."""
    is_finite = np.isfinite(values)
    if not is_finite.all():
        values = values[is_finite]
    new_values = values[1:][values[1:] != values[:-1]]
    if not len(new_values):
        return IS_CONSTANT
    if _is_counter(np.diff(new_values[:MOST_VALUES], prepend=values[0])):
        return "counts up or down"
    sampled = new_values[:: 1 + len(new_values) // MOST_VALUES]
    if len(np.unique(sampled[: 4 * FEW_LEVELS])) > FEW_LEVELS:  # Most EEG shows this at once.
        return None
    levels = np.unique(sampled)
    if len(levels) > FEW_LEVELS or (len(levels) > 8 and changing > 0.5):
        return None
    # Coarse EEG also has few levels. But it changes often, and seldom reaches the outermost ones.
    counts = np.unique(new_values[:MOST_VALUES], return_counts=True)[1]
    is_coarse_eeg = changing > 0.1 and max(counts[0], counts[-1]) < 0.6 * counts.max()
    return None if is_coarse_eeg else HAS_FEW_LEVELS


def _is_counter(steps: NDArray[np.float32]) -> bool:
    """Return whether a channel is a counter or a clock, from its changes between samples.

    A counter always moves in one direction, except when it starts again. Drifting EEG also takes
    small steps in the other direction.
    """
    onward = steps * np.sign(np.sign(steps).sum())
    if len(steps) <= FEW_LEVELS or (onward > 0).mean() <= 0.85:
        return False
    is_small_step_back = (onward < 0) & (onward > -5 * np.median(onward[onward > 0]))
    return bool(is_small_step_back.mean() < 0.001)


def _reasons(channels: list[_Traits]) -> dict[int, str | None]:
    """Return, by row, why each channel is not EEG. The reason is None or missing for EEG."""
    plausible = [channel for channel in channels if not channel.oddity and channel.amplitude]
    smooth = [channel for channel in plausible if not channel.has_steps]
    members = _likeliest_eeg(smooth or plausible)
    if not members:
        return {}
    peers = _Peers(members, plausible)
    if peers.is_test_signal:
        return {}
    return {channel.row: peers.reason_against(channel) for channel in channels}


class _Peers:
    """What the EEG channels of one recording are like, so that a channel can be compared."""

    def __init__(self, members: list[_Traits], plausible: list[_Traits]) -> None:
        """Summarise the `members`. `plausible` are all the channels whose values could be EEG."""
        self.amplitude, self.noise, self.changing, repeating = np.median(
            [[peer.amplitude, peer.noise, peer.changing, peer.repeating] for peer in members],
            axis=0,
        )
        # A test signal of smooth waves on a flat line has no background to compare with.
        self.is_test_signal = self.noise < 0.03 * self.amplitude and repeating > 0.2
        # If most EEG-like channels have steps, a trigger has leaked into the EEG. Leaving those
        # channels out would not help.
        alike = [channel for channel in plausible if not self._has_other_noise(channel)]
        self.has_leak = 2 * sum(channel.has_steps for channel in alike) > len(alike)
        self.unresponsive = [peer for peer in members if peer.locking.class_d < 2]
        self.strong_rows = {
            channel.row
            for channel in plausible
            if channel.amplitude > AMPLITUDE_FACTOR * self.amplitude
            and self._has_other_noise(channel)
        }

    def reason_against(self, channel: _Traits) -> str | None:
        """Return why a channel is not EEG, or None if it is EEG."""
        has_other_noise = self._has_other_noise(channel)
        if channel.has_steps:
            doubts = [has_other_noise, not channel.is_electrode, not self.has_leak]
            if channel.oddity or sum(doubts) >= 2:
                return FOLLOWS_MARKERS
        if channel.oddity or channel.is_electrode or not channel.amplitude:
            return channel.oddity
        if channel.amplitude < self.amplitude / AMPLITUDE_FACTOR and has_other_noise:
            return "is far weaker than the EEG"
        # One strong channel alone is more likely a loose electrode than a motion sensor.
        if _is_among_neighbours(channel.row, self.strong_rows):
            return "is far stronger than the EEG"
        if self.changing > 0.9 and channel.changing < 0.55 and channel.noise > 0.1 * self.noise:
            return "is sampled more slowly than the EEG"
        return FOLLOWS_MARKERS if self._responds_alone(channel) else None

    def _has_other_noise(self, channel: _Traits) -> bool:
        """Return whether a channel's noise differs from the peers' by more than a factor of 3."""
        return not self.noise / 3 <= channel.noise <= self.noise * 3

    def _responds_alone(self, channel: _Traits) -> bool:
        """Return whether this channel responds strongly to targets while the EEG does not.

        A brain's response spreads over the scalp, but a nod moves only the motion sensors.
        """
        if not self.unresponsive or channel.locking.class_d < 2 or channel.locking.class_t < 8:
            return False
        noise = np.median([peer.noise for peer in self.unresponsive])
        has_spread = max(peer.locking.class_t for peer in self.unresponsive) >= 5
        return not has_spread and not noise / 2 <= channel.noise <= noise * 2


def _likeliest_eeg(channels: list[_Traits]) -> list[_Traits]:
    """Return the channels that are most likely EEG.

    These are the channels with an electrode's name. If there are none, the channels are grouped by
    amplitude, and the group that looks most like EEG is returned.
    """
    if not channels or any(channel.is_electrode for channel in channels):
        return [channel for channel in channels if channel.is_electrode]
    groups: list[list[_Traits]] = []
    for channel in sorted(channels, key=lambda channel: channel.amplitude):
        if not groups or channel.amplitude > 3 * groups[-1][-1].amplitude:
            groups.append([])
        groups[-1].append(channel)

    def score(group: list[_Traits]) -> float:
        amplitude = group[len(group) // 2].amplitude
        ranges_met = sum(low <= amplitude <= high for low, high in (PLAUSIBLE_UV, ORDINARY_UV))
        comes_first = channels[0] in group  # Devices store their EEG before their other sensors.
        return len(group) * 2.0**ranges_met * (3 if comes_first else 1)

    return max(groups, key=score)


def _is_among_neighbours(row: int, rows: set[int]) -> bool:
    """Return whether `row` is one of three consecutive `rows`, as a motion sensor's axes are."""
    starts = range(row - MOTION_SENSOR_AXES + 1, row + 1)
    return any(rows >= set(range(start, start + MOTION_SENSOR_AXES)) for start in starts)
