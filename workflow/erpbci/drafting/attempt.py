"""This module tries a draft on some recordings, and completes it with what that shows."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from erpbci.checking.paragraphs import listed, without_own_path
from erpbci.controls.copies import find_copies
from erpbci.controls.fingerprint import RATE_HZ, bandwidth, fingerprint
from erpbci.controls.held_out import CODE, Fingerprinted, likely_copy
from erpbci.controls.reduced_signal import reduce_recording
from erpbci.drafting.draft import Draft
from erpbci.errors import InputError
from erpbci.preprocessing.requirements import is_against_cms
from erpbci.problems import Problem
from erpbci.recordings.description import Description, describe_recordings
from erpbci.recordings.finding.source import Source, short_path
from erpbci.recordings.recording import Recording

MOST_CHANNELS_LISTED = 24
_FORMATS_WITHOUT_TYPES = ("table", "matlab", "mne", "xdf")
"""The files of these formats seldom say which of their channels are EEG."""


@dataclass
class Attempt:
    """The result of reading some recordings with a draft."""

    total: int
    """The number of recordings in the dataset, whether they were tried or not."""
    has_equal_classes: bool = False
    read: list[Description] = field(default_factory=list)
    failed: dict[str, Problem] = field(default_factory=dict)
    """Why each refused recording was refused, by its path under `root`."""
    channels: list[dict[str, str]] = field(default_factory=list)
    """The type of each channel, for each recording that could be opened."""

    def count(self, trial_type: str) -> int:
        """Return the number of events of this type in all the recordings that were read."""
        return sum(description["trial_types"].get(trial_type, 0) for description in self.read)

    @property
    def works(self) -> bool:
        """Whether the draft finds both targets and non-targets, or else its equal classes."""
        return bool(self.count("target") and (self.has_equal_classes or self.count("nontarget")))


def attempt(draft: Draft, sources: list[Source], total: int, root: Path, project: Path) -> Attempt:
    """Read the sources with the draft, and return the result.

    If the draft works but some recordings fail, they are added to `exclude` with a question.
    """
    dataset, result = draft.dataset(), Attempt(total, draft.has_equal_classes)
    read: dict[Source, Description] = {}
    signals: list[Fingerprinted] = []
    for source in sources:
        place = short_path(source.path, root)
        try:
            on_read = partial(_add_fingerprint, signals, place)
            description = next(describe_recordings(dataset, source, project, on_read))
        except InputError as error:
            problem = error.problem
        else:
            result.channels.append(description["channels"])
            problem = description["problem"]
            if problem is None:
                read[source] = description
                continue
        message = without_own_path(problem.message, source.path)
        result.failed[place] = replace(problem, message=message, recording=place)
    copies = _copies(signals)
    result.failed |= copies
    result.read = [read[source] for source in read if short_path(source.path, root) not in copies]
    if result.works and result.failed:
        for place, problem in result.failed.items():
            # The reason reaches the report, which must not hold a path of this machine.
            draft.exclude(problem.message.replace(str(root), "").removesuffix("."), file=place)
        question = (
            f"Should {listed(result.failed, 3)} stay out? The draft cannot use "
            f"{len(result.failed)} of the {len(sources)} recordings that it tried. Remove a line, "
            "and `erpbci check` gives the remedy."
        )
        draft.ask("exclude", question)
    return result


def _add_fingerprint(signals: list[Fingerprinted], place: str, recording: Recording) -> None:
    """Add what is needed to find copies of the recording, whose path under `root` is `place`."""
    values = fingerprint(reduce_recording(recording)), bandwidth(recording)
    signals.append(Fingerprinted(recording.subject, place, *values))


def _copies(signals: list[Fingerprinted]) -> dict[str, Problem]:
    """Return a problem for each file that is mostly a copy of another of the participant's.

    The copy may have been filtered or cut.
    """
    problems: dict[str, Problem] = {}
    for found in find_copies([signal.fingerprint for signal in signals]):
        first, second = signals[found.first], signals[found.second]
        if first.subject != second.subject or first.name == second.name:
            continue  # The user must decide, and `erpbci check` names these.
        copy = likely_copy(first, second)
        original = second if copy is first else first
        if found.duration_s > len(copy.fingerprint) / RATE_HZ / 2 and original.name not in problems:
            message = f"its signal is a copy of that in {original.name}, perhaps filtered or cut"
            problems[copy.name] = Problem(CODE, message, recording=copy.name)
    return problems


def draft_channels(draft: Draft, result: Attempt) -> None:
    """Guess `channels` if the files mix EEG with other signals. Ask for names if there are none."""
    channel_sets = Counter(tuple(channels.items()) for channels in result.channels)
    if not channel_sets:
        return
    types = dict(channel_sets.most_common(1)[0][0])
    eeg = [name for name, kind in types.items() if kind in ("eeg", "unknown")]
    others = [name for name in types if name not in eeg]
    evidence = f" Not EEG, by name or by signal: {listed(others)}." if others else ""
    are_numbered = _are_numbered(eeg)
    can_list = len(channel_sets) == 1 and not are_numbered and len(eeg) <= MOST_CHANNELS_LISTED
    if can_list and draft["format"] in _FORMATS_WITHOUT_TYPES and "misc" in types.values():
        kept = [name for name, kind in types.items() if kind != "misc"]
        draft.guess("channels", kept, evidence.strip())
    else:
        noun = "channel" if len(eeg) == 1 else "channels"
        draft.guess("channels", None, f"{len(eeg)} EEG {noun}: {listed(eeg, 8)}.{evidence}")
    if are_numbered:
        question = (
            f"Which electrodes are the {len(types)} channels, in order? The files only number "
            "them. Without names there is no result for Pz, and no scalp map."
        )
        draft.ask("channel_names", question, ["Fz", "Cz", "Pz"])


def draft_reference(draft: Draft, result: Attempt) -> None:
    """Ask for a reference if the amplifier leaves that choice to the analysis."""
    if any(is_against_cms(description["reference"]) for description in result.read):
        draft.ask(
            "reference",
            "Which electrodes are to be the reference? BioSemi saves its signals against CMS, so "
            "the study has none yet. Answer in config/studies/mine.yaml, and not here, as in "
            "`epochs: {erp: {reference: [M1, M2]}, decoding: {reference: average}}`.",
        )


def _are_numbered(names: list[str]) -> bool:
    """Return whether there are several names that differ only in a number, as Ch1 and Ch2 do."""
    stems = {name.rstrip("0123456789") for name in names}
    end_in_numbers = all(re.fullmatch(r"\D{0,8}\d+", name) for name in names)
    return len(names) > 1 and len(stems) == 1 and end_in_numbers
