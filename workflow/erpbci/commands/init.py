"""`erpbci init` starts a project that is ready to run, on an example or on a lab's recordings."""

from pathlib import Path

from erpbci.drafting.study import DECODING_HIGH_PASS, study_text
from erpbci.errors import InputError
from erpbci.outputs import atomic_write, write_text

FILES = {
    "config.yaml": """\
# The studies to build: files in config/studies, or shipped ones such as klee2022.
studies: [mine]
""",
    "studies/mine.yaml": """\
# Any key of the study that this extends can be overridden here.
extends: standard
# `example` is simulated. Fill in config/datasets/mine.yaml, then write `dataset: mine`.
dataset: example
"""
    + DECODING_HIGH_PASS,
    "datasets/mine.yaml": """\
# Where your recordings are, and what their markers mean. `erpbci check` lists their channels and
# markers, once a study names this dataset.
format: brainvision   # or bcipy, dsi, xdf, bci2000, table, matlab, mne, bids, moabb
root: ../recordings   # absolute, or relative to the project folder
files: "sub-{subject}/run-{run}.vhdr"   # also {session}, {condition} and *
paradigm: oddball     # or rsvp, matrix, segments
events: {target: [2], nontarget: [1]}
line_frequency: 50
""",
}
SCHEMAS = {"config.yaml": "config", "studies/mine.yaml": "study", "datasets/mine.yaml": "dataset"}


def init(folder: Path, recordings: Path | None = None) -> int:
    """Write a project's config files into `folder`, and return the exit status.

    If `recordings` is given, the dataset file is drafted from them. Nothing is ever overwritten.
    """
    paths = [folder / "config" / name for name in FILES]
    paths += [path.with_suffix(".yml") for path in paths]
    paths += [folder / "config" / "schemas" / f"{name}.json" for name in SCHEMAS.values()]
    if taken := [path for path in paths if path.exists() or path.is_symlink()]:
        raise InputError(
            f"{taken[0]} exists already.",
            remedy="Choose a folder without a project.",
            code="output_exists",
        )
    if folder.exists() and not folder.is_dir():
        raise InputError(
            f"{folder} is a file.", remedy="Name a folder for the project.", code="not_a_folder"
        )
    if recordings is not None:
        return _init_from_recordings(folder, recordings.expanduser())
    _write_config(folder, FILES)
    print(f"Started a project in {folder}. Go there, and run `erpbci check` and `erpbci run`.")
    return 0


def _write_config(folder: Path, files: dict[str, str]) -> None:
    """Write each config file and its schema. The file's first line points editors to the schema."""
    from erpbci.studies.schema import schema_text

    for name, text in files.items():
        schema = f"schemas/{SCHEMAS[name]}.json"
        with atomic_write(folder / "config" / schema) as partial:
            write_text(partial, schema_text(SCHEMAS[name]))
        link = f"# yaml-language-server: $schema={'../' * name.count('/')}{schema}\n"
        with atomic_write(folder / "config" / name) as partial:
            write_text(partial, link + text)


def _check_recordings_folder(folder: Path, recordings: Path) -> None:
    """Refuse recordings that are missing, or that lie where the project will write."""
    if not recordings.is_dir():
        what = "this is a file" if recordings.exists() else "no such folder"
        raise InputError(
            f"{recordings}: {what}.",
            remedy="Give `--from` the folder of the recordings.",
            code="not_a_folder",
        )
    project, raw = folder.resolve(), recordings.resolve()
    if project.is_relative_to(raw):
        raise InputError(
            f"{folder} lies in {recordings}, and nothing is ever written among the recordings.",
            remedy="Choose a project folder outside it.",
            code="outputs_among_recordings",
        )
    for output in ("config", "results", "logs", "data/bids/mine"):
        if raw.is_relative_to(project / output) or (project / output).is_relative_to(raw):
            raise InputError(
                f"{recordings}: the project would write its {output} there.",
                remedy="Move the recordings, or choose another project folder.",
                code="outputs_among_recordings",
            )


def _init_from_recordings(folder: Path, recordings: Path) -> int:
    """Write a project whose dataset file is drafted from the recordings, and say what was found."""
    from erpbci.drafting.drafter import draft_dataset
    from erpbci.drafting.outcome import outcome
    from erpbci.studies.project import load_project

    _check_recordings_folder(folder, recordings)
    draft, attempt = draft_dataset(recordings, folder)
    _write_config(
        folder,
        FILES
        | {
            "studies/mine.yaml": study_text(draft.has_equal_classes),
            "datasets/mine.yaml": draft.text(),
        },
    )
    load_project(folder)  # This checks the written files in the way that a run will read them.
    print(*outcome(draft, attempt, folder), sep="\n")
    return 0
