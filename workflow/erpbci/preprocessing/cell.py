"""Epochs and averages on disk, as BIDS derivatives that MNE opens."""

import json
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from erpbci.errors import NotComputable
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.storage.derivatives import INDEX, NAMED_SUFFIX, load_saved
from erpbci.recordings.recording import CLASSES
from erpbci.settings.overrides import Override
from erpbci.tables.storage import read_table

T = TypeVar("T")


@dataclass
class Cell:
    """One participant in one condition (and session, if sessions are kept apart)."""

    keys: dict[str, str]
    events: pd.DataFrame
    """Every event, whether or not it gave an epoch."""
    stems: dict[str, Path]
    """Where each set of epochs is saved."""
    reasons: dict[str, str]
    """Why the other sets are not."""
    channels: list[str] = field(default_factory=list)
    """All that were recorded, good or bad."""
    rois: dict[str, list[str] | str] = field(default_factory=dict)
    overrides: list[Override] = field(default_factory=list)
    measures: dict[str, Any] = field(default_factory=dict)
    """Those of the study's measures that other kinds call, such as the `iaf`."""
    loaded: dict[tuple[str, bool], EpochSet] = field(default_factory=dict)
    _shared: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        """What several analyses need. `key` holds all that it depends on, besides the cell."""
        if key not in self._shared:
            self._shared[key] = compute()
        return self._shared[key]

    @property
    def stimuli(self) -> pd.DataFrame:
        return self.events[self.events["trial_type"].isin(CLASSES)]

    def stem(self, name: str) -> Path:
        if name in self.reasons:
            raise NotComputable(self.reasons[name])
        if name.endswith(NAMED_SUFFIX) and name not in self.stems:
            self.stem(name.removesuffix(NAMED_SUFFIX))
            raise NotComputable("no recording that is used has stimuli of a named class")
        return self.stems[name]

    def epochs(self, name: str, reject: bool) -> EpochSet:
        if (name, reject) not in self.loaded:
            self.loaded[name, reject] = (
                self.epochs(name, False).clean() if reject else load_saved(self.stem(name))
            )
        if not len(self.loaded[name, reject].trials):
            raise NotComputable("every epoch was rejected")
        return self.loaded[name, reject]

    def override(self, setting: str, **place: str) -> float | None:
        """The last manual value for a setting here, if there is one."""
        values = [
            float(override.value)
            for override in self.overrides
            if override.setting == setting
            and override.applies(condition=self.keys["condition"], **place)
        ]
        return values[-1] if values else None


def read_cells(folder: Path) -> list[Cell]:
    """The cells saved in a participant's derivatives."""
    events = read_table(folder / "events.tsv").frame
    cells = []
    for entry in json.loads((folder / INDEX).read_text(encoding="utf-8")):
        keys = entry["keys"]
        own = (events[list(keys)].fillna("n/a") == pd.Series(keys)).all(axis=1)
        stems = {name: folder / stem for name, stem in entry["stems"].items()}
        rows = events[own].reset_index(drop=True)
        cells.append(Cell(keys, rows, stems, entry["reasons"], entry["channels"]))
    return cells
