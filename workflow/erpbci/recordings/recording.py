"""One continuous recording with its trial table: what every later stage starts from."""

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
"""The trial table's column for `events.classes`."""
IS_REFERENCE = "recording reference"
"""The reason in `bad_channels` for a flat channel that is the recording's reference."""


@dataclass
class Recording:
    """An event's sample is `round(onset * rate_hz)`."""

    signal_uv: NDArray[np.float32]
    """(channels, samples), finite everywhere. `misc` channels keep the unit that they had."""
    rate_hz: float
    channels: list[str]
    types: list[str]
    """`eeg`, `eog` or `misc`, for each channel."""
    events: pd.DataFrame
    """The trial table, by onset. It always has onset, duration, trial_type and condition."""
    breaks: list[int] = field(default_factory=list)
    """The first sample after each discontinuity."""
    bad_channels: dict[str, str] = field(default_factory=dict)
    """Name: reason."""
    bad_spans: list[tuple[int, int, str]] = field(default_factory=list)
    """First sample, the sample after the last, and the reason."""
    warnings: list[Problem] = field(default_factory=list)
    reference: str | None = None
    line_frequency: float | None = None
    name: str = ""
    """The stem of its BIDS files."""
    subject: str = ""
    session: str | None = None
    run: str | None = None
    started: datetime | None = None
    """Only if the dataset sets `date_shift_days`, and shifted by it."""
    sidecar: dict[str, object] = field(default_factory=dict)
    """Facts about the equipment, under their names in the BIDS sidecar."""
    positions: dict[str, list[float]] = field(default_factory=dict)
    """Channel: x, y and z. Only if the dataset sets `positions`."""
