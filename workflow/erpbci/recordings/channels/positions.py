"""This module knows the standard electrode names, and their positions in MNE's montages."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any

MONTAGE = "colin27_1005"
Positions = dict[str, list[float]]
"""The x, y and z of each channel, all in one unit, which may be any."""


@cache
def montage_positions(montage: str) -> Positions:
    """Return the positions in one of MNE's montages, in metres in MNE's head coordinates."""
    import mne

    with mne.use_log_level("error"):
        cap = template() if montage == MONTAGE else mne.channels.make_standard_montage(montage)
        info = mne.create_info(cap.ch_names, 1.0, "eeg").set_montage(cap)
    return {channel["ch_name"]: channel["loc"][:3].tolist() for channel in info["chs"]}


@cache
def template() -> Any:
    """Return MNE's montage `MONTAGE`. It is slow to read and so is cached: do not change it."""
    from mne.channels import make_standard_montage

    return make_standard_montage(MONTAGE)


@cache
def standard_spelling() -> dict[str, str]:
    """Return the spelling of each electrode of the 10-05 system, by its name in lower case."""
    return {name.lower(): name for name in [*template().ch_names, "Nz"]}


def placed_channels(eeg_names: Iterable[str]) -> list[str]:
    """Return the channels that have a position in `MONTAGE`.

    Some caps label their electrodes by bank, from A1 to H32, and some of those labels are also
    standard names. So if all names have that form, the result is empty.
    """
    names = list(eeg_names)
    return [] if all(re.fullmatch(r"[A-H]\d+", name) for name in names) else named_electrodes(names)


def named_electrodes(eeg_names: Iterable[str]) -> list[str]:
    """Return the channels that have an electrode's name, or none unless most names are standard.

    In a cap that is labelled by bank, from A1 to D32, A1 is not on the ear and C3 is not over the
    motor cortex.
    """
    names = list(eeg_names)
    standard = [name for name in names if name.lower() in standard_spelling()]
    return [name for name in standard if name != "Nz"] if 2 * len(standard) > len(names) else []
