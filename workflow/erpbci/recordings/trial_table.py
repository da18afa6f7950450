"""From a file's markers and the dataset's `events` to the trial table."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.recordings import side_tables
from erpbci.recordings.bids_tables import with_types
from erpbci.recordings.discovery import recording_table
from erpbci.recordings.markers import describe_markers, marker_text, resolve
from erpbci.recordings.photodiode import retime
from erpbci.recordings.recording import CLASSES, Recording
from erpbci.recordings.source import Source
from erpbci.recordings.stored import Stored
from erpbci.settings.dataset import Dataset
from erpbci.settings.events import TRIAL_COLUMNS, Events
from erpbci.settings.typed_files import match_channel


def trial_table(
    stored: Stored, recording: Recording, dataset: Dataset, source: Source, project: Path
) -> pd.DataFrame:
    """One row per marker. What is odd is added to the recording's warnings."""
    defaults = {k: v for k, v in stored.event_defaults.items() if not getattr(dataset.events, k)}
    events = dataset.events.model_copy(update=defaults)
    warnings = recording.warnings
    table = _in_order(stored.markers, events)
    classes = _stated_classes(table, events, warnings)
    shown = _add_stimuli(table, events) | classes.notna()
    if not shown.any():
        cause = "no marker matches `events`"
        if not events.stimulus_markers():
            cause = "nothing says which markers are targets"
        raise InputError(
            f"{cause}. {describe_markers(table['value'].dropna())} "
            "List them as in `events: {target: [2], nontarget: [1]}`."
        )
    shown &= _add_blocks(table, shown, events, warnings)
    _add_selections(table, shown, events)
    _add_sequences(table, shown, events, dataset.paradigm)
    if events.targets:
        path = recording_table(dataset, source, project, events.targets)
        table["intended"] = side_tables.intended_symbols(table[shown], path, source, dataset)
    if events.behaviour:
        path = recording_table(dataset, source, project, events.behaviour)
        table = table.join(side_tables.behaviour_columns(table[shown], path, source, dataset))
    font = {}
    if events.font:
        font = side_tables.read_font(recording_table(dataset, source, project, events.font))
    _add_symbols(table, events, font)
    _classify(table, classes.where(shown), shown, warnings)
    if font and "intended" in table:
        sizes = {letter: len(segments) for letter, segments in font.items()}
        table["complexity"] = table["intended"].where(shown).map(sizes)
    named = source.typed.get("condition") or source.condition or "all"
    table["condition"] = _column(table, "condition").ffill().bfill().fillna(named)
    table = _on_samples(table, recording, events)
    first = [name for name in TRIAL_COLUMNS if name in table]
    table = table[first + [name for name in table if name not in first]]
    return with_types(table[[n for n in table if table[n].count() or n == "duration"]])


def _column(table: pd.DataFrame, name: str) -> pd.Series:
    return table[name] if name in table else pd.Series(index=table.index, dtype="str")


def _structure_markers(events: Events) -> list[str]:
    blocks = [marker for values in events.blocks.values() for marker in values]
    return [*events.sequence_start, *events.selection_start, *events.intended, *blocks]


def _meanings(
    table: pd.DataFrame, meanings: Mapping[str, str], key: str = "", events: Events | None = None
) -> pd.Series:
    """What each marker means by one of the mappings. If it has a `key`, it must match some."""
    rivals = _structure_markers(events) if events else []
    resolved = resolve(meanings, table["value"].dropna(), rivals) if meanings else {}
    if key and meanings and not resolved:
        raise InputError(
            f"no marker matches `events.{key}`. {describe_markers(table['value'].dropna())} "
            "Correct the setting."
        )
    return table["value"].map(resolved).astype("str")


def _in_order(markers: pd.DataFrame, events: Events) -> pd.DataFrame:
    """By time; a marker that starts something comes before a stimulus at the same time."""
    later = _meanings(markers, dict.fromkeys(_structure_markers(events), "")).isna()
    return markers.iloc[np.lexsort((later, markers["onset"]))].reset_index(drop=True)


def _stated_classes(table: pd.DataFrame, events: Events, warnings: list[str]) -> pd.Series:
    """Target or nontarget, where the dataset lists the marker, or else where the file says it."""
    listed = {marker: name for name in CLASSES for marker in getattr(events, name)}
    types = _column(table, "trial_type")
    if not listed:
        return _class_named(types).fillna(_class_named(table["value"]))
    classes = _meanings(table, listed, events=events)
    if not classes.count() and events.column is None:
        classes = _meanings(table.assign(value=types), listed)
    others = _meanings(table, {m: "" for m in events.stimulus_markers() if m not in listed})
    if events.target and not events.nontarget:
        classes = classes.mask(classes.isna() & others.notna(), "nontarget")
    for name in CLASSES:
        if classes.count() and not (classes == name).any():
            found = describe_markers(table["value"].dropna())
            warnings.append(f"No marker matches `events.{name}`. {found}")
    return classes


def _class_named(labels: pd.Series) -> pd.Series:
    """The class that labels such as `NonTarget` spell out."""
    plain = {
        text: re.sub(r"[\s_-]", "", marker_text(text).lower()) for text in labels.dropna().unique()
    }
    return labels.map({text: name for text, name in plain.items() if name in CLASSES}).astype("str")


def _add_stimuli(table: pd.DataFrame, events: Events) -> pd.Series:
    """Say what each marker showed, and give the rows that showed something."""
    shown = pd.Series(False, index=table.index)
    if events.stimuli:
        stimuli = _meanings(table, events.stimuli, events=events)
        table["stimulus"] = stimuli.fillna(_column(table, "stimulus"))
        shown |= stimuli.notna()
    if events.grid:
        columns = ["".join(column) for column in zip(*events.grid, strict=True)]
        for flash, markers, lines in (
            ("row", events.rows, events.grid),
            ("column", events.columns, columns),
        ):
            # By number, since a `*` among the symbols is not a pattern's.
            line = _meanings(table, {marker: str(i) for i, marker in enumerate(markers)})
            symbols = line.map({str(i): text for i, text in enumerate(lines)}).astype("str")
            table["symbols"] = symbols.fillna(_column(table, "symbols"))
            table["stimulus"] = _column(table, "stimulus").mask(line.notna(), table["value"])
            table["flash"] = _column(table, "flash").mask(line.notna(), flash)
            shown |= line.notna()
    return shown


def _add_blocks(
    table: pd.DataFrame, shown: pd.Series, events: Events, warnings: list[str]
) -> pd.Series:
    """Add the columns of block markers, and give the rows that have a condition."""
    for name, values in events.blocks.items():
        table[name] = _meanings(table, values, f"blocks.{name}").ffill()
    if "condition" not in events.blocks:
        return shown
    if early := int((shown & table["condition"].isna()).sum()):
        warnings.append(f"{early} stimuli come before the first condition marker and are left out.")
    return table["condition"].notna()


def _numbered(starts: pd.Series, shown: pd.Series) -> pd.Series:
    """Count the stretches between starts that hold a stimulus, from 1."""
    stretch = starts.cumsum()
    return stretch.where(shown & (stretch > 0)).rank(method="dense")


def _add_selections(table: pd.DataFrame, shown: pd.Series, events: Events) -> None:
    cues = _meanings(table, events.intended, "intended")
    starts = _meanings(table, dict.fromkeys(events.selection_start, ""), "selection_start")
    if events.intended:
        table["intended"] = cues.ffill().where(shown)
    if events.selection_start or events.intended:
        table["selection"] = _numbered((starts if events.selection_start else cues).notna(), shown)


def _add_sequences(table: pd.DataFrame, shown: pd.Series, events: Events, paradigm: str) -> None:
    if events.sequence_start:
        starts = _meanings(table, dict.fromkeys(events.sequence_start, ""), "sequence_start")
        table["sequence"] = _numbered(starts.notna(), shown)
    elif "sequence" in table or "stimulus" not in table:
        return
    elif paradigm == "segments":  # stimuli recur at random, so there are no repetitions
        table["sequence"] = _column(table, "selection")
    elif events.grid or paradigm != "oddball":
        trials = table[shown]
        parts = trials[[name for name in ("selection", *events.blocks) if name in table]]
        places = map(tuple, parts.astype("str").fillna("").to_numpy())
        seen: set[str] = set()
        numbers, number, last = [], 0, None
        for stimulus, place in zip(trials["stimulus"], places, strict=True):
            if place != last or stimulus in seen:
                number, seen, last = number + 1, set(), place
            seen.add(stimulus)
            numbers.append(number)
        table["sequence"] = pd.Series(numbers, index=trials.index)


def _add_symbols(table: pd.DataFrame, events: Events, font: dict[str, set[str]]) -> None:
    stimuli = _column(table, "stimulus")
    if not font:
        symbols = _column(table, "symbols")
        # Codes that run past 9 are no symbols, not even the first nine.
        letters = (stimuli[symbols.isna()].dropna().str.len() == 1).all()
        known = letters and (events.stimuli or "symbols" not in table)
        table["symbols"] = symbols.fillna(stimuli) if known else symbols
        return
    holders = {
        segment: "".join(letter for letter in font if segment in font[letter])
        for segment in set().union(*font.values())
    }
    for stimulus in stimuli.dropna().unique():
        if (stimulus in font) == (stimulus in holders):
            what = "both a letter and" if stimulus in font else "neither a letter nor"
            raise InputError(
                f"the stimulus `{stimulus}` is {what} a segment of the font. "
                "Correct `events.stimuli` or the font."
            )
    segments = stimuli.map(holders).astype("str")
    table["symbols"] = segments.fillna(stimuli)
    table["stimulus_type"] = stimuli.map(
        dict.fromkeys(font, "character") | dict.fromkeys(holders, "segment")
    )
    table["frequency"] = segments.str.len()


def _classify(
    table: pd.DataFrame, classes: pd.Series, shown: pd.Series, warnings: list[str]
) -> None:
    """Set `trial_type`: as stated, or by whether the stimulus stands for what was intended."""
    trials = table[shown]
    alphabet = set("".join(trials["symbols"].dropna()))
    # People type a word in either case.
    recased = {s.swapcase(): s for s in alphabet if s.swapcase() not in alphabet}
    table["intended"] = _column(table, "intended").replace(recased)
    aimed = table[shown & table["intended"].notna()]
    hits = [
        (len(intended) == 1 and intended in symbols)
        # The flash code 3 is not the grid's symbol 3.
        or (intended == stimulus and (len(intended) > 1 or not symbols))
        or (not symbols and _same_marker(intended, stimulus))
        or (len(intended) > 1 and _same_marker(intended, value))
        for intended, symbols, stimulus, value in zip(
            *(_column(aimed, n).fillna("") for n in ("intended", "symbols", "stimulus", "value")),
            strict=True,
        )
    ]
    implied = pd.Series(np.where(hits, *CLASSES), index=aimed.index, dtype="str")
    implied = implied.reindex(table.index)
    known = _column(table, "stimulus").notna() | table["symbols"].notna()
    if differing := int((known & classes.notna() & implied.notna() & (classes != implied)).sum()):
        warnings.append(
            f"For {differing} stimuli the marked class disagrees with the intended symbol; "
            "the marked class is used."
        )
    if not classes.count() and not any(hits):
        cause = "nothing says which stimuli are targets"
        if len(aimed):
            cause = f"no stimulus stands for what is intended ({aimed['intended'].iloc[0]}, ...)"
        raise InputError(
            f"{cause}. {describe_markers(table['value'].dropna())} "
            "Set `target`, `intended` or `targets` in `events`."
        )
    classes = classes.fillna(implied)
    if unknown := int((shown & classes.isna()).sum()):
        warnings.append(f"{unknown} stimuli have no known target and are left out.")
    names = _column(table, "trial_type").fillna(table["value"]).fillna("unnamed")
    table["trial_type"] = classes.fillna(names.mask(names.isin(CLASSES), "unused_" + names))
    if not len(aimed) and "selection" in table and alphabet:
        table["intended"] = table["selection"].map(_common_symbols(table))


def _same_marker(typed: str, value: str) -> bool:
    return marker_text(value).upper() in (marker_text(typed).upper(), f"S{marker_text(typed)}")


def _common_symbols(table: pd.DataFrame) -> dict[int, str]:
    """The one symbol for which all targets of a selection stand, where there is just one."""
    targets = table[(table["trial_type"] == "target") & table["symbols"].notna()]
    common = {
        selection: set.intersection(*map(set, symbols))
        for selection, symbols in targets.groupby("selection")["symbols"]
    }
    return {selection: min(symbols) for selection, symbols in common.items() if len(symbols) == 1}


def _on_samples(table: pd.DataFrame, recording: Recording, events: Events) -> pd.DataFrame:
    """Apply the display's delays, and set aside what has no sample, or none of its own."""
    rate_hz, warnings = recording.rate_hz, recording.warnings
    shown = table["trial_type"].isin(CLASSES)
    if sensor := events.photodiode:
        name = match_channel(sensor.channel, recording.channels)
        row = recording.channels.index(name) if name else recording.types.index("misc")
        onsets, said = retime(
            table["onset"][shown].to_numpy(), recording.signal_uv[row], rate_hz, sensor
        )
        table.loc[shown, "onset"] = onsets
        warnings += said
    table.loc[shown, "onset"] += events.delay_ms / 1000
    samples = np.round(table["onset"] * rate_hz)
    early, late = samples < 0, samples >= recording.signal_uv.shape[1]
    if not (shown & ~early & ~late).any():
        raise InputError(
            f"its stimuli lie from {table['onset'][shown].min():.1f} to "
            f"{table['onset'][shown].max():.1f} s, but the signal from 0 to "
            f"{recording.signal_uv.shape[1] / rate_hz:.1f} s. Check offsets and the sampling rate."
        )
    for outside, where in ((early, "before the start"), (late, "past the end")):
        if outside.any():
            warnings.append(f"Markers {where} of the signal: {outside.sum()}. They are left out.")
    stimuli = table[shown & ~early & ~late].assign(sample=samples)
    conflicting = stimuli.groupby("sample")["trial_type"].transform("nunique") > 1
    doubles = stimuli.index[conflicting | stimuli["sample"].duplicated()]
    if len(doubles):
        table.loc[doubles, "trial_type"] = "duplicate"
        warnings.append(
            f"Stimuli on the same sample as another: {len(doubles)}. They are left out as "
            "`duplicate`; of those that agree in class, the first is kept."
        )
    return table[~early & ~late].sort_values("onset", kind="stable")
