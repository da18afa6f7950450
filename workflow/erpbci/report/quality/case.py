"""What a check is given about a participant, and the flags that it raises."""

from dataclasses import dataclass, field

from erpbci.report.quality.participant import Participant, Profile
from erpbci.report.quality.remedies import Edit, Remedies, Remedy
from erpbci.settings.dataset import Exclusion
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.wording import listed

MINOR, SERIOUS, UNUSABLE = 1, 2, 3
FEWEST_LOST = 5
MOST_NAMED = 6


@dataclass
class Flag:
    severity: int
    title: str
    detail: str
    remedies: list[Remedy]
    """Those without an edit are dropped."""
    channels: list[str] = field(default_factory=list)
    recordings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.remedies = [each for each in self.remedies if each.edits]


def percent(share: float) -> str:
    return f"{100 * share:.0f}\N{NO-BREAK SPACE}%"


def some(names: list[str]) -> str:
    more = [f"{len(names) - MOST_NAMED + 1} more"]
    return listed(names[: MOST_NAMED - 1] + more if names[MOST_NAMED:] else names)


@dataclass
class Case:
    person: Participant
    cohort: dict[str, Profile]
    epochs: dict[str, EpochSettings]
    averaged: list[str]
    """The sets of epochs of which a measure takes the unflagged ones."""
    labels: dict[str, str]
    remedies: Remedies

    @property
    def first_epochs(self) -> str:
        return next(iter(self.epochs))

    @property
    def profile(self) -> Profile:
        return self.cohort[self.person.subject]

    @property
    def others(self) -> list[Profile]:
        return [each for subject, each in self.cohort.items() if subject != self.person.subject]

    def leaving_out(self, reason: str) -> Remedy:
        """A study cannot do without its only participant."""
        entry = Exclusion(subject=self.person.subject, reason=reason)
        edits = self.remedies.excluding([entry]) if self.others else []
        return Remedy("To leave this participant out", edits)

    def leaving_out_recordings(self, purpose: str, names: list[str], reason: str) -> Remedy:
        person, edits = self.person, []
        if any(size for name, size in person.n_stimuli.items() if name not in names):
            edits = self.remedies.excluding_recordings(person.subject, names, reason)
        if person.losses("cause", decided=True)["override"]:
            purpose += " (which renumbers the trials that your overrides name)"
        return Remedy(purpose, edits)

    def marking_bad(self, names: list[str]) -> list[Edit]:
        """The overrides may name only a channel that every recording has."""
        if not all(set(names) <= set(each.channels) for each in self.person.sketch.recordings):
            return []
        return self.remedies.overriding(self.person.subject, "bad_channel", names)

    def setting(self, epochs: str, *keys: str, to: object) -> list[Edit]:
        return self.remedies.in_study(["epochs", epochs, *keys], to)
