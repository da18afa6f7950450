"""A quality flag, and what a check is given in order to raise one."""

from dataclasses import dataclass, field

from erpbci.problems import Problem
from erpbci.report.quality.flags.remedies import Edit, Editor, Remedy
from erpbci.report.quality.participant import Participant, Profile
from erpbci.settings.dataset import Exclusion
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.wording import listed

MINOR, SERIOUS, UNUSABLE = 1, 2, 3
"""The levels of a flag. As a problem, a minor flag is a note, and the others are serious."""
MIN_LOST = 5
"""Fewer lost epochs than this raise no flag, even if they are a large share."""
MAX_NAMED = 6


@dataclass
class Flag:
    """Something about a participant's data that a person should look at."""

    code: str
    level: int
    title: str
    detail: str
    remedies: list[Remedy]
    """The ways to act on it. Remedies without an edit are dropped."""
    channels: list[str] = field(default_factory=list)
    recordings: list[str] = field(default_factory=list)
    setting: str | None = None

    def __post_init__(self) -> None:
        self.remedies = [remedy for remedy in self.remedies if remedy.edits]

    def as_problem(self, subject: str) -> Problem:
        """Return the flag as a row for the study's list of problems."""
        return Problem(
            self.code,
            f"{self.title}. {self.detail}",
            "The participant's quality page shows what to change." if self.remedies else "",
            "note" if self.level == MINOR else "serious",
            self.setting,
            subject,
            recording=self.recordings[0] if len(self.recordings) == 1 else None,
        )


def percent(share: float) -> str:
    """Return a share between 0 and 1 as text, such as "40 %"."""
    return f"{100 * share:.0f}\N{NO-BREAK SPACE}%"


def short_list(names: list[str]) -> str:
    """Return the names as a list in a sentence. A long list ends with "and 3 more"."""
    if len(names) <= MAX_NAMED:
        return listed(names)
    shown = names[: MAX_NAMED - 1]
    return listed([*shown, f"{len(names) - len(shown)} more"])


@dataclass
class FlagContext:
    """One participant, with the cohort and the settings against which their data are checked."""

    participant: Participant
    cohort: dict[str, Profile]
    """The profile of every participant, including this one."""
    epochs: dict[str, EpochSettings]
    averaged: list[str]
    """The sets of epochs that a measure averages after rejecting artefacts."""
    labels: dict[str, str]
    editor: Editor

    @property
    def first_epochs(self) -> str:
        """The name of the study's first set of epochs, in which participants are compared."""
        return next(iter(self.epochs))

    @property
    def profile(self) -> Profile:
        """This participant's profile."""
        return self.cohort[self.participant.subject]

    @property
    def others(self) -> list[Profile]:
        """The profiles of the other participants."""
        own = self.participant.subject
        return [profile for subject, profile in self.cohort.items() if subject != own]

    def exclude_participant(self, reason: str) -> Remedy:
        """Return the remedy of leaving the participant out. It is empty if there is no other."""
        entry = Exclusion(subject=self.participant.subject, reason=reason)
        edits = self.editor.exclude([entry]) if self.others else []
        return Remedy("To leave this participant out", edits)

    def exclude_recordings(self, purpose: str, names: list[str], reason: str) -> Remedy:
        """Return the remedy of leaving recordings out. It is empty if no stimuli would remain."""
        participant = self.participant
        edits = []
        if any(count for name, count in participant.n_stimuli.items() if name not in names):
            edits = self.editor.exclude_recordings(participant.subject, names, reason)
        if participant.losses("cause", with_overrides=True)["override"]:
            purpose += " (which renumbers the trials that your overrides name)"
        return Remedy(purpose, edits)

    def mark_bad(self, channels: list[str]) -> list[Edit]:
        """Return the edits that mark channels as bad in the overrides.

        There are none if a recording lacks one of the channels, since the overrides would fail.
        """
        for recording in self.participant.sketch.recordings:
            if not set(channels) <= set(recording.channels):
                return []
        return self.editor.add_overrides(self.participant.subject, "bad_channel", channels)

    def change_epochs(self, epochs: str, *keys: str, to: object) -> list[Edit]:
        """Return the edits that change one setting of a set of epochs."""
        return self.editor.set_in_study(["epochs", epochs, *keys], to)
