"""What a panel needs to know about its figure and its study."""

from dataclasses import dataclass, field
from typing import Any

from erpbci.settings.measure_facts import MeasureFacts

WIDTH_IN = 7.2
"""The default width of a figure, which fills a journal's page."""


@dataclass(frozen=True)
class Surroundings:
    """A panel's width, and what all figures of its study share. Each panel gets its own copy."""

    width_in: float = WIDTH_IN
    measures: dict[str, MeasureFacts] = field(default_factory=dict)
    """The facts of the measure that wrote each table, by the table's name."""
    chosen_colours: dict[str, str] = field(default_factory=dict)
    """The study's `colours`, by level."""
    given_colours: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The colour of each level that has been drawn so far, by key. All copies share this."""
