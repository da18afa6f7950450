"""What is wrong with a participant's data, and what would act on it.

No flag goes by the difference between classes, so acting on one does not select for an effect.
"""

from erpbci.report.quality import channel_flags, epoch_flags, signal_flags
from erpbci.report.quality.case import Case, Flag

CHECKS = (
    epoch_flags.losses,
    epoch_flags.few_targets,
    epoch_flags.poor_recordings,
    epoch_flags.huge_epochs,
    channel_flags.bad_channels,
    channel_flags.odd_channels,
    channel_flags.costly_channels,
    signal_flags.odd_size,
    signal_flags.mains,
)


def flags_of(case: Case) -> list[Flag]:
    """The worst first."""
    every = (flag for check in CHECKS for flag in check(case))
    return sorted(every, key=lambda flag: -flag.severity)
