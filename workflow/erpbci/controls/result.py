"""The result of one check, and how it becomes a row of the table `controls`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from erpbci.problems import Problem
from erpbci.settings.layout import Layout
from erpbci.tables.collecting import Results

Control = Literal["held_out", "on_time", "brain", "cleaning", "possible"]

QUESTIONS: dict[Control, str] = {
    "held_out": "Is it held out?",
    "on_time": "Is it on time?",
    "brain": "Is it the brain?",
    "cleaning": "Did cleaning do harm?",
    "possible": "Is it possible?",
}
"""The question that each control answers, in the order in which the controls are shown."""

PASSED, FAILED, NOT_RUN = "passed", "failed", "could not run"
TABLE = "controls"
LAYOUT = Layout(
    "The controls: checks on each participant's results, which change no result.",
    "control check part",
    "outcome value unit evidence",
    detail=True,
    glossary={
        "control": "The control: " + ", ".join(QUESTIONS) + ".",
        "check": "Which of the control's checks this is.",
        "part": "The recording, epochs, measure or classifier that was checked, if there are more.",
        "outcome": f"`{PASSED}`, `{FAILED}` or `{NOT_RUN}`. problems.tsv has the remedies.",
        "value": "The number by which the check was judged.",
        "unit": "What the value measures.",
        "evidence": "What the check found, or why it could not run.",
    },
)


@dataclass(frozen=True)
class ControlResult:
    """What one check found for one participant."""

    control: Control
    check: str
    """A short name in snake_case, such as `eye_channels`."""
    evidence: str
    """What was found, or why the check could not run, in whole sentences."""
    value: float | None = None
    """The number by which the check was judged. It is None if the check could not run."""
    unit: str | None = None
    """What the value measures, such as `ms` or `AUC`."""
    problem: Problem | None = None
    """If the check failed, a serious problem that gives the evidence and the YAML to act on it.
    A note may accompany a check that passed."""
    part: str | None = None
    """What was checked, if a participant has several results of this check in one condition."""

    @property
    def outcome(self) -> str:
        """Whether the check passed, failed or could not run."""
        if self.problem and self.problem.severity == "serious":
            return FAILED
        return NOT_RUN if self.value is None else PASSED

    def add_to(self, results: Results) -> None:
        """Add a row to the table `controls`, under the subject and condition of `results`."""
        keys = {key: results.keys.get(key) for key in ("subject", "session", "condition")}
        out = Results(TABLE, keys, results.pieces, results.seen_keys, problems=results.problems)
        out.add(
            control=self.control,
            check=self.check,
            part=self.part,
            outcome=self.outcome,
            value=self.value,
            unit=self.unit,
            evidence=self.evidence,
        )
        if self.problem:
            out.warn(self.problem)


def write_controls(results: Results, keys: list[str], folder: Path) -> None:
    """Write one participant's control results into a job's folder, if the job has any."""
    if results.pieces[TABLE]:
        results.write({TABLE: LAYOUT}, keys, folder)
