"""`erpbci share`: a study's tables and settings, without its EEG, for a reviewer."""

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
from erpbci.sharing.archive import is_bundle_alone, opened, pack
from erpbci.sharing.contents import CONTENTS
from erpbci.sharing.packing import write_bundle
from erpbci.studies.across_datasets import member_name

MOST_NAMED = 3
NAME_LIKE = re.compile(r"(^|/)[^\W\d]{3,}$")


def _manifest(name: str) -> dict[str, Any]:
    return json.loads(Path("results", name, "manifest.json").read_bytes())


def share(name: str, output: Path) -> int:
    if output.exists() and not is_bundle_alone(output):
        raise InputError(
            f"{output} is there already, and `share` did not write it so. Give another name."
        )
    built = [path.parent.name for path in sorted(Path("results").glob("*/manifest.json"))]
    if name not in built:
        hint = suggest(name, built) if built else "Go to the project folder, and `erpbci run` it."
        raise InputError(f"there are no results of a study `{name}`. {hint}")
    try:
        manifest = _manifest(name)
        # A study of several datasets is as current as theirs are.
        datasets = manifest["settings"]["study"].get("datasets", [])
        studies, checksums = [name, *(member_name(name, each) for each in datasets)], Checksums()
        stale = [why for each in studies for why in out_of_date(each, _manifest(each), checksums)]
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        stale = ["a manifest is missing or damaged"]
    if stale:
        more = f"; and {len(stale) - MOST_NAMED} more" if stale[MOST_NAMED:] else ""
        raise InputError(
            f"the results of {name} are out of date ({'; '.join(stale[:MOST_NAMED])}{more}). "
            "`erpbci run` renews them."
        )
    plan = Plan(Path(), manifest["command_line"] | {"studies": [name]})
    with atomic_write(output) as partial, TemporaryDirectory(dir=output.parent) as scratch:
        folder = Path(scratch)
        people = write_bundle(plan, name, manifest, folder)
        pack(folder, partial)
        try:
            with opened(partial):
                withheld = json.loads((folder / CONTENTS).read_bytes())["withheld"]
        except InputError as error:
            fault = str(error).removeprefix(f"{partial}: ").rpartition(" Ask for")[0]
            raise InputError(f"no reviewer could open the bundle: {fault}") from None
    print(f"Wrote {output} ({output.stat().st_size / 1e6:.1f} MB), without EEG.")
    for table in withheld:
        print(f"Left out {table}, which holds waveforms of single trials.")
    if people:
        print("It holds each participant's averages, a few numbers for each trial, and:")
    for table, own in people.items():
        print(f"  {table}: {', '.join(own.frame.columns)}")
    if people:
        print("To keep a column out, list it in the dataset's `private_columns` and run again.")
    if worded := [label for label in manifest["subjects"] if NAME_LIKE.search(label)]:
        print(
            f"Participants keep their labels, such as {', '.join(worded[:MOST_NAMED])}. If those "
            "are names, replace them by the dataset's `rename_subjects` and run again."
        )
    return 0
