"""What a figure takes from a measure's settings, so that the two cannot disagree."""

from erpbci.settings.base import Settings


class MeasureFacts(Settings):
    """What the figures know about the tables of one measure."""

    windows: dict[str, tuple[float, float]] = {}
    """The windows in which it measures, by name."""
    axis: str = "time_ms"
    """The key along which these windows lie."""
    named_by: str | None = None
    """The key whose level decides what the columns in `column_names` stand for."""
    column_names: dict[str, dict[str, str]] = {}
    """For each level of that key, the class or difference that each column stands for."""
