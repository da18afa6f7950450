"""`erpbci init`: a project folder that runs as it is, and shows where a lab's data go."""

from pathlib import Path

from erpbci.errors import InputError
from erpbci.outputs import write_text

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
""",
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


def init(folder: Path) -> int:
    paths = {folder / "config" / name: text for name, text in FILES.items()}
    if taken := [path for path in paths if path.exists()]:
        raise InputError(f"{taken[0]} exists already. Choose a folder without a project.")
    for path, text in paths.items():
        write_text(path, text)
    print(f"Started a project in {folder}. Go there, and run `erpbci check` and `erpbci run`.")
    return 0
