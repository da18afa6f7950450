"""The researcher's manual decisions about channels and trials, from the study's overrides."""

import pandas as pd

from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.preprocessing.channel_rule import reference_sites
from erpbci.preprocessing.steps import PooledEpochs
from erpbci.recordings.recording import STIMULI, Recording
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


def mark_bad_channels(recording: Recording, overrides: list[Override]) -> None:
    """Add the channels that the overrides name to the recording's bad channels."""
    conditions = recording.events["condition"].dropna().unique()
    for override in overrides:
        applies = any(override.applies(condition=condition) for condition in conditions)
        if override.setting != "bad_channel" or not applies:
            continue
        name = match_channel(override.value, recording.channels)
        name = name or match_channel(override.value, reference_sites(recording.reference))
        if name is None:
            raise InputError(
                f"The overrides mark `{override.value}` bad, but {recording.name} has only "
                f"{', '.join(recording.channels)}.",
                remedy="Correct that row.",
                code="override_unknown_channel",
                setting="overrides",
            )
        recording.bad_channels[name] = OVERRIDE


def check_overrides(overrides: list[Override], events: pd.DataFrame) -> None:
    """Refuse an override that names a condition or a trial that the participant does not have."""
    stimuli = events[events["trial_type"].isin(STIMULI)]
    conditions = stimuli["condition"].dropna().unique()
    for override in overrides:
        matching = [name for name in conditions if override.applies(condition=name)]
        if not matching:
            raise InputError(
                f"The overrides name a condition `{override.condition}`, but participant "
                f"{override.subject} has {', '.join(conditions)}.",
                remedy="Correct that row.",
                code="override_unknown_condition",
                setting="overrides",
            )
        trials = set(stimuli.loc[stimuli["condition"].isin(matching), "trial"])
        if override.setting in TRIAL_SETTINGS and float(override.value) not in trials:
            raise InputError(
                f"The overrides name trial {override.value}, which participant {override.subject} "
                f"does not have in {', '.join(matching)}.",
                remedy="Use a number from the `trial` column.",
                code="override_unknown_trial",
                setting="overrides",
            )
