"""Cutting the epochs of unlabelled stimuli. They follow the labelled ones, and never sway them."""

import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from erpbci.errors import NotComputable
from erpbci.preprocessing.channel_rule import Electrodes, agree, unfit
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.epoching import RunEpochs, cut_run, finish, prepare, repairer_for
from erpbci.preprocessing.pairing import pair_rows_and_columns
from erpbci.preprocessing.storage.derivatives import save_epochs
from erpbci.preprocessing.unlabelled import SUFFIX
from erpbci.recordings.recording import Recording
from erpbci.settings.epochs import EpochSettings


@dataclass
class UnlabelledRuns:
    """One participant's, by set of epochs and cell."""

    epoch_sets: dict[str, EpochSettings]
    key_columns: list[str]
    rates: dict[str, float | None]
    """Of each set, as the labelled recordings settle them."""
    seed: int
    runs: dict[tuple, list[RunEpochs]] = field(default_factory=lambda: defaultdict(list))
    labelled: dict[str, list[Electrodes]] = field(default_factory=dict)
    """The labelled recordings that each set uses."""

    def cut(self, recording: Recording, stimuli: pd.DataFrame) -> None:
        if stimuli.empty:
            return
        for name, settings in self.epoch_sets.items():
            settings = settings.model_copy(update={"keep_continuous": False})
            rate_hz = self.rates[name] or recording.rate_hz
            own = replace(recording, signal_uv=recording.signal_uv.copy())
            ready, electrodes = prepare(own, settings, rate_hz, self.seed)
            for cell, trials in stimuli.groupby(self.key_columns, sort=False):
                self.runs[name, cell].append(cut_run(ready, electrodes, trials, settings, rate_hz))

    def save(
        self, index: list[dict[str, Any]], folder: Path, free_stem: Callable[[dict, str], Path]
    ) -> None:
        """Each entry of `index` gains their stem, or the reason why there is none."""
        for entry in index:
            for name in self.epoch_sets:
                if runs := self.runs.pop((name, tuple(entry["keys"].values())), []):
                    try:
                        epochs = self._finished(name, runs)
                    except NotComputable as reason:
                        entry["reasons"][name + SUFFIX] = str(reason)
                        continue
                    stem = free_stem(entry["keys"], name + SUFFIX)
                    (folder / stem).parent.mkdir(parents=True, exist_ok=True)
                    save_epochs(epochs, folder / stem)
                    entry["stems"][name + SUFFIX] = stem.as_posix()

    def _finished(self, name: str, runs: list[RunEpochs]) -> EpochSet:
        """On those of the labelled recordings' channels that are good here too."""
        settings, labelled = self.epoch_sets[name], self.labelled[name]
        rate_hz = self.rates[name] or runs[0].epochs.rate_hz
        every = [*labelled, *(run.electrodes for run in runs)]
        for run in runs:
            cause = unfit(run.electrodes, every, every, settings)
            if run.epochs.rate_hz != rate_hz:
                cause = "it has another sampling rate: set `resample_hz`"
            if cause:
                run.set_aside(cause)
                recording = run.electrodes.recording
                logging.warning("epochs %s: %s is not decoded (%s)", name, recording, cause)
        if not (used := [run for run in runs if len(run.epochs.trials)]):
            causes = pd.concat([run.lost["rejected"] for run in runs]).unique()
            raise NotComputable(f"no epoch could be cut ({', '.join(causes)})")
        montage = agree([*labelled, *(run.electrodes for run in used)], settings)
        epochs = finish(used, montage, settings, [], repairer_for(used, settings, self.seed))
        # Counted backwards, since the numbers from 1 belong to the labelled stimuli.
        epochs.trials["trial"] = -1 - epochs.trials.index
        if settings.pair_rows_and_columns:
            epochs = pair_rows_and_columns(epochs)
        return replace(epochs, trials=epochs.trials.assign(trial_type="unlabelled"))
