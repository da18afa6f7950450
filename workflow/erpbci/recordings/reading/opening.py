"""Opens a source with the reader of the dataset's format."""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from types import ModuleType

from erpbci.errors import InputError
from erpbci.recordings.content import FileContent
from erpbci.recordings.finding.layouts import signal_files
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.arrays.variables import NUMPY_SUFFIXES
from erpbci.recordings.reading.damage import OPENVIBE_SUFFIX, damaged_file, openvibe_file
from erpbci.settings.dataset import Dataset


def read_content(dataset: Dataset, source: Source) -> Iterator[FileContent]:
    """Yield the content of each recording in a source. Only a MOABB source has more than one.

    Whatever a library raises about a damaged file becomes an InputError that names the file.
    """
    if source.path.suffix.lower() == OPENVIBE_SUFFIX:
        raise openvibe_file(source.path)
    reader = _reader(dataset, source)
    try:
        if dataset.format != "moabb":
            for path in signal_files(source.path):
                _check_has_content(path, required=path == source.path)
        found = reader.read(source, dataset)
        contents = [found] if isinstance(found, FileContent) else found
        for content in contents:
            if not content.signal.size:
                raise damaged_file(f"{source.path}: it holds no samples.")
            yield content
    except (InputError, MemoryError):
        raise
    except Exception as error:  # Libraries raise all kinds of exceptions for a damaged file.
        cause = (str(error).strip() or type(error).__name__).splitlines()[0][:200]
        raise InputError(
            f"{source.path}: cannot be read as `format: {dataset.format}` ({cause}).",
            remedy="Check the format. If the file is damaged, restore it or list it under "
            "`exclude`.",
            code="unreadable_file",
            setting="format",
        ) from error


def _reader(dataset: Dataset, source: Source) -> ModuleType:
    """Import the module in `formats` that reads this source, so that no other format is loaded."""
    is_numpy = dataset.format in ("table", "mne") and source.path.suffix.lower() in NUMPY_SUFFIXES
    return import_module(f"{__package__}.formats.{'matlab' if is_numpy else dataset.format}")


def _check_has_content(path: Path, required: bool) -> None:
    """Refuse a git-annex or LFS pointer. If `required`, also refuse a missing or empty file."""
    is_pointer = path.is_symlink() and not path.exists()
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(200)
        is_pointer = b"annex/objects/" in head or head.startswith(b"version https://git-lfs")
        if not head and required:
            raise damaged_file(f"{path}: the file is empty.")
    if is_pointer:
        raise InputError(
            f"{path}: this is a git-annex or LFS pointer without its content.",
            remedy="Fetch it with `datalad get`, `git annex get` or `git lfs pull`.",
            code="content_not_fetched",
        )
    if required and not path.exists():
        raise InputError(f"{path}: no such file.", remedy="Restore it.", code="missing_file")
