"""A source says where one recording is stored and which BIDS labels it has."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from erpbci.settings.dataset import Dataset


def short_path(path: Path, project: Path) -> str:
    """Return a path with forward slashes, relative to the project folder if it lies inside it."""
    if path.absolute().is_relative_to(project.absolute()):
        return path.absolute().relative_to(project.absolute()).as_posix()
    return path.as_posix()


@dataclass(frozen=True)
class Source:
    """One recording's place on disk, with labels that are legal in BIDS."""

    subject: str
    session: str | None
    run: str | None
    condition: str | None
    path: Path
    files: tuple[Path, ...] = ()
    """Every file that is needed to read the recording."""
    typed: dict[str, str] = field(default_factory=dict, hash=False)
    """The text that each placeholder of `files` matched in the path, before it became a label."""
    variable: str | None = None
    """The entry of `signal_variable` that holds this recording, if one file holds several."""

    def to_json(self, project: Path | None = None) -> dict[str, Any]:
        """Return plain values, with paths relative to `project` or else to the current folder."""
        project = project or Path()
        files = [short_path(file, project) for file in self.files]
        return {**asdict(self), "path": short_path(self.path, project), "files": files}

    @classmethod
    def from_json(cls, values: dict[str, Any], project: Path | None = None) -> Self:
        """Return the source whose values `to_json` gave."""
        base = (project or Path()).absolute()
        files = tuple(base / file for file in values["files"])
        return cls(**{**values, "path": base / values["path"], "files": files})


def bids_name(dataset: Dataset, source: Source) -> str:
    """Return the stem of a recording's BIDS files. The condition becomes the `acq` label."""
    if dataset.format == "bids":
        after_subject = source.path.stem.removesuffix("_eeg").partition("_")[2]
        return f"sub-{source.subject}_{after_subject}"
    entities = {
        "sub": source.subject,
        "ses": source.session,
        "task": dataset.paradigm,
        "acq": source.condition,
        "run": source.run,
    }
    return "_".join(f"{key}-{label}" for key, label in entities.items() if label)
