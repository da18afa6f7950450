"""`erpbci reproduce`: a bundle's statistics, figures and report, rebuilt and compared."""

import logging
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import BufferingHandler
from pathlib import Path
from tempfile import TemporaryDirectory

from erpbci.checking.messages import end_of_run_lines
from erpbci.errors import InputError
from erpbci.loaded_plugins import blame
from erpbci.sharing.archive import opened, pack, unpack
from erpbci.sharing.contents import CONTENTS, STUDY
from erpbci.sharing.rebuilding import Bundle, rebuild
from erpbci.sharing.review_folder import COPY, RECORD, ReviewFolder
from erpbci.versions import package_versions

MOST_SHOWN = 40


def _plain(text: str) -> str:
    """A stranger's text does not get to steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


@contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    """A folder that was made for nothing goes again."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a new folder as --output.")
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with TemporaryDirectory(prefix=".partial-", dir=folder) as scratch:
            yield Path(scratch)
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def _rebuilt(bundle: Bundle, edited: Path | None, folder: Path) -> list[str]:
    try:
        return rebuild(bundle, edited, folder)
    except (InputError, OSError):
        raise
    except Exception as error:  # tables can be at odds with their settings in endless ways
        if blamed := blame(error):
            raise InputError(blamed) from None
        version = bundle.contents.background.versions.get("erpbci")
        raise bundle.damage(
            f"The bundle's tables do not fit its settings ({error!r:.200}).",
            f"Ask for another, or use erpbci {version}.",
        ) from None


@contextmanager
def _warnings_shown() -> Iterator[None]:
    """As a run shows them, and without what a stranger's text could do to the terminal."""
    handler = BufferingHandler(sys.maxsize)
    handler.setLevel(logging.WARNING)
    logging.getLogger().addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger().removeHandler(handler)
        ours = (each for each in handler.buffer if each.name.startswith(("root", "erpbci")))
        for text in dict.fromkeys(each.getMessage() for each in ours):
            print(_plain(f"Warning: {text}"), file=sys.stderr)


def _reproduce(given: Path, output: Path, allow_plugins: bool) -> tuple[list[str], list[str]]:
    """Returns the differences, and what else the reviewer should know."""
    with _scratch_in(output) as scratch, _warnings_shown():
        path = scratch / COPY if given.is_dir() else given
        if given.is_dir():
            pack(given, path)
        with opened(path, given):
            review = ReviewFolder(output, path)
        received, built = scratch / "received", scratch / "built"
        notes = [f"Not unpacked, as no bundle has it: {n[:80]}" for n in unpack(path, received)]
        bundle = Bundle.at(received)
        if (plugins := bundle.contents.plugins) and not allow_plugins:
            raise InputError(
                f"{given} needs its own Python code (plugins/{', plugins/'.join(plugins)}), which "
                "could do anything that you can. Read that code in the bundle; then, to "
                "run it, add --allow-plugins."
            )
        differences = _rebuilt(bundle, review.study, built)
        shutil.copyfile(received / STUDY, built / STUDY)
        shutil.copyfile(path, built / COPY)
        for line in end_of_run_lines([built / "tables" / "problems.tsv"]):
            print(_plain(line), file=sys.stderr)
        review.take(built)
    then, now = bundle.contents.background.versions, package_versions()
    other = [f"{k} {then[k]} (here {now[k]})" for k in then if now.get(k, then[k]) != then[k]]
    return differences, notes[:MOST_SHOWN] + [f"It was made with {', '.join(other)}."] * bool(other)


def reproduce(path: Path, output: Path | None, allow_plugins: bool) -> int:
    """`path` is a bundle, zipped or not, or a folder that one was rebuilt into. Returns the exit
    status."""
    is_in_place = output is not None and output.resolve() == path.resolve()
    if (path / RECORD).is_file() and (output is None or is_in_place):
        path, output = path / COPY, path
    elif path.is_dir() and not (path / CONTENTS).is_file():
        raise InputError(
            f"{path} is a folder without a {CONTENTS}. Give a bundle and --output; or, by itself, "
            "a folder that one was rebuilt into."
        )
    elif is_in_place:
        raise InputError(f"{path} is the bundle itself. Give a new folder as --output.")
    if not path.exists():
        raise InputError(f"there is no file {path}. Give the path of the bundle.")
    if output is None:
        raise InputError("give the folder to build in, as in `--output review`.")
    try:
        differences, notes = _reproduce(path, output, allow_plugins)
    except InputError as error:
        raise InputError(_plain(str(error))) from None
    lines = ["Every statistic, claim and published comparison came out as in the bundle."]
    if differences:
        lines = ["The rebuilt results differ from the bundle's:"]
        lines += [f"  {text}" for text in differences[:MOST_SHOWN]]
        lines += ["  ... and more, which the report lists."] * bool(differences[MOST_SHOWN:])
    lines += [*notes, f"Report: {(output / 'report.html').resolve()}"]
    lines.append(f"To change a test, edit {output / STUDY} and run `erpbci reproduce {output}`.")
    print(_plain("\n".join(lines)))
    return int(bool(differences))
