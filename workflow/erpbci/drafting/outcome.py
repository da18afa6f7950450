"""This module words what `erpbci init --from` prints on the terminal."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from erpbci.checking.paragraphs import listed, problem_paragraphs, wrapped
from erpbci.drafting.attempt import Attempt
from erpbci.drafting.draft import FILE, Draft
from erpbci.problems import Problem


def outcome(draft: Draft, attempt: Attempt, project: Path) -> Iterator[str]:
    """Yield paragraphs that say whether the draft works, what it leaves out and what it asks."""
    yield f"Drafted {project / FILE}. Read its guesses: each has its evidence."
    if attempt.works:
        yield wrapped(_counts(attempt, draft["format"]), "")
    elif attempt.failed:
        yield "\nThe draft does not work yet:"
        yield from problem_paragraphs(attempt.failed.values())
    else:
        yield "\nThe draft does not work yet: it does not find both targets and non-targets."
    if draft["exclude"]:
        yield "\nLeft out, under `exclude`:"
        yield from problem_paragraphs(map(_as_problem, draft["exclude"]))
    if questions := draft.questions():
        yield "\nWhat the recordings do not tell (ASK in the file):"
        for key, question in questions.items():
            yield wrapped(f"`{key}`: {question}", "  - ")
    if attempt.works:
        yield f"\nGo to {project}, and run `erpbci check` and `erpbci run`."
    else:
        yield f"\nComplete the file. Then go to {project}, and run `erpbci check`."


def _counts(attempt: Attempt, format: str) -> str:
    """Return a sentence that says how many recordings were tried, and what stimuli they gave."""
    n_tried = len(attempt.read) + len(attempt.failed)
    scope = f"{n_tried} of {attempt.total}" if n_tried < attempt.total else str(n_tried)
    noun = "recordings" if attempt.total > 1 else "recording"
    stimuli = f"{attempt.count('target')} targets and {attempt.count('nontarget')} non-targets"
    if attempt.has_equal_classes:
        counts = sum((Counter(found["named_classes"]) for found in attempt.read), Counter[str]())
        stimuli = listed(f"{name} × {count}" for name, count in sorted(counts.items()))
    if n_unlabelled := attempt.count("unlabelled"):
        stimuli += f", and {n_unlabelled} stimuli without labels"
    return f"Tried on {scope} {noun} ({format}): {stimuli}."


def _as_problem(exclusion: dict[str, str]) -> Problem:
    """Return an entry of `exclude` as a problem, so that it is printed as other problems are."""
    place = exclusion.get("file") or f"the condition {exclusion['condition']}"
    return Problem("excluded", exclusion["reason"], setting="exclude", recording=place)
