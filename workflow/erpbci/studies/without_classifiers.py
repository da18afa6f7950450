"""Removes the inherited entries that need classifiers from a study that has no classifiers.

So the one line `classifiers: null` is enough to get a study that has only ERPs.
"""

from typing import Any

from erpbci.kinds.base import Kind
from erpbci.kinds.classifiers.base import CLASSIFIER_TABLES
from erpbci.studies.study import Study


def without_classifier_uses(study: Study, own_keys: dict[str, Any]) -> Study:
    """Return a study that has no classifiers, without the inherited entries that depend on them.

    `own_keys` are those of the study's own file. Its entries stay, and are refused later if they
    need a classifier. Inherited epochs go too, if no measure reads them.
    """

    def is_own(part: str, name: str) -> bool:
        return name in (own_keys.get(part) or {})

    lost_tables = set(CLASSIFIER_TABLES)

    def needs_classifiers(kind: Kind) -> bool:
        return bool((kind.tables_read() & lost_tables) - set(kind.dispensable_tables()))

    kept: dict[str, dict[str, Any]] = {"measures": {}, "evaluations": {}, "statistics": {}}
    for part, entries in kept.items():
        for name, analysis in getattr(study, part).items():
            is_classifying = analysis.stage() in ("classify", "transfer")
            if is_own(part, name) or not (is_classifying or needs_classifiers(analysis)):
                entries[name] = analysis
            else:
                lost_tables.update(analysis.tables(name))

    kept["figures"] = {
        name: figure
        for name, figure in study.figures.items()
        if is_own("figures", name) or not any(map(needs_classifiers, figure.panels))
    }
    if all(entries == getattr(study, part) for part, entries in kept.items()):
        # The user has already removed each such entry by name, so the epochs are left as they are.
        return study

    # Epochs with a window in the study's own file are wanted for their own sake.
    read = {measure.epochs_used() for measure in kept["measures"].values()}
    read.update(*(measure.continuous_needed() for measure in kept["measures"].values()))
    epochs = {
        name: settings
        for name, settings in study.epochs.items()
        if name in read or "window_ms" in ((own_keys.get("epochs") or {}).get(name) or {})
    }
    kept["epochs"] = epochs or study.epochs
    gone = ["classifiers.", "validation."]
    for part, entries in kept.items():
        gone += [f"{part}.{name}." for name in getattr(study, part) if name not in entries]
    kept["variants"] = {
        setting: values
        for setting, values in study.variants.items()
        if is_own("variants", setting) or not f"{setting}.".startswith(tuple(gone))
    }
    return study.model_copy(update=kept)
