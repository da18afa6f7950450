"""This module decides which stimuli are targets: by marker, by flag, or by the intended symbol."""

import re

import numpy as np
import pandas as pd

from erpbci.errors import InputError
from erpbci.problems import Problem
from erpbci.recordings.events.meanings import (
    column_of,
    is_one_of,
    marker_meanings,
    markers_found,
    structure_markers,
)
from erpbci.recordings.events.timing import CLOSE_S
from erpbci.recordings.markers import marker_text
from erpbci.recordings.recording import CLASSES, STIMULI
from erpbci.settings.dataset import Dataset
from erpbci.settings.events import Events

FEWEST_TO_JUDGE = 20
"""A run with fewer stimuli may have been stopped before its second class came."""


def stated_classes(table: pd.DataFrame, events: Events) -> pd.Series:
    """Return `target` or `nontarget` for each row whose marker states its class.

    The dataset's lists decide. Without them, labels such as `NonTarget` in the file do.
    """
    listed = {marker: name for name in CLASSES for marker in getattr(events, name)}
    trial_types = column_of(table, "trial_type")
    if not listed:
        return _class_in_label(trial_types).fillna(_class_in_label(table["value"]))
    classes = marker_meanings(table, listed, yield_to=structure_markers(events))
    if not classes.count() and events.column is None:
        classes = marker_meanings(table.assign(value=trial_types), listed)
    if events.target and not events.nontarget:  # Then every other stimulus is a non-target.
        others = [marker for marker in events.stimulus_markers() if marker not in listed]
        classes = classes.mask(classes.isna() & is_one_of(table, others), "nontarget")
    return classes


def moved_to_stimuli(classes: pd.Series, onsets: pd.Series, shown: pd.Series) -> pd.Series:
    """Return the classes, moved from separate class markers to the stimuli at the same time.

    Some programs send two markers at once, one for what is shown and one for its class. Nothing
    moves unless nearly every class marker has such a partner.
    """
    class_onsets = onsets[classes.notna() & ~shown]
    stimulus_onsets = onsets[shown].drop_duplicates()
    nearest = pd.Index(stimulus_onsets).get_indexer(class_onsets, "nearest", tolerance=CLOSE_S)
    is_paired = nearest >= 0
    if is_paired.sum() <= max(1, 0.9 * len(class_onsets)):
        return classes
    class_rows = class_onsets.index[is_paired]
    moved = classes.copy()
    moved[stimulus_onsets.index[nearest[is_paired]]] = classes[class_rows].to_numpy()
    return moved.mask(moved.index.isin(class_rows))


def flagged_classes(
    flags: pd.Series | None, stated: pd.Series, events: Events, warnings: list[Problem]
) -> pd.Series:
    """Return the class of each stimulus by its `events.target_flag`.

    If the flag is missing or never set, the `stated` classes are used if they include a target. If
    they do not, every class is missing.
    """
    if flags is None or not flags.any():
        return stated if (stated == "target").any() else pd.Series(index=stated.index, dtype="str")
    classes = flags.map({True: "target", False: "nontarget"}).astype("str")
    if flags.all() and len(flags) >= FEWEST_TO_JUDGE:
        raise InputError(
            f"`events.target_flag` ({' or '.join(events.target_flag)}) is set at all "
            f"{len(flags)} stimuli.",
            remedy="Name a column that is zero at non-targets, or list the markers in "
            "`events.target` and `events.nontarget`.",
            code="flag_always_set",
            setting="events.target_flag",
        )
    if events.target and (n_differing := int((stated.notna() & (stated != classes)).sum())):
        warnings.append(
            Problem(
                "flag_disagrees",
                f"For {n_differing} stimuli the flag disagrees with `events.target`; the flag is "
                "used.",
                "Check both settings, and remove the one that is wrong.",
                "serious",
                "events.target_flag",
            )
        )
    return classes


def check_both_classes(
    table: pd.DataFrame,
    classes: pd.Series,
    shown: pd.Series,
    events: Events,
    warnings: list[Problem],
) -> None:
    """Refuse a recording in which the markers of one class were not found, or warn about it.

    It is only a warning if the class may truly be absent. That is the case in a short recording. It
    is also the case if the targets are missing, and no unused marker could stand for them.
    """
    if not (events.target or events.nontarget) or classes.nunique() != 1:
        return
    missing = "nontarget" if (classes == "target").any() else "target"
    setting = f"events.{missing}"
    unused = table["value"][~shown & ~is_one_of(table, structure_markers(events))]
    has_candidate = (unused.value_counts() > 1).any()
    if events.allows_one_class():
        if has_candidate and not events.classes:
            message = f"`{setting}` is not given, so only targets are used. {markers_found(table)}"
            warnings.append(Problem("one_class", message, setting=setting))
        return
    if classes.count() >= FEWEST_TO_JUDGE and (has_candidate or missing == "nontarget"):
        raise InputError(
            f"no marker matches `{setting}`. {markers_found(table)}",
            remedy="Correct it, or exclude the recording. If a column or variable of its own says "
            "which are targets, name it in `events.target_flag`.",
            code="class_missing",
            setting=setting,
        )
    message = f"No marker matches `{setting}`. {markers_found(table)}"
    warnings.append(Problem("class_missing", message, severity="serious", setting=setting))


def add_trial_types(
    table: pd.DataFrame,
    classes: pd.Series,
    shown: pd.Series,
    dataset: Dataset,
    warnings: list[Problem],
) -> None:
    """Fill the column `trial_type`.

    A stimulus has its class from `classes`. Without one, it is a target if it stands for the
    intended symbol. Any other event keeps its own name.
    """
    implied = _implied_classes(table, shown)
    has_symbol = column_of(table, "stimulus").notna() | table["symbols"].notna()
    disagrees = has_symbol & classes.notna() & implied.notna() & (classes != implied)
    if disagrees.any():
        warnings.append(
            Problem(
                "class_disagrees_with_intended",
                f"For {disagrees.sum()} stimuli the marked class disagrees with the intended "
                "symbol; the marked class is used.",
                "Check which symbols `events` gives to each marker.",
                "serious",
                "events",
            )
        )
    names = column_of(table, "trial_type").fillna(table["value"]).fillna("unnamed")
    if not classes.count() and not (implied == "target").any():
        warnings.append(_all_unlabelled(table, shown, implied, names, dataset))
        classes = classes.mask(shown, "unlabelled")
    classes = classes.fillna(implied)
    unknown = shown & classes.isna()
    if unknown.any():
        message = f"{unknown.sum()} stimuli have no known target and are left out."
        warnings.append(Problem("stimuli_without_class", message, setting="events"))
        # If the dataset lists the markers of the classes, these are a third kind of stimulus.
        if not (dataset.events.target or dataset.events.nontarget):
            classes = classes.mask(unknown, "unlabelled")
    table["trial_type"] = classes.fillna(names.mask(names.isin(STIMULI), "unused_" + names))


def _all_unlabelled(
    table: pd.DataFrame, shown: pd.Series, implied: pd.Series, names: pd.Series, dataset: Dataset
) -> Problem:
    """Return the warning for a recording without any target, such as one of free spelling.

    The recording is refused instead if the settings could never give a target, or if the intended
    symbol was never shown.
    """
    events = dataset.events
    if implied.count():
        first = table["intended"][shown].dropna().iloc[0]
        raise _no_targets(f"no stimulus stands for what is intended ({first}, ...)", table)
    if events.target_flag:
        setting = "events.target_flag"
        cause = f"`{setting}` ({' or '.join(events.target_flag)}) is missing or never set"
    elif events.targets:
        setting, cause = "events.targets", "`events.targets` gives no target for it"
    elif events.intended:
        setting, cause = "events.intended", "no marker matches `events.intended`"
    elif dataset.format == "bci2000" or (names == "unlabelled").any():
        setting, cause = None, "the file marks no target"
    else:
        raise _no_targets("nothing says which stimuli are targets", table)
    return Problem(
        "unlabelled_recording",
        f"Its {shown.sum()} stimuli are unlabelled, since {cause}. They are left out of whatever "
        "needs targets.",
        setting=setting,
    )


def _no_targets(cause: str, table: pd.DataFrame) -> InputError:
    """Return the error for settings that cannot tell which stimuli are targets."""
    return InputError(
        f"{cause}. {markers_found(table)}",
        remedy="Set `target`, `target_flag`, `intended` or `targets` in `events`, or put "
        "{target} in `files`.",
        code="no_targets",
        setting="events",
    )


def _implied_classes(table: pd.DataFrame, shown: pd.Series) -> pd.Series:
    """Return the class of each stimulus whose intended symbol is known.

    People type a word in either case, so `intended` is first changed to the case of the symbols.
    """
    alphabet = set("".join(table["symbols"][shown].dropna().unique()))
    intended = column_of(table, "intended")
    recased = {
        symbol.swapcase(): symbol for symbol in alphabet if symbol.swapcase() not in alphabet
    }
    table["intended"] = intended.replace(recased) if intended.isin(recased).any() else intended
    trials = table[shown & table["intended"].notna()]
    names = ("intended", "symbols", "stimulus", "value")
    columns = [column_of(trials, name).to_numpy(object, na_value="") for name in names]
    is_target = [_stands_for(*cells) for cells in zip(*columns, strict=True)]
    classes = pd.Series(np.where(is_target, *CLASSES), index=trials.index, dtype="str")
    return classes.reindex(table.index)


def _stands_for(intended: str, symbols: str, stimulus: str, marker: str) -> bool:
    """Return whether a stimulus stands for what was intended. Unknown values are empty."""
    if not symbols and (intended == stimulus or _same_marker(intended, stimulus)):
        return True
    if len(intended) > 1:
        return intended == stimulus or _same_marker(intended, marker)
    # One character is compared with the symbols alone: flash code 3 is not the grid's symbol 3.
    return len(intended) == 1 and intended in symbols


def _class_in_label(labels: pd.Series) -> pd.Series:
    """Return the class that each label names, as `Non-Target` does. Other labels get none."""
    classes = {}
    for label in labels.dropna().unique():
        plain = re.sub(r"[\s_-]", "", marker_text(label).lower())
        if plain in CLASSES:
            classes[label] = plain
    return labels.map(classes).astype("str")


def _same_marker(typed: str, recorded: str) -> bool:
    """Return whether a typed marker means a recorded one. Case is ignored, and 2 fits S2."""
    return marker_text(recorded).upper() in (marker_text(typed).upper(), f"S{marker_text(typed)}")
