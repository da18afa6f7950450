"""The two errors that are expected: wrong input, and a result that the data cannot give."""

from erpbci.problems import BAD_INPUT, Problem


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
