"""The two errors that are expected: wrong input, and a result that the data cannot give."""

import errno
import os
import sys

from erpbci.problems import BAD_INPUT, Problem

OUT_OF_MEMORY = "A job ran out of memory. Try fewer --cores, or raise the limit on memory."
DISK_FULL = "The disk of the project folder is full. Make room, and run again."
LONGEST_WINDOWS_PATH = 259
WINDOWS_NAME_TOO_LONG = 206
"""The code of ERROR_FILENAME_EXCED_RANGE."""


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

    @classmethod
    def of(cls, problem: Problem, place: object = None) -> "InputError":
        """Return the error that refuses the work because of a problem that a check found.

        `place`, such as a file's path, is put before the message if it is given.
        """
        message = problem.message if place is None else f"{place}: {problem.message}"
        return cls(message, remedy=problem.remedy, code=problem.code, setting=problem.setting)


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
    if _is_too_long_for_windows(error):
        return (
            f"The full path of {error.filename} is too long for Windows. Move "
            "the project to a folder with a shorter path, or turn on long paths in Windows."
        )
    if isinstance(error, FileNotFoundError) and error.filename:
        return f"{error.filename} cannot be found. If it lies on another disk, connect that disk."
    if isinstance(error, PermissionError) and os.path.isfile(error.filename or ""):  # noqa: PTH113
        return (
            f"{error.filename} cannot be used ({error.strerror}). Close the file if another "
            "program has it open, or check its permissions, and run again."
        )
    return f"{error}. Check the path and its permissions."


def _is_too_long_for_windows(error: OSError) -> bool:
    """Windows reports a file whose path is too long as a file that it cannot find."""
    if sys.platform != "win32" or not isinstance(error, FileNotFoundError) or not error.filename:
        return False
    is_long = len(os.path.abspath(error.filename)) > LONGEST_WINDOWS_PATH  # noqa: PTH100
    return is_long or getattr(error, "winerror", None) == WINDOWS_NAME_TOO_LONG
