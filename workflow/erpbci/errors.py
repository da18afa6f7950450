"""The two errors that are expected: wrong input, and a result that the data cannot give."""

import errno
import os

from erpbci.problems import BAD_INPUT, Problem

OUT_OF_MEMORY = "A job ran out of memory. Try fewer --cores, or raise the limit on memory."
DISK_FULL = "The disk of the project folder is full. Make room, and run again."


class InputError(Exception):
    """A user's file or setting is wrong, so the work is refused.

    The message names the file, the place and the cause. It is shown together with the remedy, and
    without a traceback. Code that catches the error reads `code` and `setting` from `problem`.
    """

    def __init__(
        self,
        message: str,
        *,
        remedy: str = "",
        code: str = BAD_INPUT,
        setting: str | None = None,
    ) -> None:
        self.problem = Problem(code, message, remedy, "serious", setting)
        super().__init__(str(self.problem))


class NotComputable(ValueError):
    """The data cannot give this one result. It becomes n/a, with the message as its reason.

    If the user should mend the cause, `problem` puts it on the study's list of problems.
    """

    def __init__(self, reason: str = "", *, problem: Problem | None = None) -> None:
        super().__init__(reason)
        self.problem = problem


def explain_os_error(error: OSError) -> str:
    """Return the cause of an error of the operating system, and what to do about it."""
    if error.errno == errno.ENOMEM:
        return OUT_OF_MEMORY
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"{error}. The disk or your quota is full. Make room, and run again."
    if isinstance(error, FileNotFoundError) and error.filename:
        return f"{error.filename} cannot be found. If it lies on another disk, connect that disk."
    if isinstance(error, PermissionError) and os.path.isfile(error.filename or ""):  # noqa: PTH113
        return (
            f"{error.filename} cannot be used ({error.strerror}). Close the file if another "
            "program has it open, or check its permissions, and run again."
        )
    return f"{error}. Check the path and its permissions."
