"""`erpbci run` starts Snakemake, with the right Snakefile and profile for the project."""

import argparse
import gc
import os
import re
import shutil
import sys
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

from erpbci import SNAKEFILE
from erpbci.checksums import LISTING, Checksums
from erpbci.errors import DISK_FULL, InputError
from erpbci.pipeline.ending import say, summary_lines
from erpbci.pipeline.other_runs import other_run
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records.protection import check_outputs
from erpbci.pipeline.records.survey import CACHE, Survey

PROFILES = Path(SNAKEFILE).with_name("profiles")
PROFILE_OPTIONS = ("--profile", "--workflow-profile")
OWN_SNAKEFILES = ("Snakefile", "workflow/Snakefile")
ONLY_CORES = re.compile(r"((--cores[ =]|-c ?)(\d+|all))?")
JOB_FOLDER = re.compile(
    r"(data/(raw|bids)/[^/]+/(sub-\w+|tables)|results/[^/]+/(figures|manuscript"
    r"|derivatives/sub-\w+|participants/sub-\w+/\w+))/?"
)
LEAST_FREE_BYTES = 1_000_000


def run(options: list[str]) -> int:
    """Build the project with these options of Snakemake's. Return the exit status."""
    gc.set_threshold(200_000)  # this process imports much, and leaves little garbage
    try:
        is_plain = ONLY_CORES.fullmatch(" ".join(options)) and snakefile_in(Path()) == SNAKEFILE
        if is_plain and _is_up_to_date():
            return 0
        arguments = with_profiles([_as_target(option) for option in options])
        _check_slurm_plugin(arguments)
        from snakemake.cli import get_argument_parser, main

        parsed = get_argument_parser().parse_args(arguments)
        _check_room(parsed)
        _use_writable_cache(Path(parsed.directory or "."))
        if parsed.snakefile is None:
            arguments = ["--snakefile", snakefile_in(Path(parsed.directory or ".")), *arguments]
        return main(arguments) or 0
    finally:
        gc.freeze()  # this spares a last collection at the exit
        _drop_unread_messages()


def snakefile_in(folder: Path) -> str:
    """Return the project's own Snakefile if it has one, and otherwise erpbci's."""
    own = (folder / name for name in OWN_SNAKEFILES)
    return next((str(path.resolve()) for path in own if path.is_file()), SNAKEFILE)


def with_profiles(options: list[str]) -> list[str]:
    """Return the options with each profile's name replaced by its path.

    A project's own profile comes before a shipped one of the same name. If no profile is named,
    the profile `default` applies.
    """
    arguments: list[str] = []
    for option in options:
        flag, equals, value = option.partition("=")
        arguments += [flag, value] if equals and flag in PROFILE_OPTIONS else [option]
    if "--workflow-profile" not in arguments:
        default = "none" if "--profile" in arguments else "default"
        arguments = ["--workflow-profile", default, *arguments]
    for position, (flag, name) in enumerate(pairwise(list(arguments)), 1):
        if flag in PROFILE_OPTIONS and name:
            folders = (Path(name), Path("profiles", name), PROFILES / name)
            arguments[position] = next((str(f.resolve()) for f in folders if f.is_dir()), name)
    return arguments


def _as_target(option: str) -> str:
    """Return the option, or the folder's `.checksums` file if the option is a job's folder.

    Snakemake knows such a folder only by that file.
    """
    return f"{option.rstrip('/')}/{LISTING}" if JOB_FOLDER.fullmatch(option) else option


def _is_up_to_date() -> bool:
    """Return whether every result is current, and say so if it is, without Snakemake."""
    if not Path("results", "index.html").is_file() or other_run():
        return False
    survey = Survey(Plan(Path()), Checksums(CACHE))
    check_outputs(survey)
    is_current = not any(map(survey.why_stale, survey.plan.jobs))
    survey.checksums.save()
    if is_current:
        say(["Nothing to be done: every result is up to date."])
        say(summary_lines(survey.plan, [], []))
    return is_current


def _check_slurm_plugin(arguments: list[str]) -> None:
    if str(PROFILES / "slurm") in arguments and not find_spec("snakemake_executor_plugin_slurm"):
        raise InputError(
            "The profile slurm needs Snakemake's plugin for Slurm, which is not installed.",
            remedy="Run `pip install snakemake-executor-plugin-slurm`.",
            code="package_missing",
        )


def _check_room(parsed: argparse.Namespace) -> None:
    """Refuse a full disk now, since Snakemake prints tracebacks if it cannot write its log."""
    folder = Path(parsed.directory or ".")
    if folder.is_dir() and not parsed.dryrun and shutil.disk_usage(folder).free < LEAST_FREE_BYTES:
        raise InputError(DISK_FULL, code="disk_full")


def _use_writable_cache(folder: Path) -> None:
    """Move the libraries' caches into the project if the home folder cannot be written."""
    if sys.platform != "linux":
        return
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    nearest = next(path for path in (cache, *cache.absolute().parents) if os.path.lexists(path))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        own = folder.resolve() / ".snakemake" / "cache"
        os.environ["XDG_CACHE_HOME"] = str(own)
        os.environ.setdefault("MPLCONFIGDIR", str(own / "matplotlib"))


def _drop_unread_messages() -> None:
    """Keep Python from exiting with an error if standard error is a closed pipe."""
    try:
        sys.stderr.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
