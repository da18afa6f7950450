"""Whether a dataset has what a study needs, asked before any job starts."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.pipeline.cohorts import Cohort
from erpbci.pipeline.plan import Plan
from erpbci.preprocessing.channel_rule import is_available
from erpbci.preprocessing.requirements import unmet_needs
from erpbci.studies.study import Study

PARTICIPANTS_TRIED = 3
"""A dataset is refused only if none of its first participants has what is needed."""


def channels_needed(study: Study) -> dict[str, str]:
    """Each channel, with a setting that asks for it."""
    needed = {
        channel: f"rois.{name}"
        for name, channels in study.rois.items()
        if channels != "all" and name not in study.optional_rois
        for channel in channels
    }
    for name, epochs in study.epochs.items():
        needed |= dict.fromkeys(epochs.channels_needed(), f"epochs.{name}")
    return needed


def columns_needed(study: Study) -> dict[str, str]:
    """Each column of the trial table, with a setting that asks for it."""
    analyses = (("measures", study.measures), ("evaluations", study.evaluations))
    needed = {
        column: f"{part}.{name}"
        for part, entries in analyses
        for name, analysis in entries.items()
        for column in analysis.columns_needed()
    }
    if study.validation.keep_together in ("selection", "sequence"):
        needed[study.validation.keep_together] = "validation.keep_together"
    for name, statistic in study.statistics.items():
        needed |= dict.fromkeys(statistic.trial_columns_needed(study), f"statistics.{name}")
    return needed


def _simulated_description(cohort: Cohort, with_columns: bool) -> dict[str, Any]:
    dataset, subject = cohort.dataset, cohort.subjects[0]
    assert dataset.simulation
    channels = dataset.simulation.channels_at(dataset.scale)
    description = {"channels": channels, "reference": dataset.reference, "columns": []}
    description["placed"] = channels  # they all bear electrodes' names
    if with_columns:
        from erpbci.recordings.description import describe_source
        from erpbci.recordings.finding.discovery import find_sources
        from erpbci.simulation import simulate_participant

        with tempfile.TemporaryDirectory() as root:
            small = dataset.model_copy(update={"scale": "demo"})
            simulate_participant(small, subject, Path(root, f"sub-{subject}"))
            recorded = small.for_participant(subject).as_recorded(root)
            source = find_sources(recorded, cohort.folder, subject)[0]
            description["columns"] = describe_source(recorded, source, cohort.folder)["columns"]
    return description


def _descriptions(cohort: Cohort, with_columns: bool) -> Iterator[dict[str, Any]]:
    """Of the first participants' first labelled recordings. Unreadable ones are left to their jobs.

    One recording cannot tell a run without labels from a mistyped setting, but all of them can.
    """
    if cohort.dataset.simulation:
        yield _simulated_description(cohort, with_columns)
        return
    from erpbci.recordings.description import describe_source

    tried, seen = 0, []
    for subject in cohort.subjects:
        for source in cohort.sources[subject]:
            try:
                seen.append(describe_source(cohort.dataset, source, cohort.folder))
            except InputError:
                break
            if seen[-1]["problem"] or not missing_class(seen):
                yield seen[-1]
                break
        else:
            continue
        if (tried := tried + 1) == PARTICIPANTS_TRIED:
            return
    if not tried:
        yield {"problem": missing_class(seen)}


def missing_class(descriptions: list[dict[str, Any]]) -> str | None:
    """What to say if none of these recordings has targets, or none has non-targets."""
    kinds = {kind for found in descriptions for _, kind in found["classes"]}
    words = {"target": "targets", "nontarget": "non-targets"}
    if not (missing := [word for kind, word in words.items() if kind not in kinds]):
        return None
    said = [text for found in descriptions for text in found["warnings"] if "`events." in str(text)]
    return (
        f"No recording has {' or '.join(missing)}. {''.join(f'{text} ' for text in said[:1])}"
        "List the markers in `events.target` and `events.nontarget`, or name the column that marks "
        "targets in `events.target_flag`."
    )


def lacking(study: Study, description: dict[str, Any]) -> str | None:
    """What a recording lacks for a study, if anything."""
    if problem := description.get("problem"):
        return problem
    channels, columns = list(description["channels"]), description["columns"]
    missing = {
        name: at
        for name, at in channels_needed(study).items()
        if not is_available(name, channels, description["reference"], study.epochs.values())
    }
    what, has = "channel", channels
    hint = " If it was the recording's reference, say so with `reference` in the dataset."
    if not missing:
        missing = {name: at for name, at in columns_needed(study).items() if name not in columns}
        what, has, hint = "trial column", columns, ""
    if not missing:
        return unmet_needs(study.epochs, description)
    asks = ", ".join(f"{name} (`{at}`)" for name, at in missing.items())
    return (
        f"The study needs the {what}{'s' * (len(missing) > 1)} {asks}, but the dataset "
        f"{study.dataset} has only {', '.join(has)}. Change the study or the dataset's mapping."
        + hint
        * (len(missing) == 1 and not description["reference"])
    )


def check_study(plan: Plan, name: str) -> None:
    study, problems = plan.studies[name], []
    if not study.dataset:
        return
    for place, each in study.kinds():
        try:
            each.check_with_libraries()
        except InputError as error:
            raise InputError(f"Study {name}: `{place}`: {error}") from None
    for description in _descriptions(plan.cohort(name), bool(columns_needed(study))):
        if (problem := lacking(study, description)) is None:
            return
        problems.append(problem)
    if problems:
        raise InputError(f"Study {name}: {problems[0]}")


def check_needs(plan: Plan) -> None:
    for name in plan.studies:
        check_study(plan, name)
