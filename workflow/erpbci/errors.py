"""The two failures that are not bugs."""

from erpbci.problems import Problem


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
        code: str = "bad_input",
        setting: str | None = None,
    ) -> None:
        self.problem = Problem(code, message, remedy, "serious", setting)
        super().__init__(str(self.problem))


class NotComputable(ValueError):
    """The data cannot give this one result. Its cell becomes n/a, with the message as reason."""
