"""`erpbci reproduce` rebuilds a bundle's statistics, figures and report, and says what differs."""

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
from erpbci.sharing.archive import check_archive, pack, unpack
from erpbci.sharing.bundle import Bundle
from erpbci.sharing.contents import CONTENTS, STUDY
from erpbci.sharing.rebuilding import rebuild
from erpbci.sharing.review_folder import BUNDLE_COPY, RECORD, ReviewFolder
from erpbci.versions import package_versions

MAX_LINES = 40
GIVE_NEW_FOLDER = "Give a new folder as --output."


def reproduce(path: Path, output: Path | None, allow_plugins: bool) -> int:
    """Rebuild a bundle, and print what differs. Return the exit status: 0 if nothing differs.

    `path` is a bundle, zipped or not, or a folder into which a bundle was rebuilt before.
    """
    path, output = _bundle_and_output(path, output)
    try:
        differences, notes = _rebuild_into(path, output, allow_plugins)
    except InputError as error:
        problem = error.problem
        message, remedy = _printable(problem.message), _printable(problem.remedy)
        raise InputError(
            message, remedy=remedy, code=problem.code, setting=problem.setting
        ) from None
    if differences:
        lines = ["The rebuilt results differ from the bundle's:"]
        lines += [f"  {text}" for text in differences[:MAX_LINES]]
        if len(differences) > MAX_LINES:
            lines.append("  ... and more, which the report lists.")
    else:
        lines = ["Every statistic, claim and published comparison came out as in the bundle."]
    lines += [*notes, f"Report: {(output / 'report.html').resolve()}"]
    lines.append(f"To try a change, edit {output / STUDY} and run `erpbci reproduce {output}`.")
    print(_printable("\n".join(lines)))
    return 1 if differences else 0


def _bundle_and_output(path: Path, output: Path | None) -> tuple[Path, Path]:
    """Return the bundle to read and the folder to build in, from the command's arguments."""
    is_in_place = output is not None and output.resolve() == path.resolve()
    if (path / RECORD).is_file() and (output is None or is_in_place):
        path, output = path / BUNDLE_COPY, path
    elif path.is_dir() and not (path / CONTENTS).is_file():
        raise InputError(
            f"{path} is a folder without a {CONTENTS}.",
            remedy="Give a bundle and --output, or give only a folder that `reproduce` built.",
            code="not_a_bundle",
        )
    elif is_in_place:
        raise InputError(
            f"{path} is the bundle itself.", remedy=GIVE_NEW_FOLDER, code="output_exists"
        )
    if not path.exists():
        raise InputError(
            f"There is no file {path}.", remedy="Give the path of the bundle.", code="not_a_bundle"
        )
    if output is None:
        raise InputError(
            "No folder to build in was given.",
            remedy="Add one, as in `--output review`.",
            code="no_output_folder",
        )
    if output.exists() and not output.is_dir():
        raise InputError(f"{output} is a file.", remedy=GIVE_NEW_FOLDER, code="not_a_folder")
    return path, output


def _rebuild_into(given: Path, output: Path, allow_plugins: bool) -> tuple[list[str], list[str]]:
    """Rebuild the bundle in `output`. Return the differences, and other notes for the reviewer."""
    with _scratch_folder(output) as scratch, _logged_warnings_printed():
        archive = given
        if given.is_dir():  # Zipping it puts an unzipped bundle through the same checks.
            archive = scratch / BUNDLE_COPY
            pack(given, archive)
        check_archive(archive, given)
        review = ReviewFolder(output, archive)
        received, built = scratch / "received", scratch / "built"
        skipped = unpack(archive, received)
        bundle = Bundle.read(received)
        if bundle.contents.plugins and not allow_plugins:
            files = ", ".join(f"plugins/{file}" for file in bundle.contents.plugins)
            raise InputError(
                f"{given} needs its own Python code ({files}), which could do anything that "
                "you can.",
                remedy="Read that code in the bundle. Then, to run it, add --allow-plugins.",
                code="plugins_not_allowed",
            )
        differences = _rebuild_or_explain(bundle, review.study, built)
        shutil.copyfile(received / STUDY, built / STUDY)
        shutil.copyfile(archive, built / BUNDLE_COPY)
        for line in end_of_run_lines([built / "tables" / "problems.tsv"]):
            print(_printable(line), file=sys.stderr)
        review.publish(built)
    notes = [f"Not unpacked, as no bundle has it: {name[:80]}" for name in skipped[:MAX_LINES]]
    other_versions = _other_versions(bundle)
    if other_versions:
        notes.append(f"It was made with {', '.join(other_versions)}.")
    return differences, notes


def _rebuild_or_explain(bundle: Bundle, edited: Path | None, folder: Path) -> list[str]:
    """Call `rebuild`, and turn an unexpected error into a message on the bundle or its plugin."""
    try:
        return rebuild(bundle, edited, folder)
    except (InputError, OSError):
        raise
    except Exception as error:  # Tables can contradict their settings in too many ways to check.
        if message := blame(error):
            raise InputError(message, code="plugin_failed") from None
        version = bundle.contents.background.versions.get("erpbci")
        raise bundle.damage_error(
            f"The bundle's tables do not fit its settings ({error!r:.200}).",
            f"Ask for another bundle, or use erpbci {version}.",
        ) from None


def _other_versions(bundle: Bundle) -> list[str]:
    """Return a phrase for each package whose version here differs from that in the bundle."""
    installed = package_versions()
    return [
        f"{package} {version} (here {installed[package]})"
        for package, version in bundle.contents.background.versions.items()
        if installed.get(package, version) != version
    ]


def _printable(text: str) -> str:
    """Return the text without control characters, by which a bundle could steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


@contextmanager
def _scratch_folder(output: Path) -> Iterator[Path]:
    """Yield a temporary folder inside `output`. A new `output` that stays empty is removed."""
    is_new = not output.exists()
    output.mkdir(parents=True, exist_ok=True)
    try:
        with TemporaryDirectory(prefix=".partial-", dir=output) as scratch:
            yield Path(scratch)
    finally:
        if is_new:
            with suppress(OSError):
                output.rmdir()


@contextmanager
def _logged_warnings_printed() -> Iterator[None]:
    """Collect the warnings that erpbci and plugins log, and print each once at the end."""
    handler = BufferingHandler(sys.maxsize)
    handler.setLevel(logging.WARNING)
    logging.getLogger().addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger().removeHandler(handler)
        records = [
            record for record in handler.buffer if record.name.startswith(("root", "erpbci"))
        ]
        for text in dict.fromkeys(record.getMessage() for record in records):
            print(_printable(f"Warning: {text}"), file=sys.stderr)
