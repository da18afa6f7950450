"""This module looks for a lab's own tables: the participants' table and the behaviour logs."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product
from pathlib import Path

from erpbci.checking.paragraphs import listed, without_own_path
from erpbci.drafting.draft import Draft
from erpbci.drafting.folder_scan import MARKER_FILE, FolderScan, ending
from erpbci.errors import InputError
from erpbci.parsing.typed_tables import rows_of
from erpbci.recordings.description import describe_source
from erpbci.recordings.events.logs.joining import UNCHECKED
from erpbci.recordings.events.logs.matching import OTHER_LENGTH
from erpbci.recordings.events.logs.programs import SETTING, read_log
from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.finding.patterns import composed
from erpbci.recordings.finding.recording_files import recording_tables
from erpbci.recordings.finding.source import Source, short_path
from erpbci.recordings.finding.visits import DATE_OR_TIME
from erpbci.recordings.participants import read_participant_tables
from erpbci.settings.dataset import Dataset

MOST_TABLES = 20
"""At most this many files are tried as the participants' table, or as one recording's log."""
MOST_PATTERNS = 30
SAMPLED = 12
"""A pattern is judged by the files that it finds for this many recordings."""
LARGEST_UNNAMED_BYTES = 200_000
SPARE_ROWS = 10
"""A table about participants may also hold titles, and people who were not recorded."""
_LOG_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".log")
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_PARTICIPANTS_NAME = re.compile(r"(?i)participants|subjects|demogra|people|patients|probanden")
_PSYCHOPY_DATE = r"\d{4}_[A-Za-z]{3}_\d\d_\d{4}|\d{4}-\d\d-\d\d_\d\dh\d\d(?:\.\d+)*"


def draft_participants(
    draft: Draft, scan: FolderScan, sources: list[Source], project: Path
) -> None:
    """Guess which table describes the participants, and set `participants` to it.

    If a table is named like a participants' table but cannot be used, ask about it. A table with
    any other name is taken if it has one row for each of several participants.
    """
    subjects = list(dict.fromkeys(source.subject for source in sources))
    question = None
    for path in _possible_participant_tables(scan):
        name, is_named = short_path(path, scan.root), _PARTICIPANTS_NAME.search(path.name)
        try:
            dataset = draft.dataset(participants=name)
            table = read_participant_tables(dataset, subjects, project)["participants"]
        except InputError as error:
            if is_named and not question:
                cause = f"{without_own_path(error.problem.message, path)} {error.problem.remedy}"
                question = (f"Does {name} describe the participants? It is not used: {cause}", name)
            continue
        columns = table.drop(columns="subject")
        has_everyone = len(subjects) > 2 and columns.notna().any(axis=1).all()
        # A log's trial numbers name every participant too, but it has far more rows.
        if is_named or (has_everyone and len(rows_of(path)[1]) <= 2 * len(subjects) + SPARE_ROWS):
            draft.guess("participants", name, "Its rows name the participants.")
            if not is_named:
                draft.ask("participants", f"Does {name} describe the participants?")
            return
    if question:
        draft.ask("participants", *question)


def _possible_participant_tables(scan: FolderScan) -> list[Path]:
    """Return the tables in `root` or one folder below it, with the likeliest first."""
    if scan.format == "bids":
        return []
    own_folders = {*scan.recordings, *(path.parent for path in scan.recordings)} - {scan.root}
    tables = [
        path
        for path in _other_files(scan, _TABLE_ENDINGS)
        if scan.root in path.parents[:2] and path.parent not in own_folders
        if _PARTICIPANTS_NAME.search(path.name) or path.stat().st_size < LARGEST_UNNAMED_BYTES
    ]
    tables.sort(key=lambda path: (not _PARTICIPANTS_NAME.search(path.name), len(str(path))))
    return tables[:MOST_TABLES]


def _other_files(scan: FolderScan, endings: tuple[str, ...]) -> list[Path]:
    """Return the files with these endings that are not recordings."""
    recordings = set(scan.recordings)
    files = [path for path in scan.files if path.suffix.lower() in endings]
    return [path for path in files if path not in recordings and path.is_file()]


def draft_log(
    draft: Draft, scan: FolderScan, sources: list[Source], tried: list[Source], project: Path
) -> None:
    """Guess `events.behaviour`, if every recording has a log and the `tried` logs can be joined.

    Otherwise the likeliest pattern is offered in a question, so that no recording is left out
    because of its log.
    """
    if scan.format in ("bids", "bcipy") or not tried:
        return
    question = None
    patterns = _log_patterns(draft, scan, sources, project)[:3]
    for pattern in dict.fromkeys(_widened(text, draft, sources, project) for text in patterns):
        dataset = draft.dataset()
        logs = {source: _files(dataset, source, pattern, project) for source in sources}
        # A file that the dataset names as a table is no recording, and must not be excluded as one.
        paths = [path for own in logs.values() for path in own]
        exclusions = [entry for entry in draft["exclude"] or [] if not _excludes(entry, paths)]
        dataset = draft.dataset(exclude=exclusions)
        events = dataset.events.model_copy(update={"behaviour": pattern})
        dataset = dataset.model_copy(update={"events": events})
        trial = _try_log(dataset, logs, tried, scan.root, project)
        if trial is None:
            continue
        obstacle, is_checked = trial
        if obstacle:
            question = question or (f"Is {pattern} the log? It is not used: {obstacle}", pattern)
            continue
        draft.guess(SETTING, pattern, "Each recording has such a file, whose rows fit its stimuli.")
        if draft["exclude"]:
            draft.entries["exclude"].value = exclusions or None
        if not is_checked:
            draft.ask(SETTING, "Is this the log? Only the number of its rows fits the markers.")
        return
    if question:
        draft.ask(SETTING, *question)


def _widened(pattern: str, draft: Draft, sources: list[Source], project: Path) -> str:
    """Return the pattern with `*` in place of its last number, if that finds more logs.

    This is done only if the pattern gives the same log to several recordings. E-Prime and
    Presentation number a participant's logs, whatever the recordings are called.
    """
    dataset, wider = draft.dataset(), re.sub(r"(?<![}*\d])\d*(\.\w+)$", r"*\1", pattern)
    own, more = (
        [path for source in sources for path in _files(dataset, source, text, project)]
        for text in (pattern, wider)
    )
    return wider if len(set(own)) < len(own) and set(more) > set(own) else pattern


def _excludes(entry: dict[str, str], paths: list[Path]) -> bool:
    """Return whether an entry of `exclude` names one of these files."""
    return "file" in entry and any(path.match(entry["file"]) for path in paths)


def _try_log(
    dataset: Dataset, logs: dict[Source, list[Path]], tried: list[Source], root: Path, project: Path
) -> tuple[str, bool] | None:
    """Return why the logs cannot be used (empty if they can), and whether markers confirm them.

    Return None if the files are far too short to list the stimuli, and so are not logs.
    """
    is_checked = True
    for source in filter(logs.get, tried):
        description = describe_source(dataset, source, project)
        if problem := description["problem"]:
            is_short = problem.code == OTHER_LENGTH and (
                len(read_log(logs[source][0]).table) < sum(description["markers"].values()) / 4
            )
            cause = without_own_path(problem.message, source.path).replace(f"{root}{os.sep}", "")
            place = short_path(source.path, root)
            return None if is_short else (f"for {place}, {cause} {problem.remedy}", False)
        is_checked &= all(warning.code != UNCHECKED for warning in description["warnings"])
    if lacking := [short_path(source.path, root) for source in logs if not logs[source]]:
        return f"there is none for {listed(lacking, 3)}.", False
    remaining = set()
    with suppress(InputError):
        remaining = {source.path for source in find_sources(dataset, project)}
    if any(source.path not in remaining for source in logs):
        return "it also matches recordings.", False
    return "", is_checked


def _files(dataset: Dataset, source: Source, pattern: str, project: Path) -> list[Path]:
    """Return the files that a pattern gives for one recording. There may be none."""
    try:
        return recording_tables(dataset, source, project, pattern)
    except InputError:
        return []


def _log_patterns(
    draft: Draft, scan: FolderScan, sources: list[Source], project: Path
) -> list[str]:
    """Return the patterns that find a readable table for most recordings, the likeliest first."""
    files = _other_files(scan, _LOG_ENDINGS)
    files = [path for path in files if not MARKER_FILE.search(path.name)]
    files = [path for path in files if short_path(path, scan.root) != draft["participants"]]
    dataset, sample = draft.dataset(), sources[:: max(1, len(sources) // SAMPLED)]
    scores: dict[str, tuple[int, ...]] = {}
    for source in dict.fromkeys([sources[-1], sources[0]]):
        for pattern in _patterns_of(source, files, scan.root, draft["events.file"]):
            if pattern not in scores:
                found = [_files(dataset, other, pattern, project) for other in sample]
                n_files = len({path for paths in found for path in paths})
                n_single = sum(len(paths) == 1 for paths in found)
                scores[pattern] = (sum(map(bool, found)), n_files, n_single, -pattern.count("{"))
    usual = [pattern for pattern, score in scores.items() if score[0] > len(sample) / 2]
    return sorted(usual, key=lambda pattern: scores[pattern], reverse=True)


def _patterns_of(
    source: Source, files: list[Path], root: Path, marker_file: str | None
) -> Iterator[str]:
    """Yield the patterns that give this recording a file that can be read as a log."""
    stem = composed(short_path(source.path, root)).removesuffix(ending(source.path))
    n_read = 0
    for path in files:
        name = composed(short_path(path, root))
        rest = name.removeprefix(stem)
        patterns = list(islice(_with_placeholders(name, source.typed), MOST_PATTERNS))
        if rest != name and not rest[0].isdigit():
            patterns.insert(0, "{name}" + _without_dates(rest))
        if "subject" in source.typed:
            patterns = [text for text in patterns if "{subject}" in text or "{name}" in text]
        if patterns and marker_file not in patterns and n_read < MOST_TABLES:
            n_read += 1
            with suppress(InputError):
                if min(read_log(path).table.shape) > 1:
                    yield from patterns


def _without_dates(name: str) -> str:
    return re.sub(f"{_PSYCHOPY_DATE}|{DATE_OR_TIME}", "*", name)


def _with_placeholders(name: str, labels: dict[str, str]) -> Iterator[str]:
    """Yield each way to write a recording's labels in a file's name as placeholders.

    A number such as 1 may be the participant, the session or neither, so every reading is given.
    """
    expressions = {}
    for key, text in labels.items():
        if re.fullmatch(DATE_OR_TIME, text):
            name = name.replace(text, f"{{{key}}}")
        elif text.isdecimal():
            expressions[key] = rf"(?<!\d)0*{int(text)}(?!\d)"
        else:
            expressions[key] = rf"(?<![^\W\d_]){re.escape(text)}(?![^\W_])"
    parts = re.split(f"({'|'.join(expressions.values()) or '(?!)'})", _without_dates(name))
    choices = [[part] for part in parts]
    for place in range(1, len(parts), 2):
        keys = [key for key, fit in expressions.items() if re.fullmatch(fit, parts[place])]
        choices[place] = [*(f"{{{key}}}" for key in keys), parts[place]]
    return map("".join, product(*choices))
