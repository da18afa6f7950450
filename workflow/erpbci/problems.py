"""A warning, a quality flag or a refusal, as data.

Code that must react to a problem tests its `code` or its `setting`. It never searches the message,
so that a message can be reworded without changing what the program does.
"""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal

Severity = Literal["serious", "note"]

UNCLASSIFIED = "unclassified"
"""The code of a warning that was given as plain text, by a plugin or by an earlier release."""
BAD_INPUT = "bad_input"
"""The code of a refusal that has no code of its own."""
STORED_WARNING = "stored_warning"
"""The code of a warning that an earlier release saved as plain text in a BIDS sidecar."""
GENERAL_CODES = (UNCLASSIFIED, BAD_INPUT, STORED_WARNING)
PROBLEM_LOG = "problems"
"""The logger for problems that a table also carries. They go to the job's log, and no further."""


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
    condition: str | None = None
    """The condition's name, or None if it does not concern one condition in particular."""

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}".strip()

    def to_dict(self) -> dict[str, str]:
        """Return the fields that are set, ready to be saved as JSON. `as_problem` reads them."""
        return {name: value for name, value in asdict(self).items() if value}


def as_problem(given: Problem | Mapping[str, Any] | str) -> Problem:
    """Return a problem from its saved fields, or from a warning that is only text.

    Text does not say how much it matters, so it is taken to be serious.
    """
    if isinstance(given, Problem):
        return given
    if isinstance(given, Mapping):
        known = {field.name: given[field.name] for field in fields(Problem) if field.name in given}
        return Problem(**{"message": "", **known})
    return Problem(UNCLASSIFIED, str(given), severity="serious")


def serious_first(problems: Iterable[Problem]) -> list[Problem]:
    """Return each problem once, with the serious ones first and otherwise in the given order."""
    return sorted(dict.fromkeys(problems), key=lambda problem: problem.severity != "serious")


def joined_text(problems: Iterable[Problem]) -> str | None:
    """Return the text for a cell of the column `warnings`, or None if there are no problems."""
    joined = ""
    for text in dict.fromkeys(map(str, problems)):
        if joined:
            joined += " " if joined.endswith((".", "?")) else "; "
        joined += text
    return joined or None


def group_by_code(problems: Iterable[Problem]) -> list[list[Problem]]:
    """Return the problems in groups that can be reported together, with serious groups first.

    The problems of a group have the same code, severity and setting. A general code says nothing
    about the cause, so problems with such a code must also have the same message.
    """
    groups: dict[tuple[str | None, ...], list[Problem]] = {}
    for problem in serious_first(problems):
        cause = problem.message if problem.code in GENERAL_CODES else None
        key = (problem.code, problem.severity, problem.setting, cause)
        groups.setdefault(key, []).append(problem)
    return list(groups.values())
