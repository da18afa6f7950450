"""`erpbci run`: Snakemake, with the shipped workflow and profiles."""

import gc
import re
import sys
import threading
from contextlib import redirect_stderr
from itertools import pairwise
from pathlib import Path

from erpbci.checksums import LISTING, Checksums
from erpbci.pipeline.fork_server import ForkServer
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records.protection import check_outputs
from erpbci.pipeline.records.survey import CACHE, Survey
from erpbci.pipeline.terminal import Unfailing, say_reports, say_warnings
from erpbci.studies.config_files import SHIPPED

PROFILES = SHIPPED / "workflow" / "profiles"
PROFILE_OPTIONS = ("--profile", "--workflow-profile")
JOB_FOLDER = re.compile(
    r"(data/(raw|bids)/[^/]+/(sub-\w+|tables)|results/[^/]+/(figures|manuscript"
    r"|derivatives/sub-\w+|participants/sub-\w+/\w+))/?"
)


def with_profiles(options: list[str]) -> list[str]:
    """A shipped profile is found by its name, and the default one applies unless one is named."""
    arguments: list[str] = []
    for option in options:
        flag, equals, value = option.partition("=")
        arguments += [flag, value] if equals and flag in PROFILE_OPTIONS else [option]
    for position, (flag, name) in enumerate(pairwise(list(arguments)), 1):
        is_own = any(Path(folder, name).is_dir() for folder in (".", "profiles"))
        if flag in PROFILE_OPTIONS and name and not is_own and (PROFILES / name).is_dir():
            arguments[position] = str(PROFILES / name)
        elif flag in PROFILE_OPTIONS and name and Path("profiles", name).is_dir():
            arguments[position] = str(Path("profiles", name).resolve())
    if "--workflow-profile" not in arguments:
        default = "none" if "--profile" in arguments else str(PROFILES / "default")
        arguments += ["--workflow-profile", default]
    return arguments


def _as_target(option: str) -> str:
    """A job's folder is asked for by the checksums that mark it as finished."""
    return f"{option.rstrip('/')}/{LISTING}" if JOB_FOLDER.fullmatch(option) else option


def _is_up_to_date() -> bool:
    """If so, it says so, which spares the start of Snakemake."""
    if not Path("results", "index.html").is_file():
        return False
    survey = Survey(Plan(Path()), Checksums(CACHE))
    check_outputs(survey)
    is_stale = any(map(survey.why_stale, survey.jobs.values()))
    survey.checksums.save()
    if not is_stale:
        print("Nothing to be done: every result is up to date.", file=sys.stderr)
        say_warnings([text for path in survey.jobs for text in survey.records[path].warnings])
        say_reports(list(survey.plan.studies))
    return not is_stale


def run(options: list[str]) -> int:
    with redirect_stderr(Unfailing(sys.stderr)):
        return _run(options)


def _run(options: list[str]) -> int:
    if threading.active_count() == 1 and "numpy" not in sys.modules:  # not within another program
        ForkServer.start(as_copy=True)
    gc.set_threshold(200_000)  # this process imports much, and leaves little garbage
    try:
        if re.fullmatch(r"((--cores[ =]|-c ?)(\d+|all))?", " ".join(options)) and _is_up_to_date():
            return 0
        from snakemake.cli import main as snakemake

        arguments = with_profiles([*map(_as_target, options)])
        return snakemake([*arguments, "--snakefile", str(SHIPPED / "Snakefile")]) or 0
    finally:
        gc.freeze()  # which spares a last collection at the exit
