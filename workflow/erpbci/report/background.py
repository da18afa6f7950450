"""What a report says that no results table holds."""

from pydantic import Field

from erpbci.settings.base import Settings


class Background(Settings):
    description: str = ""
    format: str | None = None
    line_frequency: float | None = None
    has_photodiode: bool = False
    delay_ms: float = 0
    exclusions: list[dict[str, str]] = Field(default=[])
    """Who or what is left out: `subject`, `what` and `reason`."""
    warnings: list[str] = Field(default=[])
    """On the dataset's files."""
    ages: list[float] = Field(default=[])
    sexes: dict[str, int] = Field(default={})
    n_overrides: int = 0
    plugins: dict[str, str] = Field(default={})
    """Each file's checksum."""
    versions: dict[str, str] = Field(default={})
    revision: str | None = None
