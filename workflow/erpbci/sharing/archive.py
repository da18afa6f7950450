"""A bundle as a ZIP file. It may come from a stranger, so only names of our own are unpacked."""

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
from erpbci.sharing.contents import CONTENTS, MANIFEST, PLUGIN_FILE, README, STUDY, TABLE_NAME

MOST_FILES = 20_000
MOST_BYTES = 1_000_000_000
MOST_BYTES_OF_SETTINGS = 20_000_000
MOST_INFLATION, ALWAYS_ALLOWED_BYTES = 100, 8_000_000
_OURS = re.compile(
    "|".join(map(re.escape, (CONTENTS, MANIFEST, README, STUDY)))
    + rf"|tables/{TABLE_NAME}\.(tsv|json)|plugins/{PLUGIN_FILE}"
)
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)\.\w+")
_LITTER = re.compile(r"(?i)(^|/)(__MACOSX/|\._[^/]*$|\.DS_Store$|Thumbs\.db$|desktop\.ini$)")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeError)


def pack(folder: Path, path: Path) -> None:
    """A bundle's files alone, without dates or owners: the same results give the same bytes."""
    found = [*folder.glob("*"), *folder.glob("tables/*"), *folder.glob("plugins/*")]
    files = sorted(each for each in found if _OURS.fullmatch(each.relative_to(folder).as_posix()))
    for file in files:
        if not file.is_file() or file.resolve() != folder.resolve() / file.relative_to(folder):
            raise InputError(f"{file} is a link, or otherwise no plain file. Ask for the ZIP file.")
    if sum(file.stat().st_size for file in files) > MOST_BYTES:
        raise InputError(f"the bundle is too large: the limit is {MOST_BYTES // 10**6:,} MB.")
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            entry = zipfile.ZipInfo(file.relative_to(folder).as_posix())
            entry.compress_type, entry.create_system = zipfile.ZIP_DEFLATED, 3
            entry.external_attr = (stat.S_IFREG | 0o644) << 16
            with file.open("rb") as source, archive.open(entry, "w") as target:
                shutil.copyfileobj(source, target)


def _name(entry: zipfile.ZipInfo) -> str:
    """Some of Windows' tools part folders by backslashes."""
    return entry.filename.replace("\\", "/")


def _files(entries: list[zipfile.ZipInfo]) -> list[tuple[str, zipfile.ZipInfo]]:
    """Under their names within the bundle, which has a folder around it if it was zipped anew."""
    named = {_name(entry): entry for entry in entries}
    named = {n: e for n, e in named.items() if not n.endswith("/") and not _LITTER.search(n)}
    tops = [name.removesuffix(CONTENTS) for name in named if name.rpartition("/")[2] == CONTENTS]
    if "" in tops or not tops:
        return list(named.items())
    if tops[1:]:
        raise InputError("it holds several bundles. Unzip it, and give the folder of one.")
    return [
        (name.removeprefix(tops[0]) if name.startswith(tops[0]) else f"../{name}", entry)
        for name, entry in named.items()
    ]


def _fault(entry: zipfile.ZipInfo) -> str | None:
    name = entry.orig_filename
    if re.match(r"[/\\]|[A-Za-z]:", name) or ".." in re.split(r"[/\\]", name):
        return "would lie outside the output folder"
    if stat.S_IFMT(entry.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
        return "is a link, or otherwise no plain file"
    if _DEVICE.fullmatch(_name(entry).rpartition("/")[2]):
        return "has the name of a device"
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return "is packed in a way whose size cannot be bounded"
    if not name.endswith(".tsv") and entry.file_size > MOST_BYTES_OF_SETTINGS:
        return f"has over {MOST_BYTES_OF_SETTINGS // 10**6} MB"
    return None


def _check(entries: list[zipfile.ZipInfo], packed_bytes: int) -> None:
    if len(entries) > MOST_FILES:
        raise InputError(f"it holds {len(entries):,} files, and the limit is {MOST_FILES:,}.")
    size = sum(entry.file_size for entry in entries)
    limit = min(MOST_BYTES, MOST_INFLATION * packed_bytes + ALWAYS_ALLOWED_BYTES)
    if size > limit:
        raise InputError(
            f"it is too large: it unpacks to {size / 1e6:,.0f} MB, and its limit is "
            f"{limit / 1e6:,.0f} MB."
        )
    seen = set()
    for entry in entries:
        name = _name(entry).casefold()
        if fault := "is there twice" if name in seen else _fault(entry):
            raise InputError(f"its entry {entry.orig_filename[:80]!r} {fault}.")
        seen.add(name)
    names = [name for name, _ in _files(entries)]
    if lacking := [name for name in (CONTENTS, MANIFEST, STUDY) if name not in names]:
        inner = [name[:80] for name in names if name.lower().endswith(".zip")]
        hint = f" Unzip it, and try the {inner[0]} that it holds." if inner else ""
        raise InputError(f"it has no {lacking[0]}, so it is no bundle.{hint}")


@contextmanager
def opened(path: Path, shown: Path | None = None) -> Iterator[zipfile.ZipFile]:
    """Once every entry has been found harmless."""
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise InputError(f"it is too large: the limit is {MOST_BYTES // 10**6:,} MB.")
        with zipfile.ZipFile(path) as archive:
            _check(archive.infolist(), size)
            yield archive
    except (InputError, *_DAMAGE) as error:
        fault = error if isinstance(error, InputError) else f"it is no sound ZIP file ({error})."
        remedy = "" if "Unzip it" in str(fault) else " Ask for one that `erpbci share` made."
        raise InputError(f"{shown or path}: {fault}{remedy}") from None


def is_bundle_alone(path: Path) -> bool:
    """Whether it is a bundle, to which nobody has added anything."""
    with suppress(InputError, OSError), opened(path) as archive:
        return all(map(_OURS.fullmatch, archive.namelist()))
    return False


def unpack(path: Path, folder: Path) -> list[str]:
    """Into a new folder. Returns the names that no bundle has, which stay packed."""
    with opened(path) as archive:
        files = _files(archive.infolist())
        for name, entry in files:
            if _OURS.fullmatch(name):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(entry) as source, (folder / name).open("xb") as target:
                    shutil.copyfileobj(source, target)  # it stops at the size that the entry states
    return [entry.filename for name, entry in files if not _OURS.fullmatch(name)]
