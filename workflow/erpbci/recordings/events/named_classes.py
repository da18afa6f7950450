"""This module applies `events.classes`, which names classes besides target and non-target."""

import pandas as pd

from erpbci.problems import Problem
from erpbci.recordings.events import timing
from erpbci.recordings.events.meanings import marker_meanings, markers_found, structure_markers
from erpbci.recordings.recording import STIMULI
from erpbci.settings.events import Events


def named_classes(
    table: pd.DataFrame, events: Events, rate_hz: float, warnings: list[Problem]
) -> pd.Series:
    """Return each row's named class, which is missing for duplicates and for unlisted markers.

    Call this after `trial_type` is set, and before the gaps in `condition` are filled.
    """
    listed = {marker: name for name, markers in events.classes.items() for marker in markers}
    classes = marker_meanings(table, listed, yield_to=structure_markers(events))
    if not classes.count():
        warnings.append(
            Problem(
                "no_marker_matches",
                f"No marker matches `events.classes`. {markers_found(table)}",
                "If this recording should have such stimuli, correct the setting.",
                "serious",
                "events.classes",
            )
        )
    classes = classes.mask(table["trial_type"] == timing.DUPLICATE)
    if "condition" in events.blocks:
        classes = classes.where(table["condition"].notna())
    # Targets and non-targets have been searched for duplicates already.
    other_stimuli = table[classes.notna() & ~table["trial_type"].isin(STIMULI)]
    duplicates, duplicate_warnings = timing.find_duplicates(other_stimuli, classes, rate_hz)
    warnings += duplicate_warnings
    return classes.mask(classes.index.isin(duplicates))
