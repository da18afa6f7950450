"""The one list of a study's problems, as tables/problems.tsv and as entries for the HTML pages."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field

import pandas as pd

from erpbci.problems import Problem, group_by_code, serious_first
from erpbci.recordings.channels.quality import FOUND_BAD
from erpbci.tables.storage import Table, Tables

BAD_CHANNELS_FLAG = "participant_bad_channels"
"""The code of the quality flag for a participant's bad channels."""
MAX_NAMED = 12
"""A problem that concerns everyone in a larger cohort says so, and does not name them."""
KEYS = ["code", "subject", "recording", "condition", "message"]
COLUMNS = ["severity", *KEYS, "remedy", "setting", "tables"]
GLOSSARY = {
    "severity": "`serious` if a result may be wrong, and otherwise `note`.",
    "code": "A short name for this kind of problem, which stays the same if the wording changes.",
    "subject": "The participant's BIDS label, or n/a if the problem concerns the whole study.",
    "message": "What was found.",
    "remedy": "What can be done about it, or n/a if nothing needs to be done.",
    "setting": "The dotted name of the setting that the problem concerns.",
    "tables": "The results tables in which the problem was found.",
}

ProblemSources = Mapping[Problem, list[str]]
"""Each problem, with the names of the tables that carry it."""


def collect_problems(tables: Tables, others: Iterable[Problem] = ()) -> ProblemSources:
    """Return the problems of all tables together with `others`, the serious ones first."""
    sources: dict[Problem, list[str]] = {problem: [] for problem in others}
    for name in tables.names:
        for problem in dict.fromkeys(tables.problems(name)):
            sources.setdefault(problem, []).append(name)
    # A participant's flag names their bad channels, so each recording's note would repeat it.
    flagged = {problem.subject for problem in sources if problem.code == BAD_CHANNELS_FLAG}
    return {
        problem: sources[problem]
        for problem in serious_first(sources)
        if not (problem.code == FOUND_BAD and problem.subject in flagged)
    }


def problems_table(problems: ProblemSources) -> Table:
    """Return the content of problems.tsv, which has one row for each problem."""
    rows = [
        asdict(problem) | {"remedy": problem.remedy or None, "tables": ", ".join(names) or None}
        for problem, names in problems.items()
    ]
    description = "Every warning and quality flag of the study, with the serious ones first."
    return Table(pd.DataFrame(rows, columns=COLUMNS), KEYS, description, glossary=GLOSSARY)


@dataclass
class PageEntry:
    """One message on a page, shown once for all whom it concerns."""

    text: str
    who: str = ""
    """A phrase such as "participants 01, 02 (run-1)". It is empty for the study's own problems."""
    tables: tuple[str, ...] = ()
    message: str = field(default="", compare=False)
    """What was found, which is `text` without the remedy."""


@dataclass
class EntryGroup:
    """The entries of problems that have the same code, which a page shows together."""

    is_serious: bool
    entries: list[PageEntry]


def entry_groups(problems: ProblemSources, n_recordings: Mapping[str, int]) -> list[EntryGroup]:
    """Return the problems as the pages show them, with the serious groups first.

    `n_recordings` is each participant's number of recordings. A participant's recordings are named
    only if a problem does not concern all of them.
    """
    groups = []
    for group in _groups(problems):
        by_text: dict[str, list[Problem]] = {}
        for problem in group:
            by_text.setdefault(str(problem), []).append(problem)
        entries = []
        for text, alike in by_text.items():
            tables = dict.fromkeys(name for problem in alike for name in problems[problem])
            who = _who(alike, n_recordings)
            entries.append(PageEntry(text, who, tuple(tables), alike[0].message))
        groups.append(EntryGroup(group[0].severity == "serious", entries))
    return groups


def _groups(problems: ProblemSources) -> list[list[Problem]]:
    """Return the problems by their code. Groups that would read the same are joined."""
    by_texts: dict[tuple[str, ...], list[Problem]] = {}
    for group in group_by_code(problems):
        key = (group[0].severity, *sorted(set(map(str, group))))
        by_texts.setdefault(key, []).extend(group)
    return list(by_texts.values())


def _who(problems: list[Problem], n_recordings: Mapping[str, int]) -> str:
    """Return a phrase that names the participants and recordings that the problems concern."""
    recordings_by_subject: dict[str, list[str]] = {}
    for problem in problems:
        if problem.subject:
            recordings = recordings_by_subject.setdefault(problem.subject, [])
            if problem.recording and problem.recording not in recordings:
                recordings.append(problem.recording)
    names = []
    for subject, recordings in recordings_by_subject.items():
        if 0 < len(recordings) < n_recordings.get(subject, 0):
            short_names = [name.removeprefix(f"sub-{subject}_") for name in recordings]
            names.append(f"{subject} ({', '.join(short_names)})")
        else:
            names.append(subject)
    if not names:
        return ""
    if len(names) > MAX_NAMED and set(names) == set(n_recordings):
        return f"all {len(names)} participants"
    return f"{'participants' if len(names) > 1 else 'participant'} {', '.join(names)}"
