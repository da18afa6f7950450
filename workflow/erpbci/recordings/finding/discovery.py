"""This module lists a dataset's recordings, after `subjects` and `exclude` have been applied."""

import re
from collections.abc import Iterable
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

from erpbci.errors import InputError
from erpbci.parsing.names import match_subject
from erpbci.problems import Problem
from erpbci.recordings.finding import patterns
from erpbci.recordings.finding.copy_phrase_folders import copy_phrase_sessions
from erpbci.recordings.finding.labels import same_label, subject_label
from erpbci.recordings.finding.layouts import refuse_broken_link, root_of, side_file
from erpbci.recordings.finding.patterns import Match, natural_order
from erpbci.recordings.finding.per_recording import check_entries
from erpbci.recordings.finding.public_datasets import open_dataset
from erpbci.recordings.finding.recording_files import (
    files_of,
    nothing_found,
    search,
    signals_without_header,
)
from erpbci.recordings.finding.source import Source, short_path
from erpbci.recordings.finding.visits import DATE
from erpbci.settings.dataset import Dataset, Exclusion


def find_sources(dataset: Dataset, project: Path, subject: str | None = None) -> list[Source]:
    """Return the recordings of everyone, or of one participant, in order and without exclusions."""
    sources = _all_sources(dataset, project, subject)
    labels = _subjects_of(sources)
    excluded = set()
    for entry in dataset.exclude:
        excluded.update(_excluded_by(entry, sources, labels))
    chosen = {match_subject(typed, labels) for typed in dataset.subjects} or set(labels)
    if subject is None:
        _check_names(dataset, project, sources, labels)
        check_entries(dataset, sources, project)
    else:
        chosen &= {subject}
    kept = [source for source in sources if source.subject in chosen and source not in excluded]
    if not kept and subject is None:
        raise InputError(
            f"{root_of(dataset, project)}: `exclude` leaves no recording.",
            remedy="Shorten it.",
            code="everything_excluded",
            setting="exclude",
        )
    listing = cache(patterns.visible)
    return [replace(source, files=files_of(dataset, source, project, listing)) for source in kept]


def recorded_subjects(dataset: Dataset, project: Path) -> list[str]:
    """Return everyone who has a recording, even if `subjects` or `exclude` leaves them out."""
    return _subjects_of(_all_sources(dataset.model_copy(update={"subjects": []}), project, None))


def listed_subjects(dataset: Dataset, paths: list[str]) -> list[str]:
    """Return everyone who will have a recording, once files with these paths have been fetched."""
    if dataset.subjects and "{subject}" not in (dataset.files or "{subject}"):
        return dataset.subjects  # One file holds several participants.
    pattern = "sub-{subject}/**/*_eeg.*" if dataset.format == "bids" else dataset.files or ""
    matches = [patterns.match_start(pattern, path) for path in paths]
    typed = {match.get("subject", "01") for match in matches if match is not None}
    if not typed:
        raise InputError(
            f"{dataset.download}: `{pattern}` matches none of its paths, such as {paths[0]}.",
            remedy="Correct `files`, or the paths.",
            code="no_recordings",
            setting="files",
        )
    return sorted({subject_label(dataset, text) for text in typed}, key=natural_order)


def skipped(dataset: Dataset, project: Path) -> list[Problem]:
    """Return a problem for each kind of file that looks like a recording but is not used."""
    if dataset.format in ("moabb", "simulated"):
        return []
    found = search(dataset, project, lambda _: True)
    problems = []
    for reason, paths in found.skipped.items():
        more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
        problems.append(replace(reason, message=f"Skipped {paths[0].name}{more}. {reason.message}"))
    for path in signals_without_header(dataset, project, found.sources):
        problems.append(
            Problem(
                "header_missing",
                f"Skipped {short_path(path, root_of(dataset, project))}. It has no header (.vhdr), "
                "so this recording is not analysed.",
                "Restore the header, or move the file away if it is not wanted.",
                "serious",
                "files",
            )
        )
    return problems


def dates_in_labels(dataset: Dataset, project: Path) -> list[Problem]:
    """Return a note if sessions are named by date and are not numbered, or else an empty list."""
    if dataset.number_sessions or "{session}" not in (dataset.files or ""):
        return []
    sources = search(dataset, project, lambda _: True).sources
    if not any(re.search(DATE, source.typed["session"]) for source in sources):
        return []
    return [
        Problem(
            "sessions_named_by_date",
            "The sessions are named by date. So these dates enter BIDS and the results, and "
            "participants who came on different days share no session.",
            "Add `number_sessions: true` to the dataset.",
            setting="number_sessions",
        )
    ]


def dataset_files(dataset: Dataset, project: Path) -> list[Path]:
    """Return the files from which the tables about participants are read."""
    files = list(participant_files(dataset, project).values())
    return files + [session for session, _, _ in copy_phrase_sessions(dataset, project)]


def exclusions(dataset: Dataset, project: Path) -> list[dict[str, str]]:
    """Return a row of `subject`, `what` and `reason` for each excluded participant or part."""
    sources = _all_sources(dataset, project, None) if dataset.exclude else []
    labels = _subjects_of(sources)
    rows = []
    for entry in dataset.exclude:
        excluded = _excluded_by(entry, sources, labels)
        for subject in _subjects_of(excluded):
            theirs = [source for source in excluded if source.subject == subject]
            if len(theirs) == sum(source.subject == subject for source in sources):
                what = "all recordings"
            else:
                what = "; ".join(map(_describe, theirs))
            rows.append({"subject": subject, "what": what, "reason": entry.reason})
    return rows


def excluded_sources(dataset: Dataset, project: Path) -> list[tuple[Source, str]]:
    """Return each recording that `exclude` leaves out, with the reason."""
    sources = _all_sources(dataset, project, None) if dataset.exclude else []
    labels = _subjects_of(sources)
    return [
        (source, entry.reason)
        for entry in dataset.exclude
        for source in _excluded_by(entry, sources, labels)
    ]


def participant_files(dataset: Dataset, project: Path) -> dict[str, Path]:
    """Return the paths of the table `participants` and of the questionnaires, by table name."""
    named = {"participants": dataset.participants, **dataset.questionnaires}
    files = {}
    if dataset.format == "bids":
        root = root_of(dataset, project)
        for path in [root / "participants.tsv", *sorted(root.glob("phenotype/*.tsv"))]:
            if path.is_file():
                files[path.stem] = path
            elif not named.get(path.stem):
                refuse_broken_link(path)
    return files | {key: side_file(dataset, project, name) for key, name in named.items() if name}


def _subjects_of(sources: list[Source]) -> list[str]:
    """Return each participant's label once, in the order of the sources."""
    return list(dict.fromkeys(source.subject for source in sources))


def _all_sources(dataset: Dataset, project: Path, subject: str | None) -> list[Source]:
    """Return the recordings in order, before `subjects` and `exclude` are applied."""
    if dataset.format == "moabb":
        return _moabb_sources(dataset, subject)
    if subject and not dataset.subjects and "{subject}" not in (dataset.files or "{subject}"):
        # `Dataset.for_participant` empties `subjects`, which a file of several people needs.
        dataset = dataset.model_copy(update={"subjects": [subject]})

    def wanted(typed: dict[str, str]) -> bool:
        # Both 1 and 01 are kept here. The label is resolved later, in the same way as when all
        # participants are searched for.
        if subject is None or "subject" not in typed:
            return True
        return subject_label(dataset, typed["subject"]).lstrip("0") == subject.lstrip("0")

    found = search(dataset, project, wanted)
    _check_links(dataset, found.broken_links)
    if not found.sources and subject is None:
        problem = nothing_found(dataset, root_of(dataset, project))
        raise InputError(
            " ".join([problem.message, *map(str, skipped(dataset, project))]),
            remedy=problem.remedy,
            code=problem.code,
            setting=problem.setting,
        )
    return sorted(found.sources, key=_order)


def _order(source: Source) -> list[tuple[list[str], str]]:
    """Return the key that sorts recordings by participant, session, condition, run and name."""
    texts = (source.subject, source.session, source.condition, source.run, source.path.name)
    return [natural_order(text or "") for text in texts]


def _check_links(dataset: Dataset, broken_links: list[Match]) -> None:
    """Refuse a broken link to a folder, unless `subjects` leaves its participant out."""
    for path, typed in broken_links:
        if dataset.subjects and "subject" in typed:
            label = subject_label(dataset, typed["subject"])
            if not any(match_subject(chosen, [label]) for chosen in dataset.subjects):
                continue
        refuse_broken_link(path)


def _moabb_sources(dataset: Dataset, subject: str | None) -> list[Source]:
    """Return one source per participant, since sessions and runs are unknown before a download."""
    labels = [subject] if subject else dataset.subjects
    if not labels:
        labels = [str(number) for number in open_dataset(dataset).subject_list]
    for label in labels:
        if not label.isdigit():
            raise InputError(
                "`subjects`: MOABB numbers its participants.",
                remedy=f"Remove `{label}`.",
                code="unknown_participant",
                setting="subjects",
            )
    return [Source(str(int(n)), None, None, None, Path(dataset.moabb or "")) for n in labels]


def _excluded_by(entry: Exclusion, sources: list[Source], labels: list[str]) -> list[Source]:
    """Return the recordings that fit everything that one entry of `exclude` states."""
    if entry.subject is not None:
        label = match_subject(entry.subject, labels)
        sources = [source for source in sources if source.subject == label]
    for key in ("session", "run", "condition"):
        typed = getattr(entry, key)
        if typed is None:
            continue
        if key == "condition" and any(source.typed.get(key) == typed for source in sources):
            sources = [source for source in sources if source.typed.get(key) == typed]
        else:
            sources = [source for source in sources if same_label(typed, source, key)]
    if entry.file is not None:
        ending = "*/" + entry.file.replace("\\", "/").replace("[", "[[]").strip("/")
        sources = [
            source
            for source in sources
            if fnmatchcase(patterns.composed(source.path.absolute().as_posix()), ending)
        ]
    return sources


def _check_names(dataset: Dataset, project: Path, sources: list[Source], labels: list[str]) -> None:
    """Refuse a setting that names no recording, since a mistyped exclusion would do nothing."""
    root = root_of(dataset, project)
    named: dict[str, Iterable[str]] = {
        "subjects": dataset.subjects,
        "per_participant": dataset.per_participant,
        "exclude": [entry.subject for entry in dataset.exclude if entry.subject],
    }
    for setting, typed_labels in named.items():
        for typed in typed_labels:
            if match_subject(typed, labels) is None:
                raise InputError(
                    f"{root}: `{setting}` names the participant {typed}, who has no recording.",
                    remedy=f"Correct or remove it. There are: {', '.join(labels[:20])}.",
                    code="unknown_participant",
                    setting=setting,
                )
    for entry in dataset.exclude:
        if not _excluded_by(entry, sources, labels):
            given = entry.model_dump(exclude_none=True, exclude={"reason"})
            what = ", ".join(f"{key} {text}" for key, text in given.items())
            raise InputError(
                f"{root}: `exclude` names {what}, which is no recording.",
                remedy="Correct it.",
                code="unknown_recording",
                setting="exclude",
            )


def _describe(source: Source) -> str:
    """Return a recording's labels in words, such as `session 1, run 2`."""
    labels = {key: getattr(source, key) for key in ("session", "condition", "run")}
    return ", ".join(f"{key} {label}" for key, label in labels.items() if label)
