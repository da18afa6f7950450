"""The settings of config/config.yaml, and of the paper that a study follows."""

from typing import Literal

from pydantic import Field

from erpbci.settings.base import FileStem, Settings, Texts


class Config(Settings):
    """These are the keys of `config/config.yaml`, which says what to build."""

    studies: list[FileStem] = Field(min_length=1, max_length=200)
    """These studies are built. Each is a file in config/studies, or a shipped study."""
    scale: Literal["demo", "paper"] = "demo"
    """This sets the size of simulated cohorts, unless a dataset sets its own."""
    compact_epochs: bool | None = None
    """If true, overlapping epochs are stored as one signal, and not as `_epo.fif` files. The
    results are the same. By default, this is done only for simulated cohorts at `scale: paper`."""
    plugins: Texts = []
    """These Python files in the project folder add kinds or estimators. Their code is run."""


class Paper(Settings):
    """The report shows this paper's printed values beside the recomputed ones."""

    name: FileStem
    """The paper's values are in `config/published/<name>.tsv`. The dataset with its original
    recordings says `recordings_of: <name>`."""
    citation: str = ""
    """The report cites the paper with these words."""
    must_agree: bool = True
    """If true, `erpbci verify` fails when a recomputed value differs from the printed one."""
