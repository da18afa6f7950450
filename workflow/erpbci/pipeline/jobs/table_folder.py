"""The results tables that a job may read."""

from pathlib import Path

from erpbci.settings.base import Settings
from erpbci.tables.storage import Tables


class TableFolder(Settings):
    """A folder of results tables, of which a job may read those in `names`."""

    folder: Path
    names: list[str]
    conditions: list[str]
    origin: str

    def open(self) -> Tables:
        return Tables(self.folder, self.names, self.conditions)
