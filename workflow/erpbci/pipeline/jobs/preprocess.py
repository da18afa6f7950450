"""One participant's epochs, averages and quality tables."""

import logging
from collections.abc import Iterable, Iterator
from pathlib import Path

from erpbci.outputs import whole, write_text
from erpbci.pipeline.jobs.sources import Listed, resolve
from erpbci.preprocessing.participant import preprocess_participant
from erpbci.preprocessing.quality.sketch import FILE
from erpbci.preprocessing.quality.sketcher import Sketcher
from erpbci.recordings.bids.loading import load_participant
from erpbci.recordings.recording import Recording
from erpbci.settings.dataset import Dataset
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.overrides import Override
from erpbci.settings.quality_tables import preprocessing_tables


def _logged(recordings: Iterable[Recording]) -> Iterator[Recording]:
    for recording in recordings:
        yield recording
        for warning in recording.warnings:
            logging.warning("%s: %s", recording.name, warning)
        del recording  # before the next is read


def run(
    dataset: Dataset,
    sources: Listed,
    bids: Path | None,
    epochs: dict[str, EpochSettings],
    sessions: str,
    overrides: list[Override],
    seed: int,
    compact: bool,
    derivatives: Path,
    folder: Path,
) -> None:
    recordings = load_participant(dataset, resolve(dataset, sources or []), Path.cwd(), bids)
    keys = (
        ["subject", "session", "condition"] if sessions == "separate" else ["subject", "condition"]
    )
    sketcher = Sketcher(epochs)
    recordings = sketcher.watching(_logged(recordings))
    with whole(derivatives) as partial:
        results = preprocess_participant(
            recordings, epochs, keys, overrides, seed, partial, sketcher.add_epochs, compact
        )
    with whole(folder) as partial:
        results.write(preprocessing_tables(epochs.values()), keys, partial)
        write_text(partial / FILE, sketcher.sketch.model_dump_json())
