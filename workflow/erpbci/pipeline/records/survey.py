"""The plan against the records: what is current, what is stale, and what someone has changed.

A job is current only if the content of its inputs, its settings, its code and its packages are as
its record says, and its outputs are all there. Dates and Snakemake's own metadata have no say.
"""

import hashlib
import json
import os
import time
from contextlib import suppress
from pathlib import Path

from erpbci.checksums import Checksums, files_in
from erpbci.pipeline.outline import Job
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records.code import code_hash, packages_hash
from erpbci.pipeline.records.publishing import clear_staging
from erpbci.pipeline.records.record import ADAPTABLE, FOLDER, Record, read_record, remove_unchanged

CACHE = Path(".snakemake", "erpbci-checksums.json")
"""Spares reading again what was copied or touched. Without it, files are only read once more."""


def recipe(plan: Plan, job: Job) -> dict[str, str]:
    step, module = plan.step(*job), None if job[0] == "manifest" else job[0]
    settings = json.dumps([step.arguments, step.outputs]).encode()
    return {
        "settings": hashlib.sha256(settings).hexdigest()[:16],
        "code": code_hash(module, step.uses),
        # The report lists them all.
        "packages": packages_hash(None if job[0] == "report" else module, step.uses),
    }


class Survey:
    def __init__(self, plan: Plan, checksums: Checksums, trust_stamps: bool = True) -> None:
        self.plan, self.checksums = plan, checksums
        self.jobs = {plan.step(*job).record: job for job in plan.jobs()}
        found = [path for root in plan.roots() for path in Path(root, FOLDER).glob("[!.]*.json")]
        self.records = {path.as_posix(): own for path in found if (own := read_record(path))}
        """With those of jobs that the plan no longer has."""
        for record in self.records.values() if trust_stamps else []:
            record.teach(checksums)

    def record(self, job: Job) -> Record | None:
        return self.records.get(self.plan.step(*job).record)

    def why_stale(self, job: Job) -> str | None:
        """By the job's own inputs. Whatever follows from a stale job is stale as well."""
        step, record = self.plan.step(*job), self.record(job)
        if record is None or not record.recipe:
            return "it has not run to its end"
        for part, value in recipe(self.plan, job).items():
            if record.recipe.get(part) != value:
                return f"its {part} changed"
        for file in files_in(map(Path, step.outside)):
            if file.as_posix() not in record.inputs:
                return f"it has not read {file.as_posix()}"
        for name, checksum in record.inputs.items():
            if self.checksums.of(name) != checksum:
                return f"it read another {name}"
        for name in [*record.outputs, *step.declared]:
            if not os.path.lexists(name):
                return f"{name} is missing"
        return None

    def stale(self) -> list[Job]:
        return [job for job in self.jobs.values() if self.why_stale(job)]

    def edited(self) -> list[str]:
        """Outputs of the plan's jobs that someone has changed."""
        return [
            name
            for path, record in self.records.items()
            if path in self.jobs
            for name, checksum in record.outputs.items()
            if Path(name).name not in ADAPTABLE and self.checksums.of(name) not in (None, checksum)
        ]

    def in_the_way(self) -> list[str]:
        """Files that no job wrote, where a rule's output goes. Snakemake would delete them."""
        ours = {name for record in self.records.values() for name in record.outputs}
        return [
            name
            for job in self.jobs.values()
            for name in self.plan.step(*job).declared
            if name not in ours and f"/{FOLDER}/" not in name and os.path.lexists(name)
        ]

    def settle_dates(self, stale: list[Job]) -> None:
        """Snakemake also goes by dates, which a copy scrambles: put current jobs' in order."""
        dates: dict[str, int] = {}
        now, skipped = time.time_ns(), set(stale)
        for job in self.jobs.values():
            record = None if job in skipped else self.record(job)
            earliest = (
                max((dates.get(name, 0) for name in record.inputs), default=0) if record else 0
            )
            for name in self.plan.step(*job).declared if record else []:
                path = Path(name, ".snakemake_timestamp") if Path(name).is_dir() else Path(name)
                with suppress(OSError):
                    dates[name] = path.lstat().st_mtime_ns
                    if not earliest <= dates[name] <= now:
                        os.utime(path, ns=(now, now))
                        dates[name] = now

    def clear_leftovers(self) -> list[str]:
        """Remove what the plan no longer asks of a job. Returns edited files, which stay."""
        makers = {n: path for path, job in self.jobs.items() for n in self.plan.step(*job).declared}
        kept = []
        for path in self.jobs | self.records:
            clear_staging(Path(path))
        for path, record in self.records.items():
            root = Path(path).parents[1].as_posix()
            if path not in self.jobs:
                kept += remove_unchanged(record.outputs, root, self.checksums)
                Path(path).unlink()
            elif moved := {n: c for n, c in record.outputs.items() if makers.get(n, path) != path}:
                kept += remove_unchanged(moved, root, self.checksums)
                rest = {n: c for n, c in record.outputs.items() if n not in moved}
                Record(outputs=rest).write(Path(path))
        return kept
