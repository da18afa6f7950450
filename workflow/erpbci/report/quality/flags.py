"""What is wrong with a participant's data, and what would act on it.

No flag goes by the difference between classes, so acting on one does not select for an effect.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from erpbci.errors import NotComputable
from erpbci.preprocessing.channel_rule import found
from erpbci.recordings.recording import CLASSES
from erpbci.report.quality.participant import Participant, cell_name
from erpbci.report.quality.remedies import Edit, Remedies, Remedy
from erpbci.settings.dataset import Exclusion
from erpbci.settings.epochs import Epochs
from erpbci.settings.wording import listed

MINOR, SERIOUS, UNUSABLE = 1, 2, 3
MANY_LOST, MOST_LOST = 0.25, 0.5
FEWEST_LOST = 5
LOST_ALONE = 0.1
NOISY_RATIO, WEAK_RATIO, COHORT_RATIO = 5, 0.1, 3
MAINS_HZ, BELOW_MAINS_HZ = (50, 60), 30
MAINS_DB, STRONG_MAINS_DB = 10, 30
FEWEST_TARGETS, FEW_TARGETS = 10, 30
MOST_TRIALS, MOST_NAMED = 10, 6
DECIDED = ("override", "declared bad")
"""Reasons that a person gave, which are no news to them."""
RULES = {
    "gradient": "gradient_uv_per_ms",
    "range": "range_uv",
    "magnitude": "magnitude_uv",
    "flat": "flat_uv",
    "peak to peak": "peak_to_peak_uv",
    "outlier": "outlier_sd",
}


@dataclass
class Flag:
    severity: int
    title: str
    detail: str
    remedies: list[Remedy]
    channels: list[str] = field(default_factory=list)
    recordings: list[str] = field(default_factory=list)


def _percent(share: float) -> str:
    return f"{100 * share:.0f}\N{NO-BREAK SPACE}%"


def _some(names: list[str]) -> str:
    more = [f"{len(names) - MOST_NAMED + 1} more"]
    return listed(names[: MOST_NAMED - 1] + more if names[MOST_NAMED:] else names)


def _offered(*options: tuple[str, list[Edit]]) -> list[Remedy]:
    return [Remedy(purpose, edits) for purpose, edits in options if edits]


def _mains_db(person: Participant, hz: float) -> float:
    """How far the spectrum there stands above its surroundings, in the median recording."""
    peaks = []
    for frequency_hz, power_db, *_ in person.spectra.values():
        apart_hz = np.abs(frequency_hz - hz)
        if (apart_hz < 0.6).any() and (beside := (apart_hz > 2.5) & (apart_hz < 6.5)).any():
            peaks.append(power_db[apart_hz < 0.6].max() - np.median(power_db[beside]))
    return float(np.median(peaks)) if peaks else 0.0


@dataclass
class Profile:
    """That in which a participant is set against the others. It is of the first set of epochs."""

    typical_uv: float | None
    n_targets: int
    mains_db: dict[int, float]

    @classmethod
    def of(cls, person: Participant, epochs: str) -> "Profile":
        mains_db = {hz: _mains_db(person, hz) for hz in MAINS_HZ}
        return cls(person.typical_uv(epochs), person.counts(epochs, "target")[0], mains_db)


@dataclass
class Judge:
    epochs: dict[str, Epochs]
    averaged: list[str]
    """The sets of epochs of which a measure takes the unflagged ones."""
    labels: dict[str, str]
    remedies: Remedies
    cohort: dict[str, Profile]

    def flags(self, person: Participant) -> list[Flag]:
        """The worst first."""
        checks = (
            *(
                self._losses,
                self._few_targets,
                self._poor_recordings,
                self._bad_channels,
                self._odd_channels,
            ),
            *(self._costly_channels, self._wild_epochs, self._noise, self._mains),
        )
        every = (flag for check in checks for flag in check(person))
        return sorted(every, key=lambda flag: -flag.severity)

    def _others(self, person: Participant) -> list[Profile]:
        return [each for subject, each in self.cohort.items() if subject != person.subject]

    def _without(self, person: Participant, reason: str) -> tuple[str, list[Edit]]:
        entry = Exclusion(subject=person.subject, reason=reason)
        edits = self.remedies.excluding([entry]) if len(self.cohort) > 1 else []
        return "To leave this participant out", edits

    def _without_recordings(self, person: Participant, names: list[str], why: str) -> list[Edit]:
        if not 0 < len(names) < len(person.sketch.recordings):
            return []
        return self.remedies.excluding_recordings(person.subject, names, why)

    def _marking_bad(self, person: Participant, names: list[str]) -> list[Edit]:
        """The overrides may name only a channel that every recording has."""
        recordings = person.sketch.recordings
        own = [name for name in names if all(name in each.channels for each in recordings)]
        return self.remedies.overriding(person.subject, "bad_channel", own) if own else []

    def _dropping(self, person: Participant, names: list[str], why: str) -> list[Remedy]:
        marked = self._marking_bad(person, names)
        purpose = f"To analyse this participant without {_some(names)}"
        return _offered((purpose, marked) if marked else self._without(person, why))

    def _losses(self, person: Participant) -> Iterator[Flag]:
        """One flag, for the class, cell and set of epochs that is worst off."""
        first = next(iter(self.epochs))
        if lacking := [kind for kind in CLASSES if not person.counts(first, kind)[1]]:
            title = f"No stimulus is marked as {' or '.join(lacking)}".replace("nont", "non-t")
            detail = "If there were some, the dataset's `events` do not name their markers."
            yield Flag(UNUSABLE, title, detail, _offered(self._without(person, title.lower())))
            return
        worst = (0.0, 0, 0, person.rows["epoch_counts"][0])
        for row in person.rows["epoch_counts"]:
            cell = {key: row.get(key) for key in ("epochs", "session", "condition", "trial_type")}
            causes = person.losses("cause", **cell) if row["loss"] else Counter()
            lost = causes.total() - causes["override"]
            if lost and (lost >= FEWEST_LOST or not row["n_kept"]):
                own = (lost / (lost + row["n_kept"]), lost, row["n_stimuli"], cell)
                worst = max(worst, own, key=lambda each: each[:2])
        share, lost, n_stimuli, cell = worst
        if share <= MANY_LOST:
            return
        cause, n = next(
            c for c in person.losses("cause", **cell).most_common() if c[0] != "override"
        )
        name, kind = cell["epochs"], cell["trial_type"].replace("nont", "non-t")
        place = cell_name(cell, self.labels)
        title = (
            f"{_percent(share)} of the {kind} epochs are lost"
            if share < 1
            else f"No {kind} epoch is left"
        )
        title += f" in {place}" * bool(place)
        detail = f"The epochs `{name}` lose {lost} of {n_stimuli:.0f}, {n} of them to: {cause}."
        options = [self._without(person, "too many epochs lost")]
        if cause in RULES and getattr(self.epochs[name].reject, RULES[cause]):
            edits = self.remedies.in_study(["epochs", name, "reject", RULES[cause]], None)
            options.append(("To do without that rule, for everyone", edits))
        severity = MINOR + (share > MOST_LOST) + (share == 1)
        yield Flag(severity, title, detail, _offered(*options))

    def _few_targets(self, person: Participant) -> Iterator[Flag]:
        own, others = self.cohort[person.subject].n_targets, self._others(person)
        usual = np.median([each.n_targets for each in others]) if others else 0
        if 0 < own < max(FEWEST_TARGETS, min(FEW_TARGETS, usual / 4)):
            yield Flag(
                MINOR,
                f"Only {own} target {'epochs are' if own > 1 else 'epoch is'} kept",
                "An average of so few is mostly noise."
                + f" The median of the others is {usual:.0f}." * bool(others),
                _offered(self._without(person, "too few targets")),
            )

    def _poor_recordings(self, person: Participant) -> Iterator[Flag]:
        sizes = {
            each.name: sum(len(each.onsets_s.get(kind, ())) for kind in CLASSES)
            for each in person.sketch.recordings
        }
        shares: dict[str, float] = {}
        for name in self.epochs:
            decided = person.losses("recording", epochs=name, cause="override")
            for recording, lost in (person.losses("recording", epochs=name) - decided).items():
                if lost >= FEWEST_LOST and lost > MOST_LOST * sizes[recording]:
                    shares[recording] = max(shares.get(recording, 0), lost / sizes[recording])
        if not 0 < len(shares) < sum(map(bool, sizes.values())):
            return
        names = [name for name in sizes if name in shares]
        losses = [f"{_percent(shares[name])} in {person.short(name)}" for name in names]
        edits = self._without_recordings(person, names, "most epochs lost")
        yield Flag(
            MINOR,
            f"Most epochs are lost in {len(names)} of {len(sizes)} recordings",
            f"Lost: {_some(losses)}.",
            _offered(
                (f"To leave {'them' if names[1:] else 'it'} out", edits)
                if edits
                else self._without(person, "most epochs of a recording lost")
            ),
            recordings=names,
        )

    def _interpolating(self, person: Participant, names: list[str]) -> list[Edit]:
        """For the first set of epochs that drops these channels, if it could make them anew."""
        from erpbci.preprocessing.interpolation import spline_weights

        places = {name: each.tolist() for name, each in person.directions.items()}
        good = [name for name in places if name not in person.bad_channels]
        if not set(names) <= set(places):
            return []
        try:
            spline_weights(places, good, [name for name in places if name not in good])
        except NotComputable:
            return []
        for name, settings in self.epochs.items():
            is_reference = isinstance(settings.reference, list) and found(settings.reference, names)
            is_dropped = not set(names) <= set(person.ranges_uv(name))
            if is_dropped and not (settings.interpolate_bad or settings.channels or is_reference):
                return self.remedies.in_study(["epochs", name, "interpolate_bad"], True)
        return []

    def _bad_channels(self, person: Participant) -> Iterator[Flag]:
        bad = {
            name: places
            for name, places in person.bad_channels.items()
            if name not in person.interpolated and set(places.values()) - set(DECIDED)
        }
        if not (names := list(bad)):
            return
        every = [each.name for each in person.sketch.recordings]
        where = [name for name in every if any(name in places for places in bad.values())]
        reasons = [
            f"{name} ({next(iter(places.values()))}"
            + f", in {len(places)} of {len(every)} recordings" * (len(places) < len(every))
            + ")"
            for name, places in bad.items()
        ]
        is_serious = 4 * len(set(names) & set(person.eeg)) > len(person.eeg)
        them = "them" if names[1:] else "it"
        options = [
            (
                f"To interpolate {them}, and everyone's bad channels",
                self._interpolating(person, names),
            ),
            (
                f"To keep {them}, and leave out the recordings concerned",
                self._without_recordings(person, where, "bad channels")
                if 2 * len(where) <= len(every)
                else [],
            ),
            (
                f"To agree that {'they are' if names[1:] else 'it is'} bad",
                self._marking_bad(person, names),
            ),
        ]
        if is_serious or not _offered(*options):
            options.append(self._without(person, "bad channels"))
        title = f"{_some(names)} {'are' if names[1:] else 'is'} bad"
        detail = f"Found bad: {_some(reasons)}."
        if without := [
            f"`{each}`" for each in self.epochs if set(names) - set(person.ranges_uv(each))
        ]:
            detail += f" The epochs {listed(without)} go without {them}."
        yield Flag(MINOR + is_serious, title, detail, _offered(*options), names, where)

    def _unlike(self, person: Participant) -> dict[str, float]:
        """The channels that are far from the median one in size, with the ratio."""
        ranges_uv = person.ranges_uv(next(iter(self.epochs)))
        if len(ranges_uv) < 3 or not (typical_uv := np.median(list(ranges_uv.values()))):
            return {}
        ratios = {name: each / typical_uv for name, each in ranges_uv.items()}
        return {
            name: float(ratio)
            for name, ratio in ratios.items()
            if not WEAK_RATIO < ratio < NOISY_RATIO and name not in person.bad_channels
        }

    def _odd_channels(self, person: Participant) -> Iterator[Flag]:
        ratios = self._unlike(person)
        for word, is_large in (("noisy", True), ("nearly flat", False)):
            if names := [name for name in ratios if (ratios[name] > 1) == is_large]:
                title = f"{_some(names)} {'are' if names[1:] else 'is'} {word}, and in use"
                sizes = _some([f"{ratios[name]:.2g} times in {name}" for name in names])
                detail = f"Set against the median channel's, the range within an epoch is {sizes}."
                remedies = self._dropping(person, names, f"{word} channels")
                yield Flag(MINOR, title, detail, remedies, names)

    def _costly_channels(self, person: Participant) -> Iterator[Flag]:
        said = set(self._unlike(person))
        for epochs in self.epochs:
            alone: Counter[str] = Counter()
            for each in person.sketch.epochs:
                alone.update(each.lost_alone if each.name == epochs else {})
            kept, shown = person.counts(epochs)
            for name, n in alone.most_common(1) if len(alone) > 2 else []:
                if name not in said and n >= max(
                    LOST_ALONE * shown, (shown - kept) / 2, FEWEST_LOST
                ):
                    said.add(name)
                    title = f"{name} alone costs {_percent(n / shown)} of the epochs"
                    detail = f"Of the epochs `{epochs}`, {n} break the rules in no other channel."
                    remedies = self._dropping(person, [name], "artefacts in one channel")
                    yield Flag(MINOR, title, detail, remedies, [name])

    def _wild_epochs(self, person: Participant) -> Iterator[Flag]:
        for name in self.averaged:
            own = (each.wild_uv for each in person.sketch.epochs if each.name == name)
            if not (wild := dict(sorted(pair for each in own for pair in each.items()))):
                continue
            trials, rules = list(map(str, wild)), self.epochs[name].reject
            limit_uv = int(min(wild.values()) - 1) // 50 * 50
            by_trial = self.remedies.overriding(person.subject, "reject_trial", trials)
            by_rule = self.remedies.in_study(
                ["epochs", name, "reject", "peak_to_peak_uv"], limit_uv
            )
            has_rule = rules.peak_to_peak_uv or rules.channels not in ("eeg", "eeg_and_eog")
            yield Flag(
                MINOR,
                f"{len(wild)} huge {'epochs are' if trials[1:] else 'epoch is'} kept",
                f"No rule of the epochs `{name}` flags the trial{'s' * (len(wild) > 1)} "
                f"{_some(trials)}, with a range of up to {max(wild.values()):,.0f} µV.",
                _offered(
                    ("To reject just these", by_trial * bool(has_rule or len(wild) <= MOST_TRIALS)),
                    ("To reject such epochs, for everyone", [] if has_rule else by_rule),
                ),
            )
            return

    def _noise(self, person: Participant) -> Iterator[Flag]:
        own_uv = self.cohort[person.subject].typical_uv
        others = [each.typical_uv for each in self._others(person) if each.typical_uv]
        if own_uv and len(others) >= 3 and own_uv > COHORT_RATIO * (usual_uv := np.median(others)):
            yield Flag(
                SERIOUS,
                f"The signal is {own_uv / usual_uv:.1f} times as large as the others'",
                f"A typical epoch spans {own_uv:.0f} µV, and the median participant's "
                f"{usual_uv:.0f} µV. The cause may be noise, or a wrong gain.",
                _offered(self._without(person, "far noisier than the others")),
            )

    def _mains(self, person: Participant) -> Iterator[Flag]:
        own_db, stated = self.cohort[person.subject].mains_db, self.remedies.dataset.line_frequency
        hz = max(own_db, key=lambda hz: own_db[hz])
        detail = f"The spectrum stands {own_db[hz]:.0f} dB above its surroundings at {hz} Hz"
        # A cohort that was recorded in two countries has no right `line_frequency`.
        is_shared = all(
            each.mains_db[sum(MAINS_HZ) - hz] < MAINS_DB / 2 for each in self.cohort.values()
        )
        if own_db[hz] >= MAINS_DB and stated in MAINS_HZ and stated != hz and is_shared:
            edits = self.remedies.in_dataset("line_frequency", hz)
            title = f"The mains seems to be at {hz} Hz, not {stated:g} Hz"
            yield Flag(MINOR, title, f"{detail}.", [Remedy("To correct that", edits)])
            return
        for name, settings in self.epochs.items() if own_db[hz] >= STRONG_MAINS_DB else ():
            passed_hz = min(settings.filter.lowpass_hz or hz, 0.4 * (settings.resample_hz or 1000))
            if passed_hz >= hz and not (settings.filter.notch and stated == hz):
                key, value = ("notch", True) if stated == hz else ("lowpass_hz", BELOW_MAINS_HZ)
                yield Flag(
                    MINOR,
                    "Strong mains reaches the epochs",
                    f"{detail}, which the filter of `{name}` lets pass.",
                    [
                        Remedy(
                            "To filter it out, for everyone",
                            self.remedies.in_study(["epochs", name, "filter", key], value),
                        )
                    ],
                )
                return
