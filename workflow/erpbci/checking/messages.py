"""Problems as lines for the terminal. This module imports no numerical library."""

from collections.abc import Iterable
from pathlib import Path

from erpbci.parsing.cells import unguarded
from erpbci.parsing.rows import written_rows
from erpbci.problems import Problem, as_problem, group_by_code

MAX_LINES = 15
MAX_NAMED = 2
"""How many participants or recordings a line names. The others are counted."""


def read_problems_table(path: Path) -> list[Problem]:
    """Return the rows of a study's problems.tsv, or an empty list if there is no such file."""
    if not path.is_file():
        return []
    header, *rows = written_rows(path)
    problems = []
    for row in rows:
        cells = zip(header, row, strict=True)
        fields = {
            name: unguarded(cell, name == "condition") for name, cell in cells if cell != "n/a"
        }
        problems.append(as_problem(fields))
    return problems


def end_of_run_lines(
    tables: Iterable[Path], others: Iterable[Problem] = (), printed: Iterable[Problem] = ()
) -> list[str]:
    """Return the lines to print after a run: one for each kind of problem, serious ones first.

    `tables` are the problems.tsv files of the studies. `others` are problems that no table holds,
    for example because the run failed before its report. `printed` are problems that were shown
    already. A row of the tables with the same code and participant is not shown again.
    """
    known = {(problem.code, problem.subject) for problem in printed}
    rows = [problem for path in tables for problem in read_problems_table(path)]
    problems = [problem for problem in rows if (problem.code, problem.subject) not in known]
    # Problems with the same setting of several sets of epochs may read the same.
    lines = list(dict.fromkeys(map(_line, group_by_code([*problems, *others]))))
    if len(lines) > MAX_LINES:
        n_hidden = len(lines) - MAX_LINES
        lines[MAX_LINES:] = [f"The reports and tables/problems.tsv list {n_hidden} more."]
    return lines


def _line(group: list[Problem]) -> str:
    """Return a line with a group's first problem, and the participants or recordings concerned."""
    first = group[0]
    label = "Warning" if first.severity == "serious" else "Note"
    names = list(dict.fromkeys(filter(None, map(_concerned, group))))
    whom = ", ".join(names[:MAX_NAMED])
    if len(names) > MAX_NAMED:
        whom += f" and {len(names) - MAX_NAMED} more"
    line = f"{label}: {whom}: {first}" if whom else f"{label}: {first}"
    n_different = len({problem.message for problem in group}) - 1
    if n_different:
        line += f" (The report lists {n_different} more like this.)"
    return line


def _concerned(problem: Problem) -> str:
    """Return the recording or participant that a problem concerns, or "" if it is the study's."""
    subject = f"sub-{problem.subject}" if problem.subject else ""
    if not problem.recording:
        return subject
    if problem.recording.startswith(subject):
        return problem.recording
    return f"{subject} ({problem.recording})"
