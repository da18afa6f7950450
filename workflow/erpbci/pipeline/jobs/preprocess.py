"""The job that makes one participant's epochs, averages and quality tables."""

from pathlib import Path

from pydantic import validate_call

from erpbci.controls.result import write_controls
from erpbci.outputs import write_text
from erpbci.pipeline.jobs.sources import Listed, resolve
from erpbci.preprocessing.participant import preprocess_participant
from erpbci.preprocessing.quality.sketch import FILE
from erpbci.preprocessing.quality.sketcher import Sketcher
from erpbci.recordings.bids.loading import load_participant
from erpbci.settings.dataset import Dataset
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.overrides import Override
from erpbci.settings.quality_tables import preprocessing_tables


@validate_call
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
    """Write the epochs and averages into `derivatives`, and the tables into `folder`.

    The recordings are read from the folder `bids`, or from `sources` if they were BIDS already.
    """
    recordings = load_participant(dataset, resolve(dataset, sources or []), Path.cwd(), bids)
    keys = ["subject", "condition"]
    if sessions == "separate":
        keys.insert(1, "session")
    sketcher = Sketcher(epochs)
    recordings = sketcher.watching(recordings)
    results = preprocess_participant(
        recordings, epochs, keys, overrides, seed, derivatives, sketcher.add_epochs, compact
    )
    results.write(preprocessing_tables(epochs.values()), keys, folder)
    write_controls(results, keys, folder)
    write_text(folder / FILE, sketcher.sketch.model_dump_json())
