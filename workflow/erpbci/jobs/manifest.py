"""The record of what went into a study, and what came out."""

import json
from pathlib import Path
from typing import Any

from erpbci.checksums import checksums
from erpbci.outputs import remove, write_json
from erpbci.pipeline.code import file_hashes, source_files
from erpbci.report.provenance import code_revision, package_versions

FORMAT_VERSION = 1
STUDY_OUTPUTS = ("tables", "figures", "manuscript", "report.html", "summary.json")


def _remove_leftovers(folder: Path, subjects: list[str], table_names: list[str]) -> None:
    """What earlier runs made for participants and analyses that the study no longer has."""
    for path in [*folder.glob("derivatives/sub-*"), *folder.glob("participants/sub-*")]:
        if path.name.removeprefix("sub-") not in subjects:
            remove(path)
    for sidecar in folder.glob("tables/*.json"):
        if sidecar.stem not in table_names and '"Keys"' in sidecar.read_text(encoding="utf-8"):
            remove(sidecar.with_suffix(".tsv"))
            remove(sidecar)


def run(
    settings: dict[str, Any],
    command_line: dict[str, Any],
    subjects: list[str],
    inputs: list[Path],
    table_names: list[str],
    bids: Path | None,
    manifest: Path,
) -> None:
    folder = manifest.parent
    _remove_leftovers(folder, subjects, table_names)
    outputs = [folder / name for name in STUDY_OUTPUTS]
    if bids:
        outputs += [path for path in sorted(bids.glob("[!.]*")) if not path.name.startswith("sub-")]
    sums = {"inputs": checksums(inputs), "outputs": checksums(outputs)}
    for subject in subjects:
        own = folder / "participants" / f"sub-{subject}" / "preprocess" / "checksums.json"
        for role, files in json.loads(own.read_bytes()).items():
            sums[role] |= files
    simulation = (settings["dataset"] or {}).get("simulation") or {}
    content = {
        "format_version": FORMAT_VERSION,
        "revision": code_revision(),
        "packages": package_versions(),
        "seeds": {"analysis": settings["study"]["seed"], "simulation": simulation.get("seed")},
        "command_line": command_line,
        "subjects": subjects,
        "settings": settings,
        "code": file_hashes(source_files()),
        **sums,
    }
    write_json(manifest, content)
