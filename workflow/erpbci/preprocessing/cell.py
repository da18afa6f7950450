"""One participant in one condition, as the measures and the classifiers are given it."""

import json
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from erpbci.errors import NotComputable
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.preparation import Preparation
from erpbci.preprocessing.storage.derivatives import EVENTS, INDEX, NAMED_SUFFIX, load_saved
from erpbci.recordings.recording import CLASSES
from erpbci.settings.overrides import Override
from erpbci.tables.storage import read_table

Value = TypeVar("Value")


@dataclass
class Cell:
    """One participant in one condition, and in one session if sessions are kept apart.

    Its epochs are read from disk when they are first asked for.
    """

    keys: dict[str, str]
    """The cell's `subject` and `condition`, and perhaps its `session`."""
    events: pd.DataFrame
    """Every event of the cell, whether or not it gave an epoch."""
    stems: dict[str, Path]
    """The path of each saved set of epochs, without the ending of its files."""
    reasons: dict[str, str]
    """Why each of the other sets could not be made."""
    channels: list[str] = field(default_factory=list)
    """Every channel that was recorded, good or bad."""
    rois: dict[str, list[str] | str] = field(default_factory=dict)
    """The channels of each region of interest. The text `all` means every channel."""
    overrides: list[Override] = field(default_factory=list)
    measures: dict[str, Any] = field(default_factory=dict)
    """Those of the study's measures that other kinds call, such as the `iaf`."""
    loaded: dict[tuple[str, bool], EpochSet] = field(default_factory=dict)
    """The epochs that have been read, by the arguments of `epochs`."""
    preparations: dict[str, Any] = field(default_factory=dict)
    """The fields of each saved set's `Preparation`."""
    _cache: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return the result of `compute`, and keep it for other analyses that give the same key.

        The key must hold everything that the result depends on, apart from the cell itself.
        """
        if key not in self._cache:
            self._cache[key] = compute()
        return self._cache[key]

    @property
    def stimuli(self) -> pd.DataFrame:
        """The events that are targets or non-targets."""
        return self.events[self.events["trial_type"].isin(CLASSES)]

    def stem(self, name: str) -> Path:
        """Return where a set of epochs is saved. Raise NotComputable if it could not be made."""
        if name in self.reasons:
            raise NotComputable(self.reasons[name])
        if name.endswith(NAMED_SUFFIX) and name not in self.stems:
            self.stem(name.removesuffix(NAMED_SUFFIX))  # If the whole set failed, say why.
            raise NotComputable("no recording that is used has stimuli of a named class")
        return self.stems[name]

    def preparation(self, name: str) -> Preparation:
        """Return how a set of epochs was made. Raise NotComputable if it could not be made."""
        self.stem(name)
        return Preparation.model_validate(self.preparations[name])

    def epochs(self, name: str, reject: bool) -> EpochSet:
        """Return a set of epochs, without the flagged ones if `reject` is true.

        Raise NotComputable if the set could not be made, or if no epoch is left.
        """
        if (name, reject) not in self.loaded:
            epochs = self.epochs(name, False).clean() if reject else load_saved(self.stem(name))
            self.loaded[name, reject] = epochs
        if not len(self.loaded[name, reject].trials):
            raise NotComputable("every epoch was rejected")
        return self.loaded[name, reject]

    def override(self, setting: str, **place: str) -> float | None:
        """Return the last value that the overrides give for a setting in this cell, or None.

        `place` narrows the search, as in `component="P300", roi="Pz"`.
        """
        values = [
            float(override.value)
            for override in self.overrides
            if override.setting == setting
            and override.applies(condition=self.keys["condition"], **place)
        ]
        return values[-1] if values else None


def read_cells(folder: Path) -> list[Cell]:
    """Return the cells that are saved in one participant's folder of derivatives."""
    events = read_table(folder / EVENTS).frame
    cells = []
    for entry in json.loads((folder / INDEX).read_text(encoding="utf-8")):
        keys = entry["keys"]
        in_cell = (events[list(keys)].fillna("n/a") == pd.Series(keys)).all(axis=1)
        stems = {name: folder / stem for name, stem in entry["stems"].items()}
        own_events = events[in_cell].reset_index(drop=True)
        cell = Cell(keys, own_events, stems, entry["reasons"], entry["channels"])
        cell.preparations = entry.get("preparations", {})
        cells.append(cell)
    return cells
