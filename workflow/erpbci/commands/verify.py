"""`erpbci verify`: results against their manifest, and against the paper's values."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from erpbci.checksums import files_in, sha256
from erpbci.errors import InputError
from erpbci.pipeline.code import file_hashes, source_files
from erpbci.pipeline.plan import Plan
from erpbci.report.provenance import package_versions
from erpbci.settings.project import load_project


def _changed_values(then: Any, now: Any, place: str) -> Iterator[str]:
    if isinstance(then, dict) and isinstance(now, dict):
        for key in dict.fromkeys([*then, *now]):
            yield from _changed_values(then.get(key), now.get(key), f"{place}.{key}".lstrip("."))
    elif then != now:
        old, new = (json.dumps(value, ensure_ascii=False)[:60] for value in (then, now))
        yield f"{place} was {old} and is {new}"


def _changed_files(recorded: dict[str, str], role: str) -> Iterator[str]:
    for name, checksum in recorded.items():
        if not Path(name).is_file():
            yield f"{role} missing: {name}"
        elif sha256(Path(name)) != checksum:
            yield f"{role} changed: {name}"


def _changes(name: str, manifest: dict[str, Any]) -> Iterator[str]:
    yield from _changed_files(manifest["inputs"], "input")
    yield from _changed_files(manifest["outputs"], "output")
    made = files_in(Path("results", name, each) for each in ("tables", "figures"))
    yield from (
        f"output added: {f.as_posix()}" for f in made if f.as_posix() not in manifest["outputs"]
    )
    for text in _changed_values(manifest["packages"], package_versions(), ""):
        yield f"package changed: {text}"
    for text in _changed_values(manifest["code"], file_hashes(source_files()), ""):
        yield f"code changed: {text.split()[0]}"
    try:
        plan = Plan(Path(), manifest["command_line"] | {"studies": [name]})
    except InputError as error:
        yield f"the study no longer loads: {error}"
        return
    for text in _changed_values(manifest["settings"], plan.resolved_settings(name), ""):
        yield f"setting changed: {text}"
    raw = [file for each in plan.subjects(name) for file in plan.cohort(name).raw_files(each)]
    for file in files_in(map(Path, [*raw, *plan.typed_inputs(name)])):
        if file.as_posix() not in manifest["inputs"]:
            yield f"input added: {file.as_posix()}"


def _differences_from_paper(name: str) -> list[str]:
    path = Path("results", name, "tables", "published.tsv")
    if not path.is_file():
        return []
    with path.open(encoding="utf-8", newline="") as lines:
        return [
            f"differs from the paper: {row.get('place')}, {row.get('quantity')}: "
            f"printed {row.get('published')}, recomputed {row.get('recomputed')} "
            f"({row.get('cell')})"
            for row in csv.DictReader(lines, delimiter="\t")
            if row.get("status") == "differs"
        ]


def verify(studies: list[str]) -> int:
    """Print whatever changed, for these studies or else the project's. Returns the exit status."""
    failed = False
    for name in studies or load_project(Path()).studies:
        path = Path("results", name, "manifest.json")
        try:
            manifest = json.loads(path.read_bytes())
            findings, paper = list(_changes(name, manifest)), manifest["settings"]["study"]["paper"]
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            print(f"{name}: {path.as_posix()} is missing or damaged. `erpbci run` writes it.")
            failed = True
            continue
        differences, remark = _differences_from_paper(name), ""
        if paper and paper["must_agree"]:
            findings += differences
        elif differences:
            remark = f"; {len(differences)} printed values differ, which the study allows"
        n_files = len(manifest["inputs"]) + len(manifest["outputs"])
        verdict = "FAILED" if findings else f"{n_files} files, the settings and the software match"
        print(f"{name}: {verdict}{remark}", *findings, sep="\n  ")
        failed |= bool(findings)
    return int(failed)
