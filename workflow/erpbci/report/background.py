"""The facts that a report needs besides the results tables."""

from typing import Annotated, Self

import pandas as pd
from pydantic import BeforeValidator, Field

from erpbci.problems import Problem, as_problem
from erpbci.settings.base import Settings


def _problem_from_text(given: object) -> object:
    """Accept a warning that is plain text, as the bundles of earlier releases have them."""
    return as_problem(given) if isinstance(given, str) else given


TAKEN_AGAIN = "measure_taken_again"
"""The code of the warning that a reviewer's measure was taken from a bundle's averages."""


class Background(Settings):
    """Facts about the dataset, its participants and the software. A bundle stores them too."""

    description: str = ""
    format: str | None = None
    line_frequency: float | None = None
    has_photodiode: bool = False
    delay_ms: float = 0
    has_log: bool = False
    has_response_markers: bool = False
    response_window_ms: tuple[float, float] | None = None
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

    def with_participants(self, participants: pd.DataFrame) -> Self:
        """Return these facts with the ages and sexes from a participants table."""
        participants = participants.reindex(columns=["age", "sex", "gender"])
        ages = pd.to_numeric(participants["age"], errors="coerce").dropna().astype(float)
        return self.model_copy(update={"ages": ages.tolist(), "sexes": _count_sexes(participants)})


def _count_sexes(participants: pd.DataFrame) -> dict[str, int]:
    """Count the values of the column `sex`, or of `gender` if that is empty."""
    sexes = participants["sex" if participants["sex"].count() else "gender"].dropna()
    if pd.api.types.is_numeric_dtype(sexes):  # Numeric codes would mean nothing in a sentence.
        return {}
    return sexes.astype(str).value_counts().sort_index().to_dict()
