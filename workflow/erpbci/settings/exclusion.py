"""The participants whom a study leaves out."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from erpbci.errors import InputError
from erpbci.parsing.names import match_subject
from erpbci.settings.base import Settings
from erpbci.settings.validation import suggest


class ExcludedParticipant(Settings):
    """A study leaves out whole participants. To leave out a run or a session, use the dataset's
    `exclude`.
    """

    subject: str
    """This is the participant's label."""
    reason: str = Field(default="no reason was given", min_length=1, max_length=2000)
    """This says why they are left out. The report and the Methods quote it."""

    @model_validator(mode="before")
    @classmethod
    def _from_label(cls, given: Any) -> Any:
        return {"subject": given} if isinstance(given, str | int) else given


def _as_entries(given: Any) -> Any:
    """Accept the dataset's short forms: one entry without a list, and `{label: reason}`."""
    if isinstance(given, dict) and not given.keys() & {"subject", "reason"}:
        return [{"subject": label, "reason": reason} for label, reason in given.items()]
    if given is None:
        return []
    return given if isinstance(given, list) else [given]


Exclusions = Annotated[
    list[ExcludedParticipant], Field(max_length=1000), BeforeValidator(_as_entries)
]


def reasons_by_label(excluded: list[ExcludedParticipant], labels: list[str]) -> dict[str, str]:
    """Return the reason for excluding each participant, by their label.

    Raise InputError if a participant is unknown, or if nobody would be left.
    """
    reasons = {}
    for entry in excluded:
        label = entry.subject if entry.subject in labels else match_subject(entry.subject, labels)
        if label is None:
            raise InputError(
                f"`exclude`: there is no participant `{entry.subject}`.",
                remedy=suggest(entry.subject, labels),
                code="unknown_participant",
                setting="exclude",
            )
        reasons[label] = entry.reason
    if reasons and len(reasons) == len(set(labels)):
        raise InputError(
            "`exclude` leaves no participant.",
            remedy="Exclude fewer people.",
            code="no_participants",
            setting="exclude",
        )
    return reasons
