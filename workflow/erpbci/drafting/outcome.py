"""What `erpbci init --from` says on the terminal."""

from collections.abc import Iterator
from pathlib import Path

from erpbci.checking.paragraphs import problem_paragraphs, wrapped
from erpbci.drafting.attempt import Attempt
from erpbci.drafting.draft import FILE, Draft
from erpbci.problems import BAD_INPUT, Problem


def outcome(draft: Draft, attempt: Attempt, project: Path) -> Iterator[str]:
    yield f"Drafted {project / FILE}. Read its guesses: each has its evidence."
    tried = len(attempt.read) + len(attempt.failed)
    scope = f"{tried} of {attempt.total}" if tried < attempt.total else str(tried)
    if attempt.works:
        unlabelled = attempt.count("unlabelled")
        yield wrapped(
            f"Tried on {scope} recording{'s' * (attempt.total > 1)} ({draft['format']}): "
            f"{attempt.count('target')} targets and {attempt.count('nontarget')} non-targets"
            + f", and {unlabelled} stimuli without labels" * bool(unlabelled)
            + ".",
            "",
        )
    elif attempt.failed:
        yield "\nThe draft does not work yet:"
        yield from problem_paragraphs(
            Problem(BAD_INPUT, cause, recording=place) for place, cause in attempt.failed.items()
        )
    else:
        yield "\nThe draft does not work yet: it does not find both targets and non-targets."
    if excluded := draft["exclude"]:
        yield "\nLeft out, under `exclude`:"
        places = (each.get("file") or f"the condition {each['condition']}" for each in excluded)
        reasons = (each["reason"] for each in excluded)
        yield from problem_paragraphs(
            Problem("excluded", reason, recording=place)
            for reason, place in zip(reasons, places, strict=True)
        )
    if questions := draft.questions():
        yield "\nWhat the recordings do not tell (ASK in the file):"
        yield from (wrapped(f"`{key}`: {text}", "  - ") for key, text in questions.items())
    if attempt.works:
        yield f"\nGo to {project}, and run `erpbci check` and `erpbci run`."
    else:
        yield f"\nComplete the file. Then go to {project}, and run `erpbci check`."
