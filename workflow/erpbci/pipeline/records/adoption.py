"""Outputs that have no record, because release 0.1.0 wrote them or their records were not copied.

They are recognised by their names and content, which is not proof enough to delete them. So they
are moved to a folder of their own, and whatever else lies among them stays where it is.
"""

import json
import shutil
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from erpbci.checksums import LISTING, Checksums
from erpbci.pipeline.records.record import EDITABLE, is_inside, remove_empty_folders

KEPT_IN = "before-upgrade"
FOLDER_MARKS = (".snakemake_timestamp", LISTING)
SIGNAL_ENDINGS = (".eeg", ".fif", ".npy")
RECORDING_FILES = "eeg.json eeg.vhdr eeg.vmrk eeg.eeg channels.tsv events.tsv events.json"
N_DESCRIPTION_KEYS = 4
"""A dataset_description.json of ours has this many keys. With more, someone has added to it."""


def unrecorded(roots: list[str]) -> list[str]:
    """Return the files that erpbci wrote under these folders, which have no records."""
    found: list[str] = []
    for root in roots:
        if not Path(root).is_dir():
            continue
        if root == "results":
            files = [page for page in [Path(root, "index.html")] if _contains(page, "erpbci")]
        else:
            finders = {"data/bids": _bids_files, "data/raw": _simulated, "results": _study_files}
            files = list(finders[root.rpartition("/")[0]](Path(root)))
            for manifest in _manifests():
                if "jobs" in manifest:  # only such a manifest lists nothing but jobs' outputs
                    listed = map(Path, manifest["outputs"])
                    files += [file for file in listed if file.name not in EDITABLE]
        found += [f.as_posix() for f in files if is_inside(f.as_posix(), root) and f.is_file()]
    return list(dict.fromkeys(found))


def edited_since(files: list[str], checksums: Checksums) -> list[str]:
    """Return the files whose checksum differs from the last run's manifests.

    Files that no manifest lists are skipped, and so are signal files.
    """
    if not files:
        return []
    listed: dict[str, set[str]] = {}
    for manifest in _manifests():
        for name, checksum in manifest.get("outputs", {}).items():
            listed.setdefault(name, set()).add(checksum)
    small = [name for name in files if name in listed and not name.endswith(SIGNAL_ENDINGS)]
    return [name for name in small if checksums.of(name) not in listed[name]]


def move_aside(files: list[str], roots: list[str]) -> Path:
    """Move the files into a new folder, under their old paths. Return that folder."""
    names = (KEPT_IN if number == 1 else f"{KEPT_IN}-{number}" for number in count(1))
    folder = Path(next(name for name in names if not Path(name).exists()))
    # The files by which the others are recognised go last, so that an interrupted move can go on.
    for name in sorted(files, key=lambda name: (name.endswith((".json", ".html")), -len(name))):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(name, folder / name)
    for root in roots:
        remove_empty_folders(files, root)
    return folder


def made_by_erpbci(description: Path) -> bool:
    """Return whether a dataset_description.json names erpbci as its generator."""
    return "erpbci" in str(_read_json(description).get("GeneratedBy"))


def _read_json(path: Path) -> dict[str, Any]:
    """Return the object in a JSON file, or an empty dict if the file holds none."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _contains(path: Path, text: str) -> bool:
    return path.is_file() and text.encode() in path.read_bytes()


def _manifests() -> list[dict[str, Any]]:
    return [_read_json(path) for path in sorted(Path("results").glob("*/manifest.json"))]


def _unedited_description(path: Path) -> Iterator[Path]:
    if made_by_erpbci(path) and len(_read_json(path)) == N_DESCRIPTION_KEYS:
        yield path


def _bids_files(root: Path) -> Iterator[Path]:
    """Yield the files that conversion may have written into a BIDS dataset."""
    for folder in root.glob("sub-*"):
        for sidecar in folder.glob("**/eeg/*_eeg.json"):
            if "Conversion" in _read_json(sidecar):
                stem, eeg = sidecar.name.removesuffix("_eeg.json"), sidecar.parent
                yield from (eeg / f"{stem}_{ending}" for ending in RECORDING_FILES.split())
                yield from eeg.glob("*_space-CapTrak_*")
                yield from eeg.parent.glob("*_scans.tsv")
                yield from (folder / mark for mark in FOLDER_MARKS)
    if not made_by_erpbci(root / "dataset_description.json"):
        return
    yield from _unedited_description(root / "dataset_description.json")
    yield from (root / name for name in ("participants.tsv", "participants.json", LISTING))
    yield root / "code" / "labels.tsv"
    readme = root / "README"
    if readme.is_file() and readme.read_bytes().endswith(b"Conversion.\n"):
        yield readme
    for sidecar in root.glob("phenotype/*.json"):
        if _contains(sidecar, "of the source table."):
            yield from (sidecar, sidecar.with_suffix(".tsv"))


def _simulated(root: Path) -> Iterator[Path]:
    """Yield the files in the folders that the simulator wrote."""
    for folder in root.iterdir():
        if any((folder / name).exists() for name in ("planted.json", *FOLDER_MARKS)):
            yield from folder.rglob("*")


def _study_files(root: Path) -> Iterator[Path]:
    """Yield the files that a run may have written into a study's results."""
    for sidecar in [*root.glob("tables/*.json"), *root.glob("participants/sub-*/*/*.json")]:
        if "Keys" in _read_json(sidecar):
            yield from (sidecar, sidecar.with_suffix(".tsv"))
            yield root / "manuscript" / f"{sidecar.stem}.tex"
    if figures := _read_json(root / "figures" / "figures.json"):
        yield root / "figures" / "figures.json"
        for name in figures:
            yield from (root / "figures" / f"{name}.{ending}" for ending in ("pdf", "png"))
    if _contains(root / "report.html", "erpbci"):
        yield from (root / name for name in ("report.html", "summary.json"))
        yield from (root / "manuscript" / name for name in ("methods.txt", "results_apa.txt"))
    if "format_version" in _read_json(root / "manifest.json"):
        yield root / "manifest.json"
    yield from _unedited_description(root / "derivatives" / "dataset_description.json")
    yield from root.glob("participants/sub-*/preprocess/checksums.json")
    for index in root.glob("derivatives/sub-*/cells.json"):
        yield from (index, index.with_name("events.tsv"), index.with_name("events.json"))
        for ending in ("epo", "ave", "eeg"):
            yield from index.parent.rglob(f"sub-*_task-*_desc-*_{ending}.fif")
    for mark in FOLDER_MARKS:
        yield from root.rglob(mark)
