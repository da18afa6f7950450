"""What spelling needs to know of an evaluation's settings, and the constants that both use.

The Snakefile imports this module through the kinds, so it must not import a numerical library.
"""

from pathlib import Path
from typing import Protocol

SPELLER_COLUMNS = ["symbols", "sequence", "selection", "intended"]
"""The columns of the trial table that spelling needs."""
FAST_MS = 150
"""`rule: auto` uses the sequence rule only if the stimuli are less than this far apart."""
NEIGHBOURS = 5
"""The sequence rule allows for a target's effect on this many stimuli before it and after it."""


class LanguageSettings(Protocol):
    """The settings of a language model. kinds/evaluations/base.py describes each member."""

    text: str
    order: int

    def read(self, folder: Path) -> str: ...


class SpellingSettings(Protocol):
    """The settings of an evaluation that spells. kinds/evaluations/base.py describes each."""

    max_repetitions: int | None
    pause_s: float | None

    @property
    def rule(self) -> str: ...

    @property
    def language_model(self) -> LanguageSettings | None: ...
