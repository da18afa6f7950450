"""`erpbci verify` checks results against their manifest, and against the paper's values."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from erpbci.checksums import Checksums, files_in
from erpbci.errors import InputError
from erpbci.parsing.rows import written_rows
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records.code import file_hashes, source_files
from erpbci.pipeline.records.survey import Survey, changed_values, recipe
from erpbci.studies.across_datasets import member_name
from erpbci.studies.project import load_project
from erpbci.versions import package_versions


def verify(studies: list[str]) -> int:
    """Print whatever has changed in these studies, or in all. Return the exit status."""
    failed, checksums = False, Checksums()  # every file is read, whatever its dates say
    names = list(studies or load_project(Path()).studies)
    for name in names:  # a pooled study adds its datasets' studies to the list
        path = Path("results", name, "manifest.json")
        try:
            manifest = json.loads(path.read_bytes())
            findings = out_of_date(name, manifest, checksums)
            paper = manifest["settings"]["study"]["paper"]
            for dataset in manifest["settings"]["study"].get("datasets", []):
                if member_name(name, dataset) not in names:
                    names.append(member_name(name, dataset))
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            print(f"{name}: {path.as_posix()} is missing or damaged. `erpbci run` writes it.")
            failed = True
            continue
        published, remark = _published_rows(name), ""
        differences = _differences_from_paper(published)
        if paper and paper["must_agree"]:
            findings += differences
        elif differences:
            remark = f"; {len(differences)} printed values differ, which the study allows"
        if n_known := sum(row.get("status") == "known departure" for row in published):
            remark += f"; {n_known} printed values follow the paper's known departures"
        n_files = len(manifest["inputs"]) + len(manifest["outputs"])
        verdict = "FAILED" if findings else f"{n_files} files, the settings and the software match"
        print(f"{name}: {verdict}{remark}", *findings, *_foreign_files(name, manifest), sep="\n  ")
        failed |= bool(findings)
    return int(failed)


def out_of_date(name: str, manifest: dict[str, Any], checksums: Checksums) -> list[str]:
    """Return a line for everything that is no longer as a study's manifest has it."""
    changes = [
        *_changed_files(manifest["inputs"], "input", checksums),
        *_changed_files(manifest["outputs"], "output", checksums),
        *_changed_software(manifest),
    ]
    try:
        plan = Plan(Path(), manifest["command_line"] | {"studies": [name]})
    except InputError as error:
        return [*changes, f"the study no longer loads: {error}"]
    changes += _changed_project(plan, name, manifest)
    return changes or list(_stale_jobs(plan, name, manifest, checksums))


def _changed_files(recorded: dict[str, str], role: str, checksums: Checksums) -> Iterator[str]:
    for name, checksum in recorded.items():
        if (now := checksums.of(name)) != checksum:
            yield f"{role} {'changed' if now else 'missing'}: {name}"


def _changed_software(manifest: dict[str, Any]) -> Iterator[str]:
    for _, sentence in changed_values(manifest["packages"], package_versions()):
        yield f"package changed: {sentence}"
    for file, _ in changed_values(manifest["code"], file_hashes(source_files())):
        yield f"code changed: {file}"


def _changed_project(plan: Plan, name: str, manifest: dict[str, Any]) -> Iterator[str]:
    """Yield the settings that have changed, and the input files that have been added."""
    for _, sentence in changed_values(manifest["settings"], plan.resolved_settings(name)):
        yield f"setting changed: {sentence}"
    raw = [file for subject in plan.subjects(name) for file in plan.cohort(name).raw_files(subject)]
    for file in files_in(map(Path, [*raw, *plan.typed_inputs(name)])):
        if file.as_posix() not in manifest["inputs"]:
            yield f"input added: {file.as_posix()}"


def _stale_jobs(
    plan: Plan, name: str, manifest: dict[str, Any], checksums: Checksums
) -> Iterator[str]:
    """Yield a line for each of a study's jobs whose inputs, settings or code have changed."""
    survey = Survey(plan, checksums, trust_stamps=False)
    for job in plan.jobs_of(name):
        step = plan.step(*job)
        if survey.has_records(step.root) and (reason := survey.why_stale(job)):
            yield f"out of date: {' '.join(job)}, since {reason}"
        elif manifest.get("jobs", {}).get(step.record) != recipe(plan, job):
            yield f"out of date: {' '.join(job)}, since it ran with other settings or code"


def _foreign_files(name: str, manifest: dict[str, Any]) -> list[str]:
    """Return a line for each file of the user's that could be taken for a result."""
    folders = ("tables", "figures", "manuscript", "quality")
    found = [file.as_posix() for file in files_in(Path("results", name, f) for f in folders)]
    return [f"not erpbci's: {file}" for file in found if file not in manifest["outputs"]]


def _published_rows(name: str) -> list[dict[str, str]]:
    """Return the rows of a study's table `published`, or none if it has no such table."""
    path = Path("results", name, "tables", "published.tsv")
    if not path.is_file():
        return []
    rows = written_rows(path)
    columns = next(rows, [])
    return [dict(zip(columns, cells, strict=False)) for cells in rows]


def _differences_from_paper(published: list[dict[str, str]]) -> list[str]:
    return [
        f"differs from the paper: {row.get('place')}, {row.get('quantity')}: "
        f"printed {row.get('published')}, recomputed {row.get('recomputed')} "
        f"({row.get('cell')})"
        for row in published
        if row.get("status") == "differs"
    ]
