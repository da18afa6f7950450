"""Flags for epochs that were lost, and for doubtful epochs that were kept."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from erpbci.recordings.recording import CLASSES
from erpbci.report.quality.flags.base import (
    MIN_LOST,
    MINOR,
    SERIOUS,
    UNUSABLE,
    Flag,
    FlagContext,
    percent,
    short_list,
)
from erpbci.report.quality.flags.remedies import Remedy
from erpbci.report.quality.participant import Participant, Row, cell_name, class_name

MANY_LOST, MOST_LOST = 0.25, 0.5
"""The shares of lost epochs above which a flag is minor, and serious."""
MIN_TARGETS, FEW_TARGETS = 10, 30
MAX_TRIALS_LISTED = 10
"""With more huge epochs than this, a rejection rule is offered in place of a list of trials."""
CLASS_KEYS = ("epochs", "trial_type")
CELL_KEYS = (*CLASS_KEYS, "session", "condition")
RULE_SETTINGS = {
    "gradient": "gradient_uv_per_ms",
    "range": "range_uv",
    "magnitude": "magnitude_uv",
    "flat": "flat_uv",
    "peak to peak": "peak_to_peak_uv",
    "outlier": "outlier_sd",
}
"""The key under `reject` that is responsible for each cause in the table epoch_losses."""


def lost_epochs(context: FlagContext) -> Iterator[Flag]:
    """Flag a class that has no stimuli, or else the class that lost the largest share of epochs."""
    participant = context.participant
    expected = CLASSES[:1] if context.editor.dataset.events.allows_one_class() else CLASSES
    absent = [kind for kind in expected if participant.counts(context.first_epochs, kind)[1] == 0]
    if absent:
        title = f"No stimulus is marked as {' or '.join(map(class_name, absent))}"
        detail = "If such stimuli were shown, the dataset's `events` do not name their markers."
        remedy = context.exclude_participant(title.lower())
        yield Flag("class_without_stimuli", UNUSABLE, title, detail, [remedy], setting="events")
    elif losses := list(_large_losses(participant)):
        share, where = max(losses, key=lambda loss: loss[0])
        yield _loss_flag(context, share, where)


def _large_losses(participant: Participant) -> Iterator[tuple[float, Row]]:
    """Yield each share of lost epochs that is too large, with the keys that say where it is.

    The limit is higher within one condition or session, where chance alone varies the share more.
    """
    for keys, limit in ((CLASS_KEYS, MANY_LOST), (CELL_KEYS, MOST_LOST)):
        kept: Counter[tuple] = Counter()
        for row in participant.rows["epoch_counts"]:
            kept[tuple(map(row.get, keys))] += int(row["n_kept"] or 0)
        for levels, n_kept in kept.items():
            where = dict(zip(keys, levels, strict=True))
            n_lost = participant.losses("cause", **where).total()
            if n_lost >= (MIN_LOST if n_kept else 1) and n_lost / (n_lost + n_kept) > limit:
                yield n_lost / (n_lost + n_kept), where


def _loss_flag(context: FlagContext, share: float, where: Row) -> Flag:
    epochs, kind = where["epochs"], class_name(where["trial_type"])
    causes = context.participant.losses("cause", **where)
    [(main_cause, n_by_main_cause)] = causes.most_common(1)
    n_lost = causes.total()

    if share < 1:
        level = SERIOUS if share > MOST_LOST else MINOR
        title = f"{percent(share)} of the {kind} epochs are lost"
    else:
        level = UNUSABLE
        n_kept, _ = context.participant.counts(epochs)
        title = f"No {kind} epoch is left" if n_kept else "No epoch is left"
    if "condition" in where and (place := cell_name(where, context.labels)):
        title += f" in {place}"
    detail = (
        f"The epochs `{epochs}` lose {n_lost} of {n_lost / share:.0f} {kind}s. The cause is "
        f"“{main_cause}” for {n_by_main_cause if n_by_main_cause < n_lost else 'all'} of them."
    )

    remedies = [context.exclude_participant("too many epochs lost")]
    rule, setting = RULE_SETTINGS.get(main_cause), None
    if rule and getattr(context.epochs[epochs].reject, rule):
        setting = f"epochs.{epochs}.reject.{rule}"
        edits = context.change_epochs(epochs, "reject", rule, to=None)
        remedies.append(Remedy("To do without that rule, for everyone", edits))
    return Flag("many_epochs_lost", level, title, detail, remedies, setting=setting)


def few_targets(context: FlagContext) -> Iterator[Flag]:
    """Flag a participant with few kept targets.

    The limit is 10 targets, or 30 if the other participants have four times as many.
    """
    n_targets = context.profile.n_targets
    others = [profile.n_targets for profile in context.others]
    usual = float(np.median(others)) if others else 0
    if not 0 < n_targets < max(MIN_TARGETS, min(FEW_TARGETS, usual / 4)):
        return
    title = f"Only {n_targets} target {'epochs are' if n_targets > 1 else 'epoch is'} kept"
    detail = "An average of so few epochs is mostly noise."
    if others:
        detail += f" The median of the other participants is {usual:.0f}."
    remedy = context.exclude_participant("too few targets")
    yield Flag("few_targets_kept", MINOR, title, detail, [remedy])


def poor_recordings(context: FlagContext) -> Iterator[Flag]:
    """Flag the recordings that lost most of their epochs. If all did, `lost_epochs` says so."""
    participant = context.participant
    n_stimuli = participant.n_stimuli
    shares: dict[str, float] = {}
    for epochs in context.epochs:
        for name, n_lost in participant.losses("recording", epochs=epochs).items():
            if n_lost >= MIN_LOST and n_lost > MOST_LOST * n_stimuli[name]:
                shares[name] = max(shares.get(name, 0), n_lost / n_stimuli[name])
    n_with_stimuli = sum(count > 0 for count in n_stimuli.values())
    if not 0 < len(shares) < n_with_stimuli:
        return
    names = [name for name in n_stimuli if name in shares]
    title = f"Most epochs are lost in {len(names)} of {len(n_stimuli)} recordings"
    losses = [f"{percent(shares[name])} in {participant.short_name(name)}" for name in names]
    purpose = f"To leave {'them' if len(names) > 1 else 'it'} out"
    remedy = context.exclude_recordings(purpose, names, "most epochs lost")
    if not remedy.edits:
        remedy = context.exclude_participant("most epochs of a recording lost")
    detail = f"The loss is {short_list(losses)}."
    yield Flag("poor_recording", MINOR, title, detail, [remedy], recordings=names)


def huge_epochs(context: FlagContext) -> Iterator[Flag]:
    """Flag kept epochs that are far larger than the rest.

    Only the sets of epochs that are averaged are searched, and only the first with such epochs is
    flagged.
    """
    for epochs in context.averaged:
        ranges_uv: dict[int, float] = {}
        for sketch in context.participant.sketch.epochs:
            if sketch.name == epochs:
                for trial, range_uv in sketch.wild_uv.items():
                    ranges_uv[trial] = max(range_uv, ranges_uv.get(trial, 0))
        if ranges_uv:
            yield _huge_epochs_flag(context, epochs, ranges_uv)
            return


def _huge_epochs_flag(context: FlagContext, epochs: str, ranges_uv: dict[int, float]) -> Flag:
    """Return the flag for huge epochs. `ranges_uv` gives each one's range, by trial number."""
    trials = [str(trial) for trial in sorted(ranges_uv)]
    is_several = len(trials) > 1
    rules = context.epochs[epochs].reject
    has_rule = rules.peak_to_peak_uv or isinstance(rules.channels, list)
    remedies = []
    if has_rule or len(trials) <= MAX_TRIALS_LISTED:
        edits = context.editor.add_overrides(context.participant.subject, "reject_trial", trials)
        remedies.append(Remedy(f"To reject {'these' if is_several else 'it'}", edits))
    if not has_rule:
        # The limit is a multiple of 50 µV that lies below the ranges of all huge epochs.
        limit_uv = int(min(ranges_uv.values()) - 1) // 50 * 50
        edits = context.change_epochs(epochs, "reject", "peak_to_peak_uv", to=limit_uv)
        remedies.append(Remedy("To reject such epochs, for everyone", edits))
    title = f"{len(trials)} huge {'epochs are' if is_several else 'epoch is'} kept"
    detail = (
        f"The epochs `{epochs}` keep {'trials' if is_several else 'trial'} {short_list(trials)}, "
        f"with a range of up to {max(ranges_uv.values()):,.0f} µV."
    )
    setting = f"epochs.{epochs}.reject"
    return Flag("huge_epochs_kept", MINOR, title, detail, remedies, setting=setting)
