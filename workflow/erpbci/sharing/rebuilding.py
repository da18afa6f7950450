"""From an unpacked bundle to its statistics, figures and report.

No setting of a bundle is taken for a path: the files that are read have fixed names.
"""

import json
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.kinds.plugin_files import load_plugins
from erpbci.parsing.yaml_files import read_yaml
from erpbci.pipeline.jobs import claims, compare, figures
from erpbci.pipeline.jobs.statistics import compute
from erpbci.pipeline.jobs.table_folder import TableFolder
from erpbci.report.writing import write_report
from erpbci.settings.validation import validate
from erpbci.sharing.contents import CONTENTS, FORMAT_VERSION, MANIFEST, STUDY, Contents
from erpbci.sharing.differences import altered_files, changed_cells, restore_encodings
from erpbci.studies.config_files import without_removed
from erpbci.studies.project import with_findings_checked
from erpbci.studies.references import check_references
from erpbci.studies.selections import with_selections
from erpbci.studies.study import STAGES, Study
from erpbci.tables.storage import ORIGIN, Table, read_table, write_table

CHANGEABLE = {
    *("title", "decisions", "conditions", "optional_tables", "selections", "statistics"),
    *("claims", "labels", "figures", "key_figure"),
}
"""The other settings made the tables, which cannot be made again without the EEG."""
MOST_CAUSES = 10
MALFORMED = (ValueError, KeyError, TypeError, AttributeError, RecursionError)


def _json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except MALFORMED:
        raise InputError(f"The bundle's {path.name} is damaged. Ask for another.") from None


def _study(path: Path, shown: Path, tables: list[str]) -> Study:
    try:
        own = read_yaml(path)
    except InputError as error:
        raise InputError(str(error).replace(str(path), str(shown))) from None
    study = validate(Study, with_selections(without_removed(own), shown), shown)
    try:
        check_references(study, tables)
        return with_findings_checked(study, own)
    except InputError as error:
        raise InputError(f"{shown}: {error}") from None


@dataclass
class Bundle:
    folder: Path
    contents: Contents
    checksums: dict[str, str]

    @classmethod
    def at(cls, folder: Path) -> "Bundle":
        given, outputs = _json(folder / CONTENTS), _json(folder / MANIFEST).get("outputs")
        if given.get("format_version") != FORMAT_VERSION:
            raise InputError("The bundle is of a later erpbci than this one. Upgrade erpbci.")
        if not isinstance(outputs, dict):
            raise InputError(f"The bundle's {MANIFEST} is damaged. Ask for another.")
        restore_encodings(folder, outputs)
        return cls(folder, validate(Contents, given, f"The bundle's {CONTENTS}"), outputs)

    def studies(self, edited: Path | None) -> tuple[Study, Study]:
        """Its own and the reviewer's. This runs its plugins."""
        load_plugins(self.folder, [f"plugins/{file}" for file in self.contents.plugins])
        # A dataset need not have all the tables that any dataset may have.
        tables = [*dict.fromkeys(["participants", "copy_phrase", *self.contents.dataset_tables])]
        theirs = _study(self.folder / STUDY, Path(f"The bundle's {STUDY}"), tables)
        ours = _study(edited, edited, tables) if edited else theirs
        for key in Study.model_fields.keys() - CHANGEABLE:
            if getattr(theirs, key) != getattr(ours, key):
                raise InputError(
                    f"{edited}: `{key}` has been changed, which would take the EEG. Change only "
                    "statistics, claims, figures and labels; or delete the file to start anew."
                )
        return theirs, ours

    def table(self, name: str) -> Table:
        try:
            table = read_table(self.folder / "tables" / f"{name}.tsv")
            table.frame[table.keys]
        except (FileNotFoundError, *MALFORMED):
            raise self.damage(f"The bundle's table {name} is missing or damaged.") from None
        return table

    def damage(self, fault: str, remedy: str = "Ask for another bundle.") -> InputError:
        """With the files that may be its cause."""
        altered = islice(altered_files(self.folder, self.checksums), MOST_CAUSES)
        return InputError("\n  ".join([f"{fault} {remedy}", *altered]))


def _derived(study: Study) -> list[str]:
    return [*study.tables("statistics"), *study.verdict_tables()]


def _build(bundle: Bundle, study: Study, folder: Path) -> TableFolder:
    """Each step is given the tables that its job is given in a run."""
    contents, tables = bundle.contents, folder / "tables"
    names = [name for name in study.table_names() if name not in contents.withheld]

    def stored(wanted: list[str]) -> TableFolder:
        own = [name for name in wanted if name not in contents.withheld]
        conditions, origin = study.conditions, contents.origin
        return TableFolder(folder=tables, names=own, conditions=conditions, origin=origin)

    tables.mkdir(parents=True)
    measured, typed = study.table_names(*STAGES[:-1]), [*study.printed_tables]
    known = stored([name for name in study.tables_read("statistics") if name in measured]).open()
    # The bundles of earlier releases have no table of controls.
    controls = [name for name in study.control_tables() if f"tables/{name}.tsv" in bundle.checksums]
    measured += controls
    for name in [*stored(measured).names, *typed, *study.stacked_tables, *contents.dataset_tables]:
        table = bundle.table(name)
        for ending in (".tsv", ".json"):
            shutil.copyfile(
                bundle.folder / "tables" / f"{name}{ending}", tables / f"{name}{ending}"
            )
        if name in known.names:
            known[name] = table
        elif name not in measured:
            known[name] = replace(table, frame=table.frame.drop(columns=ORIGIN, errors="ignore"))
    compute(study.statistics, known)
    for name in study.tables("statistics"):
        write_table(known[name], tables / f"{name}.tsv", contents.origin)
    if study.paper:
        compare.run(
            stored(names),
            contents.printed,
            study.paper.name,
            contents.is_own,
            typed,
            tables / "published.tsv",
            tables / "published.json",
        )
    if study.claims:
        outputs = [tables / "claims.tsv", tables / "claims_tests.tsv"]
        claims.run(stored(study.tables_read("claims")), study.claims, outputs, [])
    figures.run(
        stored(study.tables_read("figures")), study.figures, study.labels, folder / "figures"
    )
    return stored([*names, *controls, *study.verdict_tables()])


def _differences(bundle: Bundle, theirs: Study, ours: Study, folder: Path) -> Iterator[str]:
    yield from altered_files(bundle.folder, bundle.checksums)
    then, now = _derived(theirs), _derived(ours)
    for name in dict.fromkeys([*theirs.verdict_tables(), *then, *now]):
        if name not in now:
            yield f"tables/{name}.tsv is no longer made"
        elif name not in then:
            yield f"tables/{name}.tsv is new"
        elif (bundle.folder / "tables" / f"{name}.tsv").exists():
            rebuilt = read_table(folder / "tables" / f"{name}.tsv")
            yield from changed_cells(name, bundle.table(name), rebuilt)
        elif f"tables/{name}.tsv" not in bundle.checksums:
            yield f"tables/{name}.tsv is not in the bundle"
    drawn = _json(folder / "figures" / "figures.json")
    for name in (name for name in ours.figures if name in theirs.figures):
        if ("caption" in drawn[name]) != ("caption" in bundle.contents.figures.get(name, {})):
            yield f"the figure {name} is drawn in only one: {drawn[name].get('reason', 'here')}"


def rebuild(bundle: Bundle, edited: Path | None, folder: Path) -> list[str]:
    """Write results as a run would, into a new folder. Returns what differs from the bundle's."""
    theirs, ours = bundle.studies(edited)
    contents = bundle.contents
    stored = _build(bundle, ours, folder)
    differences = list(_differences(bundle, theirs, ours, folder))
    if differences and ours != theirs:
        differences.insert(0, f"you have changed {STUDY}")
    page, manuscript = folder / "report.html", folder / "manuscript"
    write_report(
        contents.name,
        ours,
        stored.open(),
        contents.background,
        contents.origin,
        page,
        manuscript,
        differences,
    )
    return differences
