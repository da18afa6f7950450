"""This module gives each stimulus its response and reaction time, by `events.responses`."""

import numpy as np
import pandas as pd

from erpbci.problems import Problem
from erpbci.recordings.events.meanings import column_of, marker_meanings, markers_found
from erpbci.recordings.recording import CLASSES, NAMED_CLASS, STIMULI
from erpbci.settings.events import Events

RESPONSE, REACTION_TIME, CORRECT = COLUMNS = ("response", "reaction_time_ms", "correct")
NO_RESPONSE = "no_response"
LONGEST_MS = 5000
"""Without a window, a later response is ignored, even if no other stimulus has come."""
FEWEST_TO_JUDGE = 5
_WINDOW = "events.response_window_ms"


def add_responses(table: pd.DataFrame, events: Events, warnings: list[Problem]) -> pd.DataFrame:
    """Return the trial table with `response` and `reaction_time_ms` for each stimulus.

    If the responses are named after classes, `correct` is added too. A stimulus of a class that
    has no response of its own is answered correctly by not responding.
    """
    named = column_of(table, NAMED_CLASS)
    stimuli = table[table["trial_type"].isin(STIMULI) | named.notna()]
    names = marker_meanings(table, events.responses).drop(stimuli.index).dropna()
    if names.empty:
        warnings.append(
            Problem(
                "no_marker_matches",
                f"No marker matches `events.responses`. {markers_found(table)}",
                "If the participant did respond, correct the setting.",
                "serious",
                "events.responses",
            )
        )
    pressed = pd.DataFrame({"onset": table["onset"][names.index], RESPONSE: names})
    is_target = stimuli["trial_type"] == "target"
    found = first_responses(
        stimuli["onset"], is_target, pressed, events.response_window_ms, warnings
    )
    answers = set(events.responses.values())
    if answers <= {*CLASSES, *events.classes}:
        classes = named.where(named.isin(answers), table["trial_type"])[stimuli.index]
        expected = classes.where(classes.isin(answers), NO_RESPONSE)
        found[CORRECT] = (found[RESPONSE] == expected).astype(float).mask(classes == "unlabelled")
    return table.rename(columns={name: f"log_{name}" for name in found}).join(found)


def first_responses(
    onsets_s: pd.Series,
    is_target: pd.Series,
    pressed: pd.DataFrame,
    window_ms: tuple[float, float] | None,
    warnings: list[Problem],
) -> pd.DataFrame:
    """Return each stimulus's first response and its reaction time. `pressed` lists the responses.

    Without a window, a response belongs to the last stimulus before it. With one, it belongs to
    the earliest unanswered target in whose window it lies. If there is no target, it belongs to
    the last stimulus in whose window it lies.
    """
    onsets_ms, targets = onsets_s.to_numpy(float) * 1000, is_target.to_numpy(bool)
    earliest_ms, latest_ms = window_ms or (0, LONGEST_MS)
    names = np.full(len(onsets_ms), NO_RESPONSE, object)
    times_ms = np.full(len(onsets_ms), np.nan)
    pressed = pressed.sort_values("onset", kind="stable")
    for onset_s, name in zip(pressed["onset"], pressed[RESPONSE], strict=True):
        delays_ms = np.round(onset_s * 1000 - onsets_ms, 3)
        near = np.flatnonzero(
            (delays_ms > 0) & (delays_ms >= earliest_ms) & (delays_ms <= latest_ms)
        )
        if window_ms and targets[near].any():
            near = near[targets[near] & np.isnan(times_ms[near])][:1]
        if len(near) and np.isnan(times_ms[near[-1]]):
            names[near[-1]], times_ms[near[-1]] = name, delays_ms[near[-1]]
    if window_ms is None:
        warnings += _late_responses(~np.isnan(times_ms), targets)
    columns = {RESPONSE: pd.array(names, dtype="str"), REACTION_TIME: times_ms}
    return pd.DataFrame(columns, index=onsets_s.index)


def _late_responses(is_answered: np.ndarray, is_target: np.ndarray) -> list[Problem]:
    """Return a warning if responses to targets seem to come only after the next stimulus."""
    follows_missed_target = np.zeros(len(is_target), bool)
    for lag in (1, 2, 3, 4, 5):
        follows_missed_target[lag:] |= (is_target & ~is_answered)[:-lag]
    n_late = int((is_answered & ~is_target & follows_missed_target).sum())
    if n_late < max(FEWEST_TO_JUDGE, is_answered.sum() / 5):
        return []
    return [
        Problem(
            "responses_after_next_stimulus",
            f"{n_late} of {is_answered.sum()} responses were given to a non-target that closely "
            "follows an unanswered target. They may be late responses to that target.",
            f"If so, set `{_WINDOW}`, as in [150, 1000].",
            "serious",
            _WINDOW,
        )
    ]
