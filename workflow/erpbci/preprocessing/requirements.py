"""What preprocessing needs from the installation and the recordings.

`erpbci check` and the run both call these checks.
"""

from importlib.util import find_spec
from typing import Any

import numpy as np

from erpbci.preprocessing.channel_rule import FEWEST_PLACED, reference_sites
from erpbci.preprocessing.cutting import epoch_times_ms, sample_span
from erpbci.problems import Problem
from erpbci.recordings.channels.positions import placed_channels
from erpbci.recordings.recording import CMS
from erpbci.settings.epochs import EpochSettings, Filter
from erpbci.settings.wording import span


def highpass_too_high(set_name: str, settings: Filter, rate_hz: float) -> Problem | None:
    """Return a problem if the high-pass reaches the Nyquist frequency of this rate."""
    if not settings.highpass_hz or settings.highpass_hz < rate_hz / 2:
        return None
    return Problem(
        "highpass_too_high",
        f"The high-pass of `epochs.{set_name}`, at {settings.highpass_hz:g} Hz, leaves nothing of "
        f"a signal that was sampled at {rate_hz:g} Hz.",
        "Lower `highpass_hz`.",
        "serious",
        f"epochs.{set_name}.filter.highpass_hz",
    )


def missing_reference(
    set_name: str, settings: EpochSettings, recorded_reference: str | None
) -> Problem | None:
    """Return a problem if a signal that was recorded against BioSemi's CMS gets no reference."""
    if settings.reference or not is_against_cms(recorded_reference):
        return None
    return Problem(
        "no_reference",
        f"The epochs `{set_name}` have no reference. BioSemi saves its signals against CMS, and "
        "they keep the noise that all electrodes share until a reference is chosen.",
        f"Give the study `epochs: {{{set_name}: {{reference: [M1, M2]}}}}` with your reference "
        "electrodes, or `reference: average`.",
        "serious",
        f"epochs.{set_name}.reference",
    )


def is_against_cms(recorded_reference: str | None) -> bool:
    """Return whether a recording's reference is BioSemi's common mode sense electrode."""
    return any(site.upper() == CMS for site in reference_sites(recorded_reference))


def unmet_needs(
    epoch_sets: dict[str, EpochSettings], description: dict[str, Any]
) -> Problem | None:
    """Return why the epochs cannot be made from a described recording, or None if they can."""
    for name, settings in epoch_sets.items():
        if problem := _window_does_not_fit(name, settings, description):
            return problem
    return _autoreject_cannot_run(epoch_sets, description)


def _window_does_not_fit(
    set_name: str, settings: EpochSettings, description: dict[str, Any]
) -> Problem | None:
    """Return a problem if no stimulus has enough unbroken signal around it for an epoch."""
    room = description.get("room_around_stimuli", [])
    if not len(room):
        return None
    rate_hz = description["rate_hz"]
    times_ms = epoch_times_ms(settings.window_ms, settings.resample_hz or rate_hz)
    first, last = sample_span(times_ms, rate_hz)
    if ((room[:, 0] + 1 >= -first) & (room[:, 1] + 1 >= last)).any():  # As in `obstacles`.
        return None
    before, after = room[np.argsort(room.sum(axis=1))[len(room) // 2]]
    held_ms = int(-before * 1000 / rate_hz), int(after * 1000 / rate_hz)
    setting = f"epochs.{set_name}.window_ms"
    return Problem(
        "window_does_not_fit",
        f"`{setting}` asks for {span(settings.window_ms)}, but the recording holds only "
        f"{span(held_ms)} of unbroken signal around a stimulus.",
        "Shorten that window, and `baseline_ms` with it, or use the continuous recording.",
        "serious",
        setting,
    )


def _autoreject_cannot_run(
    epoch_sets: dict[str, EpochSettings], description: dict[str, Any]
) -> Problem | None:
    """Return why autoreject cannot run on a described recording, or None if it can or is off."""
    names = [name for name, settings in epoch_sets.items() if settings.autoreject]
    if not names:
        return None
    setting = f"epochs.{names[0]}.autoreject"
    if not find_spec("autoreject"):
        return Problem(
            "autoreject_not_installed",
            f"`{setting}` needs the package autoreject.",
            "Install it with `pip install autoreject`, or remove that setting.",
            "serious",
            setting,
        )
    channels = description["channels"]
    if isinstance(channels, dict):
        eeg = [name for name, channel_type in channels.items() if channel_type == "eeg"]
    else:  # The description of a simulated cohort gives only the names.
        eeg = list(channels)
    with_position = description.get("placed") or placed_channels(eeg)
    n_placed = sum(name in with_position for name in eeg)
    if n_placed >= FEWEST_PLACED:
        return None
    remedy = "Remove that setting."
    if len(eeg) >= FEWEST_PLACED:
        remedy = "Give the dataset `positions`, or remove that setting."
    return Problem(
        "autoreject_needs_positions",
        f"`{setting}` needs the positions of {FEWEST_PLACED} EEG channels, but of {len(eeg)} only "
        f"{n_placed} have one.",
        remedy,
        "serious",
        setting,
    )
