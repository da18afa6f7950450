"""Which channels lie where a template says."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any

MONTAGE = "colin27_1005"
Positions = dict[str, list[float]]
"""Channel: x, y and z, in any one unit."""


@cache
def montage_positions(montage: str) -> Positions:
    """The electrodes of one of MNE's montages, in its head coordinates."""
    import mne

    with mne.use_log_level("error"):
        cap = template() if montage == MONTAGE else mne.channels.make_standard_montage(montage)
        info = mne.create_info(cap.ch_names, 1.0, "eeg").set_montage(cap)
    return {each["ch_name"]: each["loc"][:3].tolist() for each in info["chs"]}


@cache
def template() -> Any:
    """MNE's montage `MONTAGE`, which is slow to read. It is not to be changed."""
    from mne.channels import make_standard_montage

    return make_standard_montage(MONTAGE)


@cache
def standard_spelling() -> dict[str, str]:
    """Each electrode of the 10-05 system, by its name in lower case."""
    return {name.lower(): name for name in [*template().ch_names, "Nz"]}


def placed_channels(eeg_names: Iterable[str]) -> list[str]:
    """Those that have a place in `MONTAGE`: none, if all may have been picked from banks."""
    names = list(eeg_names)
    return [] if all(re.fullmatch(r"[A-H]\d+", name) for name in names) else named_electrodes(names)


def named_electrodes(eeg_names: Iterable[str]) -> list[str]:
    """Those that have an electrode's name. There are none unless most names are standard.

    In a cap that is labelled by bank, A1 to D32, A1 is no ear and C3 is not over the motor cortex.
    """
    names = list(eeg_names)
    standard = [name for name in names if name.lower() in standard_spelling()]
    return [name for name in standard if name != "Nz"] if 2 * len(standard) > len(names) else []
