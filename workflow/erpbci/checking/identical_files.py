"""Recordings whose files are identical, byte for byte."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from erpbci.checksums import Checksums
from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.finding.source import Source, short_path

MAX_NAMED = 3
REMEDY = "Remove the copy, or list it under `exclude`."


def identical_recordings(
    sources: Iterable[Source], project: Path, checksums: Checksums
) -> Iterator[list[Source]]:
    """Yield each group of recordings whose signal files are identical.

    A recording's signal file is taken to be the largest file that no other recording uses.
    """
    by_path = {source.path: source for source in sources}
    n_users = Counter(file for source in by_path.values() for file in source.files)
    alike = defaultdict(list)
    for source in by_path.values():
        if own := [file for file in source.files if n_users[file] == 1 and file.is_file()]:
            signal = max(own, key=lambda file: file.stat().st_size)
            alike[_size_and_sample(signal)].append((source, signal))
    for (size, _), group in alike.items():
        if size == 0 or len(group) == 1:
            continue
        identical = defaultdict(list)
        for source, signal in group:
            identical[checksums.of(short_path(signal, project))].append(source)
        yield from (copies for copies in identical.values() if len(copies) > 1)


def _size_and_sample(path: Path) -> tuple[int, bytes]:
    """Return a file's size and some bytes from its middle, which tell most files apart quickly."""
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(size // 2)
        return size, file.read(4096)


def check_identical_files(
    sources: Iterable[Source], project: Path, checksums: Checksums
) -> list[Problem]:
    """Refuse a copy within one participant. Return a problem for each copy between participants."""
    problems = []
    for copies in identical_recordings(sources, project, checksums):
        names = [short_path(source.path, project) for source in copies]
        listed = " and ".join(names[:MAX_NAMED])
        if len(names) > MAX_NAMED:
            listed += f" and {len(names) - MAX_NAMED} more"
        if len({source.subject for source in copies}) < len(copies):
            raise InputError(
                f"{listed} are identical, so a classifier would be tested on what it was trained "
                "on.",
                remedy=REMEDY,
                code="identical_recordings",
                setting="exclude",
            )
        message = f"{listed} are identical, so one recording counts as several participants."
        problems.append(Problem("identical_recordings", message, REMEDY, "serious", "exclude"))
    return problems
