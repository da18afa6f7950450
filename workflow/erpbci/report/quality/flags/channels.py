"""Flags for channels that were found bad, and for doubtful channels that are still in use."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from erpbci.errors import NotComputable
from erpbci.preprocessing.channel_rule import present_channels
from erpbci.recordings.channels.choosing import DECLARED_BAD
from erpbci.report.problem_list import BAD_CHANNELS_FLAG
from erpbci.report.quality.flags.base import (
    MIN_LOST,
    MINOR,
    SERIOUS,
    Flag,
    FlagContext,
    percent,
    short_list,
)
from erpbci.report.quality.flags.remedies import Edit, Remedy
from erpbci.report.quality.participant import Participant
from erpbci.settings.wording import listed

MAX_BAD_SHARE = 0.25
"""If more of the EEG channels than this are bad, the flag is serious."""
COSTLY_SHARE = 0.1
"""A channel is flagged if it alone causes the rejection of this share of the epochs."""
NOISY_RATIO, WEAK_RATIO = 5, 0.1
"""The limits for a channel's range within an epoch, relative to that of the median channel."""
USER_REASONS = {"override", DECLARED_BAD}
"""A channel that is bad only for these reasons was marked by the user, and needs no flag."""


def bad_channels(context: FlagContext) -> Iterator[Flag]:
    """Flag the channels that were found bad and were not interpolated."""
    participant = context.participant
    bad = {
        name: reasons
        for name, reasons in participant.bad_channels.items()
        if name not in participant.interpolated and set(reasons.values()) - USER_REASONS
    }
    if not bad:
        return
    names = list(bad)
    them = "them" if len(names) > 1 else "it"
    recordings = [
        recording
        for recording in participant.n_stimuli
        if any(recording in reasons for reasons in bad.values())
    ]
    lacking = [name for name in context.epochs if set(names) - set(participant.ranges_uv(name))]
    causes = short_list([f"{name} ({participant.why_bad(name)})" for name in names])
    detail = f"The checks of the signal marked {causes} as bad."
    if lacking:
        detail += f" The epochs {listed(f'`{name}`' for name in lacking)} do not include {them}."

    purpose = f"To interpolate {them}, and everyone's bad channels"
    remedies = [Remedy(purpose, _interpolate(context, names, lacking))]
    if 2 * len(recordings) <= len(participant.n_stimuli):
        purpose = f"To keep {them}, and leave out the recordings concerned"
        remedies.append(context.exclude_recordings(purpose, recordings, "bad channels"))
    remedies.append(Remedy(f"To confirm {them} as bad", context.mark_bad(names)))
    is_serious = len(set(names) & set(participant.eeg)) > MAX_BAD_SHARE * len(participant.eeg)
    if is_serious or not any(remedy.edits for remedy in remedies):
        remedies.append(context.exclude_participant("bad channels"))
    level, title = SERIOUS if is_serious else MINOR, f"{_names_are(names)} bad"
    yield Flag(BAD_CHANNELS_FLAG, level, title, detail, remedies, names, recordings)


def unusual_channels(context: FlagContext) -> Iterator[Flag]:
    """Flag the channels in use whose signal is far larger or far smaller than the others'."""
    ratios = _unusual_ratios(context)
    noisy = {name: f"{ratio:.0f}" for name, ratio in ratios.items() if ratio > 1}
    weak = {name: f"{ratio:.2f}" for name, ratio in ratios.items() if ratio <= 1}
    for code, word, factors in (
        ("noisy_channel_in_use", "noisy", noisy),
        ("weak_channel_in_use", "nearly flat", weak),
    ):
        if not factors:
            continue
        names = list(factors)
        sizes = short_list([f"{factor} times in {name}" for name, factor in factors.items()])
        detail = f"Compared with the median channel, the range within an epoch is {sizes}."
        remedy = _drop(context, names, f"{word} channels")
        yield Flag(code, MINOR, f"{_names_are(names)} {word}, and in use", detail, [remedy], names)


def costly_channels(context: FlagContext) -> Iterator[Flag]:
    """Flag a channel that alone causes at least half of the losses in a set of epochs."""
    flagged = set(_unusual_ratios(context))
    for epochs in context.epochs:
        lost_alone: Counter[str] = Counter()
        for sketch in context.participant.sketch.epochs:
            if sketch.name == epochs:
                lost_alone.update(sketch.lost_alone)
        if len(lost_alone) <= 2:
            continue
        [(channel, n_lost)] = lost_alone.most_common(1)
        n_kept, n_stimuli = context.participant.counts(epochs)
        limit = max(COSTLY_SHARE * n_stimuli, (n_stimuli - n_kept) / 2, MIN_LOST)
        if n_lost < limit or channel in flagged:
            continue
        flagged.add(channel)
        title = f"{channel} alone costs {percent(n_lost / n_stimuli)} of the epochs"
        detail = f"{n_lost} of the epochs `{epochs}` have an artefact in this channel only."
        remedy = _drop(context, [channel], "artefacts in one channel")
        setting = f"epochs.{epochs}.reject"
        yield Flag("costly_channel", MINOR, title, detail, [remedy], [channel], setting=setting)


def _names_are(names: list[str]) -> str:
    """Return the start of a sentence, such as "Fz is" or "Fz and Cz are"."""
    return f"{short_list(names)} {'are' if len(names) > 1 else 'is'}"


def _interpolate(context: FlagContext, channels: list[str], epoch_sets: list[str]) -> list[Edit]:
    """Return the edits that turn on interpolation in the first set of epochs that allows it."""
    if not _can_interpolate(context.participant, channels):
        return []
    for name in epoch_sets:
        settings = context.epochs[name]
        reference = settings.reference if isinstance(settings.reference, list) else []
        is_reference_or_eye = present_channels([*settings.eye_channels, *reference], channels)
        is_used = present_channels(settings.channels or channels, channels)
        if is_used and not is_reference_or_eye and not settings.interpolate_bad:
            return context.change_epochs(name, "interpolate_bad", to=True)
    return []


def _can_interpolate(participant: Participant, channels: list[str]) -> bool:
    """Return whether the channels have positions, with enough good channels around them."""
    from erpbci.preprocessing.cleaning.interpolation import spline_weights

    positions = {name: direction.tolist() for name, direction in participant.directions.items()}
    if not set(channels) <= set(positions):
        return False
    bad = [name for name in positions if name in participant.bad_channels]
    try:
        spline_weights(positions, [name for name in positions if name not in bad], bad)
    except NotComputable:
        return False
    return True


def _drop(context: FlagContext, channels: list[str], reason: str) -> Remedy:
    """Return the remedy of marking channels as bad, or else of leaving the participant out."""
    edits = context.mark_bad(channels)
    if not edits:
        return context.exclude_participant(reason)
    return Remedy(f"To analyse this participant without {short_list(channels)}", edits)


def _unusual_ratios(context: FlagContext) -> dict[str, float]:
    """Return the good EEG channels whose range is far from the median channel's, with the ratio."""
    participant = context.participant
    ranges_uv = participant.ranges_uv(context.first_epochs)
    median_uv = float(np.median(list(ranges_uv.values()))) if len(ranges_uv) >= 3 else 0
    if not median_uv:
        return {}
    ratios = {}
    for name, range_uv in ranges_uv.items():
        is_good_eeg = name in participant.eeg and name not in participant.bad_channels
        if is_good_eeg and not WEAK_RATIO < range_uv / median_uv < NOISY_RATIO:
            ratios[name] = range_uv / median_uv
    return ratios
