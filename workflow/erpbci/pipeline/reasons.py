"""How Snakemake is told which jobs are stale, and why.

A stale job gets one more input: a file that does not exist yet, whose name is the reason. The rule
`start_run` makes these files. So Snakemake runs the job whatever the dates say, runs it after
`start_run`, and prints the reason in a dry run.
"""

import json
import re
import secrets
import sys
from contextlib import suppress
from pathlib import Path

from erpbci.errors import LONGEST_WINDOWS_PATH
from erpbci.outputs import atomic_write, remove, write_text
from erpbci.pipeline.snakemake_internals import longest_output
from erpbci.pipeline.step import Job

FOLDER = Path(".snakemake", "why")
LAST_REASONS = FOLDER / "last.json"
SHORTEST_NAME, LONGEST_NAME = 20, 110
AFTER_OTHERS = "an earlier job must run again"
"""The reason of a job that is stale only because it follows a stale job."""


class Reasons:
    """The files whose names say why jobs are stale, from this run and from earlier runs."""

    def __init__(self, stale: dict[Job, str]) -> None:
        folder = (FOLDER / secrets.token_hex(3)).as_posix()
        length = _name_length(folder)
        self.new = {job: f"{folder}/{_file_name(why, length)}" for job, why in stale.items()}
        self._texts = {self.new[job]: reason for job, reason in stale.items()}
        self._last: dict[str, str] = {}
        with suppress(OSError, ValueError, TypeError):
            self._last = dict(json.loads(LAST_REASONS.read_bytes()))

    @property
    def files(self) -> list[str]:
        """The outputs of `start_run`. Jobs that are stale for the same reason share a file."""
        return sorted(self._texts)

    def last(self, job: Job) -> str | None:
        """Return the reason file with which a job last ran, or None if that file is gone.

        It stays an input of the job, since Snakemake reruns a job whose set of inputs has changed.
        """
        name = self._last.get(" ".join(job))
        return name if name and Path(name).is_file() else None

    def write(self) -> None:
        """Write this run's reason files, and remove the folders that no job refers to any more."""
        for name, reason in self._texts.items():
            write_text(Path(name), f"{reason}\n")
        last = self._last | {" ".join(job): name for job, name in self.new.items()}
        with atomic_write(LAST_REASONS) as partial:
            write_text(partial, json.dumps(last))
        for path in {*FOLDER.iterdir()} - {LAST_REASONS, *(Path(n).parent for n in last.values())}:
            remove(path)


def _name_length(folder: str) -> int:
    """Return how long a name in this folder may be. On Windows, a deep project has less room."""
    if sys.platform != "win32":
        return LONGEST_NAME
    room = longest_output(LONGEST_WINDOWS_PATH) - len(f"{folder}/")
    return max(SHORTEST_NAME, min(room, LONGEST_NAME))


def _file_name(reason: str, length: int) -> str:
    """Return the reason as a name that is legal on every system, and in every code page."""
    return re.sub(r"[^A-Za-z0-9.-]+", "_", reason)[:length].strip("._")
