"""The file in which the jobs for figures and quality pages hand their problems to the report."""

import json
from pathlib import Path

from erpbci.outputs import write_json
from erpbci.problems import Problem, as_problem

FILE = "problems.json"


def write_saved_problems(problems: list[Problem], folder: Path) -> None:
    """Save the problems in the folder. No file is written if there are none."""
    if problems:
        write_json(folder / FILE, [problem.to_dict() for problem in problems])


def read_saved_problems(folder: Path) -> list[Problem]:
    """Return the problems that were saved in the folder, if any."""
    path = folder / FILE
    if not path.is_file():
        return []
    return [as_problem(fields) for fields in json.loads(path.read_bytes())]
