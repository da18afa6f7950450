"""Which channels are measured, and against what: the one rule, which docs/signal.md explains.

It works on names alone, so that the checks before a run can ask it too.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from erpbci.errors import NotComputable
from erpbci.parsing.names import match_channel
from erpbci.settings.epochs import EpochSettings

ELECTRODE = re.compile(r"(?i)(fp|af|f|ft|fc|t|c|tp|cp|p|po|o|i|a|m)(z|\d{1,2})")
IN_WORDS = {
    r"left mastoid": "M1",
    r"right mastoid": "M2",
    r"left ear ?(lobe)?": "A1",
    r"right ear ?(lobe)?": "A2",
    r"(linked|averaged?) mastoids?": "M1+M2",
    r"(linked|averaged?) ear ?(lobe)?s?": "A1+A2",
}
EYE = "an eye channel"
INTERPOLATED = "interpolated"
TOO_POOR = "too many bad channels"
FEWEST_PLACED = 5
"""It takes so many good channels with a position to make another from them."""


def found(wanted: Iterable[str], names: list[str]) -> list[str]:
    """Those wanted channels that are there, as they are spelt there."""
    return list(dict.fromkeys(filter(None, (match_channel(name, names) for name in wanted))))


def reference_sites(reference: str | None) -> list[str]:
    """The sites whose mean a recording was made against: `linked ears` gives A1 and A2."""
    text = " ".join((reference or "").split())
    text = next((sites for said, sites in IN_WORDS.items() if re.fullmatch(said, text, re.I)), text)
    return [
        site.upper().replace("Z", "z").replace("FP", "Fp") if ELECTRODE.fullmatch(site) else site
        for site in re.split(r" ?[+,&/] ?| and ", text)
        if site
    ]


def zero_channels(
    channels: list[str], flat: list[str], reference: str | None, settings: EpochSettings
) -> list[str]:
    """The recording's reference, if these epochs get a new one, in which it counts as zeros.

    A channel of that name that carries a signal was referenced to something else, and stays.
    """
    sites, wanted = reference_sites(reference), settings.reference
    if not wanted or any(name not in flat for name in found(sites, channels)):
        return []
    named = wanted if isinstance(wanted, list) else []
    if len(sites) == 1:
        known = ELECTRODE.fullmatch(sites[0]) or found(sites, [*channels, *named])
    else:  # only their mean is known to be zero
        known = found(sites, named) if len(found(sites, named)) == len(sites) == len(named) else []
    return [match_channel(site, channels) or site for site in sites] if known else []


def is_available(
    name: str, channels: list[str], reference: str | None, epochs: Iterable[EpochSettings]
) -> bool:
    """Whether a study can name a channel, given a recording's channels and reference."""
    restored = [site for each in epochs for site in zero_channels(channels, [], reference, each)]
    return bool(found([name], channels) or found([name], list(dict.fromkeys(restored))))


@dataclass(frozen=True)
class Removed:
    """An independent component that was taken out of a recording."""

    eye_channel: str
    correlation: float
    map_uv: dict[str, float]


@dataclass(frozen=True)
class Electrodes:
    """What one recording offers to one set of epochs."""

    recording: str
    reference: str | None
    eeg: list[str]
    """The good EEG channels, and those of `zeros` and `interpolated`."""
    others: list[str]
    """Good channels that are not measured: those of the eyes, and any that a setting names."""
    zeros: list[str]
    bad: dict[str, str]
    """Name: reason."""
    interpolated: list[str] = field(default_factory=list)
    removed: list[Removed] = field(default_factory=list)
    positions: dict[str, list[float]] = field(default_factory=dict)
    """Of the EEG channels, if autoreject is to have them."""

    @property
    def n_good(self) -> int:
        return len(self.eeg) - len(self.zeros) - len(self.interpolated)

    def lack(self, name: str) -> str:
        """Why a channel is not among the good EEG."""
        if found([name], self.others):
            return "not EEG"
        return next((self.bad[bad] for bad in found([name], list(self.bad))), "not recorded")


@dataclass(frozen=True)
class Montage:
    """The channels of one set of epochs, for all that is compared within a participant."""

    eeg: list[str]
    others: list[str]
    zeros: list[str]
    reference: list[str]
    """Their mean is subtracted; without any, the recording's reference stays."""
    kept: list[str]
    left_out: dict[str, str]
    """Why each of the other channels is not kept; and of a kept one, that it was interpolated."""
    warnings: list[str] = field(default_factory=list)

    @property
    def pooled(self) -> list[str]:
        """All that it takes to finish the epochs."""
        return [*self.eeg, *self.others]


def unfit(
    run: Electrodes, beside: list[Electrodes], every: list[Electrodes], settings: EpochSettings
) -> str | None:
    """Why a recording is set aside, if it is: using it would cost all the others their reference,
    or most of their channels. `beside` are those of its condition, `every` its participant's."""
    if run.n_good < max(each.n_good for each in beside) / 2 or not run.n_good:
        return TOO_POOR
    if run.n_good < min(max(each.n_good for each in every) / 2, len(run.bad)):
        return TOO_POOR
    for name in settings.reference if isinstance(settings.reference, list) else []:
        if found([name], settings.eye_channels):
            return f"the reference {name} is {EYE}"
        if not found([name], [*run.eeg, *run.others]):
            return f"the reference {name} is missing or bad: {run.lack(name)}"
    return None


def _kept(eeg: list[str], settings: EpochSettings) -> list[str]:
    dropped = found(settings.reference, eeg) if isinstance(settings.reference, list) else []
    return [name for name in found(settings.channels or eeg, eeg) if name not in dropped]


def agree(runs: list[Electrodes], settings: EpochSettings) -> Montage:
    """The channels that are good in all of these recordings, none of which is `unfit`."""
    eeg = [name for name in runs[0].eeg if all(name in run.eeg for run in runs)]
    others = [
        name
        for name in [*runs[0].eeg, *runs[0].others]
        if name not in eeg and all(name in run.eeg or name in run.others for run in runs)
    ]
    if not (kept := _kept(eeg, settings)):
        raise NotComputable("no channel is good in all of the recordings")
    if settings.reference == "average" and len(eeg) < 2:
        raise NotComputable("an average reference leaves nothing of a single channel")
    wanted = settings.reference
    reference = eeg if wanted == "average" else found(wanted or [], [*eeg, *others])
    if isinstance(wanted, list) and not all(found([name], reference) for name in wanted):
        raise NotComputable("the recordings do not spell the reference channels alike")

    left_out = dict.fromkeys(eeg, "not among the epochs' `channels`")
    left_out |= dict.fromkeys(reference if isinstance(wanted, list) else [], "the new reference")
    for name in dict.fromkeys(name for run in runs for name in [*run.eeg, *run.others, *run.bad]):
        if found([name], settings.eye_channels):
            left_out[name] = EYE
        elif lacking := [run for run in runs if name not in run.eeg]:
            more = f" and {len(lacking) - 1} more" if lacking[1:] else ""
            where = "" if len(lacking) == len(runs) else f" in {lacking[0].recording}{more}"
            left_out.setdefault(name, lacking[0].lack(name) + where)
    if not wanted and len(sites := reference_sites(runs[0].reference)) == 1:
        left_out[sites[0]] = "the recording's reference, which is zero until there is a new one"
    left_out = {name: why for name, why in left_out.items() if name not in kept}
    zeros = [name for name in eeg if any(name in run.zeros for run in runs)]
    warnings = _warnings(runs, [*eeg, *others], left_out, settings)
    for name in eeg:
        if made := [run.recording for run in runs if name in run.interpolated]:
            where = "" if len(made) == len(runs) else f" in {len(made)} of {len(runs)} recordings"
            warnings.append(f"{name} is {INTERPOLATED}{where}")
            if name in kept:
                left_out[name] = INTERPOLATED + where
    return Montage(eeg, others, zeros, reference, kept, left_out, warnings)


def _warnings(
    runs: list[Electrodes], shared: list[str], left_out: dict[str, str], settings: EpochSettings
) -> list[str]:
    said = []
    somewhere = list(dict.fromkeys(name for run in runs for name in run.eeg))
    used = somewhere if settings.reference == "average" else _kept(somewhere, settings)
    if lost := [f"{name} ({left_out[name]})" for name in used if name not in shared]:
        said.append(
            f"{', '.join(lost)} {'are' if lost[1:] else 'is'} left out of all of the participant's "
            "recordings, so that they are measured alike (in epochs that do not interpolate)"
        )
    judged = settings.reject.channels
    if judged == "eeg_and_eog":
        judged = list(dict.fromkeys(name for run in runs for name in run.others))
    if isinstance(judged, list) and (blind := [c for c in judged if not found([c], shared)]):
        said.append(f"the artefact rules do without {', '.join(blind)}: bad or not recorded")
    stated = {tuple(map(str.lower, reference_sites(run.reference))): run.reference for run in runs}
    references = [text for text in stated.values() if text]
    if len(references) > 1 and not settings.reference:
        said.append(
            f"the recordings have different references ({'; '.join(references)}): "
            "give the epochs a `reference`"
        )
    return said


def region_channels(
    region: list[str] | str, channels: list[str], left_out: dict[str, str]
) -> tuple[list[str], str | None]:
    """The channels that stand for a region, and a warning of those it lacks or that are made up."""
    named = channels if isinstance(region, str) else found(region, channels)
    said = [f"{n} is {left_out[n]}" for n in named if left_out.get(n, "").startswith(INTERPOLATED)]
    if isinstance(region, str):
        return channels, "; ".join(said) or None
    lacking = ", ".join(
        f"{name} ({left_out.get(match_channel(name, left_out) or name, 'not recorded')})"
        for name in region
        if not match_channel(name, channels)
    )
    if not named:
        raise NotComputable(f"no channel is left of {lacking}")
    return named, "; ".join([f"measured without {lacking}"] * bool(lacking) + said) or None
