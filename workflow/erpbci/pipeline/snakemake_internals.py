"""The few things that erpbci needs from Snakemake, and for which it has no documented feature.

None of them decides whether a result is current. Each reads an attribute plainly, with no default,
so that a Snakemake which lacks it stops the run with an AttributeError. pyproject.toml caps
Snakemake's version for that reason, and tests/workflow/test_snakemake.py covers each function.
"""

import logging
from pathlib import Path
from typing import Any

LOCKS = Path(".snakemake", "locks")
"""Where Snakemake keeps the locks that `--unlock` removes."""


def longest_output(longest_path: int) -> int:
    """Return how long an output's name may be, if no full path may exceed `longest_path`.

    For each output, Snakemake keeps a file of its own, whose name is the output's in base64.
    """
    room = longest_path - len(str(Path(".snakemake", "incomplete").absolute())) - 1
    return room // 4 * 3


def write_log_in_utf8() -> None:
    """Make Snakemake write its log file in UTF-8.

    On Windows it would use the code page, and print a traceback for every line that holds another
    letter, as the project's path may.
    """
    from snakemake.logging import logger

    for handler in logger.handlers:
        if isinstance(handler, logging.FileHandler) and handler.stream:
            handler.stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def is_main_process(workflow: Any) -> bool:
    """Return False in a process that Snakemake started for one job, as it does on a cluster."""
    return workflow.is_main_process


def is_main_snakefile(workflow: Any) -> bool:
    """Return False while a Snakefile is being read through `include` or `module`."""
    return len(workflow.included_stack) == 1


def is_touching(workflow: Any) -> bool:
    """Return whether `--touch` is on, however it was given. It is known once the DAG is built."""
    return workflow.touch


def will_run_jobs(workflow: Any) -> bool:
    """Return False for a dry run, `--dag` and the like. Ask only once the DAG is being built."""
    return workflow.executor_plugin is not None and not (workflow.dryrun or workflow.touch)


def submits_jobs(workflow: Any) -> bool:
    """Return whether the jobs go to a cluster, where they may outlive this process."""
    return not workflow.local_exec


def may_make(workflow: Any, file: str) -> bool:
    """Return whether some rule has this output, and `--allowed-rules` lets that rule run."""
    allowed = workflow.dag_settings.allowed_rules
    rules = [rule.name for rule in workflow.rules if file in rule.output]
    return any(not allowed or name in allowed for name in rules)


def run_jobs_in_threads(workflow: Any) -> None:
    """Act as if `--force-use-threads` had been given, since a rule only waits for its worker.

    A profile could do this, but a project's own Snakefile need not have ours. The limit on jobs a
    second is also lifted for a local run: Snakemake keeps a timer going for every job that has
    finished under it, which cost three minutes of CPU in the default build.
    """
    _replace(workflow.execution_settings, "use_threads", True)
    if workflow.local_exec:
        _replace(workflow.scheduling_settings, "max_jobs_per_timespan", None)


def _replace(settings: Any, name: str, value: object) -> None:
    getattr(settings, name)  # raises if the setting is gone, which `setattr` alone would not
    setattr(settings, name, value)
