"""The tables that say what was interpolated, removed and repaired."""

from typing import TYPE_CHECKING

import pandas as pd

from erpbci.preprocessing.channel_rule import Electrodes
from erpbci.recordings.recording import CLASSES
from erpbci.tables.collecting import Results

if TYPE_CHECKING:
    from erpbci.preprocessing.cleaning.repair import Repairer


def add_cleaning(runs: list[Electrodes], results: Results) -> None:
    for run in runs:
        with results.at("interpolated_channels", recording=run.recording) as out:
            for name in run.interpolated:
                out.add(channel=name, cause=run.bad[name])
        for number, each in enumerate(run.removed, 1):
            with results.at("ica_components", recording=run.recording, component=number) as out:
                out.add(eye_channel=each.eye_channel, correlation=each.correlation)
            with results.at("ica_maps", recording=run.recording, component=number) as out:
                out.add(channel=list(each.map_uv), map_uv=list(each.map_uv.values()))


def add_repairs(repairer: "Repairer", trials: pd.DataFrame, results: Results) -> dict[str, int]:
    """Returns the number of each class's unflagged epochs that were repaired."""
    repaired = repairer.repaired & (trials["rejected"] == "").to_numpy()[:, None]
    with results.at("repaired_channels") as out:
        out.add(
            channel=list(repairer.thresholds_uv),
            threshold_uv=list(repairer.thresholds_uv.values()),
            n_repaired=repaired.sum(axis=0),
        )
    kinds = trials.loc[repaired.any(axis=1), "trial_type"]
    return {name: int((kinds == name).sum()) for name in CLASSES}
