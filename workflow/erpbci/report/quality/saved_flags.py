"""The two files in which the quality job hands its flags on to the report."""

import json
from pathlib import Path

from erpbci.outputs import write_json
from erpbci.problems import Problem
from erpbci.report.saved_problems import read_saved_problems, write_saved_problems

TITLES_FILE = "flags.json"


def write_flags(titles: dict[str, list[str]], problems: list[Problem], folder: Path) -> None:
    """Save the titles of each participant's flags, and the same flags as problems."""
    write_json(folder / TITLES_FILE, titles)
    write_saved_problems(problems, folder)


def read_flag_titles(folder: Path) -> dict[str, list[str]]:
    """Return the titles of each participant's flags, with the worst participant first.

    The result is empty for a bundle, which has no quality pages because they show EEG.
    """
    path = folder / TITLES_FILE
    return json.loads(path.read_bytes()) if path.is_file() else {}


def read_flag_problems(folder: Path) -> list[Problem]:
    """Return all participants' flags as problems, or an empty list if there are no such pages."""
    return read_saved_problems(folder)
