"""The rule that decides which channels are measured, and against which reference.

A set of epochs uses the channels that are good in all of a participant's recordings, as
docs/signal.md explains. The rule needs only the names of the channels, so the checks before a run
can use it too.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from erpbci.errors import NotComputable
from erpbci.parsing.names import match_channel
from erpbci.problems import Problem
from erpbci.settings.epochs import EpochSettings

ELECTRODE = re.compile(r"(?i)(fp|af|f|ft|fc|t|c|tp|cp|p|po|o|i|a|m)(z|\d{1,2})")
REFERENCES_IN_WORDS = {
    r"left mastoid": "M1",
    r"right mastoid": "M2",
    r"left ear ?(lobe)?": "A1",
    r"right ear ?(lobe)?": "A2",
    r"(linked|averaged?) mastoids?": "M1+M2",
    r"(linked|averaged?) ear ?(lobe)?s?": "A1+A2",
}
EYE_CHANNEL = "an eye channel"
TOO_MANY_BAD = "too many bad channels"
FEWEST_PLACED = 5
"""Interpolation needs at least this many good channels whose position is known."""


@dataclass(frozen=True)
class RemovedComponent:
    """An independent component that was removed from a recording as eye activity."""

    eye_channel: str
    correlation: float
    map_uv: dict[str, float]


@dataclass(frozen=True)
class RecordingChannels:
    """The channels of one recording, after it has been prepared for one set of epochs."""

    recording: str
    reference: str | None
    eeg: list[str]
    """The good EEG channels, including those in `zeros` and `interpolated`."""
    others: list[str]
    """The good channels that are not measured: eye channels, and any that a setting names."""
    zeros: list[str]
    """The recording's own reference, which was added as channels of zeros."""
    bad: dict[str, str]
    """The reason for each bad channel."""
    interpolated: list[str] = field(default_factory=list)
    removed_components: list[RemovedComponent] = field(default_factory=list)
    positions: dict[str, list[float]] = field(default_factory=dict)
    """The positions of the EEG channels. They are filled in only if autoreject needs them."""

    @property
    def n_good(self) -> int:
        """The number of EEG channels that hold a good, recorded signal."""
        return len(self.eeg) - len(self.zeros) - len(self.interpolated)

    def why_missing(self, name: str) -> str:
        """Return why a channel is not among the good EEG channels."""
        if present_channels([name], self.others):
            return "not EEG"
        if bad := present_channels([name], list(self.bad)):
            return self.bad[bad[0]]
        return "not recorded"


@dataclass(frozen=True)
class ChannelSelection:
    """The channels that one set of epochs uses in all of a participant's conditions."""

    eeg: list[str]
    """The EEG channels that are good in every recording."""
    others: list[str]
    """The further channels that every recording has, such as eye channels."""
    zeros: list[str]
    """Those of `eeg` that were added as zeros in at least one recording."""
    reference: list[str]
    """The channels whose mean is the new reference. If there are none, the old one stays."""
    kept: list[str]
    """The channels that are saved and measured."""
    left_out: dict[str, str]
    """Why each other channel is not kept. A kept channel is listed only if it was interpolated."""
    problems: list[Problem] = field(default_factory=list)

    @property
    def pooled(self) -> list[str]:
        """All the channels that the steps after cutting need."""
        return [*self.eeg, *self.others]


def present_channels(wanted: Iterable[str], names: list[str]) -> list[str]:
    """Return the wanted channels that are among `names`, once each and as `names` spells them."""
    matches = (match_channel(name, names) for name in wanted)
    return list(dict.fromkeys(match for match in matches if match))


def reference_sites(reference: str | None) -> list[str]:
    """Return the sites whose mean was a recording's reference: `linked ears` gives A1 and A2."""
    text = " ".join((reference or "").split())
    for pattern, sites in REFERENCES_IN_WORDS.items():
        if re.fullmatch(pattern, text, re.IGNORECASE):
            text = sites
            break
    return [_usual_spelling(site) for site in re.split(r" ?[+,&/] ?| and ", text) if site]


def _usual_spelling(site: str) -> str:
    """Return an electrode's name in the usual case, such as `Fpz`, and other text unchanged."""
    if ELECTRODE.fullmatch(site):
        return site.upper().replace("Z", "z").replace("FP", "Fp")
    return site


def zero_channels(
    channels: list[str], flat: list[str], reference: str | None, settings: EpochSettings
) -> list[str]:
    """Return the sites of a recording's `reference` that count as zeros when it is re-referenced.

    There are none if the epochs get no new reference. There are also none if the recording has a
    channel of that name that is not `flat`, because that channel was measured against another site.
    """
    sites = reference_sites(reference)
    has_signal = any(name not in flat for name in present_channels(sites, channels))
    if not settings.reference or has_signal:
        return []
    new_reference = settings.reference if isinstance(settings.reference, list) else []
    if len(sites) == 1:
        is_named = bool(present_channels(sites, [*channels, *new_reference]))
        is_usable = is_named or bool(ELECTRODE.fullmatch(sites[0]))
    else:  # Only the mean of the sites is zero, so they can serve only together as the reference.
        is_usable = len(present_channels(sites, new_reference)) == len(sites) == len(new_reference)
    return [match_channel(site, channels) or site for site in sites] if is_usable else []


def is_available(
    name: str, channels: list[str], reference: str | None, epoch_sets: Iterable[EpochSettings]
) -> bool:
    """Return whether a study may name a channel: it was recorded, or it is a restored reference."""
    restored = [
        site for settings in epoch_sets for site in zero_channels(channels, [], reference, settings)
    ]
    return bool(match_channel(name, channels) or match_channel(name, list(dict.fromkeys(restored))))


def why_unusable(
    run: RecordingChannels,
    of_cell: list[RecordingChannels],
    of_participant: list[RecordingChannels],
    settings: EpochSettings,
) -> str | None:
    """Return why a recording must be set aside, or None if it can be used.

    All recordings are measured on the channels that are good in every one of them. So a recording
    is set aside if it has too few good channels, or lacks a channel of the new reference. `of_cell`
    are the recordings of its condition, and `of_participant` are all of the participant's.
    """
    best_of_cell = max(other.n_good for other in of_cell)
    best_of_participant = max(other.n_good for other in of_participant)
    if not run.n_good or run.n_good < best_of_cell / 2:
        return TOO_MANY_BAD
    if run.n_good < best_of_participant / 2 and run.n_good < len(run.bad):
        return TOO_MANY_BAD
    if isinstance(settings.reference, list):
        for name in settings.reference:
            if match_channel(name, settings.eye_channels):
                return f"the reference {name} is {EYE_CHANNEL}"
            if not match_channel(name, [*run.eeg, *run.others]):
                return f"the reference {name} is missing or bad: {run.why_missing(name)}"
    return None


def select_channels(
    runs: list[RecordingChannels], settings: EpochSettings, set_name: str
) -> ChannelSelection:
    """Select the channels that are good in all of these usable recordings.

    Raise NotComputable if no channel is left to measure, or if the new reference cannot be formed.
    """
    eeg = [name for name in runs[0].eeg if all(name in run.eeg for run in runs)]
    others = [
        name
        for name in [*runs[0].eeg, *runs[0].others]
        if name not in eeg and all(name in run.eeg or name in run.others for run in runs)
    ]
    kept = _measured(eeg, settings)
    if not kept:
        raise NotComputable("no channel is good in all of the recordings")
    reference = _new_reference(eeg, others, settings)
    zeros = [name for name in eeg if any(name in run.zeros for run in runs)]
    reasons = _reasons_for_leaving_out(runs, eeg, reference, settings)
    left_out = {name: reason for name, reason in reasons.items() if name not in kept}

    shared, setting = [*eeg, *others], f"epochs.{set_name}"
    problems = [
        *_channels_given_up(runs, shared, left_out, settings, setting),
        *_channels_not_judged(runs, shared, settings, setting),
        *_different_references(runs, settings, setting),
    ]
    for name in eeg:
        if n_interpolated := sum(name in run.interpolated for run in runs):
            state = "interpolated"
            if n_interpolated < len(runs):
                state += f" in {n_interpolated} of {len(runs)} recordings"
            message = f"{name} is {state}."
            problems.append(
                Problem("channel_interpolated", message, setting=f"{setting}.interpolate_bad")
            )
            if name in kept:
                left_out[name] = state
    return ChannelSelection(eeg, others, zeros, reference, kept, left_out, problems)


def _measured(eeg: list[str], settings: EpochSettings) -> list[str]:
    """Return the channels to measure: those that the setting `channels` asks for.

    If `reference` is a list of channels, these channels are left out.
    """
    wanted = present_channels(settings.channels or eeg, eeg)
    if isinstance(settings.reference, list):
        reference = present_channels(settings.reference, eeg)
        return [name for name in wanted if name not in reference]
    return wanted


def _new_reference(eeg: list[str], others: list[str], settings: EpochSettings) -> list[str]:
    """Return the channels whose mean is the new reference. It is empty if there is none."""
    if settings.reference == "average":
        if len(eeg) < 2:
            raise NotComputable("an average reference leaves nothing of a single channel")
        return eeg
    wanted = settings.reference or []
    reference = present_channels(wanted, [*eeg, *others])
    if not all(match_channel(name, reference) for name in wanted):
        raise NotComputable("the recordings do not spell the reference channels alike")
    return reference


def _reasons_for_leaving_out(
    runs: list[RecordingChannels], eeg: list[str], reference: list[str], settings: EpochSettings
) -> dict[str, str]:
    """Return, for every channel of any recording, the reason to give if it is not kept."""
    reasons = dict.fromkeys(eeg, "not among the epochs' `channels`")
    if isinstance(settings.reference, list):
        reasons |= dict.fromkeys(reference, "the new reference")
    for name in dict.fromkeys(name for run in runs for name in [*run.eeg, *run.others, *run.bad]):
        lacking = [run for run in runs if name not in run.eeg]
        if match_channel(name, settings.eye_channels):
            reasons[name] = EYE_CHANNEL
        elif lacking and name not in reasons:
            reasons[name] = lacking[0].why_missing(name)
            if len(lacking) < len(runs):
                reasons[name] += f" in {lacking[0].recording}"
                if len(lacking) > 1:
                    reasons[name] += f" and {len(lacking) - 1} more"
    sites = reference_sites(runs[0].reference)
    if not settings.reference and len(sites) == 1:
        reasons[sites[0]] = "the recording's reference, which is zero until there is a new one"
    return reasons


def _channels_given_up(
    runs: list[RecordingChannels],
    shared: list[str],
    left_out: dict[str, str],
    settings: EpochSettings,
    setting: str,
) -> list[Problem]:
    """Warn of channels that are left out of all recordings because some recordings lack them."""
    good_somewhere = list(dict.fromkeys(name for run in runs for name in run.eeg))
    if settings.reference != "average":
        good_somewhere = _measured(good_somewhere, settings)
    lost = [f"{name} ({left_out[name]})" for name in good_somewhere if name not in shared]
    if not lost:
        return []
    message = (
        f"{', '.join(lost)} {'are' if len(lost) > 1 else 'is'} left out of all of the "
        "participant's recordings, so that they are all measured on the same channels."
    )
    remedy = "" if settings.interpolate_bad else "To keep bad channels, set `interpolate_bad`."
    return [Problem("channel_left_out", message, remedy, setting=f"{setting}.interpolate_bad")]


def _channels_not_judged(
    runs: list[RecordingChannels], shared: list[str], settings: EpochSettings, setting: str
) -> list[Problem]:
    """Warn of channels that the artefact rules should look at, but that some recording lacks."""
    judged = settings.reject.channels
    if judged == "eeg":
        return []
    if judged == "eeg_and_eog":
        judged = list(dict.fromkeys(name for run in runs for name in run.others))
    missing = [name for name in judged if not match_channel(name, shared)]
    if not missing:
        return []
    message = f"The artefact rules do without {', '.join(missing)} (bad or not recorded)."
    remedy = "Check that the other channels show the artefacts that the rules are meant to find."
    return [
        Problem("rejection_lacks_channel", message, remedy, "serious", f"{setting}.reject.channels")
    ]


def _different_references(
    runs: list[RecordingChannels], settings: EpochSettings, setting: str
) -> list[Problem]:
    """Warn if recordings with different references are pooled without a new reference."""
    by_sites = {
        tuple(site.lower() for site in reference_sites(run.reference)): run.reference
        for run in runs
    }
    references = [text for text in by_sites.values() if text]
    if len(references) < 2 or settings.reference:
        return []
    message = f"The recordings have different references ({'; '.join(references)})."
    remedy = "Give the epochs a `reference`."
    return [Problem("different_references", message, remedy, "serious", f"{setting}.reference")]


def region_channels(
    region: list[str] | str, channels: list[str], left_out: dict[str, str]
) -> tuple[list[str], list[Problem]]:
    """Return the channels that stand for a region, and warnings of missing or interpolated ones.

    A region that is given as text means all the channels. `left_out` is that of the epochs.
    Raise NotComputable if none of the region's channels is left.
    """
    problems = []
    if isinstance(region, str):
        present = channels
    else:
        present = present_channels(region, channels)
        missing = ", ".join(
            f"{name} ({left_out.get(match_channel(name, left_out) or name, 'not recorded')})"
            for name in region
            if not match_channel(name, channels)
        )
        if not present:
            raise NotComputable(f"no channel is left of {missing}")
        if missing:
            message = f"The region was measured without {missing}."
            problems.append(Problem("region_lacks_channel", message, setting="rois"))
    for name in present:
        if name in left_out:  # A kept channel is listed there only if it was interpolated.
            message = f"{name} is {left_out[name]}."
            problems.append(Problem("region_has_interpolated_channel", message, setting="rois"))
    return present, problems
