"""The step that interpolates bad channels from the good ones, by MNE's spherical splines."""

import mne
import numpy as np
from numpy.typing import NDArray

from erpbci.errors import NotComputable
from erpbci.parsing.names import match_channel
from erpbci.preprocessing.channel_rule import FEWEST_PLACED, present_channels
from erpbci.preprocessing.steps import ContinuousSignal
from erpbci.recordings.channels.positions import (
    MONTAGE,
    Positions,
    montage_positions,
    placed_channels,
)
from erpbci.recordings.recording import IS_REFERENCE, Recording

GOOD_PER_BAD = 2
"""Interpolation needs at least this many good channels for each bad one."""
FLATTEST = 0.05
"""Electrodes count as lying in a plane if their least spread is this fraction of their greatest."""
HEAD_RADIUS_M = 0.095


def interpolate_bad_channels(signal: ContinuousSignal) -> None:
    """Bring back the bad EEG channels by interpolation, if `interpolate_bad` is set.

    A channel that cannot be interpolated stays out, and a warning gives the reason.
    """
    settings, original = signal.settings, signal.original
    if not settings.interpolate_bad:
        return
    bad = signal.bad_channels()
    types = dict(zip(original.channels, original.types, strict=True))
    eeg = [name for name in original.channels if types[name] == "eeg"]
    eyes = present_channels(settings.eye_channels, eeg)
    wanted = [name for name in eeg if name in bad and name not in eyes]
    wanted = [name for name in wanted if bad[name] != IS_REFERENCE]
    if not wanted:
        return

    good = signal.names(signal.rows_of_type("eeg"))
    positions = positions_of(original, list(dict.fromkeys([*eeg, *good])))
    refused = {
        name: "it has no position: see `positions`" for name in wanted if name not in positions
    }
    if isinstance(settings.reference, list):
        for name in present_channels(settings.reference, wanted):
            refused[name] = "its error would enter every channel as the reference"
    sources = [name for name in good if name in positions]
    if possible := [name for name in wanted if name not in refused]:
        try:
            weights = spline_weights(positions, sources, possible)
        except NotComputable as reason:
            refused |= dict.fromkeys(possible, str(reason))
        else:
            _insert_channels(signal.recording, original.channels, sources, possible, weights)
            signal.interpolated = possible

    signal.not_interpolated = refused
    for obstacle in dict.fromkeys(refused.values()):
        names = ", ".join(name for name in refused if refused[name] == obstacle)
        message = f"Interpolation was not possible for {names}, as {obstacle}."
        signal.warn("channel_not_interpolated", message, key="interpolate_bad")


def positions_of(recording: Recording, eeg: list[str]) -> Positions:
    """Return the dataset's electrode positions or, without any, the template's for these channels.

    The two are never mixed, because their axes may differ.
    """
    if recording.positions:
        return recording.positions
    template = montage_positions(MONTAGE)
    sites = {name: match_channel(name, template) for name in placed_channels(eeg)}
    return {name: template[site] for name, site in sites.items() if site}


def info_with_positions(positions: Positions, names: list[str], rate_hz: float) -> mne.Info:
    """Return an `mne.Info` of EEG channels at these positions, scaled to the size of a head."""
    points = np.array([positions[name] for name in names], float)
    centred = points - points.mean(axis=0)
    spread = np.linalg.svd(centred, compute_uv=False)
    if spread[-1] <= FLATTEST * spread[0]:
        raise NotComputable("the positions lie in one plane")
    # Splines depend only on directions from the head's centre, so any unit will do.
    points *= HEAD_RADIUS_M / np.linalg.norm(centred, axis=1).max()
    by_name = dict(zip(names, points, strict=True))
    montage = mne.channels.make_dig_montage(by_name, coord_frame="head")
    return mne.create_info(names, rate_hz, "eeg").set_montage(montage, verbose="error")


def spline_weights(positions: Positions, good: list[str], bad: list[str]) -> NDArray[np.float64]:
    """Return the weight of each good channel in each bad one, with the shape (bad, good).

    The weights are what MNE's `interpolate_bads` makes of a unit signal at each good channel.
    """
    if len(good) < FEWEST_PLACED:
        raise NotComputable(f"under {FEWEST_PLACED} good channels have a position")
    if len(good) < GOOD_PER_BAD * len(bad):
        raise NotComputable("over a third of the channels that have a position are bad")
    names = [*good, *bad]
    info = info_with_positions(positions, names, 1.0)
    info["bads"] = list(bad)
    unit_signals = mne.EvokedArray(np.eye(len(names), len(good)), info, verbose="error")
    try:
        return unit_signals.interpolate_bads(verbose="error").get_data()[len(good) :]
    except ValueError as error:
        raise NotComputable("no sphere fits the positions") from error


def _insert_channels(
    recording: Recording, order: list[str], sources: list[str], new: list[str], weights: NDArray
) -> None:
    """Add the `new` channels as weighted sums of the `sources`, each at its place in `order`."""
    traces_uv = dict(zip(recording.channels, recording.signal_uv, strict=True))
    types = dict(zip(recording.channels, recording.types, strict=True))
    for name, channel_weights in zip(new, weights, strict=True):
        total_uv = np.zeros(recording.signal_uv.shape[1])
        for source, weight in zip(sources, channel_weights, strict=True):
            total_uv += weight * traces_uv[source]
        traces_uv[name] = total_uv.astype(np.float32)
    recording.channels = [name for name in dict.fromkeys([*order, *traces_uv]) if name in traces_uv]
    recording.types = [types.get(name, "eeg") for name in recording.channels]
    recording.signal_uv = np.stack([traces_uv[name] for name in recording.channels])
