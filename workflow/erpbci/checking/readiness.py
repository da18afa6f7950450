"""Whether a study can run on the recordings as they were read."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf

from erpbci.checking.inspection import Inspection
from erpbci.checking.paragraphs import Finding, listed
from erpbci.errors import InputError
from erpbci.parsing.names import match_channel
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.preflight import check_study, lacking, missing_class
from erpbci.preprocessing.channel_rule import reference_sites
from erpbci.recordings.recording import CLASSES
from erpbci.studies.range_texts import range_texts
from erpbci.studies.study import Study


@dataclass
class Readiness:
    verdict: str = "ready"
    can_run: bool = True
    findings: list[Finding] = field(default_factory=list)

    def refuse(self, *findings: Finding) -> None:
        self.verdict, self.can_run = "cannot run", False
        self.findings += findings


def judge(plan: Plan, name: str, inspection: Inspection) -> Readiness:
    study, readiness = plan.studies[name], Readiness()
    if inspection.problems:
        readiness.refuse()
        readiness.verdict += f" until the problems of the dataset {study.dataset} are mended"
    usable = [(at, found) for at, found in inspection.recordings if found and found["classes"]]
    short = [Finding(text, place) for place, found in usable if (text := lacking(study, found))]
    if short and len(short) == len(usable):
        readiness.refuse(*short)
    elif inspection.problems:
        return readiness
    elif misfits := [
        *_unfit_overrides(plan, name, inspection),
        *_unfit_filters(study, inspection),
        *_unfit_ranges(plan, name),
    ]:
        readiness.refuse(*misfits)
    elif inspection.recordings and (missing := missing_class(inspection.descriptions)):
        readiness.refuse(Finding(missing))
    else:
        readiness.findings += short
        try:
            check_study(plan, name)
        except InputError as error:
            readiness.refuse(*([] if short else [Finding(str(error))]))
        if inspection.recordings:
            _count_classes(study, inspection, readiness)
    return readiness


def _unfit_overrides(plan: Plan, name: str, inspection: Inspection) -> Iterator[Finding]:
    """Corrections that name a condition, channel or trial which the participant does not have."""
    for override in plan.overrides.get(name, []):
        own = [found for found in inspection.descriptions if found["subject"] == override.subject]
        meant = [f for f in own if any(override.applies(condition=c) for c in f["conditions"])]
        trials = sum(sum(found["classes"].values()) for found in own)
        channels = ([*found["channels"], *reference_sites(found["reference"])] for found in meant)
        if own and not meant:
            what = f"the condition {override.condition}"
        elif override.setting == "bad_channel":
            known = all(match_channel(override.value, names) for names in channels)
            what = "" if known else f"the channel {override.value}"
        else:
            beyond = own and override.setting.endswith("_trial") and float(override.value) > trials
            what = f"trial {override.value}" if beyond else ""
        if what:
            yield Finding(
                f"{plan.studies[name].overrides} names {what}, which participant "
                f"{override.subject} does not have. Correct that row."
            )


def _unfit_filters(study: Study, inspection: Inspection) -> Iterator[Finding]:
    rate_hz = min((found["rate_hz"] for found in inspection.descriptions), default=inf)
    for name, epochs in study.epochs.items():
        if (epochs.filter.highpass_hz or 0) >= rate_hz / 2:
            yield Finding(f"The high-pass of `epochs.{name}` leaves nothing at {rate_hz:g} Hz.")


def _unfit_ranges(plan: Plan, name: str) -> Iterator[Finding]:
    """Such as `age: ">60"`, unless that is an answer in the dataset's tables."""
    study = plan.studies[name]
    if not study.dataset or not (typed := list(range_texts(study))):
        return
    cohort, answers = plan.cohort(name), defaultdict[str, set[str]](set)
    if simulation := cohort.dataset.simulation:
        for table in simulation.tables.values():
            for key, column in table.columns.items():
                answers[key] |= {*column.one_of, *column.fixed.values()}
    else:
        from erpbci.recordings.bids.loading import participant_tables

        for frame in participant_tables(
            cohort.dataset, cohort.subjects, cohort.folder, None
        ).values():
            for key in frame:
                answers[key] |= set(map(str, frame[key]))
    for found in typed:
        if found.column in answers and found.text not in answers[found.column]:
            yield Finding(str(found))


def _count_classes(study: Study, inspection: Inspection, readiness: Readiness) -> None:
    """Runs and sessions are pooled, as they are for the results."""
    cells: dict[tuple[str, str], Counter[str]] = {}
    for found in inspection.descriptions:
        for (condition, kind), count in found["classes"].items():
            cells.setdefault((found["subject"], condition), Counter())[kind] += count
    labelled = {subject for subject, _ in cells}
    subjects = dict.fromkeys(found["subject"] for found in inspection.descriptions)
    if unlabelled := [subject for subject in subjects if subject not in labelled]:
        text = f"No targets are known for {listed(unlabelled)}, so what needs labels will be n/a."
        readiness.findings.append(Finding(text))
    fewest = study.validation.folds if study.classifiers else 1
    thin = [
        f"{subject}{'' if condition == 'all' else f' in {condition}'} "
        f"({counts['target']} and {counts['nontarget']})"
        for (subject, condition), counts in cells.items()
        if min(counts[kind] for kind in CLASSES) < fewest
    ]
    if thin:
        text = (
            f"It takes {fewest} targets and {fewest} non-targets to compare them"
            f"{' in held-out folds' * (fewest > 1)}. That will be n/a for {listed(thin)}."
        )
        readiness.findings.append(Finding(text))
    if len(thin) == len(cells) and readiness.can_run:
        readiness.verdict = "will run, but no participant has enough of both classes"
