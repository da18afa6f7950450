"""One simulated recording, in memory."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from erpbci.simulation.designs import Schedule

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Run:
    """A simulated recording: its signal, its events, and the truth that an analysis should find."""

    signal_uv: NDArray[np.float32]
    """The signal, with the shape (channels, samples)."""
    channels: list[str]
    sampling_rate: int
    schedule: Schedule
    event_samples: NDArray[np.int64]
    """The sample at which each of the schedule's events appeared."""
    marker_samples: NDArray[np.int64]
    """The sample at which each event's marker was sent. With a photodiode, that is before the
    stimulus appeared."""
    planted: dict[str, Any]
    """The true effects, as planted.json holds them."""

    @property
    def stimuli(self) -> "pd.DataFrame":
        """The trial table, with each stimulus's true `onset` in seconds and its `sample`."""
        import pandas as pd

        return pd.DataFrame(
            {"onset": sample / self.sampling_rate, "sample": sample, **event.trial}
            for event, sample in zip(self.schedule.events, self.event_samples, strict=True)
            if event.trial
        )
