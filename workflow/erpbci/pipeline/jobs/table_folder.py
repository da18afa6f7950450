"""The results tables that a job may read."""

from pathlib import Path

from pydantic import Field

from erpbci.settings.base import Settings
from erpbci.tables.storage import Tables


class TableFolder(Settings):
    """A folder of results tables, of which a job may read those in `names`."""

    folder: Path
    names: list[str]
    conditions: list[str]
    origin: str
    elsewhere: dict[str, Path] = Field(default={})
    """The files of those tables that a variant shares with its study or with other variants."""

    def open(self) -> Tables:
        return Tables(self.folder, self.names, self.conditions, self.elsewhere)
