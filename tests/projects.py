"""Project folders, and the command `erpbci` run in them."""

import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import yaml

from erpbci.checksums import Checksums
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records.survey import Survey
from warm_commands import run_warm

TIME_LIMIT_S = 400
"""No command of a test takes nearly this long, so one that does has hung."""


def write_project(folder, studies, datasets=None, **config):
    files = {"config.yaml": {"studies": list(studies), **config}}
    files |= {f"studies/{name}.yaml": study for name, study in studies.items() if study}
    files |= {f"datasets/{name}.yaml": dataset for name, dataset in (datasets or {}).items()}
    for name, content in files.items():
        path = folder / "config" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(yaml.safe_dump(content, sort_keys=False), encoding="utf-8")
    return folder


def command(*arguments):
    return [sys.executable, "-m", "erpbci", *map(str, arguments)]


def snakemake(folder, *arguments, status=0):
    """What plain `snakemake` printed, started from nothing."""
    ended, printed = _run_cold(folder, [sys.executable, "-m", "snakemake", *arguments], {})
    assert ended == status, printed
    assert "Traceback" not in printed, printed
    return printed


def _run_cold(folder, program, environment):
    done = subprocess.run(
        program,
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        timeout=TIME_LIMIT_S,
    )
    return done.returncode, done.stdout


def erpbci(folder, *arguments, status=0, cold=False, **environment):
    """What it printed. Whatever the status, there must be no traceback.

    If `cold`, or with an environment of its own, it starts from nothing, as a user's command does.
    """
    if cold or environment or sys.platform != "linux":
        ended, printed = _run_cold(folder, command(*arguments), environment)
    else:
        ended, printed = run_warm(folder, [*map(str, arguments)])
    assert ended == status, printed
    assert "Traceback" not in printed, printed
    return printed


def pending_jobs(folder, **environment):
    """How often each rule would run."""
    text = erpbci(folder, "run", "--dry-run", **environment)
    jobs = {name: int(count) for name, count in re.findall(r"(?m)^(\S+) +(\d+)$", text)}
    return {
        name: count for name, count in jobs.items() if name not in ("all", "start_run", "total")
    }


def stale():
    """The jobs of the project in the current folder that are stale, each with its reason."""
    return {" ".join(job): why for job, why in Survey(Plan(Path()), Checksums()).stale.items()}


def started(folder, job, *options, **environment):
    """A real run, at the moment when one of its jobs is under way."""
    run = subprocess.Popen(
        command("run", *options),
        cwd=folder,
        env=os.environ | environment,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    deadline = time.monotonic() + TIME_LIMIT_S
    while not [*folder.glob(f"results/*/.erpbci/{job}*@*"), *folder.glob(f"data/*/*/.*/{job}*@*")]:
        assert run.poll() is None, run.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return run


def table(folder, study, name):
    path = folder / "results" / study / "tables" / f"{name}.tsv"
    text = {"subject": str, "condition": str, "session": str}
    return pd.read_csv(path, sep="\t", dtype=text, na_values="n/a", keep_default_na=False)


def table_bytes(folder, study):
    return {p.name: p.read_bytes() for p in (folder / "results" / study / "tables").iterdir()}
