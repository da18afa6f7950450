"""Channels as a FIF file holds them."""

import re
from functools import lru_cache

import mne

from erpbci.recordings.channels.positions import placed_channels, template


def fif_info(channels: list[str], rate_hz: float) -> mne.Info:
    """EEG channels for a FIF file, whose names can hold only ASCII: `µ` becomes `&#181;`."""
    return _info(tuple(channels), rate_hz).copy()


@lru_cache(maxsize=16)
def _info(channels: tuple[str, ...], rate_hz: float) -> mne.Info:
    names = [re.sub(r"[^ -~]|&(?=#)", lambda found: f"&#{ord(found[0])};", n) for n in channels]
    info = mne.create_info(names, rate_hz, "eeg")
    if placed_channels(channels):
        info.set_montage(template(), match_case=False, on_missing="ignore")
    return info


def fif_channels(info: mne.Info) -> list[str]:
    """The names that `fif_info` was given."""
    return [re.sub(r"&#(\d+);", lambda found: chr(int(found[1])), n) for n in info["ch_names"]]
