"""This module checks that a drafted pattern accounts for everything that varies among the paths.

Recordings that differ only in what `*`, `{run}` or `{session}` matches are analysed together. That
is right for a date or a running number. Any other text may be the study's manipulation, so the
draft asks about it. The check reads the finished pattern, however that was arrived at.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from erpbci.checking.paragraphs import listed
from erpbci.recordings.finding.patterns import natural_order
from erpbci.recordings.finding.visits import DATE_OR_TIME

RUN_WORDS = r"(?i)train(ing)?|test(ing)?|calib(ration)?|online|offline|eval"
KEYWORDS = {
    "subject": r"s|sub|subj|subject|sujet|sujeto|sbj|p|pp|vp|participant|patient|pt|id|user|person",
    "session": r"ses|sess|session|sesion|day|visit|week",
    "run": r"r|run|b|block|blk|trial|take|part|seq",
    "condition": r"cond|condition|task|acq|mode|soa|isi|load|level|freq|prob|probability",
}
"""The words that tell the role of what follows them in a path."""
_COUNTING_WORDS = rf"(?i)s|{KEYWORDS['session']}|{KEYWORDS['run']}"
_PLAIN_WORDS = r"(?i)|data|eeg|raw|rec|record|recording|file"
_UNIT = r"(?i)[-_ ]back|(?!(data|eeg|raw)(?![a-z]))[a-z]"
_WILDCARD = re.compile(r"(\*\*/|\*+|\{\w+\})")
_POOLED = ("*", "**/", "{run}", "{session}")

IF_GROUPS = (
    "If they are groups of different people, the same label must not stand in two of them. Rename "
    "the files or folders so that each person has their own label, write * for the group, and give "
    "the groups in a column of the table `participants`."
)

LabelledPath = tuple[str, dict[str, str]]
"""A recording's path under `root`, and the text that each placeholder matched in it."""


@dataclass
class _Wildcard:
    """One wildcard or placeholder of a pattern, with what it matched in each path."""

    written: str
    word_before: str
    """The word that stands before it in the same name, or an empty text."""
    has_unit: bool
    """Whether a word follows it at once, as in `2back`, so that its numbers count no runs."""
    is_before_subject: bool
    """Whether the participant's label comes later in the path, as it would after a group's name."""
    texts: list[str] = field(default_factory=list)
    """What it matched, without dates and without repetitions of the recording's labels."""


def pooling_questions(pattern: str, recordings: list[LabelledPath]) -> Iterator[str]:
    """Yield a question for each part of the paths that varies, but is pooled without good cause."""
    subjects = [typed.get("subject", "") for _, typed in recordings]
    for wildcard in _pooled_wildcards(pattern, recordings):
        if not _is_explained(wildcard):
            yield _question(wildcard, subjects)


def _pooled_wildcards(pattern: str, recordings: list[LabelledPath]) -> list[_Wildcard]:
    """Return the wildcards that do not keep recordings apart. A repeated placeholder comes once."""
    tokens = _WILDCARD.split(pattern)
    wildcards = {}
    for place, token in enumerate(tokens):
        if token in _POOLED and not (token.startswith("{") and token in tokens[:place]):
            word = re.search(r"([^\W\d_]*)[-_ .#=\d]*$", tokens[place - 1])
            has_unit = bool(re.match(_UNIT, tokens[place + 1]))
            is_before = "{subject}" in tokens[place:] and "{subject}" not in tokens[:place]
            wildcards[place] = _Wildcard(token, word[1] if word else "", has_unit, is_before)
    for path, typed in recordings:
        expression = "".join(f"({_expression(token, typed)})" for token in tokens)
        match = re.fullmatch(expression, path, re.IGNORECASE | re.DOTALL)
        for place, wildcard in wildcards.items():
            text = match[place + 1] if match else path
            labels = list(typed.values()) if wildcard.written.startswith("*") else []
            wildcard.texts.append(_without_dates_and(labels, text))
    return list(wildcards.values())


def _expression(token: str, typed: dict[str, str]) -> str:
    """Return the regular expression for one token of a pattern, in one recording's path."""
    if token == "**/":
        return "(?:[^/]+/)*"
    if token == "*":
        return "[^/]*?"
    return re.escape(typed.get(token[1:-1], token) if _WILDCARD.fullmatch(token) else token)


def _without_dates_and(labels: list[str], text: str) -> str:
    """Return the text without dates, times, these labels, and punctuation at its ends."""
    text = re.sub(DATE_OR_TIME, "", text)
    for label in labels:
        text = re.sub(rf"(?<![^\W_]){re.escape(label)}(?![^\W_])", "", text, count=1)
    return text.strip("-_ ./")


def _is_explained(wildcard: _Wildcard) -> bool:
    """Return whether it is safe to pool the recordings that differ in this wildcard.

    It is safe if the wildcard's texts are all the same, or if they only number or name runs.
    """
    texts = {text.lower() for text in wildcard.texts}
    if len(texts) < 2 or all(re.fullmatch(RUN_WORDS, text) for text in texts):
        return True
    if wildcard.written == "{run}" and all(re.fullmatch("[a-z]", text) for text in texts):
        return texts == {"t", "e"} or bool(re.fullmatch(_COUNTING_WORDS, wildcard.word_before))
    counted = [re.fullmatch(r"([^\W\d_]*)[-_ ]?(\d{1,9})", text) for text in texts]
    words = {match[1] if match else None for match in counted}
    if len(words) > 1 or None in words:
        return False
    word = words.pop() or wildcard.word_before
    if re.fullmatch(_COUNTING_WORDS, word):
        return True
    numbers = {int(match[2]) for match in counted if match}
    counts_up = min(numbers) <= 1 and max(numbers) - min(numbers) < len(numbers)
    return counts_up and not wildcard.has_unit and bool(re.fullmatch(_PLAIN_WORDS, word))


def _question(wildcard: _Wildcard, subjects: list[str]) -> str:
    """Return the question about a wildcard whose texts may be conditions or groups of people."""
    texts = sorted(set(wildcard.texts) - {""}, key=natural_order)
    written = wildcard.written.rstrip("/")
    question = f"What does `{written}` stand for here: {listed(texts, 5)}?"
    if len(set(zip(subjects, wildcard.texts, strict=True))) == len(set(subjects)):
        return (
            f"{question} It differs only between participants, who are analysed as one group. To "
            "compare groups, give them in a column of the table `participants`."
        )
    question += (
        " These recordings are now analysed together. If they are conditions, write {condition} "
        "there."
    )
    if "" in wildcard.texts:
        question += " Some paths have no such text, and would then have to be renamed."
    if wildcard.is_before_subject:
        question += f" {IF_GROUPS}"
    return question
