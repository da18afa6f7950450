"""Packs and unpacks a bundle's ZIP file.

A bundle may come from a stranger. So every entry is checked before any is read, and only files
with the names that a bundle can have are unpacked.
"""

import lzma
import re
import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from erpbci.errors import InputError
from erpbci.sharing.contents import (
    CONTENTS,
    MANIFEST,
    PIECE,
    PLUGIN_FILE,
    README,
    STUDY,
    TABLE_NAME,
)

MAX_FILES = 20_000
MAX_BYTES = 1_000_000_000
MAX_SETTINGS_BYTES = 20_000_000
"""The limit for each file that is not a table."""
MAX_INFLATION, ALWAYS_ALLOWED_BYTES = 100, 8_000_000
"""A ZIP file may unpack to this many times its own size, plus this many bytes."""
ASK_FOR_ANOTHER = "Ask for a bundle that `erpbci share` made."

_BUNDLE_FILE = re.compile(
    "|".join(map(re.escape, (CONTENTS, MANIFEST, README, STUDY)))
    + rf"|(tables|variants/{PIECE})/{TABLE_NAME}\.(tsv|json)|plugins/{PLUGIN_FILE}"
)
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)\.\w+")
_SYSTEM_FILE = re.compile(r"(?i)(^|/)(__MACOSX/|\._[^/]*$|\.DS_Store$|Thumbs\.db$|desktop\.ini$)")
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeError)


def pack(folder: Path, path: Path) -> None:
    """Write the bundle's files in `folder` to a ZIP file, and leave out any other files.

    No dates or owners are stored, so the same results always give the same bytes.
    """
    patterns = ("*", "tables/*", "variants/*/*", "plugins/*")
    found = [file for pattern in patterns for file in folder.glob(pattern)]
    files = {file.relative_to(folder).as_posix(): file for file in sorted(found)}
    files = {name: file for name, file in files.items() if _BUNDLE_FILE.fullmatch(name)}
    for name, file in files.items():
        if not file.is_file() or file.resolve() != folder.resolve() / name:
            raise InputError(
                f"{file} is a link, or some other special file.",
                remedy="Ask for the bundle as a ZIP file.",
                code="unsafe_bundle",
            )
    if sum(file.stat().st_size for file in files.values()) > MAX_BYTES:
        raise InputError(
            f"The bundle is too large: the limit is {MAX_BYTES // 10**6:,} MB.",
            code="bundle_too_large",
        )
    with zipfile.ZipFile(path, "w") as archive:
        for name, file in files.items():
            entry = zipfile.ZipInfo(name)
            entry.compress_type = zipfile.ZIP_DEFLATED
            entry.create_system = 3  # Unix, on whichever system the bundle is made
            entry.external_attr = (stat.S_IFREG | 0o644) << 16
            with file.open("rb") as source, archive.open(entry, "w") as target:
                shutil.copyfileobj(source, target)


def unpack(path: Path, folder: Path) -> list[str]:
    """Unpack a bundle into a new folder. Return the names of other files, which stay packed."""
    skipped = []
    with _open_checked(path, path) as archive:
        for name, entry in _files(archive.infolist()):
            if not _BUNDLE_FILE.fullmatch(name):
                skipped.append(entry.filename)
                continue
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with archive.open(entry) as source, (folder / name).open("xb") as target:
                shutil.copyfileobj(source, target)  # it stops at the size that the entry states
    return skipped


def check_archive(path: Path, shown: Path) -> None:
    """Raise an InputError unless the file is a bundle that is safe to unpack.

    The message calls the file `shown`.
    """
    with _open_checked(path, shown):
        pass


def is_bundle_alone(path: Path) -> bool:
    """Return whether the file is a bundle to which nobody has added anything."""
    with suppress(InputError, OSError), _open_checked(path, path) as archive:
        return all(map(_BUNDLE_FILE.fullmatch, archive.namelist()))
    return False


@contextmanager
def _open_checked(path: Path, shown: Path) -> Iterator[zipfile.ZipFile]:
    """Yield the open ZIP file once it has passed every check. Damage becomes an InputError."""
    try:
        size = path.stat().st_size
        if size > MAX_BYTES:
            message = f"It is too large: the limit is {MAX_BYTES // 10**6:,} MB."
            raise InputError(message, code="bundle_too_large")
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
            if any(entry.header_offset < 0 for entry in entries):
                # A ZIP file lists its entries at its end, so the list survives if the start is
                # lost.
                raise zipfile.BadZipFile("some of its bytes are missing")
            _check_size(entries, size)
            _check_entries(entries)
            _check_required_files(entries)
            yield archive
    except InputError as error:
        problem = error.problem
        remedy = problem.remedy or ASK_FOR_ANOTHER
        raise InputError(f"{shown}: {problem.message}", remedy=remedy, code=problem.code) from None
    except _ZIP_ERRORS as error:
        message = f"{shown}: It is damaged, or is not a ZIP file ({error})."
        raise InputError(message, remedy=ASK_FOR_ANOTHER, code="damaged_bundle") from None


def _check_size(entries: list[zipfile.ZipInfo], packed_bytes: int) -> None:
    if len(entries) > MAX_FILES:
        message = f"It holds {len(entries):,} files, and the limit is {MAX_FILES:,}."
        raise InputError(message, code="bundle_too_large")
    size = sum(entry.file_size for entry in entries)
    limit = min(MAX_BYTES, MAX_INFLATION * packed_bytes + ALWAYS_ALLOWED_BYTES)
    if size > limit:
        raise InputError(
            f"It is too large: it unpacks to {size / 1e6:,.0f} MB, and its limit is "
            f"{limit / 1e6:,.0f} MB.",
            code="bundle_too_large",
        )


def _check_entries(entries: list[zipfile.ZipInfo]) -> None:
    seen = set()
    for entry in entries:
        name = _posix_name(entry).casefold()
        fault = "is there twice" if name in seen else _why_unsafe(entry)
        if fault:
            message = f"Its entry {entry.orig_filename[:80]!r} {fault}."
            raise InputError(message, code="unsafe_bundle")
        seen.add(name)


def _why_unsafe(entry: zipfile.ZipInfo) -> str | None:
    """Return the end of a sentence on why the entry must not be unpacked, or None if it may be."""
    name = entry.orig_filename
    if re.match(r"[/\\]|[A-Za-z]:", name) or ".." in re.split(r"[/\\]", name):
        return "would lie outside the output folder"
    if stat.S_IFMT(entry.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
        return "is a link, or some other special file"
    if _WINDOWS_DEVICE.fullmatch(_posix_name(entry).rpartition("/")[2]):
        return "has the name of a Windows device"
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return "is compressed by a method whose unpacked size cannot be limited"
    if not name.endswith(".tsv") and entry.file_size > MAX_SETTINGS_BYTES:
        return f"is larger than {MAX_SETTINGS_BYTES // 10**6} MB"
    return None


def _check_required_files(entries: list[zipfile.ZipInfo]) -> None:
    names = [name for name, _ in _files(entries)]
    for required in (CONTENTS, MANIFEST, STUDY):
        if required not in names:
            inner = [name[:80] for name in names if name.lower().endswith(".zip")]
            raise InputError(
                f"It has no {required}, so it is not a bundle.",
                remedy=f"Unzip it, and try the {inner[0]} that it holds." if inner else "",
                code="not_a_bundle",
            )


def _posix_name(entry: zipfile.ZipInfo) -> str:
    """Return the entry's name with forward slashes. Some Windows tools write backslashes."""
    return entry.filename.replace("\\", "/")


def _files(entries: list[zipfile.ZipInfo]) -> list[tuple[str, zipfile.ZipInfo]]:
    """Return each file's entry, with its name relative to the folder that holds bundle.json.

    A bundle that was unzipped and zipped again often has a folder around it, and hidden files of
    the operating system. Those files are left out.
    """
    files = {}
    for entry in entries:
        name = _posix_name(entry)
        if not name.endswith("/") and not _SYSTEM_FILE.search(name):
            files[name] = entry
    tops = [name.removesuffix(CONTENTS) for name in files if name.rpartition("/")[2] == CONTENTS]
    if "" in tops or not tops:
        return list(files.items())
    if len(tops) > 1:
        raise InputError(
            "It holds several bundles.",
            remedy="Unzip it, and give the folder of one.",
            code="several_bundles",
        )
    return [
        (name.removeprefix(tops[0]) if name.startswith(tops[0]) else f"../{name}", entry)
        for name, entry in files.items()
    ]
