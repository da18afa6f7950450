"""All sets of epochs for one participant, from recordings to derivatives."""

import json
import logging
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from erpbci.errors import InputError, NotComputable
from erpbci.parsing.names import legal_label, match_channel
from erpbci.preprocessing.channel_rule import Electrodes, Montage, agree, reference_sites, unfit
from erpbci.preprocessing.cleaning_record import add_cleaning, add_repairs
from erpbci.preprocessing.epoch_set import EpochSet
from erpbci.preprocessing.epoching import RunEpochs, cut_run, finish, prepare, repairer_for
from erpbci.preprocessing.finishing import Finishing
from erpbci.preprocessing.named_classes import named_stimuli, save_named
from erpbci.preprocessing.pairing import find_pairs, pair_rows_and_columns
from erpbci.preprocessing.quality.tables import NO_LABELS, add_losses, add_recording, spectra
from erpbci.preprocessing.storage.compact import Overlaid, overlaid
from erpbci.preprocessing.storage.continuous import join_recordings
from erpbci.preprocessing.storage.derivatives import INDEX, NAMED_SUFFIX, save_epochs
from erpbci.preprocessing.storage.large_arrays import lent
from erpbci.preprocessing.unlabelled import decodable
from erpbci.preprocessing.unlabelled_epochs import UnlabelledRuns
from erpbci.recordings.recording import CLASSES, NAMED_CLASS, STIMULI, Recording
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.overrides import Override
from erpbci.tables.collecting import Results
from erpbci.tables.storage import Table, write_table

if TYPE_CHECKING:
    from erpbci.preprocessing.cleaning.repair import Repairer

BUFFER_S = 30
"""MNE writes and reads a continuous signal in pieces, by default of one second."""
log = logging.getLogger(__name__)


def _trial_table(recording: Recording, earlier_trials: int) -> pd.DataFrame:
    events = recording.events.drop(columns=["duration", "sample"], errors="ignore")
    is_stimulus = events["trial_type"].isin(CLASSES)
    return events.assign(
        subject=recording.subject,
        session=recording.session or "n/a",
        recording=recording.name,
        trial=(is_stimulus.cumsum() + earlier_trials).where(is_stimulus),
        is_target=events["trial_type"] == "target",
    )


def _mark_bad_channels(recording: Recording, overrides: list[Override]) -> None:
    conditions = recording.events["condition"].dropna().unique()
    for override in overrides:
        if override.setting == "bad_channel" and any(
            override.applies(condition=condition) for condition in conditions
        ):
            sites = reference_sites(recording.reference)
            name = match_channel(override.value, recording.channels)
            if (name := name or match_channel(override.value, sites)) is None:
                raise InputError(
                    f"The overrides mark `{override.value}` bad, but {recording.name} has only "
                    f"{', '.join(recording.channels)}. Correct that row."
                )
            recording.bad_channels[name] = "override"


def _check_overrides(overrides: list[Override], events: pd.DataFrame) -> None:
    stimuli = events[events["trial_type"].isin(STIMULI)]
    conditions = stimuli["condition"].dropna().unique()
    for override in overrides:
        meant = [name for name in conditions if override.applies(condition=name)]
        if not meant:
            raise InputError(
                f"The overrides name a condition `{override.condition}`, but participant "
                f"{override.subject} has {', '.join(conditions)}. Correct that row."
            )
        trials = set(stimuli.loc[stimuli["condition"].isin(meant), "trial"])
        if override.setting.endswith("_trial") and float(override.value) not in trials:
            raise InputError(
                f"The overrides name trial {override.value}, which participant {override.subject} "
                f"does not have in {', '.join(meant)}. Use a number from the `trial` column."
            )


def _free_stem(keys: dict[str, str], name: str, taken: set[Path]) -> Path:
    """A BIDS file stem. Labels that differ only in what BIDS forbids are numbered."""
    parts = [f"sub-{keys['subject']}"]
    if keys.get("session", "n/a") != "n/a":
        parts.append(f"ses-{keys['session']}")
    folder = Path(*parts[1:], "eeg")
    base = "_".join([*parts, f"task-{legal_label(keys['condition']) or 'x'}"])
    base += f"_desc-{legal_label(name)}"
    candidates = (folder / f"{base}{n if n > 1 else ''}" for n in range(1, len(taken) + 2))
    stem = next(each for each in candidates if Path(str(each).lower()) not in taken)
    taken.add(Path(str(stem).lower()))
    return stem


def preprocess_participant(
    recordings: Iterable[Recording],
    epoch_sets: dict[str, EpochSettings],
    key_columns: list[str],
    overrides: list[Override],
    seed: int,
    folder: Path,
    look: Callable[[dict[str, str], str, EpochSet], None] = lambda *_: None,
    compact: bool = False,
) -> Results:
    """Write a participant's derivatives to `folder`, and return the quality tables' rows.

    `look` is shown each cell's keys, and the name and content of each of its sets of epochs.
    A large recording's signal is used up.
    """
    results = Results()
    runs: dict[str, dict[tuple, list[RunEpochs]]] = {name: defaultdict(list) for name in epoch_sets}
    tables, n_trials, rates = [], 0, {name: each.resample_hz for name, each in epoch_sets.items()}
    recorded: dict[str, None] = {}
    named: dict[tuple, list[RunEpochs]] = defaultdict(list)
    unlabelled = UnlabelledRuns(epoch_sets, key_columns, rates, seed)
    for recording in recordings:
        _mark_bad_channels(recording, overrides)
        recorded |= dict.fromkeys(recording.channels)
        tables.append(_trial_table(recording, n_trials))
        stimuli = tables[-1][tables[-1]["trial"].notna()].astype({"trial": int})
        if NAMED_CLASS in stimuli and not stimuli[NAMED_CLASS].count():
            stimuli = stimuli.drop(columns=NAMED_CLASS)
        n_trials += len(stimuli)
        found_bad: dict[str, str] = {}
        power_db, to_decode = spectra(recording), decodable(tables[-1])
        of_classes = named_stimuli(tables[-1])
        for name, settings in epoch_sets.items() if len(stimuli) else ():
            rate_hz = rates[name] = rates[name] or recording.rate_hz
            signal_uv = recording.signal_uv
            with (
                nullcontext(signal_uv.copy())
                if settings.keep_continuous
                else lent(signal_uv, name != [*epoch_sets][-1] or not to_decode.empty) as own_uv
            ):
                ready, electrodes = prepare(
                    replace(recording, signal_uv=own_uv), settings, rate_hz, seed
                )
                for cell, trials in stimuli.groupby(key_columns, sort=False):
                    runs[name][cell].append(cut_run(ready, electrodes, trials, settings, rate_hz))
                for cell, trials in of_classes.groupby(key_columns, sort=False):
                    named[name, cell].append(cut_run(ready, electrodes, trials, settings, rate_hz))
            recorded |= dict.fromkeys(electrodes.zeros)
            found_bad |= {key: f"{why} in {name}" for key, why in ready.bad_channels.items()}
            recording.warnings += ready.warnings
            if not settings.resample_hz and rate_hz != recording.rate_hz:
                recording.warnings.append(
                    f"the epochs {name} were resampled from {recording.rate_hz:g} Hz to the first "
                    f"recording's {rate_hz:g} Hz: set `resample_hz` to choose the rate"
                )
            del ready, signal_uv, own_uv
        unlabelled.cut(recording, to_decode)
        recording.bad_channels |= found_bad
        with results.at(subject=recording.subject, session=recording.session) as out:
            add_recording(recording, power_db, out)
        del recording  # before the next is read

    events = pd.concat(tables, ignore_index=True)
    _check_overrides(overrides, events)
    write_table(Table(events, ["recording", "onset"], "Every event."), folder / "events.tsv")
    cells = events.loc[events["trial_type"].isin(STIMULI), key_columns].dropna().drop_duplicates()
    index: list[dict[str, Any]] = [
        {"keys": keys, "channels": list(recorded), "stems": {}, "reasons": {}}
        for keys in cells.to_dict("records")
    ]
    taken: set[Path] = set()
    for name, settings in epoch_sets.items():
        in_use, said = _fit_runs(runs[name], settings)
        unlabelled.labelled[name] = in_use
        for entry in index:
            keys = entry["keys"]
            cell = tuple(keys.values())
            own, stem = runs[name].pop(cell, []), _free_stem(keys, name, taken)
            repairer = repairer_for(_in_use(own), settings, seed)
            with results.at(**keys, epochs=name) as out:
                try:
                    epochs, montage = _finish_cell(
                        own, in_use, said[cell], settings, overrides, repairer, out
                    )
                    _save_cell(
                        epochs, _in_use(own), montage, settings, repairer, compact, folder / stem
                    )
                    look(keys, name, epochs)
                    del epochs  # before the next are pooled
                    entry["stems"][name] = stem.as_posix()
                except NotComputable as reason:
                    entry["reasons"][name] = str(reason)
                    continue
            used = [run.electrodes for run in _in_use(own)]
            if further := [run for run in named.pop((name, cell), []) if run.electrodes in used]:
                stem = _free_stem(keys, name + NAMED_SUFFIX, taken)
                try:
                    look(
                        keys,
                        name + NAMED_SUFFIX,
                        save_named(further, montage, settings, overrides, repairer, folder / stem),
                    )
                    entry["stems"][name + NAMED_SUFFIX] = stem.as_posix()
                except NotComputable as reason:
                    entry["reasons"][name + NAMED_SUFFIX] = str(reason)
        for warning in dict.fromkeys(each for warnings in said.values() for each in warnings):
            log.warning("epochs %s: %s", name, warning)
    unlabelled.save(index, folder, lambda keys, name: _free_stem(keys, name, taken))
    (folder / INDEX).write_text(json.dumps(index, indent=2), encoding="utf-8")
    return results


def _in_use(runs: Iterable[RunEpochs]) -> list[RunEpochs]:
    return [run for run in runs if len(run.epochs.trials)]


def _fit_runs(
    cells: dict[tuple, list[RunEpochs]], settings: EpochSettings
) -> tuple[list[Electrodes], dict[tuple, list[str]]]:
    """Set aside the recordings that are unfit. Returns the others, and each cell's warnings."""
    every = [run.electrodes for runs in cells.values() for run in _in_use(runs)]
    said: dict[tuple, list[str]] = defaultdict(list)
    for cell, runs in cells.items():
        beside = [run.electrodes for run in _in_use(runs)]
        for run in _in_use(runs):
            if cause := unfit(run.electrodes, beside, every, settings):
                run.set_aside(cause)
                said[cell].append(f"{run.electrodes.recording} is not used ({cause})")
    return [run.electrodes for runs in cells.values() for run in _in_use(runs)], said


def _montage(runs: list[RunEpochs], in_use: list[Electrodes], settings: EpochSettings) -> Montage:
    """The participant's channels; or the cell's own, if the cells have none in common."""
    if not (used := _in_use(runs)):
        causes = pd.concat([run.lost["rejected"] for run in runs]).unique()
        raise NotComputable(f"no epoch could be cut ({', '.join(causes)})")
    try:
        return agree(in_use, settings)
    except NotComputable:
        own = agree([run.electrodes for run in used], settings)
        own.warnings.append("the conditions or sessions share no channels, so each has its own")
        return own


def _finish_cell(
    runs: list[RunEpochs],
    in_use: list[Electrodes],
    warnings: list[str],
    settings: EpochSettings,
    overrides: list[Override],
    repairer: "Repairer | None",
    out: Results,
) -> tuple[EpochSet, Montage]:
    """`warnings` gains those about the cell's channels."""
    if not runs:
        for trial_type in CLASSES:
            with out.at("epoch_counts", trial_type=trial_type) as counts:
                counts.add(n_stimuli=0, n_kept=0, reason=NO_LABELS)
        raise NotComputable(NO_LABELS)
    lost, used = [run.lost for run in runs], _in_use(runs)
    try:
        montage = _montage(runs, in_use, settings)
        warnings += montage.warnings
        if repairer and (unplaced := repairer.unplaced(montage)):
            warnings.append(f"autoreject does without {', '.join(unplaced)}: see `positions`")
        epochs = finish(used, montage, settings, overrides, repairer)
    except NotComputable as reason:
        unused = [run.epochs.trials.assign(rejected=str(reason)) for run in used]
        add_losses([*unused, *lost], warnings, out)
        raise
    n_repaired = add_repairs(repairer, epochs.trials, out) if repairer else None
    add_losses([epochs.trials, *lost], warnings, out, n_repaired)
    add_cleaning([run.electrodes for run in used], out)
    return epochs, montage


def _save_cell(
    epochs: EpochSet,
    runs: list[RunEpochs],
    montage: Montage,
    settings: EpochSettings,
    repairer: "Repairer | None",
    compact: bool,
    stem: Path,
) -> None:
    stem.parent.mkdir(parents=True, exist_ok=True)
    if settings.keep_continuous:
        is_repaired = np.asarray(repairer.repaired.any(axis=1)) if repairer else False
        join_recordings(runs, epochs, montage, is_repaired).save(
            f"{stem}_eeg.fif", buffer_size_sec=BUFFER_S
        )
    pairs = find_pairs(epochs.trials) if settings.pair_rows_and_columns else []
    source = None
    if compact and not repairer:  # a repaired epoch is no stretch of the signal
        signal_uv, starts = overlaid([run.epochs for run in runs], montage.pooled)
        finishing = Finishing.of(montage, settings, epochs.times_ms)
        source = Overlaid(signal_uv, montage.pooled, starts, finishing, pairs)
    save_epochs(pair_rows_and_columns(epochs, pairs), stem, source)
