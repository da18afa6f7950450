"""How a job's outputs come to appear whole or not at all.

The job writes into a hidden staging folder. When it has succeeded, its files are moved into place
and recorded. Nothing else in a job needs to take care over partly written files.
"""

import errno
import logging
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from erpbci.checksums import LISTING, Checksums, files_in, listed_files, sha256, stamp
from erpbci.errors import InputError
from erpbci.outputs import atomic_write, remove, write_text
from erpbci.pipeline.records.opened_files import watching
from erpbci.pipeline.records.record import (
    EDITABLE,
    RECORDS,
    Record,
    read_record,
    remove_empty_folders,
    remove_unchanged,
)

CLAIM = ".claim"
"""A file in the staging folder. A job may publish only while this file is there."""


class Superseded(Exception):
    """A later run has taken the job over, so this job must not publish."""


def clear_staging(root: str, record: str) -> None:
    """Remove the staging folders of a job's earlier attempts.

    An earlier attempt may still be running on a cluster. Without its folder, it cannot publish.
    """
    for folder in Path(root, RECORDS).glob(f"{Path(record).stem}@*"):
        with suppress(OSError):
            (folder / CLAIM).unlink(missing_ok=True)
            remove(folder)


class Publication:
    """One attempt at a job: its staging folder, and the recording of its inputs and outputs."""

    def __init__(self, root: str, record: str) -> None:
        self.root, self.record_path = root, Path(record)
        # The name is short, since Windows limits a path to 260 characters.
        self.staging = Path(root, RECORDS, f"{self.record_path.stem}@{secrets.token_hex(2)}")
        self.checksums = Checksums()

    def staged(self, name: str) -> Path:
        """Return the path at which the job writes an output."""
        return self.staging / Path(name).relative_to(self.root)

    @contextmanager
    def recording(
        self, inputs: list[str], outputs: list[str], raw_root: str | None = None
    ) -> Iterator[Record]:
        """Yield the job's new record. If the block succeeds, publish what it has staged.

        `inputs` are the files that the job is known to read. Any other file that it opens under
        `raw_root`, beside a known input or in the project folder is recorded too.
        """
        clear_staging(self.root, self.record_path.as_posix())
        self.staging.mkdir(parents=True)
        (self.staging / CLAIM).touch()
        try:
            self._remove_old_outputs()
            for name in outputs:
                self.staged(name).parent.mkdir(parents=True, exist_ok=True)
            files = files_in(map(Path, inputs))
            stamps = {file.as_posix(): stamp(file) for file in files}
            folders = [raw_root or ".", ".", *sorted({file.parent.as_posix() for file in files})]
            record = Record(raw_root=raw_root)
            with watching(folders) as opened:
                yield record
            self._record_inputs(record, stamps | _not_among(opened.stamps, files))
            self._publish(record, outputs)
        finally:
            with suppress(OSError):
                remove(self.staging)

    def _check_claim(self) -> None:
        if not (self.staging / CLAIM).exists():
            raise Superseded

    def _remove_old_outputs(self) -> None:
        """Mark the job as unfinished, and remove what it wrote last time."""
        old = read_record(self.record_path) or Record()
        old.share_checksums(self.checksums)
        # The old outputs stay listed as ours, since Snakemake restores some if the job fails.
        Record(outputs=old.outputs).write(self.record_path)
        for name in remove_unchanged(old.outputs, self.root, self.checksums):
            if Path(name).name not in EDITABLE:
                _set_aside(Path(name))

    def _record_inputs(self, record: Record, stamps: dict[str, str]) -> None:
        """Record each input's checksum. `stamps` are from before the job read the files."""
        for name, before in stamps.items():
            checksum = self.checksums.of(name)
            if checksum is None or stamp(Path(name)) != before:
                raise InputError(
                    f"{name} changed while it was being read.",
                    remedy="Run again.",
                    code="input_changed_during_run",
                )
            record.inputs[name], record.stamps[name] = checksum, before

    def _staged_files(self, listings: list[str]) -> dict[str, str]:
        """Write the `.checksums` of each output folder. Return the checksum of every output."""

        def final_name(file: Path) -> str:
            return f"{self.root}/{file.relative_to(self.staging).as_posix()}"

        files = {final_name(file): sha256(file) for file in files_in([self.staging])}
        for listing in listings:
            folder = listing.removesuffix(LISTING)
            lines = [
                f"{checksum}  {name.removeprefix(folder)}\n"
                for name, checksum in sorted(files.items())
                if name.startswith(folder) and Path(name).name not in EDITABLE
            ]
            write_text(self.staged(listing), "".join(lines))
        hidden = [file for file in self.staging.rglob(".*") if file.name != CLAIM]
        return files | {final_name(file): sha256(file) for file in hidden if file.is_file()}

    def _publish(self, record: Record, declared: list[str]) -> None:
        self._check_claim()
        files = self._staged_files([name for name in declared if Path(name).name == LISTING])
        users_own = set()
        for name, checksum in files.items():
            if not os.path.lexists(name) or self.checksums.of(name) == checksum:
                continue
            if Path(name).name in EDITABLE:
                logging.warning(
                    "%s is yours, and stays as it is. Delete it to have it written.", name
                )
                self.staged(name).unlink()
                users_own.add(name)
            elif name in declared:  # saved while the job ran; Snakemake would delete it
                _set_aside(Path(name))
            else:
                raise InputError(
                    f"{name} is not erpbci's, but the run would write there.",
                    remedy="Move or rename it.",
                    code="file_in_the_way",
                )
        self._check_claim()
        Record(outputs=files).write(self.record_path)  # ours, even if the job is killed now
        remove_empty_folders(files, self.root)
        _move_contents(self.staging, Path(self.root))
        record.outputs = files
        record.stamps |= {name: stamp(Path(name)) for name in files.keys() - users_own}
        record.write(self.record_path)


def _not_among(opened: dict[str, str], known: list[Path]) -> dict[str, str]:
    """Return the opened files that are not among the job's `known` inputs.

    A file counts as known if it is listed in a `.checksums` file that is among those inputs.
    """
    listed = [file for path in known if path.name == LISTING for file in listed_files(path.parent)]
    names = {file.as_posix() for file in (*known, *listed)}
    opened = {name: seen for name, seen in opened.items() if name not in names}
    # What is left may still be a known file, opened by way of a link.
    covered = {file.resolve() for file in (*known, *listed)} if opened else set()
    return {name: seen for name, seen in opened.items() if Path(name).resolve() not in covered}


def _set_aside(path: Path) -> None:
    """Keep an output that someone has edited during the run, under another name."""
    names = (f"{path.stem} (edited {number}){path.suffix}" for number in count(1))
    kept = path.rename(next(new for new in map(path.with_name, names) if not new.exists()))
    logging.warning(
        "%s was edited during the run. The edited file is kept as %s.", path.as_posix(), kept.name
    )


def _move_contents(source: Path, target: Path) -> None:
    """Move what a folder holds into another, with the `.checksums` last.

    A folder that is new appears at once. Into a folder that exists, the files move one by one.
    """
    for path in sorted(source.iterdir(), key=lambda path: path.name == LISTING):
        destination = target / path.name
        if path.is_dir():
            if not destination.is_dir():
                with suppress(OSError):  # another job has just made it, or it is on another disk
                    path.rename(destination)
                    continue
                destination.mkdir(exist_ok=True)
            _move_contents(path, destination)
        elif path.name != CLAIM:
            _move_file(path, destination)


def _move_file(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        with atomic_write(target) as partial:  # the target's folder is a link to another disk
            shutil.copyfile(source, partial)
