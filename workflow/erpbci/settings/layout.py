"""The description of a results table: its keys, its values and what they mean."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Layout:
    """A table's columns besides subject, condition and reason; names are separated by spaces."""

    description: str
    keys: str = ""
    values: str = ""
    open_ended: bool = False
    """Whether it has further columns, known only from the data."""
    detail: bool = False
    """Whether it holds trials or curves, which are for figures and models and not for reading."""
    glossary: Mapping[str, str] = field(default_factory=dict)
    """Filled in from the kind's own."""
    strict: bool = False
    """Whether a column that is not listed is an error, as in a plugin, or is just left out."""
