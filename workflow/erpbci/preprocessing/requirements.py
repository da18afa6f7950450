"""What autoreject needs, asked before any job starts."""

from importlib.util import find_spec
from typing import Any

from erpbci.preprocessing.channel_rule import FEWEST_PLACED
from erpbci.recordings.channels.positions import placed_channels
from erpbci.settings.epochs import EpochSettings


def unmet_needs(epoch_sets: dict[str, EpochSettings], description: dict[str, Any]) -> str | None:
    """What to tell the user, if anything, given the description of a recording."""
    if not (name := next((name for name in epoch_sets if epoch_sets[name].autoreject), None)):
        return None
    if not find_spec("autoreject"):
        return (
            f"`epochs.{name}.autoreject` needs the package autoreject. Install it with "
            "`pip install autoreject`, or remove that setting."
        )
    channels = description["channels"]  # of a simulated cohort, only their names
    eeg = [n for n in channels if not isinstance(channels, dict) or channels[n] == "eeg"]
    known = description.get("placed") or placed_channels(eeg)
    if len(placed := [each for each in eeg if each in known]) >= FEWEST_PLACED:
        return None
    remedy = "Give the dataset `positions`, or remove" if len(eeg) >= FEWEST_PLACED else "Remove"
    return (
        f"`epochs.{name}.autoreject` needs the positions of {FEWEST_PLACED} EEG channels, but of "
        f"{len(eeg)} only {len(placed)} have one. {remedy} that setting."
    )
