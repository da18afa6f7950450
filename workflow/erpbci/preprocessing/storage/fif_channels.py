"""Channel names in FIF files, which can hold only ASCII. So `µ` is stored as `&#181;`."""

import re
from functools import lru_cache

import mne

from erpbci.preprocessing.history import History
from erpbci.recordings.channels.positions import placed_channels, template


def fif_info(channels: list[str], rate_hz: float, history: History | None = None) -> mne.Info:
    """Return an `mne.Info` of these EEG channels, with the template's positions where known."""
    info = _cached_info(tuple(channels), rate_hz).copy()
    if history is None:
        return info
    # MNE sets these only when it filters or re-references a signal itself, or builds a new Info.
    applied = {
        "highpass": float(history.highpass_hz or 0),
        "lowpass": float(min(history.lowpass_hz or rate_hz, rate_hz / 2)),
        "line_freq": history.line_frequency,
    }
    if history.is_rereferenced:
        applied["custom_ref_applied"] = mne.io.constants.FIFF.FIFFV_MNE_CUSTOM_REF_ON
    return mne.Info({**info, **applied})


@lru_cache(maxsize=16)
def _cached_info(channels: tuple[str, ...], rate_hz: float) -> mne.Info:
    info = mne.create_info([_to_ascii(name) for name in channels], rate_hz, "eeg")
    if placed_channels(channels):
        info.set_montage(template(), match_case=False, on_missing="ignore")
    return info


def fif_channels(info: mne.Info) -> list[str]:
    """Return the channel names as they were given to `fif_info`."""
    return [_from_ascii(name) for name in info["ch_names"]]


def _to_ascii(name: str) -> str:
    return re.sub(r"[^ -~]|&(?=#)", lambda match: f"&#{ord(match[0])};", name)


def _from_ascii(name: str) -> str:
    return re.sub(r"&#(\d+);", lambda match: chr(int(match[1])), name)
