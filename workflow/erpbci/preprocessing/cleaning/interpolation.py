"""Bad channels, made anew from the good ones by MNE's spherical splines."""

import mne
import numpy as np
from numpy.typing import NDArray

from erpbci.errors import NotComputable
from erpbci.parsing.names import match_channel
from erpbci.preprocessing.channel_rule import FEWEST_PLACED, found
from erpbci.recordings.channels.positions import (
    MONTAGE,
    Positions,
    montage_positions,
    placed_channels,
)
from erpbci.recordings.recording import IS_REFERENCE, Recording
from erpbci.settings.epochs import EpochSettings

GOOD_PER_BAD = 2
FLATTEST = 0.05
"""Electrodes whose least spread is under this part of their greatest outline no head."""
HEAD_RADIUS_M = 0.095


def placed_info(positions: Positions, names: list[str], rate_hz: float) -> mne.Info:
    """EEG channels at these positions, for MNE's splines."""
    points = np.array([positions[name] for name in names], float)
    centred = points - points.mean(axis=0)
    spread = np.linalg.svd(centred, compute_uv=False)
    if spread[-1] <= FLATTEST * spread[0]:
        raise NotComputable("the positions lie in one plane")
    # Splines depend only on directions from the head's centre, so any unit will do.
    points *= HEAD_RADIUS_M / np.linalg.norm(centred, axis=1).max()
    info = mne.create_info(names, rate_hz, "eeg")
    at = dict(zip(names, points, strict=True))
    return info.set_montage(mne.channels.make_dig_montage(at, coord_frame="head"), verbose="error")


def spline_weights(positions: Positions, good: list[str], bad: list[str]) -> NDArray[np.float64]:
    """(bad, good): what MNE's `interpolate_bads` makes of a unit signal at each good channel."""
    if len(good) < FEWEST_PLACED:
        raise NotComputable(f"under {FEWEST_PLACED} good channels have a position")
    if len(good) < GOOD_PER_BAD * len(bad):
        raise NotComputable("over a third of the channels that have a position are bad")
    names = [*good, *bad]
    info = placed_info(positions, names, 1.0)
    info["bads"] = list(bad)
    units = mne.EvokedArray(np.eye(len(names), len(good)), info, verbose="error")
    try:
        return units.interpolate_bads(verbose="error").get_data()[len(good) :]
    except ValueError as error:
        raise NotComputable("no sphere fits the positions") from error


def positions_of(recording: Recording, eeg: list[str]) -> Positions:
    """The dataset's, or else the template's. The two are never mixed: their axes may differ."""
    if recording.positions:
        return recording.positions
    template = montage_positions(MONTAGE)
    sites = {name: match_channel(name, template) for name in placed_channels(eeg)}
    return {name: template[site] for name, site in sites.items() if site}


def interpolate_bad(
    ready: Recording, recorded: Recording, bad: dict[str, str], settings: EpochSettings
) -> list[str]:
    """Give `ready` those `bad` EEG channels of `recorded` that can be interpolated, and name them.

    For each of the others, `bad` and the warnings gain the reason why not.
    """
    eeg = [n for n, kind in zip(recorded.channels, recorded.types, strict=True) if kind == "eeg"]
    eyes = found(settings.eye_channels, eeg)
    wanted = [n for n in eeg if n in bad and bad[n] != IS_REFERENCE and n not in eyes]
    if not wanted:
        return []
    scalp = [n for n, kind in zip(ready.channels, ready.types, strict=True) if kind == "eeg"]
    positions = positions_of(recorded, list(dict.fromkeys([*eeg, *scalp])))
    refused = {n: "it has no position: see `positions`" for n in wanted if n not in positions}
    if isinstance(settings.reference, list):
        refused |= dict.fromkeys(
            found(settings.reference, wanted),
            "its error would enter every channel as the reference",
        )
    made = [name for name in wanted if name not in refused]
    good = [name for name in scalp if name in positions]
    try:
        if made:
            _insert(ready, recorded.channels, good, made, spline_weights(positions, good, made))
    except NotComputable as reason:
        refused, made = refused | dict.fromkeys(made, str(reason)), []
    for why in dict.fromkeys(refused.values()):
        names = [name for name in refused if refused[name] == why]
        ready.warnings.append(f"{', '.join(names)}: left out and not interpolated, as {why}")
        bad.update({name: f"{bad[name]}; not interpolated, as {why}" for name in names})
    return made


def _insert(
    ready: Recording, order: list[str], good: list[str], made: list[str], weights: NDArray
) -> None:
    """The channels come back in their recorded places."""
    rows = dict(zip(ready.channels, ready.signal_uv, strict=True))
    types = dict(zip(ready.channels, ready.types, strict=True))
    for name, own in zip(made, weights, strict=True):
        total_uv = np.zeros(ready.signal_uv.shape[1])
        for source, weight in zip(good, own, strict=True):
            total_uv += weight * rows[source]
        rows[name] = total_uv.astype(np.float32)
    ready.channels = [name for name in dict.fromkeys([*order, *rows]) if name in rows]
    ready.types = [types.get(name, "eeg") for name in ready.channels]
    ready.signal_uv = np.stack([rows[name] for name in ready.channels])
