"""Outputs that have no record, since an earlier release wrote them.

They are known by their names and content, which is not proof enough to delete them. So they are
moved to a folder of their own, and whatever else lies among them stays where it is.
"""

import json
import shutil
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

from erpbci.checksums import LISTING, Checksums
from erpbci.pipeline.records.record import ADAPTABLE, FOLDER, is_inside, remove_empty_folders

KEPT_IN = "before-upgrade"
_MARKS = (".snakemake_timestamp", LISTING)
_SIGNALS = (".eeg", ".fif", ".npy")


def _json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _holds(path: Path, text: str) -> bool:
    return path.is_file() and text.encode() in path.read_bytes()


def made_by_erpbci(description: Path) -> bool:
    return "erpbci" in str(_json(description).get("GeneratedBy"))


def _description(path: Path) -> Iterator[Path]:
    if made_by_erpbci(path) and len(_json(path)) == 4:  # with more keys, someone has added to it
        yield path


def _bids(root: Path) -> Iterator[Path]:
    for folder in root.glob("sub-*"):
        for sidecar in folder.glob("**/eeg/*_eeg.json"):
            if "Conversion" in _json(sidecar):
                stem, eeg = sidecar.name.removesuffix("_eeg.json"), sidecar.parent
                endings = "eeg.json eeg.vhdr eeg.vmrk eeg.eeg channels.tsv events.tsv events.json"
                yield from (eeg / f"{stem}_{ending}" for ending in endings.split())
                yield from eeg.glob("*_space-CapTrak_*")
                yield from eeg.parent.glob("*_scans.tsv")
                yield from (folder / mark for mark in _MARKS)
    if made_by_erpbci(root / "dataset_description.json"):
        yield from _description(root / "dataset_description.json")
        yield from (root / name for name in ("participants.tsv", "participants.json", LISTING))
        yield root / "code" / "labels.tsv"
        if (root / "README").is_file() and (root / "README").read_bytes().endswith(
            b"Conversion.\n"
        ):
            yield root / "README"
        for sidecar in root.glob("phenotype/*.json"):
            if _holds(sidecar, "of the source table."):
                yield from (sidecar, sidecar.with_suffix(".tsv"))


def _simulated(root: Path) -> Iterator[Path]:
    for folder in root.iterdir():
        if any((folder / name).exists() for name in ("planted.json", *_MARKS)):
            yield from folder.rglob("*")


def _study(root: Path) -> Iterator[Path]:
    for sidecar in [*root.glob("tables/*.json"), *root.glob("participants/sub-*/*/*.json")]:
        if "Keys" in _json(sidecar):
            yield from (sidecar, sidecar.with_suffix(".tsv"))
            yield root / "manuscript" / f"{sidecar.stem}.tex"
    if figures := _json(root / "figures" / "figures.json"):
        yield root / "figures" / "figures.json"
        names = [f"{name}.{kind}" for name in figures for kind in ("pdf", "png")]
        yield from (root / "figures" / name for name in names)
    if _holds(root / "report.html", "erpbci"):
        yield from (root / name for name in ("report.html", "summary.json"))
        yield from (root / "manuscript" / name for name in ("methods.txt", "results_apa.txt"))
    if "format_version" in _json(root / "manifest.json"):
        yield root / "manifest.json"
    yield from _description(root / "derivatives" / "dataset_description.json")
    yield from root.glob("participants/sub-*/preprocess/checksums.json")
    for index in root.glob("derivatives/sub-*/cells.json"):
        yield from (index, index.with_name("events.tsv"), index.with_name("events.json"))
        for ending in ("epo", "ave", "eeg"):
            yield from index.parent.rglob(f"sub-*_task-*_desc-*_{ending}.fif")
    for mark in _MARKS:
        yield from root.rglob(mark)


def _manifests() -> list[dict[str, Any]]:
    paths = sorted(Path("results").glob("*/manifest.json"), key=lambda path: path.stat().st_mtime)
    return [_json(path) for path in paths]


def unrecorded(roots: list[str]) -> list[str]:
    """What erpbci wrote, in those of its folders that have no records."""
    found: list[str] = []
    for root in roots:
        if Path(root, FOLDER).is_dir() or not Path(root).is_dir():
            continue
        if root == "results":
            files = [page for page in [Path(root, "index.html")] if _holds(page, "erpbci")]
        else:
            kind = {"data/bids": _bids, "data/raw": _simulated, "results": _study}
            files = list(kind[root.rpartition("/")[0]](Path(root)))
            # A manifest that names its jobs lists nothing but their outputs.
            listed = [name for each in _manifests() if "jobs" in each for name in each["outputs"]]
            files += [Path(name) for name in listed if Path(name).name not in ADAPTABLE]
        found += [f.as_posix() for f in files if is_inside(f.as_posix(), root) and f.is_file()]
    return list(dict.fromkeys(found))


def edited_since(files: list[str], checksums: Checksums) -> list[str]:
    """Those that the last run's manifests list with another checksum."""
    listed: dict[str, set[str]] = {}
    for manifest in _manifests() if files else []:
        for name, checksum in manifest.get("outputs", {}).items():
            listed.setdefault(name, set()).add(checksum)
    return [
        name
        for name in files
        if name in listed and not name.endswith(_SIGNALS) and checksums.of(name) not in listed[name]
    ]


def move_aside(files: list[str], roots: list[str]) -> Path:
    """Returns the folder that now holds them, under their old paths."""
    names = (KEPT_IN if number == 1 else f"{KEPT_IN}-{number}" for number in count(1))
    folder = Path(next(name for name in names if not Path(name).exists()))
    # What tells the others for ours goes last, so that a move that is cut short can go on.
    for name in sorted(files, key=lambda name: (name.endswith((".json", ".html")), -len(name))):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(name, folder / name)
    for root in roots:
        remove_empty_folders(files, root)
    return folder
