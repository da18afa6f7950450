"""The researcher's manual decisions about channels and trials, from the study's overrides."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from erpbci.parsing.names import match_channel
from erpbci.preprocessing.channel_rule import reference_sites
from erpbci.preprocessing.steps import PooledEpochs
from erpbci.problems import Problem
from erpbci.recordings.recording import CLASSES, STIMULI, Recording
from erpbci.settings.overrides import Override

OVERRIDE = "override"
"""The reason that is given for a channel or an epoch that the overrides leave out."""
TRIAL_SETTINGS = ("reject_trial", "keep_trial")


def apply_trial_overrides(pooled: PooledEpochs) -> None:
    """Reject or keep the trials that the overrides name, whatever the artefact rules decided."""
    for override in pooled.overrides:
        if override.setting in TRIAL_SETTINGS:
            is_named = pooled.epochs.trials["trial"] == float(override.value)
            pooled.rejected[is_named] = OVERRIDE if override.setting == "reject_trial" else ""


class RecordingContents(NamedTuple):
    """What one recording has that an override can name."""

    name: str
    channels: list[str]
    reference: str | None
    events: pd.DataFrame

    def concerns(self, override: Override) -> bool:
        """Return whether the recording has stimuli of the override's condition."""
        return any(override.applies(condition=name) for name in _conditions(self.events))

    def channel(self, typed: str) -> str | None:
        """Return the channel, or the site of the reference, that a typed name stands for."""
        sites = reference_sites(self.reference)
        return match_channel(typed, self.channels) or match_channel(typed, sites)


def _conditions(events: pd.DataFrame) -> list[str]:
    return list(events.loc[events["trial_type"].isin(STIMULI), "condition"].dropna().unique())


def mark_bad_channels(recording: Recording, overrides: list[Override]) -> None:
    """Add the channels that the overrides name to the recording's bad channels."""
    own = RecordingContents(
        recording.name, recording.channels, recording.reference, recording.events
    )
    for override in overrides:
        is_for_this = override.setting == "bad_channel" and own.concerns(override)
        if is_for_this and (name := own.channel(override.value)):
            recording.bad_channels[name] = OVERRIDE


def override_problems(
    overrides: Iterable[Override], recordings: list[RecordingContents]
) -> Iterator[Problem]:
    """Yield a problem for each override that names something which these recordings lack.

    They are all of one participant's recordings, in the order in which their trials are numbered.
    """
    for override in overrides:
        if lack := _lack(override, recordings):
            code, named, known = lack
            yield Problem(
                code,
                f"The overrides name {named}, which participant {override.subject} does not have. "
                f"{known}",
                "Correct that row.",
                "serious",
                "overrides",
                override.subject,
            )


def _lack(override: Override, recordings: list[RecordingContents]) -> tuple[str, str, str] | None:
    """Describe what an override names that the recordings lack, or return None.

    The result has the problem's code, words for the missing thing, and a sentence that says what
    the recordings do have.
    """
    events = pd.concat([own.events[["trial_type", "condition"]] for own in recordings])
    matching = [name for name in _conditions(events) if override.applies(condition=name)]
    if not matching:
        known = f"The conditions are {', '.join(_conditions(events))}."
        return "override_unknown_condition", f"the condition `{override.condition}`", known
    if override.setting == "bad_channel":
        for own in recordings:
            if own.concerns(override) and not own.channel(override.value):
                known = f"{own.name} has only {', '.join(own.channels)}."
                return "override_unknown_channel", f"the channel {override.value}", known
    if override.setting in TRIAL_SETTINGS:
        conditions = events.loc[events["trial_type"].isin(CLASSES), "condition"]
        if float(override.value) not in 1 + np.flatnonzero(conditions.isin(matching)):
            named = f"trial {override.value}"
            if override.condition:
                named += f" of the condition `{override.condition}`"
            return "override_unknown_trial", named, "The column `trial` has the numbers."
    return None
