"""A job writes into a hidden folder. Its files then take their places, and are recorded."""

import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from erpbci.checksums import LISTING, Checksums, files_in, sha256, stamp
from erpbci.errors import InputError
from erpbci.outputs import remove, write_text
from erpbci.pipeline.records.record import (
    ADAPTABLE,
    Record,
    read_record,
    remove_empty_folders,
    remove_unchanged,
)


class Superseded(Exception):
    """The job's run has ended, or a later one has taken the job over."""


def clear_staging(record: Path) -> None:
    """What a killed job left. A job that still lives loses its claim, and cannot publish."""
    for folder in record.parent.glob(f"{record.stem}@*"):
        with suppress(OSError):
            (folder / "claim").unlink(missing_ok=True)
            remove(folder)


class Publication:
    def __init__(self, record: Path, is_wanted: Callable[[], bool]) -> None:
        self.record, self.is_wanted = record, is_wanted
        self.root = record.parents[1].as_posix()
        self.checksums = Checksums()

    def staged(self, name: str) -> Path:
        """Where the job writes an output."""
        return self.staging / "new" / Path(name).relative_to(self.root)

    @contextmanager
    def of(self, inputs: list[str], outputs: list[str]) -> Iterator[Record]:
        """Yields the job's record. If the block ends well, what is staged is published."""
        clear_staging(self.record)
        self.record.parent.mkdir(parents=True, exist_ok=True)
        self.staging = Path(tempfile.mkdtemp("", f"{self.record.stem}@", self.record.parent))
        (self.staging / "claim").touch()
        try:
            self._withdraw()
            names = [file.as_posix() for file in files_in(map(Path, inputs))]
            record = Record(inputs={name: self.checksums.of(name) or "" for name in names})
            for name in outputs:
                self.staged(name).parent.parent.mkdir(parents=True, exist_ok=True)
            yield record
            for name, checksum in record.inputs.items():
                if self.checksums.of(name) != checksum:
                    raise InputError(f"{name} changed while it was being read. Run again.")
                record.stamps[name] = self.checksums.known[name][0]
            self._publish(record, [name for name in outputs if Path(name).name == LISTING])
        finally:
            with suppress(OSError):
                remove(self.staging)

    def _check_claim(self) -> None:
        if not (self.is_wanted() and (self.staging / "claim").exists()):
            raise Superseded

    def _withdraw(self) -> None:
        """The last run's outputs go first, so that a failure leaves nothing stale behind."""
        self._check_claim()
        old = read_record(self.record) or Record()
        old.teach(self.checksums)
        Record(outputs=old.outputs).write(self.record)
        edited = remove_unchanged(old.outputs, self.root, self.checksums)
        if edited := [name for name in edited if Path(name).name not in ADAPTABLE]:
            raise InputError(f"{edited[0]} was changed during the run. Move it, and run again.")
        Record().write(self.record)

    def _staged_files(self, listings: list[str]) -> dict[str, str]:
        new = self.staging / "new"
        files = {f"{self.root}/{f.relative_to(new).as_posix()}": sha256(f) for f in files_in([new])}
        for listing in listings:
            folder = listing.removesuffix(LISTING)
            lines = [
                f"{checksum}  {name.removeprefix(folder)}\n"
                for name, checksum in sorted(files.items())
                if name.startswith(folder) and Path(name).name not in ADAPTABLE
            ]
            write_text(self.staged(listing), "".join(lines))
            files[listing] = sha256(self.staged(listing))
        hidden = (f for f in new.rglob(".*") if f.is_file() and f.name != LISTING)
        return {f"{self.root}/{f.relative_to(new).as_posix()}": sha256(f) for f in hidden} | files

    def _publish(self, record: Record, listings: list[str]) -> None:
        self._check_claim()
        files, theirs = self._staged_files(listings), set()
        for name in [name for name in files if os.path.lexists(name)]:
            if self.checksums.of(name) == files[name]:
                continue
            if Path(name).name not in ADAPTABLE:
                raise InputError(
                    f"{name} is not erpbci's, but the run would write there. Move or rename it."
                )
            logging.warning("%s is yours, and stays as it is. Delete it to have it written.", name)
            self.staged(name).unlink()
            theirs.add(name)
        self._check_claim()
        Record(outputs=files).write(self.record)  # ours, even if the job is killed from here on
        remove_empty_folders(files, self.root)
        _merge(self.staging / "new", Path(self.root))
        record.outputs = files
        record.stamps |= {name: stamp(Path(name)) for name in files.keys() - theirs}
        record.write(self.record)


def _merge(new: Path, place: Path) -> None:
    """A new folder appears at once. Into one that is there, the files move one by one."""
    for path in sorted(new.iterdir(), key=lambda path: path.name == LISTING):
        target = place / path.name
        if not path.is_dir():
            path.replace(target)
            continue
        if not target.is_dir():
            with suppress(OSError):  # unless another job has just made it
                path.rename(target)
                continue
        _merge(path, target)
