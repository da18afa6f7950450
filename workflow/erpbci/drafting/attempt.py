"""The draft, tried on the recordings: its channels, and what it cannot read."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from erpbci.checking.paragraphs import cause_of, listed
from erpbci.drafting.draft import Draft
from erpbci.errors import InputError
from erpbci.recordings.description import Description, describe_source
from erpbci.recordings.finding.source import Source, short_path

MOST_LISTED = 24
_BARE_FORMATS = ("table", "matlab", "mne", "xdf")
"""Those whose files seldom say which of their channels are EEG."""


@dataclass
class Attempt:
    total: int
    """The number of recordings in the dataset, tried or not."""
    read: list[Description] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)
    """Path under `root`: cause."""
    channels: list[dict[str, str]] = field(default_factory=list)

    def count(self, kind: str) -> int:
        return sum(found["trial_types"].get(kind, 0) for found in self.read)

    @property
    def works(self) -> bool:
        return bool(self.count("target") and self.count("nontarget"))


def attempt(draft: Draft, sources: list[Source], total: int, root: Path, project: Path) -> Attempt:
    """If the draft suits most recordings, the others are excluded, and the user is asked."""
    dataset, result = draft.dataset(), Attempt(total)
    for source in sources:
        try:
            found = describe_source(dataset, source, project)
            result.channels.append(found["channels"])
            if found["problem"]:
                raise InputError(str(found["problem"]))
            result.read.append(found)
        except InputError as error:
            result.failed[short_path(source.path, root)] = cause_of(str(error), source.path)
    if result.works and result.failed:
        for place, cause in result.failed.items():
            reason = re.split(r"(?<=\w\w)\. |(?<=\))\. ", cause.replace(str(root), ""))[0]
            draft.exclude(reason, file=place)
        question = (
            f"Should {listed(result.failed, 3)} stay out? The draft cannot use "
            f"{len(result.failed)} of the {len(sources)} recordings that it tried. Remove a line, "
            "and `erpbci check` gives the remedy."
        )
        draft.ask("exclude", question)
    return result


def draft_channels(draft: Draft, result: Attempt) -> None:
    sets = Counter(tuple(channels.items()) for channels in result.channels)
    if not sets:
        return
    kinds = dict(sets.most_common(1)[0][0])
    eeg = [name for name, kind in kinds.items() if kind in ("eeg", "unknown")]
    others = [name for name in kinds if name not in eeg]
    evidence = f" Not EEG, by name or by signal: {listed(others)}." if others else ""
    numbered = all(re.fullmatch(r"(?i)\D{0,8}\d+", name) for name in eeg) and (
        len({name.rstrip("0123456789") for name in eeg}) == 1 < len(eeg)
    )
    fixed = len(sets) == 1 and draft["format"] in _BARE_FORMATS and not numbered
    if fixed and "misc" in kinds.values() and len(eeg) <= MOST_LISTED:
        draft.guess(
            "channels", [n for n, kind in kinds.items() if kind != "misc"], evidence.strip()
        )
    else:
        draft.guess("channels", None, f"{len(eeg)} EEG channels: {listed(eeg, 8)}.{evidence}")
    if numbered:
        question = (
            f"Which electrodes are the {len(kinds)} channels, in order? The files only number "
            "them. Without names there is no result for Pz, and no scalp map."
        )
        draft.ask("channel_names", question, ["Fz", "Cz", "Pz"])
