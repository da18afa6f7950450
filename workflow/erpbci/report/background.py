"""The facts that a report needs besides the results tables."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from erpbci.problems import Problem, as_problem
from erpbci.settings.base import Settings


def _problem_from_text(given: object) -> object:
    """Accept a warning that is plain text, as the bundles of earlier releases have them."""
    return as_problem(given) if isinstance(given, str) else given


class Background(Settings):
    """Facts about the dataset, its participants and the software. A bundle stores them too."""

    description: str = ""
    format: str | None = None
    line_frequency: float | None = None
    has_photodiode: bool = False
    delay_ms: float = 0
    recording_delays_ms: list[float] = Field(default=[])
    """The delays that the entries of `per_recording` add."""
    exclusions: list[dict[str, str]] = Field(default=[])
    """The participants and recordings that are left out, each with `subject`, `what`, `reason`."""
    warnings: list[Annotated[Problem, BeforeValidator(_problem_from_text)]] = Field(default=[])
    """The problems that no table carries, such as skipped files and the quality flags."""
    ages: list[float] = Field(default=[])
    sexes: dict[str, int] = Field(default={})
    """The number of participants of each sex, as the participants table words it."""
    n_overrides: int = 0
    plugins: dict[str, str] = Field(default={})
    """The checksum of each plugin file that the study uses."""
    versions: dict[str, str] = Field(default={})
    revision: str | None = None
