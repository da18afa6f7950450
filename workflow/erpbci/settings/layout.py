"""The description of a results table: its keys, its values and what they mean."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Layout:
    """The columns of a table, besides `subject`, `condition` and `reason`, which are added."""

    description: str
    """What the table holds. It goes into the table's JSON sidecar and into the report."""
    keys: str = ""
    """The columns that tell the rows apart, separated by spaces."""
    values: str = ""
    """The columns that hold results, separated by spaces."""
    open_ended: bool = False
    """Whether the table has further columns, which are known only from the data."""
    detail: bool = False
    """Whether it holds trials or curves, which are for figures and models and not for reading."""
    glossary: Mapping[str, str] = field(default_factory=dict)
    """What its own columns mean. For a kind's table, this is filled from the kind's `glossary`."""
    strict: bool = False
    """Whether adding an unlisted column is an error, as in a plugin. If not, it is left out."""

    def columns(self) -> list[str]:
        """Return the names of the keys, and then those of the values."""
        return [*self.keys.split(), *self.values.split()]
