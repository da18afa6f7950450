"""What must stay out of a bundle: single-trial waveforms, paths, and the names of raw files."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from erpbci.problems import Problem, as_problem
from erpbci.tables.storage import Table

REMARKS = ("warnings", "reason", "bad_channels", "message", "remedy")
WAVE_AXES = ("time_ms", "sample", "time_s")
WITHIN_A_WAVE = {"roi", "channel", "frequency_hz", "method", "classifier", "validation"}
SINGLE_TRIALS = {"trial", "onset", "epoch"}
_END = r"""[^\s"'`,;)]"""
_REST = rf"{_END}*(?:(?<![.:])(?: [\w-]+){{1,3}}[\\/]{_END}*)*"
"""Of a path. It goes on after a space if one of the next words ends a folder's name."""
_ABSOLUTE = rf"""(?<![^\s"'`(=])(?:~?/[^\s/]+/|[A-Za-z]:[\\/]|\\\\\w){_REST}(?<![.:])"""
_FILE = (
    r"""[^\s"'`(]+\.(?i:csv|tsv|txt|json|xlsx?|log|gz|mat|np[yz]|dat|vhdr|ahdr|vmrk|eeg|[ebg]df"""
    r"|xdfz?|set|fdt|fif|cnt)\b"
)


def holds_single_trials(table: Table, n_targets: dict[str, int]) -> bool:
    """Whether it has waveforms of single trials, or averages of next to as few."""
    keys, frame = set(table.keys), table.frame
    if keys & SINGLE_TRIALS and not set(frame).isdisjoint(WAVE_AXES):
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
    longest_first = sorted(set(words), key=lambda word: (-len(word), word))
    return "|".join(map(re.escape, longest_first)) or "(?!)"


def _spellings(names: Iterable[str]) -> str:
    """AnnaBerg also stands for Anna Berg and anna_berg, even inside p300_AnnaBerg_1."""
    patterns = []
    for name in sorted(set(names), key=lambda name: (-len(name), name)):
        words = [word for word in re.split(r"[\s_.-]+|(?<=[a-zß-ÿ])(?=[A-ZÀ-Þ])", name) if word]
        parted = r"[\s_.-]?".join(map(re.escape, words))
        patterns.append(f"(?i:{parted})" if words[1:] else re.escape(name))
    return rf"(?<![^\W_])(?:{'|'.join(patterns) or '(?!)'})(?![^\W_])"


class Scrubber:
    """Puts a number in place of each path or name. The same one always gets the same number, so
    levels stay apart, and a reason still reads alike in a table and in its statistics."""

    def __init__(
        self,
        folders: Iterable[str],
        files: Iterable[str],
        names: Iterable[str],
        labels: set[str],
        terms: Iterable[str] = (),
    ) -> None:
        """`files` are raw ones, from their root; `names` those that people were renamed from.
        `labels`, which the tables show anyway, stay. So do the study's `terms`, outside remarks."""
        paths = [PurePosixPath(file.replace("\\", "/")) for file in files]
        parts = {part for path in paths for part in (*path.parts[:-1], path.stem)}
        # A plain word, or a number, is no one's name and may be any sentence's.
        hidden = {part for part in parts if len(part) > 5 and re.search(r"[\d_ ]|.[A-Z]", part)}
        people = {name for name in names if len(name) > 2 and not name.isdigit()} - labels
        folders = [each for each in folders if len(PurePosixPath(each).parts) > 2]
        self.in_code = re.compile(_any_of(folders))
        known = rf"(?:{_any_of(folders)}){_REST}"
        known += rf"|(?<!\w)(?:{_any_of(path.name for path in paths if path.suffix)})(?!\w)"
        # Someone called `pilot` is hidden where that is a whole cell, but not in a sentence.
        private = people.difference(terms)
        proper = (name for name in private if not (name.isalpha() and name.islower()))
        self.in_text = re.compile(
            rf"{known}|{_ABSOLUTE}|{_spellings(proper)}|\A(?:{_any_of(private)})\Z"
        )
        self.in_remarks = re.compile(
            rf"{known}|{_ABSOLUTE}|{_FILE}|(?<!\w)(?:{_any_of(hidden - labels)})(?!\w)"
            f"|{_spellings(people)}"
        )
        self.numbers: dict[str, int] = {}

    def text(self, text: str, is_remark: bool = False) -> str:
        def number(found: re.Match[str]) -> str:
            return f"[name {self.numbers.setdefault(found[0], len(self.numbers) + 1)}]"

        return (self.in_remarks if is_remark else self.in_text).sub(number, text)

    def values(self, given: Any, is_remark: bool = False) -> Any:
        """Every text within plain values."""
        if isinstance(given, dict):
            return {self.values(key): self.values(each, is_remark) for key, each in given.items()}
        if isinstance(given, list):
            return [self.values(each, is_remark) for each in given]
        return self.text(given, is_remark) if isinstance(given, str) else given

    def table(self, table: Table) -> Table:
        """The very same table, if it needs nothing."""
        columns = {}
        for name, column in table.frame.select_dtypes(exclude=["number", "boolean"]).items():
            texts = (cell for cell in column.dropna().unique() if isinstance(cell, str))
            changes = {old: new for old in texts if (new := self.text(old, name in REMARKS)) != old}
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
