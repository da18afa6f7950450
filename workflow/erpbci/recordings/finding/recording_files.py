"""Which files under `root` are recordings, which are passed over, and which belong to each."""

import re
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from erpbci.errors import InputError
from erpbci.parsing.names import legal_label
from erpbci.recordings.finding import layouts, patterns
from erpbci.recordings.finding.labels import labelled, subject_label
from erpbci.recordings.finding.layouts import root_of, side_file
from erpbci.recordings.finding.patterns import Match
from erpbci.recordings.finding.source import Source
from erpbci.settings.dataset import PLACEHOLDERS, Dataset
from erpbci.settings.validation import suggest

Wanted = Callable[[dict[str, str]], bool]
_RESTING = re.compile(
    r"(?i)rest(ing)?(state)?(e[oc]|eyes.*|open|closed|pre|post)?\d*|eyes(open|closed)"
)


@dataclass
class Found:
    """What a search of `root` gave."""

    sources: list[Source] = field(default_factory=list)
    skipped: dict[str, list[Path]] = field(default_factory=lambda: defaultdict(list))
    """By what they are."""


def search(dataset: Dataset, project: Path, wanted: Wanted) -> Found:
    """The recordings whose placeholders are wanted, in no order."""
    root, found = root_of(dataset, project), Found()
    if not root.is_dir():
        raise InputError(f"{root}: no such folder. Correct `root` in the dataset file.")
    if dataset.format == "bids":
        found.sources = _bids_sources(dataset, root, wanted, found)
        return found
    matches = list(patterns.find(root, dataset.files or "", wanted))
    if dataset.format == "bcipy":
        matches = _bcipy_folders(dataset, matches, found)
    elif dataset.format == "brainvision":
        matches = _brainvision_headers(matches)
    else:
        matches = _without_tables(dataset, root, matches, wanted)
    kept = []
    for path, typed in matches:
        if layouts.is_brainvision_average(path):
            found.skipped["averages, which are no recordings"].append(path)
        else:
            kept += [(path, own) for own in _people_in(dataset, typed) if wanted(own)]
    found.sources = labelled(dataset, kept)
    return found


def recording_table(dataset: Dataset, source: Source, project: Path, name: str) -> Path:
    """A table about one recording, whose path may hold placeholders."""
    texts = {key: source.typed.get(key) or getattr(source, key) or "" for key in PLACEHOLDERS}
    root = root_of(dataset, project).absolute()
    own = source.path.absolute()
    own = own.relative_to(root) if own.is_relative_to(root) else Path(own.name)
    # In a path that names folders of its own, only the file's name is meant.
    texts["name"] = _stem(Path(own.name) if re.search(r"[/\\]", name) else own)
    filled = re.sub(r"\{(\w+)\}", lambda match: texts.get(match[1], match[0]), name)
    return side_file(dataset, project, filled)


def positions_file(dataset: Dataset, source: Source, project: Path) -> Path | None:
    """The table that `positions` names; for `file` in BIDS, the recording's electrodes.tsv."""
    if dataset.positions_table:
        return recording_table(dataset, source, project, dataset.positions_table)
    if dataset.positions != "file" or dataset.format != "bids":
        return None
    own, fitting = layouts.bids_entities(source.path.name), []
    for path in sorted(source.path.parent.glob("sub-*_electrodes.tsv")):
        entities = layouts.bids_entities(path.name)
        if all(own.get(key) == label for key, label in entities.items() if key != "space"):
            fitting.append((len(entities.keys() & own.keys()), path))
    return max(fitting)[1] if fitting else None


def axes_files(table: Path) -> list[Path]:
    """The coordsystem.json beside a BIDS table of electrodes, if there is one."""
    stem = table.name.removesuffix("_electrodes.tsv")
    path = table.with_name(f"{stem}_coordsystem.json")
    return [path] if stem != table.name and path.is_file() else []


def files_of(
    dataset: Dataset, source: Source, project: Path, listing: Callable[[Path], list[str]]
) -> tuple[Path, ...]:
    """Every file that reading a recording depends on."""
    if dataset.format == "bcipy":
        files = list(layouts.bcipy_files(source.path).values())
    else:
        files = [] if dataset.format == "moabb" else layouts.signal_files(source.path)
    if dataset.format == "bids":
        for ending in ("eeg.json", "channels.tsv", "events.tsv"):
            files += layouts.bids_sidecars(source.path, ending, listing)
    for name in dataset.events.tables():
        with suppress(InputError):  # reading says so, and stops this participant alone
            files.append(recording_table(dataset, source, project, name))
    if dataset.positions:
        with suppress(InputError):
            if table := positions_file(dataset, source, project):
                files += [table, *axes_files(table)]
    return tuple(file for file in files if file.exists())


def nothing_found(dataset: Dataset, root: Path) -> str:
    """Why there is no recording, and what to do."""
    contents = patterns.describe_contents(root)
    if dataset.format == "bids":
        if dataset.tasks and any(root.glob("sub-*")):
            tasks = {layouts.bids_entities(p.name).get("task", "") for p in root.rglob("*_eeg.*")}
            if not tasks & set(dataset.tasks):
                remedy = suggest(dataset.tasks[0], sorted(tasks))
                return f"{root}: no recording has the task `{dataset.tasks[0]}`. {remedy}"
        if any(root.glob("sub-*/**/*_eeg.json")):
            return f"{root}: it has sidecars, but no EEG files beside them. Download those too."
        return f"{root}: no sub-*/eeg/*_eeg files. Set `root` to the BIDS folder. {contents}"
    what = "nothing"
    if dataset.format == "bcipy":
        what = f"no BciPy folder of the `tasks` {' or '.join(dataset.tasks) or 'calibration'}"
    return f"{root}: `files: {dataset.files}` matches {what}. Correct the pattern. {contents}"


def _stem(path: Path) -> str:
    return re.sub(r"(?i)\.\w+(\.gz)?$", "", path.as_posix())


def _people_in(dataset: Dataset, typed: dict[str, str]) -> list[dict[str, str]]:
    """One file holds several participants if only its variables are named after them."""
    if "subject" in typed or not any("{subject}" in v for v in dataset.signal_variable):
        return [typed]
    if not dataset.subjects:
        raise InputError(
            "`signal_variable` holds {subject}, but `files` does not. Add it there, or list the "
            "participants in `subjects`."
        )
    return [typed | {"subject": subject} for subject in dict.fromkeys(dataset.subjects)]


def _bcipy_folders(dataset: Dataset, matches: list[Match], found: Found) -> list[Match]:
    tasks = [legal_label(task).lower() for task in dataset.tasks] or ["calibration"]
    folders = {
        path if path.is_dir() else path.parent: typed
        for path, typed in matches
        if path.is_dir()
        or path in map(layouts.bcipy_files(path.parent).get, ("signal", "triggers"))
    }
    if dataset.condition_entity not in (None, "task"):
        raise InputError("BciPy's folders can only give `condition_entity: task`. Use {condition}.")
    kept = []
    for folder, typed in folders.items():
        task = layouts.bcipy_task(folder)
        if legal_label(task or "") in tasks:
            if dataset.condition_entity:
                typed = typed | {"condition": f"{typed.get('condition', '')}{task}"}
            kept.append((folder, typed))
        elif task == "other":
            found.skipped["timing tests or other tasks of BciPy"].append(folder)
    return kept


def _brainvision_headers(matches: list[Match]) -> list[Match]:
    headers = [match for match in matches if match[0].suffix.lower() in layouts.BRAINVISION_HEADERS]
    parts = {}
    for path, typed in matches:
        if not headers and path.suffix in (".eeg", ".vmrk", ".amrk"):
            amplifier = path.with_suffix(".ahdr")
            parts[amplifier if amplifier.exists() else path.with_suffix(".vhdr")] = typed
    return headers or list(parts.items())


def _without_tables(
    dataset: Dataset, root: Path, matches: list[Match], wanted: Wanted
) -> list[Match]:
    """A pattern such as `*.csv` also fits the tables that the dataset names."""
    names = [dataset.participants, *dataset.questionnaires.values(), *dataset.events.tables()]
    names.append(dataset.positions_table)
    tables = set()
    for name in filter(None, names):
        name = name.replace("\\", "/")
        pattern = ("**/" * ("{name}" in name and "/" not in name)) + name.replace("{name}", "*")
        tables |= {path for path, _ in patterns.find(root, pattern, wanted)}
    return [
        (path, typed)
        for path, typed in matches
        if path not in tables and (not path.is_dir() or path.suffix in (".mff", ".ds"))
    ]


def _bids_sources(dataset: Dataset, root: Path, wanted: Wanted, found: Found) -> list[Source]:
    sources: dict[Path, Source] = {}
    for folders in ("sub-{subject}/eeg", "sub-{subject}/ses-*/eeg"):
        for path, typed in patterns.find(root, f"{folders}/*_eeg.*", wanted):
            parts = layouts.bids_entities(path.name)
            if path.suffix.lower() not in layouts.BIDS_SIGNALS:
                continue
            if dataset.tasks and parts.get("task") not in dataset.tasks:
                continue
            subject = subject_label(dataset, typed["subject"])
            condition = parts.get(dataset.condition_entity or "")
            source = Source(subject, parts.get("ses"), parts.get("run"), condition, path, (), typed)
            sources.setdefault(path.with_suffix(""), source)
    if dataset.tasks:
        return list(sources.values())
    by_task = defaultdict(list)
    for source in sources.values():
        by_task[layouts.bids_entities(source.path.name).get("task", "")].append(source)
    listing = cache(patterns.visible)
    with_stimuli = [
        task
        for task, own in by_task.items()
        if not _RESTING.fullmatch(task)
        and any(layouts.bids_sidecars(source.path, "events.tsv", listing) for source in own)
    ]
    kept = []
    for task, own in by_task.items():
        if task in with_stimuli or not with_stimuli:
            kept += own
        else:
            why = f"the task `{task}`, which is rest or has no events.tsv; `tasks` overrules this"
            found.skipped[why] += [source.path for source in own]
    return kept
