"""Rebuilds the statistics, figures and report from an unpacked bundle.

A bundle's settings are never used as paths. Only files with fixed names are read.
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
from erpbci.tables.storage import ORIGIN, Table, Tables, read_table, write_table

CHANGEABLE = {
    *("title", "decisions", "conditions", "optional_tables", "selections", "statistics"),
    *("claims", "labels", "figures", "key_figure"),
}
"""The settings that a reviewer may edit. To apply a change in any other, one needs the EEG."""
MAX_ALTERED_FILES = 10
ASK_FOR_ANOTHER = "Ask for another bundle."
MALFORMED = (ValueError, KeyError, TypeError, AttributeError, RecursionError)


@dataclass
class Bundle:
    """A bundle that has been unpacked into a folder."""

    folder: Path
    contents: Contents
    checksums: dict[str, str]
    """The checksum that each file had when the bundle was made, by its name in the bundle."""

    @classmethod
    def read(cls, folder: Path) -> "Bundle":
        """Return the bundle in this folder, after restoring its files' line ends and encodings."""
        contents = _read_json(folder / CONTENTS)
        checksums = _read_json(folder / MANIFEST).get("outputs")
        if contents.get("format_version") != FORMAT_VERSION:
            raise InputError(
                "The bundle was made by a later version of erpbci.",
                remedy="Upgrade erpbci.",
                code="bundle_too_new",
            )
        if not isinstance(checksums, dict):
            raise _damaged_file(MANIFEST)
        restore_encodings(folder, checksums)
        return cls(folder, validate(Contents, contents, f"The bundle's {CONTENTS}"), checksums)

    def studies(self, edited: Path | None) -> tuple[Study, Study]:
        """Return the bundle's study and the reviewer's, which are the same if `edited` is None.

        This runs the code of the bundle's plugins.
        """
        load_plugins(self.folder, [f"plugins/{file}" for file in self.contents.plugins])
        # A study may refer to the first two tables even if its dataset does not have them.
        tables = [*dict.fromkeys(["participants", "copy_phrase", *self.contents.dataset_tables])]
        original = _read_study(self.folder / STUDY, Path(f"The bundle's {STUDY}"), tables)
        reviewed = _read_study(edited, edited, tables) if edited else original
        for key in Study.model_fields:
            if key not in CHANGEABLE and getattr(original, key) != getattr(reviewed, key):
                raise InputError(
                    f"{edited}: `{key}` has been changed, but to apply that would need the EEG.",
                    remedy="Change only statistics, claims, figures and labels, or delete the file "
                    "to start again.",
                    code="change_needs_eeg",
                    setting=key,
                )
        return original, reviewed

    def table(self, name: str) -> Table:
        """Return one of the bundle's tables, or raise an InputError if it cannot be read."""
        try:
            table = read_table(self.folder / "tables" / f"{name}.tsv")
            table.frame[table.keys]  # raises KeyError if a key's column is missing
        except (FileNotFoundError, *MALFORMED):
            raise self.damage_error(f"The bundle's table {name} is missing or damaged.") from None
        return table

    def damage_error(self, message: str, remedy: str = ASK_FOR_ANOTHER) -> InputError:
        """Return an error whose message also lists the altered files, which may be the cause."""
        altered = islice(altered_files(self.folder, self.checksums), MAX_ALTERED_FILES)
        sentences = [message, *(f"{line}." for line in altered)]
        return InputError("\n  ".join(sentences), remedy=remedy, code="damaged_bundle")


def _damaged_file(name: str) -> InputError:
    message = f"The bundle's {name} is damaged."
    return InputError(message, remedy=ASK_FOR_ANOTHER, code="damaged_bundle")


def _read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except MALFORMED:
        raise _damaged_file(path.name) from None


def _read_study(path: Path, shown: Path, dataset_tables: list[str]) -> Study:
    """Return the validated study in a file. Error messages call the file `shown`."""
    settings = read_yaml(path, shown)
    study = validate(Study, with_selections(without_removed(settings), shown), shown)
    try:
        check_references(study, dataset_tables)
        return with_findings_checked(study, settings)
    except InputError as error:
        problem = error.problem
        raise InputError(
            f"{shown}: {problem.message}",
            remedy=problem.remedy,
            code=problem.code,
            setting=problem.setting,
        ) from None


def rebuild(bundle: Bundle, edited: Path | None, folder: Path) -> list[str]:
    """Write results into a new folder, as a run would. Return how they differ from the bundle's.

    `edited` is the reviewer's copy of the study file, if there is one.
    """
    original, reviewed = bundle.studies(edited)
    contents = bundle.contents
    stored = _build(bundle, reviewed, folder)
    differences = list(_differences(bundle, original, reviewed, folder))
    if differences and reviewed != original:
        differences.insert(0, f"you have changed {STUDY}")
    page, manuscript = folder / "report.html", folder / "manuscript"
    write_report(
        contents.name,
        reviewed,
        stored.open(),
        contents.background,
        contents.origin,
        page,
        manuscript,
        differences,
    )
    return differences


def _build(bundle: Bundle, study: Study, folder: Path) -> TableFolder:
    """Write the tables and figures, and return the tables for the report.

    Each step can read only the tables that its job can read in a run.
    """
    contents, tables = bundle.contents, folder / "tables"

    def stored(wanted: list[str]) -> TableFolder:
        names = [name for name in wanted if name not in contents.withheld]
        conditions, origin = study.conditions, contents.origin
        return TableFolder(folder=tables, names=names, conditions=conditions, origin=origin)

    measured = stored(study.table_names(*STAGES[:-1])).names
    known = stored([name for name in study.tables_read("statistics") if name in measured]).open()
    # The bundles of earlier releases have no table of controls.
    controls = [name for name in study.control_tables() if f"tables/{name}.tsv" in bundle.checksums]
    _copy_tables(bundle, study, [*measured, *controls], known)
    compute(study.statistics, known)
    for name in study.tables("statistics"):
        write_table(known[name], tables / f"{name}.tsv", contents.origin)
    if study.paper:
        compare.run(
            stored(study.table_names()),
            contents.printed,
            study.paper.name,
            contents.is_own,
            list(study.printed_tables),
            tables / "published.tsv",
            tables / "published.json",
        )
    if study.claims:
        outputs = [tables / "claims.tsv", tables / "claims_tests.tsv"]
        claims.run(stored(study.tables_read("claims")), study.claims, outputs, [])
    drawn_from = stored([*study.tables_read("figures"), *contents.dataset_tables])
    figures.run(drawn_from, study.figures, study.labels, folder / "figures")
    return stored([*study.table_names(), *controls, *study.verdict_tables()])


def _copy_tables(bundle: Bundle, study: Study, measured: list[str], known: Tables) -> None:
    """Check and copy the tables that cannot be rebuilt, and put the statistics' input in `known`.

    `measured` names the tables that were computed from the EEG.
    """
    known.folder.mkdir(parents=True)
    others = [*study.printed_tables, *study.stacked_tables, *bundle.contents.dataset_tables]
    for name in [*measured, *others]:
        table = bundle.table(name)
        for file in (f"{name}.tsv", f"{name}.json"):
            shutil.copyfile(bundle.folder / "tables" / file, known.folder / file)
        if name in known.names:
            known[name] = table
        elif name not in measured:  # A run gives these to the statistics without their origin.
            known[name] = replace(table, frame=table.frame.drop(columns=ORIGIN, errors="ignore"))


def _rebuilt_tables(study: Study) -> list[str]:
    return [*study.tables("statistics"), *study.verdict_tables()]


def _differences(bundle: Bundle, original: Study, reviewed: Study, folder: Path) -> Iterator[str]:
    """Yield a line for each altered file, and for each table or figure that differs."""
    yield from altered_files(bundle.folder, bundle.checksums)
    then, now = _rebuilt_tables(original), _rebuilt_tables(reviewed)
    for name in dict.fromkeys([*original.verdict_tables(), *then, *now]):
        if name not in now:
            yield f"tables/{name}.tsv is no longer made"
        elif name not in then:
            yield f"tables/{name}.tsv is new"
        elif (bundle.folder / "tables" / f"{name}.tsv").exists():
            rebuilt = read_table(folder / "tables" / f"{name}.tsv")
            yield from changed_cells(name, bundle.table(name), rebuilt)
        elif f"tables/{name}.tsv" not in bundle.checksums:
            yield f"tables/{name}.tsv is not in the bundle"
    drawn = _read_json(folder / "figures" / "figures.json")
    for name in reviewed.figures:
        if name not in original.figures:
            continue
        was_drawn = "caption" in bundle.contents.figures.get(name, {})
        if was_drawn and "caption" not in drawn[name]:
            yield f"the figure {name} is not drawn, unlike in the bundle: {drawn[name]['reason']}"
        elif not was_drawn and "caption" in drawn[name]:
            yield f"the figure {name} is drawn here, but was not drawn for the bundle"
