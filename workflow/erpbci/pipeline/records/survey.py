"""The plan compared with the records: which jobs are current, and why the others are not.

A job is current only if its settings, its code, its packages and the content of its inputs are as
its record says, and its outputs are all there. Dates and Snakemake's own metadata have no say.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from erpbci.checksums import Checksums, files_in
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records.code import code_hash, packages_hash
from erpbci.pipeline.records.publishing import clear_staging
from erpbci.pipeline.records.record import (
    EDITABLE,
    RECORDS,
    Record,
    read_record,
    records_folder,
    remove_unchanged,
)
from erpbci.pipeline.step import Job, Step
from erpbci.studies.shared_work import FOLDER as VARIANTS

CACHE = Path(".snakemake", "erpbci-checksums.json")
"""The cache for checksums of files that were copied or touched. If the cache is lost, these files
are simply read again."""
LONGEST_VALUE = 60
"""How many characters of a changed setting's value are shown."""


def recorded_settings(step: Step) -> dict[str, Any]:
    """Return a job's arguments, without anything that says where the raw recordings lie."""
    if not step.raw_root:
        return step.arguments | step.found_by_listing

    def from_root(name: str) -> str:
        return name.removeprefix(f"{step.raw_root}/")

    settings = step.arguments | {"dataset": step.arguments["dataset"] | {"root": None}}
    settings["sources"] = [
        source | {"path": from_root(source["path"]), "files": list(map(from_root, source["files"]))}
        for source in settings["sources"] or []
    ]
    return settings


def recipe(plan: Plan, job: Job) -> dict[str, str]:
    """Return the hashes of the settings, code and packages with which a job would run now."""
    step = plan.step(*job)
    settings = json.dumps([recorded_settings(step), step.outputs]).encode()
    # The manifest lists every source file, and both it and the report list every package.
    return {
        "settings": hashlib.sha256(settings).hexdigest()[:16],
        "code": code_hash(None if job[0] == "manifest" else job[0], step.uses),
        "packages": packages_hash(None if job[0] in ("manifest", "report") else job[0], step.uses),
    }


def changed_values(then: Any, now: Any, place: str = "") -> Iterator[tuple[str, str]]:
    """Yield each value that differs between two nested dicts: its dotted name, and a sentence."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key in dict.fromkeys([*then, *now]):
            yield from changed_values(then.get(key), now.get(key), f"{place}.{key}".lstrip("."))
    elif then != now:
        old, new = (json.dumps(value, ensure_ascii=False)[:LONGEST_VALUE] for value in (then, now))
        yield place, f"{place} was {old} and is {new}"


def _remove_empty_tree(folder: Path) -> None:
    """Remove the folders under this one that hold no file, and this one if it is then empty."""
    for path, _, _ in os.walk(folder, topdown=False):
        with suppress(OSError):
            Path(path).rmdir()


class Survey:
    """The records that lie in a project's folders, read once and compared with its plan."""

    def __init__(self, plan: Plan, checksums: Checksums, trust_stamps: bool = True) -> None:
        """Without `trust_stamps`, every file is read, even if its size and dates are unchanged."""
        self.plan, self.checksums = plan, checksums
        self.jobs = {plan.step(*job).record: job for job in plan.jobs}
        """The planned jobs, by the paths of their records."""
        self.records: dict[str, Record] = {}
        """The records by their paths, also those of jobs that the plan no longer has."""
        self.root_of: dict[str, str] = {}
        """The folder under which each record's job writes."""
        self._adjusted: dict[str, Path] = {}
        """The records that were adjusted to a moved folder, with the file that each came from."""
        for root in plan.roots:
            # Release 0.2.0 kept a BIDS dataset's records inside the dataset.
            for folder in dict.fromkeys([f"{root}/{RECORDS}", records_folder(root)]):
                for file in sorted(Path(folder).glob("[!.]*.json")):
                    self._read(file, root)
        if trust_stamps:
            for record in self.records.values():
                record.share_checksums(checksums)

    def _read(self, file: Path, root: str) -> None:
        """Read one record, and adjust it if its study or the raw recordings have been moved."""
        if not (record := read_record(file)):
            return
        path = f"{records_folder(root)}/{file.name}"
        self.records[path], self.root_of[path] = record, root
        moves = []
        if record.outputs:
            depth = root.count("/") + 1
            moves.append(("/".join(next(iter(record.outputs)).split("/")[:depth]), root))
        if path in self.jobs and record.raw_root:
            raw_root = self.plan.step(*self.jobs[path]).raw_root
            moves.append((record.raw_root, raw_root or record.raw_root))
            record.raw_root = raw_root
        moves = [(old, new) for old, new in moves if old != new]
        for old, new in moves:
            record.move_folder(old, new)
        if moves or path != file.as_posix():
            self._adjusted[path] = file

    def record(self, job: Job) -> Record | None:
        return self.records.get(self.plan.step(*job).record)

    def has_records(self, root: str) -> bool:
        """Return whether any job has left a record of what it wrote under this folder."""
        return root in self.root_of.values()

    def why_stale(self, job: Job) -> str | None:
        """Return why a job must run, or None if it is current. Earlier jobs are not considered."""
        step, record = self.plan.step(*job), self.record(job)
        if record is None:
            return "it has not run yet"
        if not record.recipe:
            return "it did not finish"
        changed = [
            part for part, now in recipe(self.plan, job).items() if record.recipe.get(part) != now
        ]
        if changed[:1] == ["settings"] and record.settings:
            for _, sentence in changed_values(record.settings, recorded_settings(step)):
                return f"its settings changed: {sentence}"
        if changed:
            return f"its {changed[-1]} changed"
        for file in files_in(map(Path, step.outside)):
            if file.as_posix() not in record.inputs:
                return f"its input {file.as_posix()} is new"
        for name, checksum in record.inputs.items():
            if (now := self.checksums.of(name)) != checksum:
                return f"its input {name} {'changed' if now else 'is gone'}"
        for name in [*record.outputs, *step.declared]:
            if not os.path.lexists(name):
                return f"{name} is missing"
        return None

    @cached_property
    def stale(self) -> dict[Job, str]:
        """The jobs that must run for a reason of their own, each with that reason."""
        return {job: reason for job in self.plan.jobs if (reason := self.why_stale(job))}

    @cached_property
    def pending(self) -> set[Job]:
        """The stale jobs, and all the jobs that follow from them."""
        jobs = set(self.stale)
        for job in self.plan.jobs:
            if not jobs.isdisjoint(self.plan.step(*job).needs):
                jobs.add(job)
        return jobs

    def edited(self) -> list[str]:
        """Return the outputs of planned jobs that someone has changed."""
        return [
            name
            for path, record in self.records.items()
            if path in self.jobs
            for name, checksum in record.outputs.items()
            if Path(name).name not in EDITABLE and self.checksums.of(name) not in (None, checksum)
        ]

    def in_the_way(self) -> list[str]:
        """Return the files that no job wrote, but that lie where a rule's output goes."""
        ours = {name for record in self.records.values() for name in record.outputs}
        return [
            name
            for name in self.plan.job_writing
            if name not in ours and f"/{RECORDS}/" not in name and os.path.lexists(name)
        ]

    def tidy(self) -> list[str]:
        """Bring the records in line with the plan, and remove outputs that no job makes any more.

        An obsolete output that someone has edited is not removed. Return the paths of such outputs.
        """
        for path, file in self._adjusted.items():
            self.records[path].write(Path(path))
            if file != Path(path):
                file.unlink()
        for path, job in self.jobs.items():
            if job in self.pending:  # A current job that was forced may be running already.
                clear_staging(self.plan.step(*job).root, path)
        # A sync client may have copied a record. What the copy lists belongs to the real job.
        in_use = {
            name for path in self.jobs.keys() & self.records for name in self.records[path].outputs
        }
        kept = []
        for path, record in self.records.items():
            root = self.root_of[path]
            if path in self.jobs:
                kept += self._hand_over(path, record)
            else:
                clear_staging(root, path)
                unused = {name: sha for name, sha in record.outputs.items() if name not in in_use}
                kept += remove_unchanged(unused, root, self.checksums)
                Path(path).unlink()
        for root in self.plan.roots:
            for folder in (Path(root, VARIANTS), Path(root, "figures", VARIANTS)):
                _remove_empty_tree(folder)
        return kept

    def _hand_over(self, path: str, record: Record) -> list[str]:
        """Remove the outputs of a job that another job will write from now on.

        An output that someone has edited is not removed. Return the paths of such outputs.
        """
        job = self.jobs[path]
        theirs = {
            name: checksum
            for name, checksum in record.outputs.items()
            if self.plan.job_writing.get(name, job) != job
        }
        if not theirs:
            return []
        edited = remove_unchanged(theirs, self.root_of[path], self.checksums)
        rest = {name: checksum for name, checksum in record.outputs.items() if name not in theirs}
        Record(outputs=rest).write(Path(path))
        return edited
