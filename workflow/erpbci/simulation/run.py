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
    """The signal, what was shown, and the truth that an analysis should find."""

    signal_uv: NDArray[np.float32]
    """Channels × samples."""
    channels: list[str]
    sampling_rate: int
    schedule: Schedule
    event_samples: NDArray[np.int64]
    """When each of the schedule's events appeared."""
    marker_samples: NDArray[np.int64]
    """When its marker was sent, which is earlier where a photodiode is needed."""
    planted: dict[str, Any]
    """What planted.json holds."""

    @property
    def stimuli(self) -> "pd.DataFrame":
        """The trial table: a row per stimulus, with its true `onset` in seconds and `sample`."""
        import pandas as pd

        return pd.DataFrame(
            {"onset": sample / self.sampling_rate, "sample": sample, **event.trial}
            for event, sample in zip(self.schedule.events, self.event_samples, strict=True)
            if event.trial
        )
