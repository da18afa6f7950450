"""A warning, a quality flag or a refusal, as data.

Code that must react to a problem tests its `code` or its `setting`. It never searches the message,
so that a message can be reworded without changing what the program does.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Severity = Literal["serious", "note"]


@dataclass(frozen=True)
class Problem:
    """One thing that the user should know about their data or their settings."""

    code: str
    """A short name in snake_case for this kind of problem, such as `markers_after_end`."""
    message: str
    """What was found, in whole sentences."""
    remedy: str = ""
    """What the user can do about it, in whole sentences. It is empty if nothing needs doing."""
    severity: Severity = "note"
    """`serious` if a result may be wrong, and otherwise `note`."""
    setting: str | None = None
    """The dotted name of the setting that it concerns, such as `events.target`."""
    subject: str | None = None
    """The participant's BIDS label, or None if it concerns the whole study."""
    recording: str | None = None
    """The recording's name, or None if it concerns more than one recording."""

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}".strip()


def serious_first(problems: Iterable[Problem]) -> list[Problem]:
    """Return each problem once, with the serious ones first and otherwise in the given order."""
    return sorted(dict.fromkeys(problems), key=lambda problem: problem.severity != "serious")
