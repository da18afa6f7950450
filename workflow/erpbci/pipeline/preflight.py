"""Whether a dataset has what a study needs, asked before any job starts."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.pipeline.cohorts import Cohort
from erpbci.pipeline.plan import Plan
from erpbci.settings.formulas import formula_columns
from erpbci.settings.measures import MeanAmplitude
from erpbci.settings.statistics import MixedModel
from erpbci.settings.study import Study
from erpbci.settings.typed_files import match_channel

PARTICIPANTS_TRIED = 3
"""A dataset is refused only if none of its first participants has what is needed."""
ADDED_COLUMNS = "subject session recording trial is_target roi amplitude_uv target_distance"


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
    needed = {
        column: f"{group}.{name}"
        for group in ("measures", "evaluations")
        for name, analysis in getattr(study, group).items()
        for column in analysis.columns_needed()
    }
    if study.validation.keep_together in ("selection", "sequence"):
        needed[study.validation.keep_together] = "validation.keep_together"
    for name, model in study.statistics.items():
        if not isinstance(model, MixedModel) or model.join:
            continue
        if isinstance(study.measures.get(model.table[0]), MeanAmplitude):
            named = [*formula_columns(model.formula), *model.where, *model.by]
            needed |= {c: f"statistics.{name}" for c in named if c not in ADDED_COLUMNS.split()}
    return needed


def _simulated_description(cohort: Cohort, with_columns: bool) -> dict[str, Any]:
    dataset, subject = cohort.dataset, cohort.subjects[0]
    assert dataset.simulation
    description = {"channels": dataset.simulation.channels_at(dataset.scale), "columns": []}
    if with_columns:
        from erpbci.recordings.discovery import find_sources
        from erpbci.recordings.reading import describe_source
        from erpbci.simulation import simulate_participant

        with tempfile.TemporaryDirectory() as root:
            small = dataset.model_copy(update={"scale": "demo"})
            simulate_participant(small, subject, Path(root, f"sub-{subject}"))
            recorded = small.for_participant(subject).as_recorded(root)
            source = find_sources(recorded, cohort.folder, subject)[0]
            description["columns"] = describe_source(recorded, source, cohort.folder)["columns"]
    return description


def _descriptions(cohort: Cohort, with_columns: bool) -> Iterator[dict[str, Any]]:
    """Of the first participants' first recordings. An unreadable one is left to its own job."""
    if cohort.dataset.simulation:
        yield _simulated_description(cohort, with_columns)
        return
    from erpbci.recordings.reading import describe_source

    for subject in cohort.subjects[:PARTICIPANTS_TRIED]:
        with suppress(InputError):
            yield describe_source(cohort.dataset, cohort.sources[subject][0], cohort.folder)


def lacking(study: Study, description: dict[str, Any]) -> str | None:
    """What a recording lacks for a study, if anything."""
    if problem := description.get("problem"):
        return problem
    channels, columns = list(description["channels"]), description["columns"]
    missing = {c: at for c, at in channels_needed(study).items() if not match_channel(c, channels)}
    what, has = "channel", channels
    if not missing:
        missing = {name: at for name, at in columns_needed(study).items() if name not in columns}
        what, has = "trial column", columns
    if not missing:
        return None
    asks = ", ".join(f"{name} (`{at}`)" for name, at in missing.items())
    return (
        f"The study needs the {what}{'s' * (len(missing) > 1)} {asks}, but the dataset "
        f"{study.dataset} has only {', '.join(has)}. Change the study or the dataset's mapping."
    )


def check_needs(plan: Plan) -> None:
    for name, study in plan.studies.items():
        if study.dataset:
            problems = []
            for description in _descriptions(plan.cohort(name), bool(columns_needed(study))):
                if (problem := lacking(study, description)) is None:
                    break
                problems.append(problem)
            else:
                if problems:
                    raise InputError(f"Study {name}: {problems[0]}")
