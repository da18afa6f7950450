"""`erpbci check`: validate a project, and list what its recordings hold."""

from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.pipeline.cohorts import Cohort
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.preflight import check_needs
from erpbci.recordings.reading import describe_source
from erpbci.recordings.source import short_path

MAX_MARKERS = 60


def _counts(counts: dict[str, int]) -> str:
    ordered = sorted(counts.items(), key=lambda item: (len(str(item[0])), str(item[0])))
    more = f", and {len(ordered) - MAX_MARKERS} more" if len(ordered) > MAX_MARKERS else ""
    return ", ".join(f"{name} × {count}" for name, count in ordered[:MAX_MARKERS]) + more or "none"


def _lines(found: dict[str, Any]) -> list[str]:
    channels = [
        name if kind in ("eeg", "unknown") else f"{name} ({kind})"
        for name, kind in found["channels"].items()
    ]
    lines = [
        f"{found['rate_hz']:g} Hz, {found['seconds']:.1f} s",
        f"channels ({len(channels)}): {', '.join(channels)}",
        f"markers: {_counts(found['markers'])}",
    ]
    if found["trial_types"]:
        lines.append(f"events: {_counts(found['trial_types'])}")
        lines.append(f"conditions: {', '.join(found['conditions'])}")
        lines.append(f"trial columns: {', '.join(found['columns'])}")
    lines += [f"bad channel: {name} ({why})" for name, why in found["bad_channels"].items()]
    return lines + [f"warning: {text}" for text in found["warnings"]]


def _list_recordings(cohort: Cohort) -> list[str]:
    """Returns the problems found."""
    problems = []
    for source in (each for sources in cohort.sources.values() for each in sources):
        place = short_path(source.path, cohort.folder)
        try:
            found = describe_source(cohort.dataset, source, cohort.folder)
        except InputError as error:
            print(f"  {place}\n    cannot be read")
            problems.append(str(error))
            continue
        print(f"  {found['name']}  ({place})", *_lines(found), sep="\n    ", flush=True)
        problems += [found["problem"]] if found["problem"] else []
    return problems


def check() -> int:
    plan, problems = Plan(Path()), []
    for name, cohort in plan.cohorts.items():
        dataset = cohort.dataset
        print(f"Dataset {name} ({dataset.format}): participants {', '.join(cohort.subjects)}")
        if dataset.simulation:
            channels = ", ".join(dataset.simulation.channels_at(dataset.scale))
            print(f"  to be simulated at {dataset.scale} scale, with the channels {channels}")
        problems += _list_recordings(cohort)
    if problems:
        others = f"\n{len(problems) - 1} more recordings have a problem." if problems[3:] else ""
        raise InputError("\n".join(problems[: 1 if others else 3]) + others)
    check_needs(plan)
    for name in plan.studies:
        print(f"Study {name}: ready")
    return 0
