"""The checks that stop a run which would change a file that is not erpbci's to change."""

from functools import cache
from pathlib import Path

from erpbci.checksums import LISTING
from erpbci.errors import InputError
from erpbci.pipeline.plan import Plan
from erpbci.pipeline.records.adoption import edited_since, made_by_erpbci, unrecorded
from erpbci.pipeline.records.record import EDITABLE, RECORDS
from erpbci.pipeline.records.survey import Survey

MAX_NAMED = 12


def check_outputs(survey: Survey) -> list[str]:
    """Raise InputError if the run would change a user's file. This writes nothing.

    Return erpbci's own outputs that have no record, which the run will move aside.
    """
    _check_inputs_lie_outside(survey.plan)
    _check_foreign_datasets(survey.plan)
    roots = [root for root in survey.plan.roots if not survey.has_records(root)]
    without_record = unrecorded(roots)
    edited = survey.edited() + edited_since(without_record, survey.checksums)
    without_record = [name for name in without_record if name not in edited]
    if edited := [name for name in edited if Path(name).name not in EDITABLE]:
        raise InputError(
            f"These files have been changed since erpbci wrote them:{_one_a_line(edited)}\n"
            "Nothing was run.",
            remedy="Rename or move them to keep the changes, or delete them. "
            "The next run writes them anew.",
            code="output_edited",
        )
    if foreign := sorted(set(survey.in_the_way()) - set(without_record)):
        raise InputError(
            f"These files are not erpbci's, but the run would replace them:{_one_a_line(foreign)}"
            "\nNothing was run.",
            remedy="Rename or move them.",
            code="file_in_the_way",
        )
    return without_record


def _one_a_line(files: list[str]) -> str:
    lines = files[:MAX_NAMED]
    if len(files) > MAX_NAMED:
        lines.append(f"and {len(files) - MAX_NAMED} more")
    return "".join(f"\n  {line}" for line in lines)


def _check_inputs_lie_outside(plan: Plan) -> None:
    """Refuse an input that lies in a folder where the run writes, also by way of a link."""
    folders = [root for root in plan.roots if root != "results"]
    folders += [f"logs/{Path(root).name}" for root in folders]
    folders += [name.removesuffix(LISTING) for name in plan.job_writing if name.endswith(LISTING)]
    written = {Path(folder).resolve(): folder for folder in reversed(folders)}

    @cache
    def output_folder_around(path: Path) -> str | None:
        real = path.resolve()
        return next((written[place] for place in (real, *real.parents) if place in written), None)

    roots = [cohort.dataset.root for cohort in plan.cohorts.values() if cohort.dataset.root]
    files = [name for job in plan.jobs for name in plan.step(*job).outside]
    for name in dict.fromkeys([*roots, *files]):
        path = Path(name)
        # For a plain file, its folder is enough, and that answer is shared with its neighbours.
        if folder := output_folder_around(
            path if name in roots or path.is_symlink() else path.parent
        ):
            raise InputError(
                f"{name} is an input, but lies in {folder}, where the run writes.",
                remedy="Move it out of that folder, or correct `root` and `files` if they match "
                "erpbci's own outputs.",
                code="input_among_outputs",
                setting="root",
            )


def _check_foreign_datasets(plan: Plan) -> None:
    """Refuse to write into a user's own dataset that lies where erpbci would put a dataset."""
    for cohort in plan.cohorts.values():
        folders = []
        if cohort.bids_root and not Path(cohort.bids_root, RECORDS).is_dir():
            description = Path(cohort.bids_root, "dataset_description.json")
            if description.is_file() and not made_by_erpbci(description):
                folders.append(cohort.bids_root)
        if cohort.dataset.simulation and not Path(cohort.simulated_root, RECORDS).is_dir():
            for person in Path(cohort.simulated_root).glob("sub-*"):
                if any(person.glob("[!.]*")) and not any(person.glob("planted.*")):
                    folders.append(person.as_posix())
        if folders:
            raise InputError(
                f"{folders[0]} holds files that erpbci must not change, but the run would write "
                "there.",
                remedy=f"Move them, or rename config/datasets/{cohort.name}.yaml.",
                code="file_in_the_way",
            )
