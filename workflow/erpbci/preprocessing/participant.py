"""All sets of epochs for one participant, from recordings to derivatives."""

import json
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from erpbci.errors import InputError, NotComputable
from erpbci.preprocessing.continuous import join_recordings
from erpbci.preprocessing.derivatives import INDEX, save_epochs
from erpbci.preprocessing.epoching import Piece, cut_piece, finish, prepare, set_aside_poor
from erpbci.preprocessing.pairing import pair_rows_and_columns
from erpbci.preprocessing.quality import add_losses, add_recording
from erpbci.recordings.recording import CLASSES, Recording
from erpbci.settings.epochs import Epochs
from erpbci.settings.overrides import Override
from erpbci.settings.typed_files import legal_label, match_channel
from erpbci.tables.collecting import Results
from erpbci.tables.storage import Table, write_table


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
            if (name := match_channel(override.value, recording.channels)) is None:
                raise InputError(
                    f"The overrides mark `{override.value}` bad, but {recording.name} has only "
                    f"{', '.join(recording.channels)}. Correct that row."
                )
            recording.bad_channels[name] = "override"


def _check_overrides(overrides: list[Override], events: pd.DataFrame) -> None:
    stimuli = events[events["trial"].notna()]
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
    epoch_sets: dict[str, Epochs],
    key_columns: list[str],
    overrides: list[Override],
    seed: int,
    folder: Path,
) -> Results:
    """Write a participant's derivatives to `folder`, and return the quality tables' rows."""
    results = Results()
    pieces: dict[tuple[str, ...], dict[str, list[Piece]]] = defaultdict(lambda: defaultdict(list))
    tables, n_trials, rates = [], 0, {name: each.resample_hz for name, each in epoch_sets.items()}
    recorded: dict[str, None] = {}
    for recording in recordings:
        _mark_bad_channels(recording, overrides)
        recorded |= dict.fromkeys(recording.channels)
        tables.append(_trial_table(recording, n_trials))
        stimuli = tables[-1][tables[-1]["trial"].notna()].astype({"trial": int})
        n_trials += len(stimuli)
        found_bad: dict[str, str] = {}
        for name, settings in epoch_sets.items():
            ready = prepare(recording, settings, seed)
            found_bad |= {key: f"{why} in {name}" for key, why in ready.bad_channels.items()}
            recording.warnings += ready.warnings
            rate_hz = rates[name] = rates[name] or recording.rate_hz
            for cell, trials in stimuli.groupby(key_columns, sort=False):
                pieces[cell][name].append(cut_piece(ready, trials, settings, rate_hz))
        recording.bad_channels |= found_bad
        with results.at(subject=recording.subject, session=recording.session) as out:
            add_recording(recording, out)

    events = pd.concat(tables, ignore_index=True)
    _check_overrides(overrides, events)
    write_table(Table(events, ["recording", "onset"], "Every event."), folder / "events.tsv")
    index: list[dict[str, Any]] = []
    taken: set[Path] = set()
    for cell in list(pieces):
        keys = dict(zip(key_columns, cell, strict=True))
        index.append({"keys": keys, "channels": list(recorded), "stems": {}, "reasons": {}})
        for name, own in pieces.pop(cell).items():
            stem = _free_stem(keys, name, taken)
            with results.at(**keys, epochs=name) as out:
                try:
                    _save_cell(own, epoch_sets[name], overrides, folder / stem, out)
                    index[-1]["stems"][name] = stem.as_posix()
                except NotComputable as reason:
                    index[-1]["reasons"][name] = str(reason)
    (folder / INDEX).write_text(json.dumps(index, indent=2), encoding="utf-8")
    return results


def _save_cell(
    pieces: list[Piece], settings: Epochs, overrides: list[Override], stem: Path, out: Results
) -> None:
    set_aside_poor(pieces)
    lost = [piece.lost for piece in pieces]
    try:
        epochs = finish(pieces, settings, overrides)
    except NotComputable as reason:
        unused = [piece.epochs.trials.assign(rejected=str(reason)) for piece in pieces]
        add_losses(pd.concat([*unused, *lost]), out)
        raise
    add_losses(pd.concat([epochs.trials, *lost]), out)
    stem.parent.mkdir(parents=True, exist_ok=True)
    if settings.keep_continuous:
        join_recordings(pieces, epochs, settings, out.keys["condition"]).save(f"{stem}_eeg.fif")
    save_epochs(pair_rows_and_columns(epochs) if settings.pair_rows_and_columns else epochs, stem)
