"""This module knows which files make up one recording in BciPy, BrainVision and BIDS."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.parsing.text import encoding_of, read_text
from erpbci.recordings.finding.patterns import is_broken_link, visible
from erpbci.settings.dataset import Dataset

BIDS_SIGNALS = (".vhdr", ".edf", ".bdf", ".set", ".fif", ".gdf")
BRAINVISION_HEADERS = (".vhdr", ".ahdr")
BRAINVISION_COMPANIONS = (".eeg", ".vmrk", ".amrk")
_BCIPY_FILES = {
    "signal": r"(eeg_)?raw_?data\.csv(\.gz)?",
    "triggers": r"triggers\.txt",
    "devices": r"devices\.json",
    "parameters": r"parameters\.json",
    "session": r"session\.json",
}
_BCIPY_TASKS = {
    "other": r"time_?test|timing_?verif|free_?spell|icon_?to|inter_?(inq|seq)|vep_?calib",
    "copy_phrase": r"copy_?phrase",
    "calibration": r"calibration",
}


def root_of(dataset: Dataset, project: Path) -> Path:
    """Return the folder that holds the dataset's recordings. It may be typed with backslashes."""
    typed = dataset.root or ""
    if "\\" in typed and not (project / typed).is_dir():
        typed = typed.replace("\\", "/")
    return project / Path(typed).expanduser()


def side_file(dataset: Dataset, project: Path, name: str) -> Path:
    """Return the path of a table that the dataset names: under `root`, or else in the project."""
    name = name.replace("\\", "/")
    root = root_of(dataset, project)
    for path in (root / name, project / name):
        if path.is_file():
            return path
        refuse_broken_link(path)
    raise InputError(
        f"{name}: no such file in {root} or in the project folder.",
        remedy="Correct its path in the dataset file.",
        code="table_not_found",
    )


def refuse_broken_link(path: Path) -> None:
    """Refuse a link whose target is gone, because skipping it would drop data without a word."""
    if is_broken_link(path):
        raise InputError(
            f"{path}: it is a link to {path.readlink()}, which does not exist.",
            remedy="Connect the disk or download the data. If they are not wanted, remove the "
            "link, or list the participants whom you want in `subjects`.",
            code="broken_link",
        )


def read_json(path: Path) -> Any:
    """Return the content of a JSON file, and refuse one that is not valid."""
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid JSON ({error.msg}).",
            remedy="Mend or restore it.",
            code="invalid_json",
        ) from None


def bcipy_files(folder: Path) -> dict[str, Path]:
    """Return the files that a BciPy folder has, under the keys of `_BCIPY_FILES`."""
    names = visible(folder)
    files = {}
    for role, pattern in _BCIPY_FILES.items():
        fitting = [name for name in names if re.fullmatch(pattern, name, re.IGNORECASE)]
        if fitting:
            files[role] = folder / fitting[0]
    return files


def bcipy_task(folder: Path) -> str | None:
    """Return `calibration`, `copy_phrase` or `other`, or None if BciPy did not write the folder.

    The folder's name decides, and otherwise its session.json.
    """
    files = bcipy_files(folder)
    if not files.keys() & {"signal", "triggers", "session"}:
        return None
    task = _bcipy_task_in(folder.name)
    if task is None and "session" in files:
        stated = re.search(r'"(?:task|session_type)"\s*:\s*"([^"]*)"', read_text(files["session"]))
        if stated:
            task = _bcipy_task_in(stated[1])
    task = task or "calibration"
    if task == "calibration" and "triggers" in files and _is_timing_test(files["triggers"]):
        return "other"
    return task


def _bcipy_task_in(text: str) -> str | None:
    """Return the BciPy task that the text names, or None if it names none."""
    words = re.sub(r"[\s-]+", "_", text.lower())
    for task, pattern in _BCIPY_TASKS.items():
        if re.search(pattern, words):
            return task
    return None


def _is_timing_test(triggers: Path) -> bool:
    """Return whether the stimuli are the two boxes that BciPy's timing test shows a light sensor.

    Old versions of BciPy name that task's folder by a number, so the name does not tell.
    """
    try:
        with triggers.open("rb") as file:
            head = file.read(4000)
    except OSError:  # The reader will report it.
        return False
    shown = re.findall(r"(?m)^(\S+) nontarget ", head.decode(encoding_of(head), "replace"))
    return bool(shown) and set(shown) <= {"■", "□"}


def brainvision_text(path: Path) -> str:
    """Return the text of a header or a marker file, which is in UTF-8 or a Windows code page."""
    try:
        return read_text(path)
    except InputError:
        return path.read_bytes().decode("latin-1").replace("\r", "")


def brainvision_settings(header: Path) -> str:
    """Return a header's text up to its section [Comment], which is free text."""
    return re.split(r"(?im)^ *\[Comment\]", brainvision_text(header))[0]


def brainvision_fields(header: Path) -> dict[str, str]:
    """Return a header's `key=value` lines under lower-case keys. The first of equal keys wins."""
    text = brainvision_settings(header)
    fields = re.findall(r"^(\w+) *= *(.*?) *$", text, flags=re.MULTILINE)
    return {key.lower(): value for key, value in reversed(fields)}


def brainvision_files(header: Path) -> dict[str, Path]:
    """Return the `datafile` and the `markerfile` of a header, as far as they exist.

    People rename the three files and leave the old names inside the header. So a file that shares
    the header's name is preferred to the one that the header names.
    """
    fields = brainvision_fields(header) if header.is_file() else {}
    marker_suffix = ".amrk" if header.suffix.lower() == ".ahdr" else ".vmrk"
    files = {}
    for key, usual in (("datafile", ".eeg"), ("markerfile", marker_suffix)):
        named = Path(fields.get(key, "").replace("\\", "/").replace("$b", header.stem))
        suffixes = (named.suffix or usual, usual, usual.upper())
        for path in [*map(header.with_suffix, suffixes), header.parent / named.name]:
            if path.is_file():
                files[key] = path
                break
    return files


def is_brainvision_average(path: Path) -> bool:
    """Return whether this is the header of an average, which Recorder saves beside raw files."""
    if path.suffix.lower() not in BRAINVISION_HEADERS or not path.is_file():
        return False
    return brainvision_fields(path).get("averaged", "").upper() == "YES"


def bids_entities(name: str) -> dict[str, str]:
    """Return the entities of a BIDS file name, such as {"sub": "01", "task": "rsvp"}."""
    return dict(part.split("-", 1) for part in name.split("_")[:-1] if "-" in part)


def bids_sidecars(
    recording: Path, ending: str, listing: Callable[[Path], list[str]] = visible
) -> list[Path]:
    """Return the files with this ending that a recording inherits, with the most general first.

    `listing` gives the names in a folder. A caller with many recordings passes a cached one.
    """
    entities = bids_entities(recording.name).items()
    levels = 4 if recording.parents[1].name.startswith("ses-") else 3
    sidecars = []
    for folder in reversed(recording.parents[:levels]):
        names = [name for name in listing(folder) if name.endswith(f"_{ending}") or name == ending]
        inherited = [name for name in names if bids_entities(name).items() <= entities]
        sidecars += [folder / name for name in sorted(inherited, key=len)]
    return sidecars


def signal_files(path: Path) -> list[Path]:
    """Return a recording's main file, and the files in which its format keeps the rest."""
    if path.suffix.lower() in BRAINVISION_HEADERS:
        return [path, *brainvision_files(path).values()]
    if path.suffix.lower() == ".set":
        return [path, path.with_suffix(".fdt")]
    return [path]
