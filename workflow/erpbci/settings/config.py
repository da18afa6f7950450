"""The settings of config/config.yaml, and of the paper that a study follows."""

from typing import Literal

from pydantic import Field

from erpbci.settings.base import FileStem, Settings, Texts


class Config(Settings):
    """config/config.yaml."""

    studies: list[FileStem] = Field(min_length=1, max_length=200)
    """The studies to build: files in config/studies, or shipped ones."""
    scale: Literal["demo", "paper"] = "demo"
    """Size of simulated cohorts, unless a dataset sets its own."""
    compact_epochs: bool | None = None
    """Store overlapping epochs as one signal, in place of `_epo.fif`. The results are the same. By
    default, only simulated cohorts at `scale: paper` do."""
    plugins: Texts = []
    """Python files in the project folder that add kinds or estimators. Their code runs."""


class Paper(Settings):
    """The paper whose printed values stand beside the recomputed ones."""

    name: FileStem
    """Its values are in `config/published/<name>.tsv`, and its own dataset says
    `recordings_of: <name>`."""
    citation: str = ""
    """How the report cites it."""
    must_agree: bool = True
    """Whether `erpbci verify` fails on a difference."""
