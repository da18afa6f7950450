"""How one saved set of epochs was made, for analyses that must repeat it or judge it."""

from erpbci.settings.base import Settings
from erpbci.settings.epochs import EpochSettings


class Preparation(Settings):
    """The settings of a set of epochs, with the channels and filters that one cell really got."""

    settings: EpochSettings
    eeg: list[str]
    """The good EEG channels, including those that are not kept."""
    reference: list[str]
    """The channels whose mean was subtracted. If there are none, the recorded reference stayed."""
    zeros: list[str]
    """The recording's own reference, which was added as channels of zeros."""
    bad_channels: list[str]
    """The channels that were found bad from their signal, in any recording of the participant."""
    recorded_reference: str | None = None
    lowest_rate_hz: float
    """The lowest sampling rate among the participant's recordings."""
    line_frequency: float | None = None
    lowpass_hz: float | None = None
    """The cut-off of the low-pass or anti-aliasing filter that was really applied."""
