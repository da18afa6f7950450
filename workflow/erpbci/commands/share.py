"""`erpbci share` packs a study's tables and settings, without its EEG, for a reviewer."""

import json
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from erpbci.checksums import Checksums
from erpbci.commands.verify import out_of_date
from erpbci.errors import InputError
from erpbci.outputs import atomic_write
from erpbci.pipeline.plan import Plan
from erpbci.settings.validation import suggest
from erpbci.sharing.archive import check_archive, is_bundle_alone, pack
from erpbci.sharing.packing import write_bundle
from erpbci.studies.across_datasets import member_name
from erpbci.tables.storage import Table

MAX_NAMED = 3
NAME_LIKE = re.compile(r"(^|/)[^\W\d]{3,}$")
"""A participant's label of three or more letters and no digit may be the person's name."""


def share(name: str, output: Path) -> int:
    """Write the bundle of a study of the project in the current folder. Return the exit status."""
    if output.exists() and not is_bundle_alone(output):
        raise InputError(
            f"{output} exists already, and is not a bundle as `erpbci share` writes it.",
            remedy="Give another name.",
            code="output_exists",
        )
    _check_built(name)
    _check_up_to_date(name)
    manifest = _read_manifest(name)
    plan = Plan(Path(), manifest["command_line"] | {"studies": [name]})
    with (
        atomic_write(output) as partial,
        TemporaryDirectory(prefix=".partial-", dir=output.parent) as folder,
    ):
        withheld, dataset_tables = write_bundle(plan, name, manifest, Path(folder))
        pack(Path(folder), partial)
        try:
            check_archive(partial, output)
        except InputError as error:
            message = f"No reviewer could open the bundle. {error.problem.message}"
            raise InputError(message, code=error.problem.code) from None
    print(f"Wrote {output} ({output.stat().st_size / 1e6:.1f} MB), without EEG.")
    for table in withheld:
        print(f"Left out {table}, which holds waveforms of single trials.")
    _print_personal_data(dataset_tables, manifest["subjects"])
    return 0


def _read_manifest(name: str) -> dict[str, Any]:
    return json.loads(Path("results", name, "manifest.json").read_bytes())


def _check_built(name: str) -> None:
    built = [path.parent.name for path in sorted(Path("results").glob("*/manifest.json"))]
    if name not in built:
        remedy = "Go to the project folder, and run `erpbci run`."
        raise InputError(
            f"There are no results of a study `{name}`.",
            remedy=suggest(name, built) if built else remedy,
            code="no_results",
        )


def _check_up_to_date(name: str) -> None:
    """Refuse stale results. A study of several datasets is stale if one dataset's results are."""
    reasons: list[str] = []
    checksums = Checksums()
    try:
        datasets = _read_manifest(name)["settings"]["study"].get("datasets", [])
        for study in [name, *(member_name(name, dataset) for dataset in datasets)]:
            reasons += out_of_date(study, _read_manifest(study), checksums)
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        reasons = ["a manifest is missing or damaged"]
    if len(reasons) > MAX_NAMED:
        reasons[MAX_NAMED:] = [f"and {len(reasons) - MAX_NAMED} more"]
    if reasons:
        raise InputError(
            f"The results of {name} are out of date ({'; '.join(reasons)}).",
            remedy="Run `erpbci run` first.",
            code="stale_results",
        )


def _print_personal_data(dataset_tables: dict[str, Table], subjects: list[str]) -> None:
    """Say what the bundle tells about the participants, and how to keep it out."""
    if dataset_tables:
        print("It holds each participant's averages, a few numbers for each trial, and:")
        for name, table in dataset_tables.items():
            print(f"  {name}: {', '.join(table.frame.columns)}")
        print("To keep a column out, list it in the dataset's `private_columns` and run again.")
    names = [label for label in subjects if NAME_LIKE.search(label)]
    if names:
        print(
            f"Participants keep their labels, such as {', '.join(names[:MAX_NAMED])}. If those "
            "are names, replace them with the dataset's `rename_subjects` and run again."
        )
