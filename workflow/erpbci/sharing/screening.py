"""Keeps single-trial waveforms, paths, and the names of people and raw files out of a bundle."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any

from erpbci.problems import Problem, as_problem
from erpbci.tables.storage import Table

REMARKS = ("warnings", "reason", "bad_channels", "message", "remedy", "evidence")
"""In these columns and fields, erpbci may quote a file's name. They are scrubbed more strictly."""
WAVE_AXES = ("time_ms", "sample", "time_s")
WITHIN_A_WAVE = {"roi", "channel", "frequency_hz", "method", "classifier", "validation"}
"""Keys whose levels show the same trials in another way, and do not split them into groups."""
TRIAL_KEYS = {"trial", "onset", "epoch"}
_PATH_CHARACTER = r"""[^\s"'`,;)]"""
_REST_OF_PATH = rf"{_PATH_CHARACTER}*(?:(?<![.:])(?: [\w-]+){{1,3}}[\\/]{_PATH_CHARACTER}*)*"
"""A path goes on after a space if one of the next three words is followed by a slash."""
_ABSOLUTE_PATH = (
    rf"""(?<![^\s"'`(=])(?:~?/[^\s/]+/|[A-Za-z]:[\\/]|\\\\\w){_REST_OF_PATH}(?<![.:])"""
)
_FILE_NAME = (
    r"""[^\s"'`(]+\.(?i:csv|tsv|txt|json|xlsx?|log|gz|mat|np[yz]|dat|vhdr|ahdr|vmrk|eeg|[ebg]df"""
    r"|xdfz?|set|fdt|fif|cnt)\b"
)


def holds_single_trials(table: Table, n_targets: dict[str, int]) -> bool:
    """Return whether the table has waveforms of single trials, or averages of very few trials.

    Averages have very few trials if a participant has at least one average for every two targets.
    `n_targets` gives each participant's number of targets.
    """
    keys, frame = set(table.keys), table.frame
    if keys & TRIAL_KEYS and not set(frame).isdisjoint(WAVE_AXES):
        return True
    if keys.isdisjoint(WAVE_AXES) or "subject" not in keys:
        return False
    groups = [key for key in table.keys if key not in (*WAVE_AXES, *WITHIN_A_WAVE)]
    if set(groups) <= {"dataset", "subject", "session", "condition"}:
        return False
    n_waves = frame[groups].drop_duplicates()["subject"].value_counts()
    return any(
        2 * count >= n_targets.get(subject, float("inf")) for subject, count in n_waves.items()
    )


def _any_of(words: Iterable[str]) -> str:
    """Return a regular expression that matches any of the words, and nothing if there are none."""
    longest_first = sorted(set(words), key=lambda word: (-len(word), word))
    return "|".join(map(re.escape, longest_first)) or "(?!)"


def _spellings(names: Iterable[str]) -> str:
    """Return a regular expression that matches the usual spellings of people's names.

    For example, AnnaBerg also matches Anna Berg and anna_berg, even inside p300_AnnaBerg_1.
    """
    patterns = []
    for name in sorted(set(names), key=lambda name: (-len(name), name)):
        words = [word for word in re.split(r"[\s_.-]+|(?<=[a-zß-ÿ])(?=[A-ZÀ-Þ])", name) if word]
        joined = r"[\s_.-]?".join(map(re.escape, words))
        patterns.append(f"(?i:{joined})" if len(words) > 1 else re.escape(name))
    return rf"(?<![^\W_])(?:{'|'.join(patterns) or '(?!)'})(?![^\W_])"


def _folder_spellings(folders: Iterable[str]) -> str:
    """Return a regular expression that matches these absolute folders, however they are typed.

    Python code may spell a Windows folder with slashes, backslashes or doubled backslashes, and in
    either case. A folder as short as /data is left out, since it tells nothing about the machine.
    """
    patterns = []
    for folder in sorted(set(folders), key=lambda folder: (-len(folder), folder)):
        names = re.split(r"[\\/]", folder.rstrip("\\/"))
        if PureWindowsPath(folder).drive and len(names) > 1:
            patterns.append("(?i:" + r"(?:\\\\?|/)".join(map(re.escape, names)) + ")")
        elif len(PurePosixPath(folder).parts) > 2:
            patterns.append(re.escape(folder))
    return "|".join(patterns) or "(?!)"


class Scrubber:
    """Replaces each path or name by a numbered placeholder, such as `[name 1]`.

    The same text always gets the same number. So a column's levels stay distinct, and a reason
    reads the same in a table and in the statistics that were computed from it.
    """

    def __init__(
        self,
        folders: Iterable[str],
        files: Iterable[str],
        names: Iterable[str],
        labels: set[str],
        terms: Iterable[str] = (),
    ) -> None:
        """Compile the patterns of what must be hidden.

        `folders` are absolute folders of this machine. `files` are the raw files, relative to the
        dataset's root. `names` are the names from which participants were renamed. `labels` are
        never hidden, because the tables show them anyway. `terms` are the words of the study's
        settings, which are hidden only in remarks.
        """
        paths = [PurePosixPath(file.replace("\\", "/")) for file in files]
        parts = {part for path in paths for part in (*path.parts[:-1], path.stem)}
        # A plain word or a short number identifies nobody, and may occur in any sentence.
        telling = {part for part in parts if len(part) > 5 and re.search(r"[\d_ ]|.[A-Z]", part)}
        people = {name for name in names if len(name) > 2 and not name.isdigit()} - labels
        self.in_code = re.compile(_folder_spellings(folders))
        file_names = _any_of(path.name for path in paths if path.suffix)
        known = rf"(?:{self.in_code.pattern}){_REST_OF_PATH}|(?<!\w)(?:{file_names})(?!\w)"
        # Someone called `pilot` is hidden where that is a whole cell, but not in a sentence.
        private = people.difference(terms)
        proper = (name for name in private if not (name.isalpha() and name.islower()))
        self.in_text = re.compile(
            rf"{known}|{_ABSOLUTE_PATH}|{_spellings(proper)}|\A(?:{_any_of(private)})\Z"
        )
        self.in_remarks = re.compile(
            rf"{known}|{_ABSOLUTE_PATH}|{_FILE_NAME}|(?<!\w)(?:{_any_of(telling - labels)})(?!\w)"
            f"|{_spellings(people)}"
        )
        self.numbers: dict[str, int] = {}

    def text(self, text: str, is_remark: bool = False) -> str:
        """Return the text without paths and names.

        With `is_remark`, anything that looks like a file's name is replaced too.
        """

        def placeholder(found: re.Match[str]) -> str:
            return f"[name {self.numbers.setdefault(found[0], len(self.numbers) + 1)}]"

        return (self.in_remarks if is_remark else self.in_text).sub(placeholder, text)

    def values(self, given: Any, is_remark: bool = False) -> Any:
        """Return a copy of nested dicts and lists in which every text is scrubbed."""
        if isinstance(given, dict):
            return {self.values(key): self.values(value, is_remark) for key, value in given.items()}
        if isinstance(given, list):
            return [self.values(item, is_remark) for item in given]
        return self.text(given, is_remark) if isinstance(given, str) else given

    def table(self, table: Table) -> Table:
        """Return a scrubbed copy of the table, or the same object if it has nothing to hide."""
        columns = {}
        for name, column in table.frame.select_dtypes(exclude=["number", "boolean"]).items():
            texts = [cell for cell in column.dropna().unique() if isinstance(cell, str)]
            scrubbed = {text: self.text(text, name in REMARKS) for text in texts}
            changes = {old: new for old, new in scrubbed.items() if new != old}
            if changes:
                columns[name] = column.replace(changes)
        problems = [self.problem(problem) for problem in table.problems]
        if not columns and problems == table.problems:
            return table
        return replace(table, frame=table.frame.assign(**columns), problems=problems)

    def problem(self, problem: Problem) -> Problem:
        """Return the problem without paths and names in any of its fields."""
        fields = problem.to_dict().items()
        return as_problem({key: self.text(text, key in REMARKS) for key, text in fields})
