"""This module sorts the files under `root` into recordings, their companions, and the rest."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from erpbci.errors import InputError
from erpbci.parsing.names import legal_label
from erpbci.problems import Problem
from erpbci.recordings.finding import layouts, patterns
from erpbci.recordings.finding.labels import labelled, same_label, subject_label
from erpbci.recordings.finding.layouts import root_of, side_file
from erpbci.recordings.finding.patterns import Match, Wanted
from erpbci.recordings.finding.source import Source
from erpbci.recordings.finding.split_files import is_later_part
from erpbci.settings.dataset import PLACEHOLDERS, Dataset
from erpbci.settings.validation import suggest

_RESTING_TASK = re.compile(
    r"(?i)rest(ing)?(state)?(e[oc]|eyes.*|open|closed|pre|post)?\d*|eyes(open|closed)"
)


@dataclass
class Found:
    """The result of a search of `root`."""

    sources: list[Source] = field(default_factory=list)
    skipped: dict[Problem, list[Path]] = field(default_factory=lambda: defaultdict(list))
    """The files that look like recordings but are not used, by the reason."""
    broken_links: list[Match] = field(default_factory=list)
    """The broken links that stand where a folder of recordings is expected."""


def search(dataset: Dataset, project: Path, wanted: Wanted) -> Found:
    """Return the recordings whose placeholders pass the test `wanted`, in no particular order."""
    root, found = root_of(dataset, project), Found()
    if not root.is_dir():
        layouts.refuse_broken_link(root)
        raise InputError(
            f"{root}: no such folder.",
            remedy="Correct `root` in the dataset file.",
            code="root_not_found",
            setting="root",
        )
    if dataset.format == "bids":
        found.sources = _bids_sources(dataset, root, wanted, found)
        return found
    matches = list(patterns.find(root, dataset.files or "", wanted, found.broken_links))
    if dataset.format == "bcipy":
        matches = _bcipy_folders(dataset, matches, found)
    elif dataset.format == "brainvision":
        matches = _brainvision_headers(matches)
    else:
        matches = _without_tables(dataset, root, matches, wanted)
    recordings = []
    for path, typed in matches:
        if layouts.is_brainvision_average(path):
            reason = Problem("skipped_average", "An average is not a recording.", setting="files")
            found.skipped[reason].append(path)
        elif not is_later_part(path):
            recordings += [(path, one) for one in _per_participant(dataset, typed) if wanted(one)]
    found.sources = labelled(dataset, recordings)
    return found


def recording_table(dataset: Dataset, source: Source, project: Path, name: str) -> Path:
    """Return the path of a table about one recording, with the placeholders in `name` filled in.

    `{name}` stands for the recording's path under `root`, without its ending. If `name` has
    folders of its own, it stands for the recording's file name alone.
    """
    return side_file(dataset, project, _filled(dataset, source, project, name))


def recording_tables(dataset: Dataset, source: Source, project: Path, name: str) -> list[Path]:
    """Return the paths of one recording's tables. With a `*` in `name`, there may be several.

    Placeholders are filled in as in `recording_table`. If no file is found, the labels are compared
    again without their leading zeros, since E-Prime writes 1 for 01.
    """
    filled = _filled(dataset, source, project, name)
    if "*" not in name:
        with suppress(InputError):
            return [side_file(dataset, project, filled)]

    def is_own(typed: dict[str, str]) -> bool:
        return all(key in PLACEHOLDERS and same_label(typed[key], source, key) for key in typed)

    for pattern in dict.fromkeys(text.replace("\\", "/") for text in (filled, name)):
        fixed = re.split(r"[^/]*[*{]", pattern)[0] if re.search(r"[*{]", pattern) else ""
        for folder in (root_of(dataset, project), project):
            found = patterns.find(folder / fixed, pattern.removeprefix(fixed), is_own)
            if paths := [path for path, _ in found if not path.is_dir() and path != source.path]:
                return paths
    return [side_file(dataset, project, filled)]  # This refuses the missing file.


def _filled(dataset: Dataset, source: Source, project: Path, name: str) -> str:
    """Return the name of a table with one recording's labels in place of the placeholders."""
    texts = {key: source.typed.get(key) or getattr(source, key) or "" for key in PLACEHOLDERS}
    texts = source.typed | texts  # This adds {target}.
    root, path = root_of(dataset, project).absolute(), source.path.absolute()
    if path.is_relative_to(root) and not re.search(r"[/\\]", name):
        relative = path.relative_to(root).as_posix()
    else:
        relative = path.name
    texts["name"] = re.sub(r"(?i)\.\w+(\.gz)?$", "", relative)
    return re.sub(r"\{(\w+)\}", lambda match: texts.get(match[1], match[0]), name)


def positions_file(dataset: Dataset, source: Source, project: Path) -> Path | None:
    """Return the table of a recording's electrode positions, or None if there is no such table.

    It is the table that `positions` names. With `positions: file` in a BIDS dataset, it is the
    electrodes.tsv that shares the most entities with the recording.
    """
    if dataset.positions_table:
        return recording_table(dataset, source, project, dataset.positions_table)
    if dataset.positions != "file" or dataset.format != "bids":
        return None
    recorded = layouts.bids_entities(source.path.name)
    candidates = []
    for path in sorted(source.path.parent.glob("sub-*_electrodes.tsv")):
        entities = layouts.bids_entities(path.name)
        if all(recorded.get(key) == label for key, label in entities.items() if key != "space"):
            candidates.append((len(entities.keys() & recorded.keys()), path))
    return max(candidates)[1] if candidates else None


def axes_files(table: Path) -> list[Path]:
    """Return a list of the coordsystem.json beside a BIDS electrodes.tsv, or an empty list."""
    stem = table.name.removesuffix("_electrodes.tsv")
    path = table.with_name(f"{stem}_coordsystem.json")
    return [path] if stem != table.name and path.is_file() else []


def files_of(
    dataset: Dataset, source: Source, project: Path, listing: Callable[[Path], list[str]]
) -> tuple[Path, ...]:
    """Return every existing file that is needed to read a recording, and refuse a broken link."""
    if dataset.format == "bcipy":
        files = list(layouts.bcipy_files(source.path).values())
    elif dataset.format == "moabb":
        files = []
    else:
        files = layouts.signal_files(source.path)
    if source.path.suffix.lower() in layouts.BRAINVISION_HEADERS:
        for suffix in layouts.BRAINVISION_COMPANIONS:
            layouts.refuse_broken_link(source.path.with_suffix(suffix))
    if dataset.format == "bids":
        for ending in ("eeg.json", "channels.tsv", "events.tsv"):
            files += layouts.bids_sidecars(source.path, ending, listing)
    # A missing table is reported when the recording is read, which stops that participant alone.
    for name in dataset.events.tables():
        with suppress(InputError):
            files += recording_tables(dataset, source, project, name)
    if dataset.positions:
        with suppress(InputError):
            if table := positions_file(dataset, source, project):
                files += [table, *axes_files(table)]
    for file in files:
        layouts.refuse_broken_link(file)
    return tuple(file for file in files if file.exists())


def signals_without_header(dataset: Dataset, project: Path, sources: list[Source]) -> list[Path]:
    """Return the BrainVision .eeg files that would be among the sources if they had a header."""
    if dataset.format == "bids":
        searched = ["sub-*/eeg/*_eeg.eeg", "sub-*/ses-*/eeg/*_eeg.eeg"]
    elif dataset.format == "brainvision":
        searched = [re.sub(r"(?i)\.[va]hdr$", ".eeg", dataset.files or "")]
    else:
        return []
    signals = set()
    for pattern in searched:
        for path, _ in patterns.find(root_of(dataset, project), pattern):
            if path.suffix.lower() == ".eeg" and not _has_header(path):
                signals.add(path)
    if signals:  # A header that was renamed alone still names its signal file.
        signals -= {file for source in sources for file in layouts.signal_files(source.path)}
    return sorted(signals)


def _has_header(signal: Path) -> bool:
    """Return whether a BrainVision header has the same name as this signal file."""
    suffixes = [*layouts.BRAINVISION_HEADERS, *map(str.upper, layouts.BRAINVISION_HEADERS)]
    return any(signal.with_suffix(suffix).exists() for suffix in suffixes)


def nothing_found(dataset: Dataset, root: Path) -> Problem:
    """Return the reason why a search of `root` gave no recording, with its remedy."""
    contents = patterns.describe_contents(root)
    if dataset.format != "bids":
        what = "nothing"
        if dataset.format == "bcipy":
            what = f"no BciPy folder of the `tasks` {' or '.join(dataset.tasks) or 'calibration'}"
        message = f"{root}: `files: {dataset.files}` matches {what}. {contents}"
        return Problem("no_recordings", message, "Correct the pattern.", "serious", "files")
    if dataset.tasks and any(root.glob("sub-*")):
        tasks = {layouts.bids_entities(path.name).get("task", "") for path in root.rglob("*_eeg.*")}
        if not tasks & set(dataset.tasks):
            message = f"{root}: no recording has the task `{dataset.tasks[0]}`."
            remedy = suggest(dataset.tasks[0], sorted(tasks))
            return Problem("no_such_task", message, remedy, "serious", "tasks")
    if any(root.glob("sub-*/**/*_eeg.json")):
        message = f"{root}: it has sidecars, but no EEG files beside them."
        return Problem("no_recordings", message, "Download those too.", "serious", "root")
    message = f"{root}: it has no sub-*/eeg/*_eeg files. {contents}"
    return Problem("no_recordings", message, "Set `root` to the BIDS folder.", "serious", "root")


def _per_participant(dataset: Dataset, typed: dict[str, str]) -> list[dict[str, str]]:
    """Return a file's placeholders once for each participant whose recording it holds.

    A file holds several participants if `{subject}` is in `signal_variable` but not in `files`.
    """
    if "subject" in typed or not any("{subject}" in name for name in dataset.signal_variable):
        return [typed]
    if not dataset.subjects:
        raise InputError(
            "`signal_variable` holds {subject}, but `files` does not.",
            remedy="Add it there, or list the participants in `subjects`.",
            code="participants_not_listed",
            setting="signal_variable",
        )
    return [typed | {"subject": subject} for subject in dict.fromkeys(dataset.subjects)]


def _bcipy_folders(dataset: Dataset, matches: list[Match], found: Found) -> list[Match]:
    """Return the BciPy folders of the dataset's tasks. A pattern may also match a file in them."""
    if dataset.condition_entity not in (None, "task"):
        raise InputError(
            "BciPy's folders can only give `condition_entity: task`.",
            remedy="Use {condition} in `files`.",
            code="condition_entity_not_available",
            setting="condition_entity",
        )
    folders = {}
    for path, typed in matches:
        if path.is_dir():
            folders[path] = typed
        elif path in map(layouts.bcipy_files(path.parent).get, ("signal", "triggers")):
            folders[path.parent] = typed
        elif patterns.is_broken_link(path):
            found.broken_links.append((path, typed))
    tasks = [legal_label(task).lower() for task in dataset.tasks] or ["calibration"]
    kept = []
    for folder, typed in folders.items():
        task = layouts.bcipy_task(folder)
        if legal_label(task or "") in tasks:
            if dataset.condition_entity:
                typed = typed | {"condition": f"{typed.get('condition', '')}{task}"}
            kept.append((folder, typed))
        elif task == "other":
            message = "BciPy's timing tests and other such tasks are not analysed."
            found.skipped[Problem("skipped_task", message, setting="tasks")].append(folder)
    return kept


def _brainvision_headers(matches: list[Match]) -> list[Match]:
    """Return the header files that match. If none does, return the matched files' headers."""
    headers = [match for match in matches if match[0].suffix.lower() in layouts.BRAINVISION_HEADERS]
    if headers:
        return headers
    implied = {}
    for path, typed in matches:
        if path.suffix in layouts.BRAINVISION_COMPANIONS:
            suffix = ".ahdr" if path.with_suffix(".ahdr").exists() else ".vhdr"
            implied[path.with_suffix(suffix)] = typed
    return list(implied.items())


def _without_tables(
    dataset: Dataset, root: Path, matches: list[Match], wanted: Wanted
) -> list[Match]:
    """Return the matches without the tables that the dataset names, which `*.csv` would also fit.

    Folders are left out too, except those that are recordings (EGI's .mff and CTF's .ds).
    """
    names = [dataset.participants, *dataset.questionnaires.values(), *dataset.events.tables()]
    tables = set()
    for name in filter(None, [*names, dataset.positions_table]):
        name = name.replace("\\", "/")
        pattern = name.replace("{name}", "*")
        if "{name}" in name and "/" not in name:
            pattern = f"**/{pattern}"
        tables |= {path for path, _ in patterns.find(root, pattern, wanted)}
    return [
        (path, typed)
        for path, typed in matches
        if path not in tables and (not path.is_dir() or path.suffix in (".mff", ".ds"))
    ]


def _bids_sources(dataset: Dataset, root: Path, wanted: Wanted, found: Found) -> list[Source]:
    """Return the EEG recordings of a BIDS dataset: of its `tasks`, or else those with stimuli."""
    sources: dict[Path, Source] = {}
    for pattern in ("sub-{subject}/eeg/*_eeg.*", "sub-{subject}/ses-*/eeg/*_eeg.*"):
        for path, typed in patterns.find(root, pattern, wanted, found.broken_links):
            entities = layouts.bids_entities(path.name)
            if path.suffix.lower() not in layouts.BIDS_SIGNALS or is_later_part(path):
                continue
            if dataset.tasks and entities.get("task") not in dataset.tasks:
                continue
            source = Source(
                subject=subject_label(dataset, typed["subject"]),
                session=entities.get("ses"),
                run=entities.get("run"),
                condition=entities.get(dataset.condition_entity or ""),
                path=path,
                typed=typed,
            )
            sources.setdefault(path.with_suffix(""), source)
    if dataset.tasks:
        return list(sources.values())
    return _of_tasks_with_stimuli(list(sources.values()), found)


def _of_tasks_with_stimuli(sources: list[Source], found: Found) -> list[Source]:
    """Return the recordings of the tasks that have an events.tsv and are not rest.

    If there is no such task, all recordings are returned.
    """
    by_task = defaultdict(list)
    for source in sources:
        by_task[layouts.bids_entities(source.path.name).get("task", "")].append(source)
    listing = cache(patterns.visible)
    with_stimuli = [
        task
        for task, recordings in by_task.items()
        if not _RESTING_TASK.fullmatch(task)
        and any(layouts.bids_sidecars(source.path, "events.tsv", listing) for source in recordings)
    ]
    kept = []
    for task, recordings in by_task.items():
        if task in with_stimuli or not with_stimuli:
            kept += recordings
        else:
            reason = Problem(
                "skipped_task",
                f"The task `{task}` is rest or has no events.tsv.",
                "To analyse it, name it in `tasks`.",
                setting="tasks",
            )
            found.skipped[reason] += [source.path for source in recordings]
    return kept
