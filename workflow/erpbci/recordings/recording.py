"""A recording is one continuous signal with its trial table. Every analysis starts from it."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.problems import Problem

CLASSES = ("target", "nontarget")
"""The trial types of stimuli whose class is known."""
STIMULI = (*CLASSES, "unlabelled")
"""The trial types of all stimuli."""
NAMED_CLASS = "stimulus_class"
"""The column of the trial table that holds the classes of `events.classes`."""
IS_REFERENCE = "recording reference"
"""The reason in `bad_channels` for a channel that is flat because it is the reference."""
CMS = "CMS"
"""The `reference` of a BioSemi recording, which has none until the study chooses one."""


@dataclass
class Recording:
    """One recording's signal, channels and events, and what is known to be wrong with them."""

    signal_uv: NDArray[np.float32]
    """The signal, (channels, samples), finite everywhere. `misc` channels keep their own unit."""
    rate_hz: float
    channels: list[str]
    types: list[str]
    """The type of each channel: `eeg`, `eog` or `misc`."""
    events: pd.DataFrame
    """The trial table, sorted by onset. It always has onset, duration, trial_type and condition.

    An event's sample is `round(onset * rate_hz)`."""
    breaks: list[int] = field(default_factory=list)
    """The first sample after each discontinuity. No filter and no epoch reaches across one."""
    bad_channels: dict[str, str] = field(default_factory=dict)
    """The name of each bad channel, with the reason."""
    bad_spans: list[tuple[int, int, str]] = field(default_factory=list)
    """For each bad stretch: its first sample, the sample after its last, and the reason."""
    warnings: list[Problem] = field(default_factory=list)
    """What was found wrong or had to be assumed. These reach BIDS, so they name no path."""
    reference: str | None = None
    line_frequency: float | None = None
    name: str = ""
    """The stem of the recording's BIDS files, such as `sub-01_task-rsvp_run-2`."""
    subject: str = ""
    session: str | None = None
    run: str | None = None
    started: datetime | None = None
    """The start, moved back by `date_shift_days`. It is None unless the dataset sets that."""
    sidecar: dict[str, object] = field(default_factory=dict)
    """Facts about the equipment, under their names in the BIDS sidecar."""
    positions: dict[str, list[float]] = field(default_factory=dict)
    """Each channel's x, y and z. It is empty unless the dataset sets `positions`."""


def room_around_stimuli(recording: Recording) -> NDArray[np.int_]:
    """Return how many unbroken samples lie before and after each stimulus, as (stimuli, 2)."""
    events = recording.events
    onsets_s = events["onset"].to_numpy()[events["trial_type"].isin(STIMULI)]
    samples = np.round(onsets_s * recording.rate_hz).astype(int)
    edges = np.unique([0, *recording.breaks, recording.signal_uv.shape[1]])
    stretch = np.searchsorted(edges[1:-1], samples, "right")
    return np.column_stack([samples - edges[stretch], edges[stretch + 1] - 1 - samples])
