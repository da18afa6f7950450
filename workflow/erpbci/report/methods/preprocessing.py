"""The Methods' paragraph on preprocessing: each set of epochs, and then the bad channels."""

import pandas as pd

from erpbci.preprocessing.channel_rule import zero_channels
from erpbci.preprocessing.cleaning.bad_channels import NOISY
from erpbci.preprocessing.quality.list_columns import split_details
from erpbci.recordings.channels.choosing import DECLARED_BAD
from erpbci.recordings.channels.quality import BAD_CHANNEL_SHARE, BAD_STRETCHES
from erpbci.recordings.recording import IS_REFERENCE
from erpbci.report.background import Background
from erpbci.report.labels import Readable
from erpbci.report.methods import signal, trials
from erpbci.settings.epochs import EpochSettings
from erpbci.settings.wording import listed, span
from erpbci.studies.study import Study
from erpbci.tables.storage import Table, Tables

BAD_CHANNEL_RULE = (
    "A channel was bad if it was marked so, was dead, or was flat, saturated or missing for over "
    f"{100 * BAD_CHANNEL_SHARE:g} % of the time around the stimuli."
)
BAD_STRETCH_RULE = (
    "Epochs were dropped if they overlapped a stretch of signal that was flat, saturated, missing "
    "or marked as bad."
)
MAY_DIFFER = {"filter", "window_ms", "baseline_ms"}
"""If a set of epochs differs from an earlier set only in these settings, the Methods give only the
differences.
"""


def preprocessing(study: Study, tables: Tables, background: Background) -> list[str]:
    """Return the sentences of the paragraph on preprocessing."""
    recordings = tables["recordings"]
    sentences = [*trials.stored_epochs(recordings.frame)[0], *_sets(study, tables, background)]
    sentences += _bad_channels(recordings.frame, study)
    if any(problem.code == BAD_STRETCHES for problem in recordings.problems):
        sentences.append(BAD_STRETCH_RULE)
    sentences += _restored_reference(recordings.frame, study)
    if number := background.n_overrides:
        sentences.append(f"The analysis applied {signal.counted(number, 'manual correction')}.")
    return sentences


def _sets(study: Study, tables: Tables, background: Background) -> list[str]:
    """Return the sentences on every set of epochs.

    A set that resembles an earlier set gets a single sentence, which gives the differences.
    """
    recordings, counts = tables["recordings"], tables["epoch_counts"].frame
    sentences: list[str] = []
    described: list[str] = []
    for name, settings in study.epochs.items():
        title, own_counts = signal.epochs_name(study, name), counts[counts["epochs"] == name]
        alike = [
            other for other in described if _are_alike(study, name, other, recordings, background)
        ]
        if alike:
            changes = _changes(settings, study.epochs[alike[-1]], recordings.frame["rate_hz"])
            text = f"T{title[1:]} were prepared like {signal.epochs_name(study, alike[-1])}"
            if changes:
                text += f", but {listed(changes)}"
            if (percent := signal.lost_percent(settings, own_counts)) is not None:
                text += f"; {percent:.1f} % of them were lost"
            sentences.append(f"{text}.")
        else:
            # Words such as "the same rules" are clear only if no other set has come between.
            earlier = study.epochs[described[0]] if len(described) == 1 else None
            sentences += signal.epochs(
                name, title, settings, background, recordings, own_counts, earlier
            )
        if settings.where:
            losses = tables["epoch_losses"].frame
            own_losses = losses[losses["epochs"] == name]
            sentences += trials.chosen_trials(settings, own_losses, Readable(study.labels))
        described.append(name)
    return sentences


def _are_alike(
    study: Study, name: str, other: str, recordings: Table, background: Background
) -> bool:
    """Return whether two sets of epochs differ only in ways that `_changes` can describe."""
    first, second = study.epochs[name], study.epochs[other]
    if first.model_dump(exclude=MAY_DIFFER) != second.model_dump(exclude=MAY_DIFFER):
        return False
    # The outcome of these steps is reported for each set.
    if first.ocular or first.autoreject or first.where:
        return False
    if any(trials.short_stretches(each, recordings)[0] for each in (name, other)):
        return False
    rates_hz = recordings.frame["rate_hz"].dropna()
    own, others = (
        signal.mains_and_alias_filters(settings, background, recordings)
        for settings in (first, second)
    )
    has_band = bool(signal.band_filter(first.filter, rates_hz))
    return has_band and own == others and first.filter.causal == second.filter.causal


def _changes(settings: EpochSettings, earlier: EpochSettings, rates_hz: pd.Series) -> list[str]:
    """Return a phrase for each step that was done otherwise than for the earlier set."""
    changes = []
    if settings.filter != earlier.filter:
        own, others = ((each.filter.method, each.filter.order) for each in (settings, earlier))
        changes += signal.band_filter(settings.filter, rates_hz.dropna(), own != others)
    if settings.window_ms != earlier.window_ms:
        changes.append(f"cut from {span(settings.window_ms)}")
    if settings.baseline_ms and settings.baseline_ms != earlier.baseline_ms:
        changes.append(f"baseline-corrected ({span(settings.baseline_ms)})")
    elif earlier.baseline_ms and not settings.baseline_ms:
        changes.append("not baseline-corrected")
    return changes


def _bad_channels(recordings: pd.DataFrame, study: Study) -> list[str]:
    """Return sentences on which channels were bad. A flat reference channel does not count."""
    by_recording = [
        {name: reason for name, reason in split_details(text).items() if reason != IS_REFERENCE}
        for text in recordings["bad_channels"]
    ]
    names = list(dict.fromkeys(name for bad in by_recording for name in bad))
    if not names:
        return ["No channel was bad."]
    which = (
        listed(names)
        if len(names) <= signal.MOST_NAMED // 4
        else signal.counted(len(names), "channel")
    )
    where = "the recording"
    if len(recordings) > 1:
        where = f"{sum(map(bool, by_recording))} of the {len(recordings)} recordings"
    treatment = "They were left out"
    if any(settings.interpolate_bad for settings in study.epochs.values()):
        treatment = "Those that were not interpolated were left out"
    if recordings["subject"].duplicated().any():
        treatment += " of all of that participant's recordings"
    reasons = {reason for bad in by_recording for reason in bad.values()}
    if len(study.epochs) > 1 and any(f"{NOISY} in {name}" in reasons for name in study.epochs):
        treatment += "; a noisy one counted as bad only for the epochs in which it was found"
    # The rule for noisy channels has been given with its set of epochs.
    found = [
        reason for reason in reasons if reason != DECLARED_BAD and not reason.startswith(NOISY)
    ]
    rule = [BAD_CHANNEL_RULE] if found else []
    return [*rule, f"There were bad channels in {where} ({which}). {treatment}."]


def _restored_reference(recordings: pd.DataFrame, study: Study) -> list[str]:
    rows = recordings.reindex(columns=["recorded_channels", "reference"]).dropna().drop_duplicates()
    restored: list[str] = []
    for channels, reference in rows.to_numpy():
        for settings in study.epochs.values():
            restored += zero_channels(channels.split(", "), [], reference, settings)
    if not restored:
        return []
    sites = listed(dict.fromkeys(restored))
    return [f"In re-referencing, the recording's own reference ({sites}) counted as zeros."]
