"""The participants and raw files that are gone, and that a study's report has yet to name.

Only the records of the last run show such a loss, and a run removes those records when it starts.
So the losses wait in a hidden file until the report is written, even if the run is interrupted.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from erpbci.outputs import atomic_write, write_text
from erpbci.pipeline.records.record import RECORDS
from erpbci.problems import Problem

REMEDY = "If that is not intended, put the files back and run again."


@dataclass(frozen=True)
class Loss:
    """A participant who is gone, or some raw files of a participant who is still there."""

    dataset: str
    subject: str
    files: tuple[str, ...] = ()
    """The raw files that are gone. It is empty if the participant is gone altogether."""

    def problem(self, names_file: bool) -> Problem:
        """Return the warning. A report names no raw file, since a path may hold a person's name."""
        if not self.files:
            message = (
                f"Participant {self.subject} of the dataset {self.dataset} was in the last run, "
                "but has no recording now, and so leaves every result."
            )
            return Problem("participant_gone", message, REMEDY, "serious", None, self.subject)
        lost = f"{len(self.files)} of the participant's files"
        if names_file:
            lost = self.files[0]
            if len(self.files) > 1:
                lost += f" and {len(self.files) - 1} more of the participant's files"
        message = f"The last run read {lost}, which cannot be found now."
        return Problem("raw_file_gone", message, REMEDY, "serious", None, self.subject)


def read_unreported(root: Path) -> list[Loss]:
    """Return the losses that wait for the report of the study in the folder `root`."""
    try:
        saved = json.loads(_file(root).read_bytes())
        return [Loss(loss["dataset"], loss["subject"], tuple(loss["files"])) for loss in saved]
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError, KeyError):
        return []


def write_unreported(root: Path, losses: list[Loss]) -> None:
    """Replace the losses that wait for a study's report. If there are none, no file is left."""
    if not losses:
        _file(root).unlink(missing_ok=True)
        return
    with atomic_write(_file(root)) as partial:
        write_text(partial, json.dumps([asdict(loss) for loss in losses]))


def _file(root: Path) -> Path:
    return root / RECORDS / ".unreported.json"  # The dot keeps it apart from the records.
