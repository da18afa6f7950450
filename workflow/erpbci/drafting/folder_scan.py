"""This module finds which files in a folder are recordings, and in what format."""

import gzip
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from erpbci.drafting.exports import processed_exports
from erpbci.errors import InputError
from erpbci.parsing.text import encoding_of
from erpbci.recordings.finding import layouts
from erpbci.recordings.finding.patterns import describe_contents, visible
from erpbci.recordings.finding.split_files import is_later_part
from erpbci.recordings.reading.damage import OPENVIBE_SUFFIX, openvibe_file

MOST_FILES = 100_000
FEWEST_ROWS = 1000
"""A text file with fewer lines is a log or a list, and not a signal."""
SUFFIXES = {
    "brainvision": (".vhdr", ".ahdr"),
    "xdf": (".xdf", ".xdfz", ".xdf.gz"),
    "mne": (".bdf", ".edf", ".gdf", ".set", ".fif", ".fif.gz", ".cnt", ".mff", ".cdt", ".nxe"),
    "matlab": (".mat", ".npz", ".npy"),
}
TEXT = (".csv", ".tsv", ".txt", ".dat", ".asc", ".csv.gz", ".tsv.gz", ".txt.gz")
PREFERRED = ("bci2000", "brainvision", "xdf", "dsi", "mne", "matlab", "table")
"""If recordings are there in two formats, the earlier one is used, since its files say more."""
MARKER_FILE = re.compile(
    r"(?i)(?<![a-z])(events?|evts?|markers?|mrk|trig(gers?)?|annot\w*|stims?|stimuli)(?![a-z])"
)
_LOG_FILE = re.compile(r"(?i)(?<![a-z])(labels?|logs?|behav\w*|readme|licen[cs]e)(?![a-z])")
_NOT_RAW = ("__macosx", "derivatives", "__pycache__")


@dataclass
class FolderScan:
    """The recordings in a folder, their format, and the evidence for that format."""

    format: str
    root: Path
    recordings: list[Path]
    evidence: str
    files: list[Path]
    """Every file that was seen, whether it is a recording or not."""
    passed_over: dict[str, int] = field(default_factory=dict)
    """The number of other files that look like recordings, by their ending."""
    exports: dict[Path, Path] = field(default_factory=dict)
    """The files that are passed over as processed exports, each with its source."""


def ending(path: Path) -> str:
    """Return a file's suffix, such as `.csv`, or its last two if it is compressed: `.csv.gz`."""
    return "".join(path.suffixes[-2 if path.suffix.lower() == ".gz" else -1 :])


def scan_folder(folder: Path) -> FolderScan:
    """Return the recordings in a folder, judged only by the files' names, sizes and first lines.

    Of several formats, the one with the most files wins, unless its files together are tiny.
    """
    files = []
    for path in _walk(folder, set()):
        files.append(path)
        if len(files) > MOST_FILES:
            raise InputError(
                f"{folder}: it holds over {MOST_FILES} files.",
                remedy="Name the recordings' own folder.",
                code="too_many_files",
            )
    if found := _bids(folder, files) or _bcipy(folder, files):
        return found
    kinds = defaultdict(list)
    for path in files:
        if name := _format_of(path):
            kinds[name, ending(path).lower()].append(path)
    if not kinds:
        if streams := [path for path in files if path.suffix.lower() == OPENVIBE_SUFFIX]:
            raise openvibe_file(streams[0])
        raise InputError(
            f"{folder}: no file looks like an EEG recording in a format that erpbci reads. "
            f"{describe_contents(folder)}",
            remedy="Name the folder of the raw files.",
            code="no_recordings",
        )
    candidates = {kind: _without_companions(paths) for kind, paths in kinds.items()}
    exports = processed_exports({p: _size(p) for own in candidates.values() for p in own}, folder)
    for kind, paths in list(candidates.items()):
        candidates[kind] = [path for path in paths if path not in exports]
        if not candidates[kind]:
            del candidates[kind]
    sizes = {kind: sum(map(_size, paths)) for kind, paths in candidates.items()}
    large = {kind: candidates[kind] for kind in sizes if sizes[kind] >= max(sizes.values()) / 20}
    best = min(large, key=lambda kind: (-len(large[kind]), PREFERRED.index(kind[0])))
    name, suffix = best
    count = len(large[best])
    how = {"bci2000": " with a BCI2000 header", "dsi": " from DSI-Streamer"}.get(name, "")
    others = {kind[1]: len(paths) for kind, paths in large.items() if kind != best}
    evidence = f"{count} {suffix} {'files' if count > 1 else 'file'}{how}."
    return FolderScan(name, folder, large[best], evidence, files, others, exports)


def _walk(folder: Path, seen: set[Path]) -> Iterator[Path]:
    """Yield every file under a folder, except derivatives and the outputs of an erpbci project."""
    real = folder.resolve()
    if real in seen:  # A link leads in a circle.
        return
    seen.add(real)
    is_project = (folder / "config" / "config.yaml").is_file()
    outputs = ("results", "logs", "config") if is_project else ()
    for name in visible(folder):
        path = folder / name
        if not path.is_dir() or path.suffix.lower() == ".mff":
            yield path
        elif name.lower() not in (*_NOT_RAW, *outputs):
            is_our_bids = name == "bids" and (folder.parent / "config" / "config.yaml").is_file()
            if not is_our_bids:
                yield from _walk(path, seen)


def _bids(folder: Path, files: list[Path]) -> FolderScan | None:
    """Return the outermost BIDS dataset among the files, or None if there is none."""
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
        return None  # These are the folders of BIDS, but the files are of another format.
    others = {f"BIDS ({other.name})": len(paths) for other, paths in roots.items() if other != root}
    evidence = f"{len(signals)} EEG files in sub-*/eeg folders."
    return FolderScan("bids", root, signals, evidence, files, others)


def _bcipy(folder: Path, files: list[Path]) -> FolderScan | None:
    """Return BciPy's calibration folders, or else its copy-phrase folders, or else None."""
    complete = [
        path.parent
        for path in files
        if path.name.lower() == "triggers.txt" and "signal" in layouts.bcipy_files(path.parent)
    ]
    tasks = {path: layouts.bcipy_task(path) for path in complete}
    for task in ("calibration", "copy_phrase"):
        if found := [path for path in complete if tasks[path] == task]:
            evidence = f"{len(found)} {task} folders with raw data and triggers.txt."
            return FolderScan("bcipy", folder, found, evidence, files)
    return None


def _head(path: Path) -> bytes:
    """Return a file's first 16 kB, decompressed, or no bytes if it cannot be read."""
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            return file.read(16_384)
    except (OSError, EOFError):
        return b""


def _format_of(path: Path) -> str | None:
    """Return the format in which a file seems to hold a recording, or None if it holds none."""
    suffix = ending(path).lower()
    named = next((name for name, suffixes in SUFFIXES.items() if suffix in suffixes), None)
    if suffix == ".edf" and re.search(rb"EEG X1:|EEG CM-", _head(path)):
        return "dsi"
    if is_later_part(path):
        return None
    if named or suffix not in TEXT:
        return named
    head = _head(path)
    if re.search(rb"HeaderLen= *\d", head[:200]):
        return "bci2000"
    text = head.decode(encoding_of(head), errors="replace")
    if re.search(r"(?i)Sample_Frequency_\(Hz\)", text):
        return "dsi"
    size = _size(path) * (4 if suffix.endswith(".gz") else 1)
    return "table" if _is_signal_table(text, len(head), size) else None


def _is_signal_table(text: str, head_bytes: int, size: int) -> bool:
    """Return whether a file of `size` bytes, which starts with `text`, is a table of samples."""
    lines = text.splitlines()
    # The second half lies past any preamble, and the last line may be cut short.
    lines = lines[len(lines) // 2 : -1] or lines
    if not lines or "\0" in text:
        return False
    numbers = [len(re.findall(r"(?<![\w.])\d+(\.\d+)?", line)) for line in lines]
    letter_share = sum(map(str.isalpha, "".join(lines))) / (len("".join(lines)) or 1)
    n_rows = size * len(text.splitlines()) / head_bytes
    is_long = n_rows >= FEWEST_ROWS or max(numbers) >= FEWEST_ROWS  # A channel may be a row.
    return is_long and sorted(numbers)[len(numbers) // 2] >= 2 and letter_share < 0.3


def _size(path: Path) -> int:
    """Return a recording's size in bytes, with the files that belong to it."""
    parts = list(path.iterdir()) if path.is_dir() else layouts.signal_files(path)
    return sum(part.stat().st_size for part in parts if part.is_file())


def _without_companions(paths: list[Path]) -> list[Path]:
    """Return the paths without the small ones, which hold markers, logs or channel locations."""
    if ending(paths[0]).lower() not in (*TEXT, *SUFFIXES["matlab"]):
        return paths
    sizes = {path: _size(path) for path in paths}
    large = sorted(sizes.values())[int(0.9 * len(sizes))]

    def is_companion(path: Path) -> bool:
        named = MARKER_FILE.search(path.name) or _LOG_FILE.search(path.name)
        return sizes[path] < large / (2 if named else 100)

    return [path for path in paths if not is_companion(path)]
