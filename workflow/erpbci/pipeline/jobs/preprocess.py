"""The job that makes one participant's epochs, averages and quality tables."""

from pathlib import Path

from pydantic import validate_call

from erpbci.controls.result import write_controls
from erpbci.outputs import write_text
from erpbci.pipeline.jobs.sources import Listed, resolve
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.participant import preprocess_participant
from erpbci.preprocessing.quality.saved_controls import CONTROLS_FILE
from erpbci.preprocessing.quality.signal_controls import SignalControls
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
    in_place = [] if bids else resolve(dataset, sources, derivatives.name.removeprefix("sub-"))
    recordings = load_participant(dataset, in_place, Path.cwd(), bids)
    keys = ["subject", "condition"]
    if sessions == "separate":
        keys.insert(1, "session")
    sketcher, controls = Sketcher(epochs), SignalControls(epochs, keys, overrides)

    def on_saved(cell_keys: dict[str, str], name: str, saved: EpochSet) -> None:
        sketcher.add_epochs(cell_keys, name, saved)
        controls.add_epochs(cell_keys, name, saved)

    recordings = controls.watching(sketcher.watching(recordings))
    results = preprocess_participant(
        recordings, epochs, keys, overrides, seed, derivatives, on_saved, compact
    )
    results.write(preprocessing_tables(epochs.values()), keys, folder)
    write_controls(results, keys, folder)
    write_text(folder / CONTROLS_FILE, controls.finish().model_dump_json())
    write_text(folder / FILE, sketcher.sketch.model_dump_json())
