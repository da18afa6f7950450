"""A simulated cohort."""

from typing import Literal

from erpbci.settings.base import Settings


class Simulation(Settings):
    """What to simulate."""

    written_as: Literal["bcipy", "brainvision", "xdf"]
    """The raw format in which the cohort is written."""
