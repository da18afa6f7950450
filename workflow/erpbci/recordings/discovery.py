"""Finding a dataset's recordings, and giving them BIDS labels, without opening them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

from erpbci.errors import InputError
from erpbci.recordings import layouts, patterns
from erpbci.recordings.layouts import root_of, side_file
from erpbci.recordings.patterns import Match, natural_order
from erpbci.recordings.source import Source
from erpbci.settings.dataset import PLACEHOLDERS, Dataset, Exclusion
from erpbci.settings.typed_files import legal_label, match_subject
from erpbci.settings.validation import suggest

__all__ = ["Source", "dataset_files", "exclusions", "find_sources"]

Wanted = Callable[[dict[str, str]], bool]


def find_sources(dataset: Dataset, project: Path, subject: str | None = None) -> list[Source]:
    """The recordings of everyone or of one participant, in order, without the excluded ones."""
    sources = _all_sources(dataset, project, subject)
    labels = list(dict.fromkeys(source.subject for source in sources))
    dropped = {s for entry in dataset.exclude for s in _excluded(entry, sources, labels)}
    chosen = {match_subject(typed, labels) for typed in dataset.subjects} or set(labels)
    if subject is not None:
        chosen &= {subject}
    else:
        _check_names(dataset, project, sources, labels)
    kept = [source for source in sources if source.subject in chosen and source not in dropped]
    if not kept and subject is None:
        raise InputError(f"{root_of(dataset, project)}: `exclude` leaves no recording. Shorten it.")
    listing = cache(patterns.visible)
    return [replace(source, files=_files(dataset, source, project, listing)) for source in kept]


def dataset_files(dataset: Dataset, project: Path) -> list[Path]:
    """What the tables about participants are read from."""
    files = list(participant_files(dataset, project).values())
    return files + [session for session, _, _ in copy_phrase_sessions(dataset, project)]


def exclusions(dataset: Dataset, project: Path) -> list[dict[str, str]]:
    """Who or what is left out, and why: `subject`, `what` and `reason`."""
    sources = _all_sources(dataset, project, None) if dataset.exclude else []
    labels = list(dict.fromkeys(source.subject for source in sources))
    rows = []
    for entry in dataset.exclude:
        hit = _excluded(entry, sources, labels)
        for subject in dict.fromkeys(source.subject for source in hit):
            own = [source for source in hit if source.subject == subject]
            everything = len(own) == sum(source.subject == subject for source in sources)
            what = "all recordings" if everything else "; ".join(map(_describe, own))
            rows.append({"subject": subject, "what": what, "reason": entry.reason})
    return rows


def participant_files(dataset: Dataset, project: Path) -> dict[str, Path]:
    """The table `participants` and the questionnaires, by name."""
    files = {}
    if dataset.format == "bids":
        root = root_of(dataset, project)
        tables = [root / "participants.tsv", *sorted(root.glob("phenotype/*.tsv"))]
        files = {path.stem: path for path in tables if path.is_file()}
    named = {"participants": dataset.participants, **dataset.questionnaires}
    return files | {key: side_file(dataset, project, name) for key, name in named.items() if name}


def recording_table(dataset: Dataset, source: Source, project: Path, name: str) -> Path:
    """The targets, font or behaviour log of a recording, whose path may hold placeholders."""
    for key in PLACEHOLDERS:
        name = name.replace(f"{{{key}}}", source.typed.get(key) or getattr(source, key) or "")
    return side_file(dataset, project, name)


def copy_phrase_sessions(dataset: Dataset, project: Path) -> list[tuple[Path, str, str]]:
    """BciPy's session.json of each copy-phrase folder, with its participant and condition."""
    if dataset.format != "bcipy":
        return []
    root = root_of(dataset, project)
    folders = dict(patterns.find(root, dataset.copy_phrase or dataset.files or ""))
    if dataset.copy_phrase is None:
        folders = _beside_calibrations(folders, root) | folders
    sessions = []
    for path, typed in folders.items():
        folder = path if path.is_dir() else path.parent
        session = layouts.bcipy_files(folder).get("session")
        if session and layouts.bcipy_task(folder) == "copy_phrase":
            subject = subject_label(dataset, typed.get("subject", "01"))
            sessions.append((session, subject, typed.get("condition", "all")))
    if dataset.copy_phrase and not sessions:
        raise InputError(
            f"{root}: `copy_phrase: {dataset.copy_phrase}` matches no copy-phrase folder with a "
            f"session.json. {patterns.describe_contents(root)}"
        )
    return sorted(set(sessions))


def subject_label(dataset: Dataset, typed: str) -> str:
    """The BIDS label of a participant whom paths or tables call `typed`."""
    return legal_label(re.sub(r"(?i)^sub[-_]", "", dataset.rename_subjects.get(typed, typed)))


def _beside_calibrations(
    folders: dict[Path, dict[str, str]], root: Path
) -> dict[Path, dict[str, str]]:
    """Neighbouring folders take the participant and condition of their calibrations."""
    neighbours = defaultdict(list)
    for folder, typed in folders.items():
        if folder != root and layouts.bcipy_task(folder) == "calibration":
            neighbours[folder.parent].append(typed)
    found: dict[Path, dict[str, str]] = {}
    for parent, calibrations in neighbours.items():
        for name in patterns.visible(parent):
            found[parent / name] = own = {}
            for key in ("subject", "condition"):
                texts = {typed[key] for typed in calibrations if key in typed}
                word = r"(?i)(?<![^\W_]){}(?![^\W_])"
                named = {text for text in texts if re.search(word.format(re.escape(text)), name)}
                if len(texts) == 1 or len(named) == 1:
                    own[key] = min(named or texts)
                elif texts and key == "subject":
                    del found[parent / name]
                    break
    return found


def _all_sources(dataset: Dataset, project: Path, subject: str | None) -> list[Source]:
    if dataset.format == "moabb":
        return _moabb_sources(dataset, subject)
    root = root_of(dataset, project)
    if not root.is_dir():
        raise InputError(f"{root}: no such folder. Correct `root` in the dataset file.")

    def wanted(typed: dict[str, str]) -> bool:
        # Lookalikes such as 1 and 01 come along, so that typed labels resolve as they do for all.
        if subject is None or "subject" not in typed:
            return True
        return subject_label(dataset, typed["subject"]).lstrip("0") == subject.lstrip("0")

    if dataset.format == "bids":
        sources = _bids_sources(dataset, root, wanted)
    else:
        sources = _label(dataset, _matches(dataset, project, wanted))
    if not sources and subject is None:
        raise InputError(_nothing_found(dataset, root))
    return sorted(
        sources,
        key=lambda s: [
            natural_order(text or "")
            for text in (s.subject, s.session, s.condition, s.run, s.path.name)
        ],
    )


def _matches(dataset: Dataset, project: Path, wanted: Wanted) -> list[Match]:
    root = root_of(dataset, project)
    found = list(patterns.find(root, dataset.files or "", wanted))
    if dataset.format == "bcipy":
        tasks = [legal_label(task).lower() for task in dataset.tasks] or ["calibration"]
        inside = {"signal", "triggers"}
        folders = {
            path if path.is_dir() else path.parent: typed
            for path, typed in found
            if path.is_dir() or path in map(layouts.bcipy_files(path.parent).get, inside)
        }
        return [
            (folder, typed)
            for folder, typed in folders.items()
            if legal_label(layouts.bcipy_task(folder) or "") in tasks
        ]
    if dataset.format == "brainvision":
        headers = [match for match in found if match[0].suffix.lower() == ".vhdr"]
        parts = {p.with_suffix(".vhdr"): t for p, t in found if p.suffix in (".eeg", ".vmrk")}
        return headers or list(parts.items())
    events = dataset.events
    tables = [dataset.participants, *dataset.questionnaires.values()]
    tables += [events.targets, events.font, events.behaviour]
    others = {path for name in tables if name for path, _ in patterns.find(root, name, wanted)}
    return [
        (path, typed)
        for path, typed in found
        if path not in others and (not path.is_dir() or path.suffix in (".mff", ".ds"))
    ]


def _nothing_found(dataset: Dataset, root: Path) -> str:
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


def _label(dataset: Dataset, matches: list[Match]) -> list[Source]:
    """Make labels legal, and number the runs of each participant, session and condition."""
    meanings: dict[tuple[str, ...], str] = {}
    groups = defaultdict(list)
    for path, typed in matches:
        subject = subject_label(dataset, typed.get("subject", "01"))
        session, condition = (
            legal_label(re.sub(r"(?i)^ses[-_]", "", typed[key])) if key in typed else None
            for key in ("session", "condition")
        )
        for key, label in (("subject", subject), ("session", session), ("condition", condition)):
            text = dataset.rename_subjects.get(typed.get(key, ""), typed.get(key, ""))
            if label == "":
                raise InputError(f"{path}: the {key} `{text}` has no letter or digit. Rename it.")
            scope = (key, subject if key == "session" else "", (label or "").lower())
            if meanings.setdefault(scope, text) != text:
                raise InputError(
                    f"{path}: the {key}s `{meanings[scope]}` and `{text}` would both be `{label}` "
                    "in BIDS, whose labels are letters and digits only. Rename one."
                )
        groups[subject, session, condition].append((path, typed))
    sources = []
    for (subject, session, condition), group in groups.items():
        group.sort(key=lambda m: (natural_order(m[1].get("run", "")), natural_order(str(m[0]))))
        runs: list[str | None] = [typed.get("run") for _, typed in group]
        numbers = {int(run) for run in runs if run and re.fullmatch(r"[0-9]{1,4}", run)}
        if len(numbers) < len(group) and runs != [None]:
            runs = [str(number + 1) for number in range(len(group))]
        for run, (path, typed) in zip(runs, group, strict=True):
            sources.append(Source(subject, session, run, condition, path, typed=typed))
    return sources


def _bids_sources(dataset: Dataset, root: Path, wanted: Wanted) -> list[Source]:
    found: dict[Path, Source] = {}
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
            found.setdefault(path.with_suffix(""), source)
    return list(found.values())


def _moabb_sources(dataset: Dataset, subject: str | None) -> list[Source]:
    """One source per participant: sessions and runs are known only once they are fetched."""
    labels = [subject] if subject else dataset.subjects
    if not labels:
        from erpbci.recordings.readers.moabb import open_dataset

        labels = [str(number) for number in open_dataset(dataset).subject_list]
    if wrong := [label for label in labels if not label.isdigit()]:
        raise InputError(f"`subjects`: MOABB numbers its participants. Remove `{wrong[0]}`.")
    return [Source(str(int(n)), None, None, None, Path(dataset.moabb or "")) for n in labels]


def same_label(typed: str, source: Source, key: str) -> bool:
    """Whether a person who typed this session, run or condition meant the recording's."""
    own = [text for text in (getattr(source, key), source.typed.get(key)) if text]
    bare = re.sub(r"(?i)^(ses|run)[-_]|(?<=\d)\.0$", "", typed.strip())

    def unpadded(text: str) -> str:
        return re.sub(r"^0+(?=\d)", "", text.lower().replace(" ", ""))

    return bool({unpadded(typed), unpadded(bare)} & set(map(unpadded, own)))


def _excluded(entry: Exclusion, sources: list[Source], labels: list[str]) -> list[Source]:
    if entry.subject is not None:
        label = match_subject(entry.subject, labels)
        sources = [source for source in sources if source.subject == label]
    for key in ("session", "run", "condition"):
        if (typed := getattr(entry, key)) is not None:
            sources = [source for source in sources if same_label(typed, source, key)]
    if entry.file is not None:
        ending = "*/" + entry.file.replace("\\", "/").replace("[", "[[]").strip("/")
        paths = (patterns.composed(source.path.absolute().as_posix()) for source in sources)
        sources = [s for s, path in zip(sources, paths, strict=True) if fnmatchcase(path, ending)]
    return sources


def _check_names(dataset: Dataset, project: Path, sources: list[Source], labels: list[str]) -> None:
    """A mistyped exclusion would leave its recording in without a word."""
    root = root_of(dataset, project)
    excluded = [entry.subject for entry in dataset.exclude if entry.subject]
    named: dict[str, Iterable[str]] = {
        "subjects": dataset.subjects,
        "per_participant": dataset.per_participant,
        "exclude": excluded,
    }
    for key, typed_labels in named.items():
        for typed in typed_labels:
            if match_subject(typed, labels) is None:
                raise InputError(
                    f"{root}: `{key}` names the participant {typed}, who has no recording. "
                    f"Correct or remove it. There are: {', '.join(labels[:20])}."
                )
    for entry in dataset.exclude:
        if not _excluded(entry, sources, labels):
            given = entry.model_dump(exclude_none=True, exclude={"reason"})
            what = ", ".join(f"{key} {text}" for key, text in given.items())
            raise InputError(f"{root}: `exclude` names {what}, which is no recording. Correct it.")


def _describe(source: Source) -> str:
    labels = {key: getattr(source, key) for key in ("session", "condition", "run")}
    return ", ".join(f"{key} {label}" for key, label in labels.items() if label)


def _files(
    dataset: Dataset, source: Source, project: Path, listing: Callable[[Path], list[str]]
) -> tuple[Path, ...]:
    if dataset.format == "bcipy":
        files = list(layouts.bcipy_files(source.path).values())
    else:
        files = [] if dataset.format == "moabb" else layouts.signal_files(source.path)
    if dataset.format == "bids":
        for ending in ("eeg.json", "channels.tsv", "events.tsv"):
            files += layouts.bids_sidecars(source.path, ending, listing)
    events = dataset.events
    for name in filter(None, (events.targets, events.font, events.behaviour)):
        with suppress(InputError):  # reading says so, and stops this participant alone
            files.append(recording_table(dataset, source, project, name))
    return tuple(file for file in files if file.exists())
