"""Checks that a dataset has the channels, columns and classes that a study needs.

A run makes these checks on a few recordings before any job starts. `erpbci check` makes them on
every recording.
"""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from erpbci.checking.dataset_files import DatasetFiles
from erpbci.errors import InputError
from erpbci.preprocessing.channel_rule import is_available
from erpbci.preprocessing.requirements import unmet_needs
from erpbci.preprocessing.trial_selection import ADDED_COLUMNS
from erpbci.problems import Problem
from erpbci.recordings.description import Description, describe_source
from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.recording import CLASSES
from erpbci.settings.dataset import Dataset
from erpbci.studies.study import Study

N_PARTICIPANTS_TRIED = 3
"""A run is refused only if none of the first participants has what the study needs."""


def study_refusal(study: Study, files: DatasetFiles) -> Problem | None:
    """Return why a run of the study is refused, or None if it can start."""
    for place, kind in study.kinds():
        try:
            kind.check_with_libraries()
        except InputError as error:
            message = f"`{place}`: {error.problem.message}"
            return replace(error.problem, message=message, setting=error.problem.setting or place)
    problems = []
    needed = classes_needed(study, files.dataset)
    for description in _first_recordings(files, needed, with_columns=bool(_columns_needed(study))):
        problem = unmet_requirement(study, description)
        if problem is None:
            return None
        problems.append(problem)
    return problems[0] if problems else None


def unmet_requirement(study: Study, description: Description) -> Problem | None:
    """Return the first thing that a recording lacks for the study, or None if it lacks nothing."""
    if description.get("problem"):
        return description["problem"]
    return (
        _missing_channels(study, description)
        or _missing_columns(study, description)
        or unmet_needs(study.epochs, description)
    )


def classes_needed(study: Study, dataset: Dataset) -> tuple[str, ...]:
    """Return the classes that the recordings must have. ERPs can be measured in one class."""
    return ("target",) if dataset.events.allows_one_class() and not study.classifiers else CLASSES


def missing_class(descriptions: list[Description], needed: tuple[str, ...]) -> Problem | None:
    """Return a problem if one of the `needed` classes is in none of the recordings."""
    present = {kind for description in descriptions for _, kind in description["classes"]}
    plurals = {"target": "targets", "nontarget": "non-targets"}
    missing = [plurals[kind] for kind in needed if kind not in present]
    if not missing:
        return None
    message = f"No recording has {' or '.join(missing)}."
    warnings = (warning for found in descriptions for warning in found["warnings"])
    for warning in warnings:
        if warning.setting and warning.setting.startswith("events."):  # It may give the cause.
            message += f" {warning}"
            break
    remedy = (
        "List the markers in `events.target` and `events.nontarget`, or name the column that marks "
        "targets in `events.target_flag`."
    )
    if "target" in present:
        remedy += " If the task has no non-targets, let the study say `extends: evoked`."
    return Problem("missing_class", message, remedy, "serious", "events")


def _channels_needed(study: Study) -> dict[str, str]:
    """Return each channel that the study needs, with a setting that asks for it."""
    needed = {}
    for name, channels in study.rois.items():
        if channels != "all" and name not in study.optional_rois:
            needed.update(dict.fromkeys(channels, f"rois.{name}"))
    for name, epochs in study.epochs.items():
        needed.update(dict.fromkeys(epochs.channels_needed(), f"epochs.{name}"))
    return needed


def _columns_needed(study: Study) -> dict[str, str]:
    """Return each trial column that the study needs, with the name of a setting that needs it."""
    needed = {}
    for name, epochs in study.epochs.items():
        columns = [column for column in epochs.where if column not in ADDED_COLUMNS]
        needed.update(dict.fromkeys(columns, f"epochs.{name}.where"))
    for name, measure in study.measures.items():
        needed.update(dict.fromkeys(measure.columns_needed(), f"measures.{name}"))
    for name, evaluation in study.evaluations.items():
        needed.update(dict.fromkeys(evaluation.columns_needed(), f"evaluations.{name}"))
    if study.validation.keep_together in ("selection", "sequence"):
        needed[study.validation.keep_together] = "validation.keep_together"
    for name, statistic in study.statistics.items():
        needed.update(dict.fromkeys(statistic.trial_columns_needed(study), f"statistics.{name}"))
    return needed


def _missing_channels(study: Study, description: Description) -> Problem | None:
    channels, reference = list(description["channels"]), description["reference"]
    missing = {
        channel: setting
        for channel, setting in _channels_needed(study).items()
        if not is_available(channel, channels, reference, study.epochs.values())
    }
    if not missing:
        return None
    problem = _lack("missing_channel", "channel", missing, channels, study)
    if len(missing) == 1 and not reference:
        hint = "If it was the recording's reference, say so with `reference` in the dataset."
        return replace(problem, remedy=f"{problem.remedy} {hint}")
    return problem


def _missing_columns(study: Study, description: Description) -> Problem | None:
    columns = description["columns"]
    missing = {name: at for name, at in _columns_needed(study).items() if name not in columns}
    return _lack("missing_column", "trial column", missing, columns, study) if missing else None


def _lack(
    code: str, noun: str, missing: dict[str, str], present: list[str], study: Study
) -> Problem:
    """Return the problem that names are missing. `missing` gives the setting that asks for each."""
    if len(missing) > 1:
        noun += "s"
    wanted = ", ".join(f"{name} (`{setting}`)" for name, setting in missing.items())
    return Problem(
        code,
        f"The study needs the {noun} {wanted}, but the dataset {study.dataset} has only "
        f"{', '.join(present)}.",
        "Change the study or the dataset's mapping.",
        "serious",
        setting=next(iter(missing.values())),
    )


def _first_recordings(
    files: DatasetFiles, needed: tuple[str, ...], with_columns: bool
) -> Iterator[Description]:
    """Yield the description of one recording for each of the first participants.

    A recording without labels may be a run of free spelling, or the sign of a mistyped setting. So
    reading goes on until the `needed` classes have been seen. If they are never seen, a single
    description is yielded, which holds only a `problem`. A file that cannot be read is skipped
    here, and its own job reports it later.
    """
    if files.dataset.simulation:
        yield _simulated_description(files, with_columns)
        return
    seen: list[Description] = []
    n_tried = 0
    for subject in files.subjects:
        for number, source in enumerate(files.sources[subject]):
            try:
                description = files.described.get((subject, number)) or describe_source(
                    files.dataset, source, files.project
                )
            except InputError:
                n_tried += 1
                break
            files.described[subject, number] = description
            seen.append(description)
            if description["problem"] or not missing_class(seen, needed):
                yield description
                n_tried += 1
                break
        if n_tried == N_PARTICIPANTS_TRIED:
            return
    if n_tried == 0 and files.subjects:
        yield {"problem": missing_class(seen, needed)}


def _simulated_description(files: DatasetFiles, with_columns: bool) -> Description:
    """Describe the recordings that will be simulated.

    The trial columns are known only from a recording, so with `with_columns` a short one is made.
    """
    dataset, subject = files.dataset, files.subjects[0]
    assert dataset.simulation
    channels = dataset.simulation.channels_at(dataset.scale)
    description: dict[str, Any] = {
        "channels": channels,
        "placed": channels,  # Simulated channels have standard names, and so known positions.
        "reference": dataset.reference,
        "columns": [],
    }
    if with_columns:
        from erpbci.simulation import simulate_participant

        with tempfile.TemporaryDirectory() as root:
            small = dataset.model_copy(update={"scale": "demo"})
            simulate_participant(small, subject, Path(root, f"sub-{subject}"))
            recorded = small.for_participant(subject).as_recorded(root)
            source = find_sources(recorded, files.project, subject)[0]
            description["columns"] = describe_source(recorded, source, files.project)["columns"]
    return description
