"""`erpbci verify`: results against their manifest, and against the paper's values."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from erpbci.checksums import Checksums, files_in
from erpbci.errors import InputError
from erpbci.parsing.rows import written_rows
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records.code import file_hashes, source_files
from erpbci.pipeline.records.record import FOLDER
from erpbci.pipeline.records.survey import Survey, recipe
from erpbci.studies.across_datasets import member_name
from erpbci.studies.project import load_project
from erpbci.versions import package_versions


def _changed_values(then: Any, now: Any, place: str) -> Iterator[str]:
    if isinstance(then, dict) and isinstance(now, dict):
        for key in dict.fromkeys([*then, *now]):
            yield from _changed_values(then.get(key), now.get(key), f"{place}.{key}".lstrip("."))
    elif then != now:
        old, new = (json.dumps(value, ensure_ascii=False)[:60] for value in (then, now))
        yield f"{place} was {old} and is {new}"


def _changed_files(recorded: dict[str, str], role: str, checksums: Checksums) -> Iterator[str]:
    for name, checksum in recorded.items():
        if (now := checksums.of(name)) != checksum:
            yield f"{role} {'changed' if now else 'missing'}: {name}"


def _changes(name: str, manifest: dict[str, Any], checksums: Checksums) -> Iterator[str]:
    yield from _changed_files(manifest["inputs"], "input", checksums)
    yield from _changed_files(manifest["outputs"], "output", checksums)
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


def _stale_jobs(name: str, manifest: dict[str, Any], checksums: Checksums) -> Iterator[str]:
    """The chain from raw file to table: each job must have read what is there now."""
    plan = Plan(Path(), manifest["command_line"] | {"studies": [name]})
    survey = Survey(plan, checksums, trust_stamps=False)
    for job in plan.jobs_of(name):
        step = plan.step(*job)
        if manifest.get("jobs", {}).get(step.record) != recipe(plan, job):
            yield f"out of date: {' '.join(job)}, since it ran with other settings or code"
        elif Path(step.root, FOLDER).is_dir() and (why := survey.why_stale(job)):
            yield f"out of date: {' '.join(job)}, since {why}"


def out_of_date(name: str, manifest: dict[str, Any], checksums: Checksums) -> list[str]:
    """Whatever is no longer as a study's manifest has it."""
    return [*_changes(name, manifest, checksums)] or [*_stale_jobs(name, manifest, checksums)]


def _strangers(name: str, manifest: dict[str, Any]) -> list[str]:
    """Files that could be taken for results."""
    folders = ("tables", "figures", "manuscript", "quality")
    found = files_in(Path("results", name, each) for each in folders)
    return [
        f"not erpbci's: {f.as_posix()}" for f in found if f.as_posix() not in manifest["outputs"]
    ]


def _published(name: str) -> list[dict[str, str]]:
    path = Path("results", name, "tables", "published.tsv")
    if not path.is_file():
        return []
    rows = written_rows(path)
    names = next(rows, [])
    return [dict(zip(names, cells, strict=False)) for cells in rows]


def _differences_from_paper(name: str) -> list[str]:
    return [
        f"differs from the paper: {row.get('place')}, {row.get('quantity')}: "
        f"printed {row.get('published')}, recomputed {row.get('recomputed')} "
        f"({row.get('cell')})"
        for row in _published(name)
        if row.get("status") == "differs"
    ]


def verify(studies: list[str]) -> int:
    """Print whatever changed, for these studies or else the project's. Returns the exit status."""
    failed, checksums = False, Checksums()  # every file is read, whatever its dates say
    names = list(studies or load_project(Path()).studies)
    for name in names:  # grows by the studies whose tables another stacks
        path = Path("results", name, "manifest.json")
        try:
            manifest = json.loads(path.read_bytes())
            findings = out_of_date(name, manifest, checksums)
            paper = manifest["settings"]["study"]["paper"]
            stacked = manifest["settings"]["study"].get("datasets", [])
            names += [n for each in stacked if (n := member_name(name, each)) not in names]
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            print(f"{name}: {path.as_posix()} is missing or damaged. `erpbci run` writes it.")
            failed = True
            continue
        differences, remark = _differences_from_paper(name), ""
        if paper and paper["must_agree"]:
            findings += differences
        elif differences:
            remark = f"; {len(differences)} printed values differ, which the study allows"
        if known := sum(row.get("status") == "known departure" for row in _published(name)):
            remark += f"; {known} printed values follow the paper's known departures"
        n_files = len(manifest["inputs"]) + len(manifest["outputs"])
        verdict = "FAILED" if findings else f"{n_files} files, the settings and the software match"
        print(f"{name}: {verdict}{remark}", *findings, *_strangers(name, manifest), sep="\n  ")
        failed |= bool(findings)
    return int(failed)
