"""Flags on channels that are left out, and on some that are not."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from erpbci.errors import NotComputable
from erpbci.preprocessing.channel_rule import present_channels
from erpbci.report.quality.case import FEWEST_LOST, MINOR, Case, Flag, percent, some
from erpbci.report.quality.remedies import Edit, Remedy
from erpbci.settings.wording import listed

LOST_ALONE = 0.1
NOISY_RATIO, WEAK_RATIO = 5, 0.1
DECIDED = {"override", "declared bad"}
"""Reasons that a person gave, which are no news to them."""


def _are(names: list[str]) -> str:
    return f"{some(names)} {'are' if names[1:] else 'is'}"


def _interpolating(case: Case, names: list[str], sets: list[str]) -> list[Edit]:
    """For the first of these sets of epochs that could make the channels anew."""
    from erpbci.preprocessing.cleaning.interpolation import spline_weights

    places = {name: each.tolist() for name, each in case.person.directions.items()}
    if not set(names) <= set(places):
        return []
    bad = [name for name in places if name in case.person.bad_channels]
    try:
        spline_weights(places, [name for name in places if name not in bad], bad)
    except NotComputable:
        return []
    for name in sets:
        own = case.epochs[name]
        barred = [*own.eye_channels, *(own.reference if isinstance(own.reference, list) else [])]
        if not (own.interpolate_bad or present_channels(barred, names)) and present_channels(
            own.channels or names, names
        ):
            return case.setting(name, "interpolate_bad", to=True)
    return []


def bad_channels(case: Case) -> Iterator[Flag]:
    person = case.person
    bad = {
        name: places
        for name, places in person.bad_channels.items()
        if name not in person.interpolated and set(places.values()) - DECIDED
    }
    if not (names := list(bad)):
        return
    them, every = "them" if names[1:] else "it", list(person.n_stimuli)
    where = [name for name in every if any(name in places for places in bad.values())]
    sets = [each for each in case.epochs if set(names) - set(person.ranges_uv(each))]
    detail = f"Found bad: {some([f'{name} ({person.why_bad(name)})' for name in names])}."
    detail += f" The epochs {listed(f'`{n}`' for n in sets)} go without {them}." if sets else ""

    purpose = f"To interpolate {them}, and everyone's bad channels"
    remedies = [Remedy(purpose, _interpolating(case, names, sets))]
    if 2 * len(where) <= len(every):
        purpose = f"To keep {them}, and leave out the recordings concerned"
        remedies.append(case.leaving_out_recordings(purpose, where, "bad channels"))
    remedies.append(Remedy(f"To confirm {them} as bad", case.marking_bad(names)))
    is_serious = 4 * len(set(names) & set(person.eeg)) > len(person.eeg)
    if is_serious or not any(each.edits for each in remedies):
        remedies.append(case.leaving_out("bad channels"))
    yield Flag(MINOR + is_serious, f"{_are(names)} bad", detail, remedies, names, where)


def _dropping(case: Case, names: list[str], reason: str) -> Remedy:
    remedy = Remedy(f"To analyse this participant without {some(names)}", case.marking_bad(names))
    return remedy if remedy.edits else case.leaving_out(reason)


def _unlike(case: Case) -> dict[str, float]:
    """The channels that are far from the median one in size, with the ratio."""
    ranges_uv = case.person.ranges_uv(case.first_epochs)
    if len(ranges_uv) < 3 or not (typical_uv := float(np.median(list(ranges_uv.values())))):
        return {}
    return {
        name: own_uv / typical_uv
        for name, own_uv in ranges_uv.items()
        if not WEAK_RATIO < own_uv / typical_uv < NOISY_RATIO
        if name in case.person.eeg and name not in case.person.bad_channels
    }


def odd_channels(case: Case) -> Iterator[Flag]:
    ratios = _unlike(case)
    for word, is_large in (("noisy", True), ("nearly flat", False)):
        if names := [name for name in ratios if (ratios[name] > 1) == is_large]:
            sizes = some(
                [f"{ratios[name]:.{0 if is_large else 2}f} times in {name}" for name in names]
            )
            detail = f"Set against the median channel's, the range within an epoch is {sizes}."
            remedy = _dropping(case, names, f"{word} channels")
            yield Flag(MINOR, f"{_are(names)} {word}, and in use", detail, [remedy], names)


def costly_channels(case: Case) -> Iterator[Flag]:
    said = set(_unlike(case))
    for epochs in case.epochs:
        alone: Counter[str] = Counter()
        for each in case.person.sketch.epochs:
            alone.update(each.lost_alone if each.name == epochs else {})
        kept, shown = case.person.counts(epochs)
        least = max(LOST_ALONE * shown, (shown - kept) / 2, FEWEST_LOST)
        for name, n in alone.most_common(1) if len(alone) > 2 else []:
            if n >= least and name not in said:
                said.add(name)
                title = f"{name} alone costs {percent(n / shown)} of the epochs"
                detail = f"Of the epochs `{epochs}`, {n} break the rules there and nowhere else."
                remedy = _dropping(case, [name], "artefacts in one channel")
                yield Flag(MINOR, title, detail, [remedy], [name])
