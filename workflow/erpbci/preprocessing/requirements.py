"""What preprocessing needs from the installation and the recordings, checked before a run."""

from importlib.util import find_spec
from typing import Any

from erpbci.preprocessing.channel_rule import FEWEST_PLACED
from erpbci.problems import Problem
from erpbci.recordings.channels.positions import placed_channels
from erpbci.settings.epochs import EpochSettings


def unmet_needs(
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
