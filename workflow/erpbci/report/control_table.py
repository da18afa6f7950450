"""The report's small table of the controls, and their sentence in the Methods."""

from dataclasses import dataclass

from erpbci.controls.result import FAILED, NOT_RUN, PASSED, QUESTIONS, TABLE, Control
from erpbci.settings.wording import listed
from erpbci.tables.storage import Tables

IN_METHODS: dict[Control, str] = {
    "held_out": "signal that was repeated within or between recordings",
    "on_time": "changes in the latency or sign of the response within and between runs",
    "brain": "class information from other sources than the brain",
    "cleaning": "signal that was lost in cleaning",
    "possible": "results of an impossible size",
}
"""What each control looks for, in the words of a Methods section."""


@dataclass
class ControlRow:
    """How the participants fared in one check. Each of them is counted once."""

    question: str
    check: str
    n_passed: int
    failed: list[str]
    n_not_run: int
    why_not_run: str
    """The most frequent reason, or an empty text if the check ran for everyone."""


def control_rows(tables: Tables) -> list[ControlRow]:
    """Return a row for each check. There are none for a study without a table of controls.

    A participant who has several results fails if any of them failed.
    """
    if TABLE not in tables.names:
        return []
    frame, rows = tables[TABLE].frame, []
    for control, question in QUESTIONS.items():
        for check, results in frame[frame["control"] == control].groupby("check", sort=False):
            outcome, subject = results["outcome"], results["subject"]
            failed = list(subject[outcome == FAILED].unique())
            passed = set(subject[outcome == PASSED]).difference(failed)
            not_run = results[(outcome == NOT_RUN) & ~subject.isin([*failed, *passed])]
            why = "" if not_run.empty else not_run["evidence"].mode().iloc[0]
            title = str(check).replace("_", " ").capitalize().replace("Auc ", "AUC ")
            n_not_run = not_run["subject"].nunique()
            rows.append(ControlRow(question, title, len(passed), failed, n_not_run, why))
    return rows


def describe_controls(tables: Tables) -> list[str]:
    """Return the sentence of the Methods about the controls that ran, or none if none ran."""
    if TABLE not in tables.names:
        return []
    frame = tables[TABLE].frame
    ran = set(frame.loc[frame["outcome"] != NOT_RUN, "control"])
    if not ran:
        return []
    sought = listed(f"for {text}" for control, text in IN_METHODS.items() if control in ran)
    failed = frame.loc[frame["outcome"] == FAILED, "subject"].nunique()
    who = {0: "no participant", 1: "one participant"}.get(failed, f"{failed} participants")
    return [
        f"Automatic controls, which changed no result, looked {sought}; {who} failed a control."
    ]
