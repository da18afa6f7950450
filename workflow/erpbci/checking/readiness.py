"""Judges whether a study can run on a dataset, after all its recordings have been read."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import inf

import pandas as pd

from erpbci.checking.dataset_files import DatasetFiles
from erpbci.checking.inspection import Inspection
from erpbci.checking.paragraphs import listed
from erpbci.checking.requirements import (
    classes_needed,
    missing_class,
    study_refusal,
    unmet_requirement,
)
from erpbci.preprocessing.cleaning.overrides import RecordingContents, override_problems
from erpbci.preprocessing.requirements import highpass_too_high, missing_reference
from erpbci.preprocessing.trial_selection import ADDED_COLUMNS, where_problems
from erpbci.problems import Problem
from erpbci.recordings.bids.loading import participant_tables
from erpbci.recordings.description import Description
from erpbci.recordings.recording import STIMULI
from erpbci.settings.overrides import Override
from erpbci.studies.range_texts import range_texts
from erpbci.studies.study import Study

CANNOT_RUN = "cannot run"

ClassCounts = dict[tuple[str, str], Counter[str]]
"""The number of stimuli of each class, by participant and condition."""


@dataclass
class Readiness:
    """The verdict that `erpbci check` prints for a study, and the problems behind it."""

    verdict: str = "ready"
    can_run: bool = True
    problems: list[Problem] = field(default_factory=list)


def judge_study(
    study: Study, files: DatasetFiles, inspection: Inspection, overrides: Sequence[Override]
) -> Readiness:
    """Return whether the study can run on the inspected dataset."""
    labelled = [
        (place, description)
        for place, description in inspection.recordings
        if description and description["classes"]
    ]
    unmet = []
    for place, description in labelled:
        if problem := unmet_requirement(study, description):
            unmet.append(replace(problem, recording=place))
    if unmet and len(unmet) == len(labelled):
        return Readiness(CANNOT_RUN, False, unmet)
    if inspection.errors:
        verdict = f"{CANNOT_RUN} until the problems of the dataset {study.dataset} are mended"
        return Readiness(verdict, False)

    descriptions = inspection.descriptions
    wrong_settings = [
        *_wrong_overrides(overrides, descriptions),
        *_wrong_filters(study, descriptions),
        *_wrong_trial_choices(study, descriptions),
        *ranges_typed_as_text(study, files),
    ]
    if wrong_settings:
        return Readiness(CANNOT_RUN, False, wrong_settings)
    needed = classes_needed(study, files.dataset)
    if descriptions and (problem := missing_class(descriptions, needed)):
        return Readiness(CANNOT_RUN, False, [problem])

    counts = _class_counts(descriptions)
    fewest = study.validation.folds if study.classifiers else 1
    too_small = {key: own for key, own in counts.items() if min(own[c] for c in needed) < fewest}
    notes = [*_unlabelled_participants(descriptions, counts), *_too_few_stimuli(too_small, fewest)]
    notes += _missing_references(study, descriptions)
    if refusal := study_refusal(study, files):
        return Readiness(CANNOT_RUN, False, [*(unmet or [refusal]), *notes])
    if counts and len(too_small) == len(counts):
        verdict = "will run, but no participant has enough of both classes"
        return Readiness(verdict, True, [*unmet, *notes])
    return Readiness(problems=[*unmet, *notes])


def _wrong_overrides(
    overrides: Sequence[Override], descriptions: list[Description]
) -> Iterator[Problem]:
    """Yield a problem for each override that names an unknown condition, channel or trial."""
    for subject in dict.fromkeys(override.subject for override in overrides):
        recordings = [
            RecordingContents(own["name"], list(own["channels"]), own["reference"], own["events"])
            for own in descriptions
            if own["subject"] == subject
        ]
        if recordings:
            own_overrides = [override for override in overrides if override.subject == subject]
            yield from override_problems(own_overrides, recordings)


def _wrong_filters(study: Study, descriptions: list[Description]) -> Iterator[Problem]:
    """Yield a problem for each high-pass filter that reaches a recording's Nyquist frequency."""
    rate_hz = min((description["rate_hz"] for description in descriptions), default=inf)
    for name, epochs in study.epochs.items():
        if problem := highpass_too_high(name, epochs.filter, rate_hz):
            yield problem


def _wrong_trial_choices(study: Study, descriptions: list[Description]) -> Iterator[Problem]:
    """Yield a problem for each `where` that names an unknown level, or leaves out a whole class."""
    for name, epochs in study.epochs.items():
        where = {key: value for key, value in epochs.where.items() if key not in ADDED_COLUMNS}
        if where and descriptions:
            events = pd.concat([description["events"] for description in descriptions])
            yield from where_problems(name, where, events[events["trial_type"].isin(STIMULI)])


def _missing_references(study: Study, descriptions: list[Description]) -> list[Problem]:
    """Return a problem for each set of epochs that needs a reference and has none."""
    references = dict.fromkeys(description["reference"] for description in descriptions)
    problems = (
        missing_reference(name, epochs, reference)
        for name, epochs in study.epochs.items()
        for reference in references
    )
    return list(dict.fromkeys(filter(None, problems)))


def ranges_typed_as_text(study: Study, files: DatasetFiles) -> Iterator[Problem]:
    """Yield a problem for each criterion such as `age: ">60"`, which is text and not a range.

    Such a text is allowed if it is one of the answers in that column of the dataset's tables.
    """
    criteria = list(range_texts(study))
    if not criteria or not files.subjects:
        return
    answers = _answers_by_column(files)
    for criterion in criteria:
        if criterion.column in answers and criterion.text not in answers[criterion.column]:
            yield Problem("range_as_text", str(criterion), "", "serious", criterion.place)


def _answers_by_column(files: DatasetFiles) -> dict[str, set[str]]:
    """Return the values in each column of the dataset's tables about its participants."""
    answers: dict[str, set[str]] = defaultdict(set)
    if files.dataset.simulation:
        for table in files.dataset.simulation.tables.values():
            for name, column in table.columns.items():
                answers[name] |= {*column.one_of, *column.fixed.values()}
        return answers
    for frame in participant_tables(files.dataset, files.subjects, files.project, None).values():
        for name in frame:
            answers[name] |= set(map(str, frame[name]))
    return answers


def _class_counts(descriptions: list[Description]) -> ClassCounts:
    """Count the stimuli. Runs and sessions are pooled, as they are for the results."""
    counts: ClassCounts = defaultdict(Counter)
    for description in descriptions:
        for (condition, kind), count in description["classes"].items():
            counts[description["subject"], condition][kind] += count
    return counts


def _unlabelled_participants(descriptions: list[Description], counts: ClassCounts) -> list[Problem]:
    """Return a note that names the participants without labelled stimuli, if there are any."""
    labelled = {subject for subject, _ in counts}
    subjects = dict.fromkeys(description["subject"] for description in descriptions)
    unlabelled = [subject for subject in subjects if subject not in labelled]
    if not unlabelled:
        return []
    message = f"No targets are known for {listed(unlabelled)}, so what needs labels will be n/a."
    return [Problem("no_labels", message, setting="events")]


def _too_few_stimuli(too_small: ClassCounts, fewest: int) -> list[Problem]:
    """Return a note that names who has fewer than `fewest` stimuli of a class, if anyone has."""
    if not too_small:
        return []
    names = []
    for (subject, condition), counts in too_small.items():
        name = subject if condition == "all" else f"{subject} in {condition}"
        names.append(f"{name} ({counts['target']} and {counts['nontarget']})")
    if fewest > 1:
        need = f"Cross-validation needs {fewest} targets and {fewest} non-targets."
    else:
        need = "A comparison needs at least one target and one non-target."
    message = f"{need} Its results will be n/a for {listed(names)}."
    return [Problem("too_few_stimuli", message, setting="validation.folds" if fewest > 1 else None)]
