"""Flags on epochs that are lost, and on some that are kept."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from erpbci.recordings.recording import CLASSES
from erpbci.report.quality.case import FEWEST_LOST, MINOR, UNUSABLE, Case, Flag, percent, some
from erpbci.report.quality.participant import Participant, Row, cell_name, class_name
from erpbci.report.quality.remedies import Remedy

MANY_LOST, MOST_LOST = 0.25, 0.5
FEWEST_TARGETS, FEW_TARGETS = 10, 30
MOST_TRIALS = 10
CLASS = ("epochs", "trial_type")
CELL = (*CLASS, "session", "condition")
RULES = {
    "gradient": "gradient_uv_per_ms",
    "range": "range_uv",
    "magnitude": "magnitude_uv",
    "flat": "flat_uv",
    "peak to peak": "peak_to_peak_uv",
    "outlier": "outlier_sd",
}


def _poor_classes(person: Participant) -> Iterator[tuple[float, Row]]:
    """The share lost, and where. One cell of many must lose more, since chance has more say."""
    for keys, limit in ((CLASS, MANY_LOST), (CELL, MOST_LOST)):
        kept: Counter[tuple] = Counter()
        for row in person.rows["epoch_counts"]:
            kept[tuple(map(row.get, keys))] += int(row["n_kept"] or 0)
        for levels, n_kept in kept.items():
            where = dict(zip(keys, levels, strict=True))
            lost = person.losses("cause", **where).total()
            if lost >= (FEWEST_LOST if n_kept else 1) and lost / (lost + n_kept) > limit:
                yield lost / (lost + n_kept), where


def losses(case: Case) -> Iterator[Flag]:
    """For the class that is worst off, in any set of epochs."""
    person = case.person
    if lacking := [kind for kind in CLASSES if not person.counts(case.first_epochs, kind)[1]]:
        title = f"No stimulus is marked as {' or '.join(map(class_name, lacking))}"
        detail = "If there were some, the dataset's `events` do not name their markers."
        yield Flag(UNUSABLE, title, detail, [case.leaving_out(title.lower())])
        return
    if not (poor := list(_poor_classes(person))):
        return
    share, where = max(poor, key=lambda each: each[0])
    name, kind, causes = (
        where["epochs"],
        class_name(where["trial_type"]),
        person.losses("cause", **where),
    )
    [(cause, n)], lost = causes.most_common(1), causes.total()
    title = f"{percent(share)} of the {kind} epochs are lost"
    if share == 1:
        title = f"No {kind} epoch is left" if person.counts(name)[0] else "No epoch is left"
    if "condition" in where and (place := cell_name(where, case.labels)):
        title += f" in {place}"
    detail = f"The epochs `{name}` lose {lost} of {lost / share:.0f} {kind}s. "
    detail += f"The cause of {n if n < lost else 'all'} is “{cause}”."
    remedies = [case.leaving_out("too many epochs lost")]
    if cause in RULES and getattr(case.epochs[name].reject, RULES[cause]):
        edits = case.setting(name, "reject", RULES[cause], to=None)
        remedies.append(Remedy("To do without that rule, for everyone", edits))
    yield Flag(MINOR + (share > MOST_LOST) + (share == 1), title, detail, remedies)


def few_targets(case: Case) -> Iterator[Flag]:
    own, others = case.profile.n_targets, [each.n_targets for each in case.others]
    usual = float(np.median(others)) if others else 0
    if 0 < own < max(FEWEST_TARGETS, min(FEW_TARGETS, usual / 4)):
        title = f"Only {own} target {'epochs are' if own > 1 else 'epoch is'} kept"
        detail = "An average of so few is mostly noise."
        detail += f" The median of the others is {usual:.0f}." if others else ""
        yield Flag(MINOR, title, detail, [case.leaving_out("too few targets")])


def poor_recordings(case: Case) -> Iterator[Flag]:
    """Unless all are poor, which is the participant's flag."""
    person, sizes = case.person, case.person.n_stimuli
    shares: dict[str, float] = {}
    for epochs in case.epochs:
        for name, lost in person.losses("recording", epochs=epochs).items():
            if lost >= FEWEST_LOST and lost > MOST_LOST * sizes[name]:
                shares[name] = max(shares.get(name, 0), lost / sizes[name])
    if not 0 < len(shares) < sum(map(bool, sizes.values())):
        return
    names = [name for name in sizes if name in shares]
    title = f"Most epochs are lost in {len(names)} of {len(sizes)} recordings"
    each = [f"{percent(shares[name])} in {person.short(name)}" for name in names]
    purpose = f"To leave {'them' if names[1:] else 'it'} out"
    remedy = case.leaving_out_recordings(purpose, names, "most epochs lost")
    remedy = remedy if remedy.edits else case.leaving_out("most epochs of a recording lost")
    yield Flag(MINOR, title, f"Lost: {some(each)}.", [remedy], recordings=names)


def huge_epochs(case: Case) -> Iterator[Flag]:
    """In the first set of epochs that is averaged with any."""
    for name in case.averaged:
        own = (each.wild_uv for each in case.person.sketch.epochs if each.name == name)
        if not (wild_uv := dict(sorted(pair for each in own for pair in each.items()))):
            continue
        trials, rules, remedies = list(map(str, wild_uv)), case.epochs[name].reject, []
        has_rule = rules.peak_to_peak_uv or isinstance(rules.channels, list)
        if has_rule or len(trials) <= MOST_TRIALS:
            edits = case.remedies.overriding(case.person.subject, "reject_trial", trials)
            remedies.append(Remedy(f"To reject {'these' if trials[1:] else 'it'}", edits))
        if not has_rule:
            limit_uv = int(min(wild_uv.values()) - 1) // 50 * 50
            edits = case.setting(name, "reject", "peak_to_peak_uv", to=limit_uv)
            remedies.append(Remedy("To reject such epochs, for everyone", edits))
        title = f"{len(trials)} huge {'epochs are' if trials[1:] else 'epoch is'} kept"
        detail = f"The epochs `{name}` keep trial{'s' if trials[1:] else ''} {some(trials)}, "
        detail += f"with a range of up to {max(wild_uv.values()):,.0f} µV."
        yield Flag(MINOR, title, detail, remedies)
        return
