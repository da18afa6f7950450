"""One participant's folder of derivatives, while it is written. `read_cells` reads it back."""

import json
from collections import defaultdict
from pathlib import Path

import pandas as pd

from erpbci.parsing.names import legal_label
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.preparation import Preparation
from erpbci.preprocessing.storage.compact import CompactEpochs
from erpbci.preprocessing.storage.derivatives import EVENTS, INDEX, save_epochs
from erpbci.tables.storage import Table, write_table


class DerivativesFolder:
    """Saves sets of epochs under BIDS names, and lists them in an index."""

    def __init__(self, path: Path, recorded_channels: list[str], compact: bool) -> None:
        self.path = path
        self.recorded_channels = recorded_channels
        self.compact = compact
        self._stems: dict[tuple, dict[str, str]] = defaultdict(dict)
        self._reasons: dict[tuple, dict[str, str]] = defaultdict(dict)
        self._preparations: dict[tuple, dict[str, dict]] = defaultdict(dict)

    def save(
        self,
        keys: dict[str, str],
        name: str,
        epochs: EpochSet,
        compact: CompactEpochs | None = None,
    ) -> Path:
        """Save one cell's set of epochs, and return the path of its files without their ending."""
        stem = self._free_stem(keys, name)
        (self.path / stem).parent.mkdir(parents=True, exist_ok=True)
        save_epochs(epochs, self.path / stem, compact)
        self._stems[tuple(keys.values())][name] = stem
        return self.path / stem

    def add_preparation(self, keys: dict[str, str], name: str, preparation: Preparation) -> None:
        """Record how one cell's set of epochs was made."""
        described = preparation.model_dump(mode="json", exclude_defaults=True)
        self._preparations[tuple(keys.values())][name] = described

    def add_reason(self, keys: dict[str, str], name: str, reason: str) -> None:
        """Record why one cell's set of epochs could not be made."""
        self._reasons[tuple(keys.values())][name] = reason

    def write_index(self, events: pd.DataFrame, cell_keys: list[dict[str, str]]) -> None:
        """Write the table of events, and the index of each cell's files."""
        write_table(Table(events, ["recording", "onset"], "Every event."), self.path / EVENTS)
        index = [
            {
                "keys": keys,
                "channels": self.recorded_channels,
                "stems": self._stems[tuple(keys.values())],
                "reasons": self._reasons[tuple(keys.values())],
                "preparations": self._preparations[tuple(keys.values())],
            }
            for keys in cell_keys
        ]
        (self.path / INDEX).write_text(json.dumps(index, indent=2), encoding="utf-8")

    def _free_stem(self, keys: dict[str, str], name: str) -> str:
        """Return an unused BIDS file stem, relative to the folder.

        Two names may give the same stem, if they differ only in case or in characters that BIDS
        forbids. The later one then gets a number.
        """
        session = [] if keys.get("session", "n/a") == "n/a" else [f"ses-{keys['session']}"]
        task = legal_label(keys["condition"]) or "x"
        entities = [f"sub-{keys['subject']}", *session, f"task-{task}", f"desc-{legal_label(name)}"]
        plain = "/".join([*session, "eeg", "_".join(entities)])
        taken = {stem.lower() for stems in self._stems.values() for stem in stems.values()}
        stem, number = plain, 1
        while stem.lower() in taken:
            number += 1
            stem = f"{plain}{number}"
        return stem
