"""The judge of what is EEG, by its signal. Every format passes through it.

Each channel is compared with its peers: the other channels against which nothing speaks. An
electrode's name counts in a channel's favour, and where there are no peers nothing is overruled.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from erpbci.recordings.channels.amplitude import PLAUSIBLE_UV, amplitude_uv, sampled_seconds
from erpbci.recordings.channels.choosing import is_numbered
from erpbci.recordings.channels.positions import named_electrodes
from erpbci.recordings.channels.quality import around_stimuli, stimulus_samples
from erpbci.recordings.channels.stimulus_locking import Following, following
from erpbci.recordings.recording import Recording

FEW_LEVELS = 64
MOST_VALUES = 20_000
OTHER_SIZE = 10.0
"""Electrodes of one cap differ by less than this factor."""
ORDINARY_UV = (2.5, 150.0)
AXES = 3

FOLLOWS = "follows the markers"
LEVELS = "has few levels"


@dataclass
class _Traits:
    row: int
    name: str
    electrode: bool
    """Whether it bears an electrode's name."""
    amplitude: float
    grain: float
    """The size of its sample-to-sample noise, which an ERP leaves as it is."""
    changing: float
    """The share of samples at which it changes, within seconds that are not flat."""
    repeating: float
    """The share of all its samples that repeat the one before."""
    shape: str | None
    """What its values alone say against it."""
    following: Following

    @property
    def stepped(self) -> bool:
        return self.following.edges or self.following.edges_tell_class


def judge_channels(recording: Recording, declared: Collection[str]) -> list[int]:
    """Make `misc` what is not EEG and say so, sparing the `declared` channels. Gives the rows."""
    channels = _candidates(recording)
    verdicts = _verdicts(channels)
    found: dict[str, list[str]] = {}
    rows, telling = [], []
    for channel in channels:
        why = None if channel.name in declared else verdicts.get(channel.row)
        if why == LEVELS and channel.electrode:  # a dead electrode is an electrode still
            recording.bad_channels.setdefault(channel.name, "few levels")
        elif why:
            recording.types[channel.row] = "misc"
            found.setdefault(why, []).append(channel.name)
            rows.append(channel.row)
        elif channel.following.edges_tell_class and channel.name not in recording.bad_channels:
            telling.append(channel.name)
    if found:
        listed = "; ".join(f"{', '.join(names)} ({why})" for why, names in found.items())
        recording.warnings.append(
            f"Not taken for EEG, by their signal: {listed}. Set `channel_types` to overrule this, "
            "or to confirm it as `misc`."
        )
    if telling:
        recording.warnings.append(
            f"Sharp steps tell targets from non-targets in {', '.join(telling)}, as when a trigger "
            "leaks into the EEG. A classifier will use them, unless these are in `bad_channels`."
        )
    return rows


def _candidates(recording: Recording) -> list[_Traits]:
    rows = [row for row, kind in enumerate(recording.types) if kind == "eeg"]
    electrodes = named_electrodes(recording.channels[row] for row in rows)
    samples, is_target = stimulus_samples(recording)
    groups = [samples[is_target], samples[~is_target]]
    around, rate_hz = around_stimuli(recording), recording.rate_hz
    channels = []
    for row in rows:
        name, trace = recording.channels[row], recording.signal_uv[row]
        seconds = sampled_seconds(trace, rate_hz, around)
        grain, changing = 0.0, 0.0
        if len(seconds) and seconds.shape[1] > 2:
            bends = np.sort(np.abs(np.diff(seconds, 2)), axis=1)
            grain = float(np.median(bends[:, : max(1, 4 * bends.shape[1] // 5)].mean(axis=1)))
            changing = float(np.median((np.diff(seconds) != 0).mean(axis=1)))
        values = trace[around]
        shape = _shape(values, changing)
        if shape == "is constant" and (name in electrodes or is_numbered(name)):
            continue  # a dead electrode, which will be marked bad
        channels.append(
            _Traits(
                row,
                name,
                name in electrodes,
                amplitude_uv(trace, rate_hz, around),
                grain,
                changing,
                np.count_nonzero(values[1:] == values[:-1]) / len(values),
                shape,
                following(trace, rate_hz, groups, recording.breaks),
            )
        )
    return channels


def _shape(values: NDArray[np.float32], changing: float) -> str | None:
    if not (finite := np.isfinite(values)).all():
        values = values[finite]
    visited = values[1:][values[1:] != values[:-1]]
    if not len(visited):
        return "is constant"
    steps = np.diff(visited[:MOST_VALUES], prepend=values[0])
    # A counter or a clock moves one way, except to start again. Drifting EEG also takes small
    # steps the other way.
    onward = steps * np.sign(np.median(np.sign(steps)))
    if len(steps) > FEW_LEVELS and (onward > 0).mean() > 0.85:
        small_back = (onward < 0) & (onward > -5 * np.median(onward[onward > 0]))
        if small_back.mean() < 0.001:
            return "counts up or down"
    levels = np.unique(visited[:: 1 + len(visited) // MOST_VALUES])
    if len(levels) > FEW_LEVELS or (len(levels) > 8 and changing > 0.5):
        return None
    # Coarse EEG also has few levels, but moves among them all the time, and seldom to the outer.
    counts = np.unique(visited[:MOST_VALUES], return_counts=True)[1]
    coarse = changing > 0.1 and max(counts[0], counts[-1]) < 0.6 * counts.max()
    return None if coarse else LEVELS


def _verdicts(channels: list[_Traits]) -> dict[int, str]:
    """Why each channel that is not EEG is not."""
    plain = [channel for channel in channels if not channel.shape and channel.amplitude]
    members = _of_one_size([channel for channel in plain if not channel.stepped] or plain)
    if not members:
        return {}
    peers = _Peers(members, plain)
    if peers.noiseless:
        return {}
    return {channel.row: why for channel in channels if (why := peers.against(channel))}


class _Peers:
    """What the EEG of one recording is like."""

    def __init__(self, members: list[_Traits], plain: list[_Traits]) -> None:
        self.amplitude, self.grain, self.changing, repeating = np.median(
            [[peer.amplitude, peer.grain, peer.changing, peer.repeating] for peer in members],
            axis=0,
        )
        # A test signal of smooth waves on a flat line has no background to compare with.
        self.noiseless = self.grain < 0.03 * self.amplitude and repeating > 0.2
        # What most of the EEG shows has leaked into it: leaving those channels out is no remedy.
        alike = [channel for channel in plain if not self._unlike(channel)]
        self.leak = 2 * sum(channel.stepped for channel in alike) > len(alike)
        self.unresponsive = [peer for peer in members if peer.following.class_d < 2]
        self.strong = {
            channel.row
            for channel in plain
            if channel.amplitude > OTHER_SIZE * self.amplitude and self._unlike(channel)
        }

    def against(self, channel: _Traits) -> str | None:
        """Why a channel is not EEG, if it is not."""
        if channel.stepped:
            doubts = self._unlike(channel) + (not channel.electrode) + (not self.leak)
            if channel.shape or doubts >= 2:
                return FOLLOWS
        if channel.shape or channel.electrode or not channel.amplitude:
            return channel.shape
        if channel.amplitude < self.amplitude / OTHER_SIZE and self._unlike(channel):
            return "is far weaker than the EEG"
        if _in_a_row(channel.row, self.strong):  # one alone is more likely a loose electrode
            return "is far stronger than the EEG"
        if self.changing > 0.9 and channel.changing < 0.55 and channel.grain > 0.1 * self.grain:
            return "is sampled more slowly than the EEG"
        return FOLLOWS if self._responds_alone(channel) else None

    def _unlike(self, channel: _Traits) -> bool:
        return not self.grain / 3 <= channel.grain <= self.grain * 3

    def _responds_alone(self, channel: _Traits) -> bool:
        """A brain's response spreads over the scalp; a nod moves the motion sensors alone."""
        others, own = self.unresponsive, channel.following
        if not others or own.class_d < 2 or own.class_t < 8:
            return False
        grain = np.median([peer.grain for peer in others])
        spread = max(peer.following.class_t for peer in others) >= 5
        return not spread and not grain / 2 <= channel.grain <= grain * 2


def _of_one_size(channels: list[_Traits]) -> list[_Traits]:
    """The named electrodes, or else the group of like amplitude that is most likely the EEG."""
    if not channels or any(channel.electrode for channel in channels):
        return [channel for channel in channels if channel.electrode]
    groups: list[list[_Traits]] = []
    for channel in sorted(channels, key=lambda channel: channel.amplitude):
        if not groups or channel.amplitude > 3 * groups[-1][-1].amplitude:
            groups.append([])
        groups[-1].append(channel)

    def likelihood(group: list[_Traits]) -> float:
        amplitude = group[len(group) // 2].amplitude
        fits = sum(low <= amplitude <= high for low, high in (PLAUSIBLE_UV, ORDINARY_UV))
        # Devices store their EEG before their other sensors.
        return len(group) * 2.0**fits * (3 if channels[0] in group else 1)

    return max(groups, key=likelihood)


def _in_a_row(row: int, rows: set[int]) -> bool:
    """Whether it is one of as many neighbours among `rows` as a motion sensor has axes."""
    return any(rows >= set(range(first, first + AXES)) for first in range(row - AXES + 1, row + 1))
