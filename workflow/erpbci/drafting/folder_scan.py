"""Which files of a folder are recordings, and in what format."""

import gzip
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from erpbci.errors import InputError
from erpbci.parsing.text import encoding_of
from erpbci.recordings.finding import layouts
from erpbci.recordings.finding.patterns import describe_contents, visible

MOST_FILES = 100_000
FEWEST_ROWS = 1000
"""A text file with fewer lines is a log or a list, and no signal."""
SUFFIXES = {
    "brainvision": (".vhdr", ".ahdr"),
    "xdf": (".xdf", ".xdfz", ".xdf.gz"),
    "mne": (".bdf", ".edf", ".gdf", ".set", ".fif", ".fif.gz", ".cnt", ".mff", ".cdt", ".nxe"),
    "matlab": (".mat", ".npz", ".npy"),
}
TEXT = (".csv", ".tsv", ".txt", ".dat", ".asc", ".csv.gz", ".tsv.gz", ".txt.gz")
PREFERRED = ("bci2000", "brainvision", "xdf", "dsi", "mne", "matlab", "table")
"""Of two copies of the same recordings, the one that says more about itself."""
MARKER_FILE = re.compile(
    r"(?i)(?<![a-z])(events?|evts?|markers?|mrk|trig(gers?)?|annot\w*|stims?|stimuli)(?![a-z])"
)
_LOG_FILE = re.compile(r"(?i)(?<![a-z])(labels?|logs?|behav\w*|readme|licen[cs]e)(?![a-z])")
_NOT_RAW = ("__macosx", "derivatives", "__pycache__")


@dataclass
class FolderScan:
    format: str
    root: Path
    recordings: list[Path]
    evidence: str
    files: list[Path]
    """All that were seen."""
    passed_over: dict[str, int] = field(default_factory=dict)
    """Ending: how many further files look like recordings."""


def ending(path: Path) -> str:
    """`.csv`, or `.csv.gz`."""
    return "".join(path.suffixes[-2 if path.suffix.lower() == ".gz" else -1 :])


def survey(folder: Path) -> FolderScan:
    """Names, sizes and first lines decide; no recording is read."""
    files = []
    for path in _walk(folder, set()):
        files.append(path)
        if len(files) > MOST_FILES:
            raise InputError(f"{folder}: over {MOST_FILES} files. Name the recordings' own folder.")
    if found := _bids(folder, files) or _bcipy(folder, files):
        return found
    kinds = defaultdict(list)
    for path in files:
        if name := _format_of(path):
            kinds[name, ending(path).lower()].append(path)
    if not kinds:
        raise InputError(
            f"{folder}: no file looks like an EEG recording in a format that erpbci reads. "
            f"{describe_contents(folder)} Name the folder of the raw files."
        )
    kinds_left = {kind: _without_companions(paths) for kind, paths in kinds.items()}
    sizes = {kind: sum(map(_size, paths)) for kind, paths in kinds_left.items()}
    large = {k: paths for k, paths in kinds_left.items() if sizes[k] >= max(sizes.values()) / 20}
    name, suffix = best = min(large, key=lambda kind: (-len(large[kind]), PREFERRED.index(kind[0])))
    count = len(large[best])
    how = {"bci2000": " with a BCI2000 header", "dsi": " from DSI-Streamer"}.get(name, "")
    others = {kind[1]: len(paths) for kind, paths in large.items() if kind != best}
    evidence = f"{count} {suffix} file{'s' * (count > 1)}{how}."
    return FolderScan(name, folder, large[best], evidence, files, others)


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if (real := folder.resolve()) in seen:  # a link that leads in a circle
        return
    seen.add(real)
    project = (folder / "config" / "config.yaml").is_file()
    outputs = ("results", "logs", "config") if project else ()
    for name in visible(folder):
        path = folder / name
        if not path.is_dir() or path.suffix.lower() == ".mff":
            yield path
        elif name.lower() not in (*_NOT_RAW, *outputs):
            converted = name == "bids" and (folder.parent / "config" / "config.yaml").is_file()
            yield from () if converted else _walk(path, seen)


def _bids(folder: Path, files: list[Path]) -> FolderScan | None:
    roots = defaultdict(list)
    for path in files:
        inside = re.search(r"/sub-[^/]+/(ses-[^/]+/)?eeg/sub-[^/]+_eeg\.\w+$", path.as_posix())
        if inside and (root := Path(path.as_posix()[: inside.start()])).is_relative_to(folder):
            roots[root].append(path)
    if not roots:
        return None
    root = min(roots, key=lambda root: (len(root.parts), -len(roots[root])))
    signals = [path for path in roots[root] if path.suffix.lower() in layouts.BIDS_SIGNALS]
    if not signals and not any(path.suffix == ".json" for path in roots[root]):
        return None  # the folders of BIDS, around files of another format
    others = {f"BIDS ({other.name})": len(paths) for other, paths in roots.items() if other != root}
    evidence = f"{len(signals)} EEG files in sub-*/eeg folders."
    return FolderScan("bids", root, signals, evidence, files, others)


def _bcipy(folder: Path, files: list[Path]) -> FolderScan | None:
    whole = [
        path.parent
        for path in files
        if path.name.lower() == "triggers.txt" and "signal" in layouts.bcipy_files(path.parent)
    ]
    tasks = {path: layouts.bcipy_task(path) for path in whole}
    for task in ("calibration", "copy_phrase"):
        if found := [path for path in whole if tasks[path] == task]:
            evidence = f"{len(found)} {task} folders with raw data and triggers.txt."
            return FolderScan("bcipy", folder, found, evidence, files)
    return None


def _head(path: Path) -> bytes:
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            return file.read(16_384)
    except (OSError, EOFError):
        return b""


def _format_of(path: Path) -> str | None:
    suffix = ending(path).lower()
    named = next((name for name, suffixes in SUFFIXES.items() if suffix in suffixes), None)
    if suffix == ".edf" and re.search(rb"EEG X1:|EEG CM-", _head(path)):
        return "dsi"
    if named or suffix not in TEXT:
        return named
    head = _head(path)
    if re.search(rb"HeaderLen= *\d", head[:200]):
        return "bci2000"
    text = head.decode(encoding_of(head), errors="replace")
    if re.search(r"(?i)Sample_Frequency_\(Hz\)", text):
        return "dsi"
    lines = text.splitlines()
    lines = lines[len(lines) // 2 : -1] or lines  # past any preamble, and whole
    if not lines or "\0" in text:
        return None
    numbers = [len(re.findall(r"(?<![\w.])\d+(\.\d+)?", line)) for line in lines]
    letters = sum(map(str.isalpha, "".join(lines))) / (len("".join(lines)) or 1)
    size = _size(path) * (4 if suffix.endswith(".gz") else 1)
    rows = size * len(text.splitlines()) / len(head)
    long = rows >= FEWEST_ROWS or max(numbers) >= FEWEST_ROWS  # channels may be in rows
    return "table" if long and sorted(numbers)[len(numbers) // 2] >= 2 and letters < 0.3 else None


def _size(path: Path) -> int:
    parts = list(path.iterdir()) if path.is_dir() else layouts.signal_files(path)
    return sum(part.stat().st_size for part in parts if part.is_file())


def _without_companions(paths: list[Path]) -> list[Path]:
    """Markers, logs and channel locations often share the ending of the recordings."""
    if ending(paths[0]).lower() not in (*TEXT, *SUFFIXES["matlab"]):
        return paths
    sizes = {path: _size(path) for path in paths}
    large = sorted(sizes.values())[int(0.9 * len(sizes))]

    def is_companion(path: Path) -> bool:
        named = MARKER_FILE.search(path.name) or _LOG_FILE.search(path.name)
        return sizes[path] < large / (2 if named else 100)

    return [path for path in paths if not is_companion(path)]
