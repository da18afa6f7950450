"""Runs every check on a participant's data.

No check looks at the difference between targets and non-targets. So acting on a flag does not
select participants by the size of their effect.
"""

from erpbci.report.quality.flags import channels, epochs, signal
from erpbci.report.quality.flags.base import Flag, FlagContext

CHECKS = (
    epochs.lost_epochs,
    epochs.few_targets,
    epochs.poor_recordings,
    epochs.huge_epochs,
    channels.bad_channels,
    channels.unusual_channels,
    channels.costly_channels,
    signal.unusual_amplitude,
    signal.unequal_recordings,
    signal.line_noise,
)


def find_flags(context: FlagContext) -> list[Flag]:
    """Return the participant's flags, the worst first."""
    flags = [flag for check in CHECKS for flag in check(context)]
    return sorted(flags, key=lambda flag: -flag.level)
