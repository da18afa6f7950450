"""The dataset's own tables about its participants, for a job to read."""

from pathlib import Path

from erpbci.recordings.bids.loading import participant_tables
from erpbci.settings.base import Settings
from erpbci.settings.dataset import Dataset
from erpbci.tables.storage import Table


class People(Settings):
    """A dataset's participants. `bids` is the converted dataset, or None if it is read in place."""

    dataset: Dataset
    subjects: list[str]
    bids: Path | None

    def tables(self) -> dict[str, Table]:
        """Return the table `participants` and the questionnaires, by name."""
        frames = participant_tables(self.dataset, self.subjects, Path.cwd(), self.bids)
        return {
            name: Table(frame, [key for key in ("subject", "condition") if key in frame])
            for name, frame in frames.items()
        }
