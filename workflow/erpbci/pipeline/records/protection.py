"""What stops a run before any job: it would change a file that is not erpbci's to change."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from erpbci.checksums import LISTING, Checksums
from erpbci.errors import InputError
from erpbci.pipeline.cohorts import Cohort
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records.adoption import edited_since, made_by_erpbci, unrecorded
from erpbci.pipeline.records.record import ADAPTABLE, FOLDER
from erpbci.pipeline.records.survey import CACHE, Survey
from erpbci.recordings.finding.source import Source, short_path

MOST_NAMED = 12


def _named(files: list[str]) -> str:
    more = f"\n  and {len(files) - MOST_NAMED} more" if len(files) > MOST_NAMED else ""
    return "".join(f"\n  {name}" for name in files[:MOST_NAMED]) + more


def check_inputs_lie_outside(plan: Plan) -> None:
    """Links are followed, so that neither an input nor an output can hide behind one."""
    steps = [plan.step(*job) for job in plan.jobs()]
    folders = [root for root in plan.roots() if root != "results"]
    folders += [f"logs/{Path(root).name}" for root in folders]
    folders += [n.removesuffix(LISTING) for s in steps for n in s.declared if n.endswith(LISTING)]
    written = {Path(folder).resolve(): folder for folder in reversed(folders)}

    @cache
    def holder(folder: Path) -> str | None:
        real = folder.resolve()
        return next((written[each] for each in (real, *real.parents) if each in written), None)

    roots = [cohort.dataset.root for cohort in plan.cohorts.values() if cohort.dataset.root]
    for name in dict.fromkeys([*roots, *(name for step in steps for name in step.outside)]):
        path = Path(name)
        if place := holder(path if name in roots or path.is_symlink() else path.parent):
            raise InputError(
                f"{name} is an input, but lies in {place}, where the run writes. Move it out of "
                "that folder, or correct `root` and `files` if they match erpbci's own outputs."
            )


def _check_whole_folders(plan: Plan) -> None:
    """Someone's own dataset, under a name that one of ours has."""
    for cohort in plan.cohorts.values():
        places = []
        if cohort.bids_root and not Path(cohort.bids_root, FOLDER).is_dir():
            description = Path(cohort.bids_root, "dataset_description.json")
            if description.is_file() and not made_by_erpbci(description):
                places.append(cohort.bids_root)
        if cohort.dataset.simulation and not Path(cohort.raw_root, FOLDER).is_dir():
            people = Path(cohort.raw_root).glob("sub-*")
            places += [
                p.as_posix()
                for p in people
                if any(p.glob("[!.]*")) and not any(p.glob("planted.*"))
            ]
        if places:
            raise InputError(
                f"{places[0]} holds files that erpbci must not change, but the run would write "
                f"there. Move them, or rename config/datasets/{cohort.name}.yaml."
            )


def check_outputs(survey: Survey) -> list[str]:
    """Returns the outputs without a record, which the run will move aside."""
    check_inputs_lie_outside(survey.plan)
    _check_whole_folders(survey.plan)
    earlier = unrecorded(survey.plan.roots())
    edited = survey.edited() + edited_since(earlier, survey.checksums)
    earlier = [name for name in earlier if name not in edited]
    if edited := [name for name in edited if Path(name).name not in ADAPTABLE]:
        raise InputError(
            f"These files have been changed since erpbci wrote them:{_named(edited)}\n"
            "Nothing was run. Rename or move them to keep the changes, or delete them. "
            "The next run writes them anew."
        )
    if foreign := sorted(set(survey.in_the_way()) - set(earlier)):
        raise InputError(
            f"These files are not erpbci's, but the run would replace them:{_named(foreign)}"
            "\nNothing was run. Rename or move them."
        )
    return earlier


def _sample(path: Path) -> tuple[int, bytes]:
    size = path.stat().st_size
    with path.open("rb") as file:
        file.seek(size // 2)
        return size, file.read(4096)


def twins(cohort: Cohort, checksums: Checksums) -> Iterator[list[Source]]:
    """Recordings whose largest file of their own is the same, byte for byte."""
    sources = {source.path: source for each in cohort.sources.values() for source in each}
    users = Counter(file for source in sources.values() for file in source.files)
    alike = defaultdict(list)
    for source in sources.values():
        if own := [file for file in source.files if users[file] == 1 and file.is_file()]:
            signal = max(own, key=lambda file: file.stat().st_size)
            alike[_sample(signal)].append((source, signal))
    for (size, _), group in alike.items():
        same = defaultdict(list)
        for source, signal in group if size and len(group) > 1 else []:
            same[checksums.of(short_path(signal, cohort.folder))].append(source)
        yield from (each for each in same.values() if len(each) > 1)


def check_twins(plan: Plan, checksums: Checksums) -> list[str]:
    """One person's twin would be trained on and tested, and is refused. Returns other people's."""
    warnings = []
    for cohort in plan.cohorts.values():
        for same in twins(cohort, checksums):
            names = [short_path(source.path, cohort.folder) for source in same]
            listed = " and ".join(names[:3]) + (f" and {len(names) - 3} more" if names[3:] else "")
            if len({source.subject for source in same}) < len(same):
                raise InputError(
                    f"{listed} are identical, so a classifier would be tested on what it was "
                    "trained on. Remove the copy, or list it under `exclude`."
                )
            warnings.append(
                f"{listed} are identical, so one recording counts as several participants. "
                "Remove the copy, or list it under `exclude`."
            )
    return warnings


def check_folders(plan: Plan) -> list[str]:
    """All of the above, without writing anything. Returns warnings."""
    survey = Survey(plan, Checksums(CACHE))
    check_outputs(survey)
    return check_twins(plan, survey.checksums)
