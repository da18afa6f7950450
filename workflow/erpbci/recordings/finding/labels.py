"""This module gives recordings their BIDS labels, from the text in their paths."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from erpbci.errors import InputError
from erpbci.parsing.names import legal_label
from erpbci.recordings.finding.patterns import Match, natural_order
from erpbci.recordings.finding.source import Source
from erpbci.recordings.finding.visits import session_numbers
from erpbci.settings.dataset import Dataset


def subject_label(dataset: Dataset, typed: str) -> str:
    """Return the BIDS label of the participant whom a path or a table calls `typed`."""
    return legal_label(re.sub(r"(?i)^sub[-_]", "", dataset.rename_subjects.get(typed, typed)))


def labelled(dataset: Dataset, matches: list[Match]) -> list[Source]:
    """Return a source for each recording, with legal BIDS labels and numbered runs."""
    # If a file holds several signal variables, each of them is a run.
    variables: Sequence[str | None] = [None]
    if len(dataset.signal_variable) > 1:
        variables = dataset.signal_variable
    originals: dict[tuple[str, ...], str] = {}
    groups: dict[tuple[str | None, ...], list[Source]] = defaultdict(list)
    numbers = _numbered_sessions(dataset, matches) if dataset.number_sessions else {}
    for path, typed in matches:
        subject = subject_label(dataset, typed.get("subject", "01"))
        session, condition = _label(typed.get("session")), _label(typed.get("condition"))
        if subject in numbers:
            session = numbers[subject][typed["session"]]
        for key, label in (("subject", subject), ("session", session), ("condition", condition)):
            text = typed.get(key, "")
            text = dataset.rename_subjects.get(text, text)
            # Sessions need to differ only within a participant.
            scope = (key, subject if key == "session" else "", (label or "").lower())
            _check_label(path, key, text, label, originals.setdefault(scope, text))
        groups[subject, session, condition] += [
            Source(subject, session, typed.get("run"), condition, path, (), typed, variable)
            for variable in variables
        ]
    return [source for group in groups.values() for source in _with_run_numbers(group)]


def same_label(typed: str, source: Source, key: str) -> bool:
    """Return whether the typed text means the source's session, run or condition (the `key`).

    Letter case, spaces, leading zeros and a prefix such as `ses-` make no difference.
    """

    def plain(text: str) -> str:
        return re.sub(r"^0+(?=\d)", "", text.lower().replace(" ", ""))

    spellings = {plain(text) for text in (getattr(source, key), source.typed.get(key)) if text}
    without_prefix = re.sub(r"(?i)^(ses|run)[-_]|(?<=\d)\.0$", "", typed.strip())
    return plain(typed) in spellings or plain(without_prefix) in spellings


def _numbered_sessions(dataset: Dataset, matches: list[Match]) -> dict[str, dict[str, str]]:
    """Return, for each participant, the number of each text that `{session}` matched."""
    texts = defaultdict(list)
    for _, typed in matches:
        if "session" in typed:
            texts[subject_label(dataset, typed.get("subject", "01"))].append(typed["session"])
    return {subject: session_numbers(own, subject) for subject, own in texts.items()}


def _label(text: str | None) -> str | None:
    """Return the BIDS label of a session or a condition, or None if the path gives none."""
    return None if text is None else legal_label(re.sub(r"(?i)^ses[-_]", "", text))


def _check_label(path: Path, key: str, text: str, label: str | None, first_text: str) -> None:
    """Refuse an empty label, and a label that two different texts would share."""
    if label == "":
        raise InputError(
            f"{path}: the {key} `{text}` has no letter or digit.",
            remedy="Rename it.",
            code="empty_label",
            setting="files",
        )
    if first_text != text:
        raise InputError(
            f"{path}: the {key}s `{first_text}` and `{text}` would both be `{label}` in BIDS, "
            "whose labels are letters and digits only.",
            remedy="Rename one.",
            code="labels_collide",
            setting="files",
        )


def _with_run_numbers(sources: list[Source]) -> list[Source]:
    """Return the runs of one participant, session and condition, in order and with numbers.

    The numbers in the paths are kept if every run has a different one. Otherwise the runs are
    counted from 1. A single recording whose path names no run gets no number.
    """
    ordered = sorted(
        sources, key=lambda s: (natural_order(s.run or ""), natural_order(str(s.path)))
    )
    runs = [source.run for source in ordered]
    numbers = {int(run) for run in runs if run and re.fullmatch(r"[0-9]{1,4}", run)}
    if len(numbers) == len(ordered) or runs == [None]:
        return ordered
    return [replace(source, run=str(number)) for number, source in enumerate(ordered, 1)]
