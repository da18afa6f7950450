"""Opens a source with its format's module, which is imported only when it is needed."""

from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from erpbci.errors import InputError
from erpbci.recordings.content import FileContent
from erpbci.recordings.finding.layouts import signal_files
from erpbci.recordings.finding.source import Source
from erpbci.recordings.reading.arrays.variables import NUMPY_SUFFIXES
from erpbci.settings.dataset import Dataset


def read_content(dataset: Dataset, source: Source) -> Iterator[FileContent]:
    """What the source's files hold, by the module that is named after the dataset's format."""
    arrays = dataset.format in ("table", "mne") and source.path.suffix.lower() in NUMPY_SUFFIXES
    reader = import_module(f"{__package__}.formats.{'matlab' if arrays else dataset.format}")
    try:
        if dataset.format != "moabb":
            for path in signal_files(source.path):
                _check_content(path, required=path == source.path)
        found = reader.read(source, dataset)
        for content in [found] if isinstance(found, FileContent) else found:
            if not content.signal.size:
                raise InputError(f"{source.path}: it holds no samples. Restore or exclude it.")
            yield content
    except (InputError, MemoryError):
        raise
    except Exception as error:  # libraries meet a damaged file with any kind of exception
        cause = (str(error).strip() or type(error).__name__).splitlines()[0][:200]
        raise InputError(
            f"{source.path}: cannot be read as `format: {dataset.format}` ({cause}). "
            "Check the format; if the file is damaged, restore it or list it under `exclude`."
        ) from error


def _check_content(path: Path, required: bool) -> None:
    pointer = path.is_symlink() and not path.exists()
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(200)
        pointer = b"annex/objects/" in head or head.startswith(b"version https://git-lfs")
        if not head and required:
            raise InputError(f"{path}: the file is empty. Restore it or list it under `exclude`.")
    if pointer:
        raise InputError(
            f"{path}: this is a git-annex or LFS pointer without its content. "
            "Fetch it with `datalad get`, `git annex get` or `git lfs pull`."
        )
    if required and not path.exists():
        raise InputError(f"{path}: no such file. Restore it.")
