"""An unpacked bundle, with the authors' version of its study and the reviewer's version.

A bundle's settings are never used as paths. Only files with fixed names are read.
"""

import json
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from erpbci.errors import InputError
from erpbci.kinds.plugin_files import load_plugins
from erpbci.parsing.yaml_files import read_yaml
from erpbci.settings.validation import refusals_at, validate
from erpbci.sharing import reviewing
from erpbci.sharing.contents import CONTENTS, FORMAT_VERSION, MANIFEST, STUDY, Contents
from erpbci.sharing.differences import altered_files, restore_encodings
from erpbci.studies.config_files import without_removed
from erpbci.studies.project import with_findings_checked
from erpbci.studies.references import check_references
from erpbci.studies.selections import with_selections
from erpbci.studies.study import Study
from erpbci.tables.storage import Table, read_table

CHANGEABLE = {
    *("title", "decisions", "conditions", "optional_tables", "selections", "statistics"),
    *("claims", "labels", "colours", "figures", "key_figure", "exclude", "measures"),
}
"""The settings that a reviewer may edit. A change in any other needs the EEG, as do some changes
of a measure."""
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
        contents = read_json(folder / CONTENTS)
        checksums = read_json(folder / MANIFEST).get("outputs")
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
                with refusals_at(edited):
                    raise reviewing.needs_eeg(key)
        return original, reviewed

    def table(self, name: str, folder: str = "tables") -> Table:
        """Return one of the bundle's tables, or raise an InputError if it cannot be read."""
        try:
            table = read_table(self.folder / folder / f"{name}.tsv")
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


def read_json(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except MALFORMED:
        raise _damaged_file(path.name) from None


def _read_study(path: Path, shown: Path, dataset_tables: list[str]) -> Study:
    """Return the validated study in a file. Error messages call the file `shown`."""
    settings = read_yaml(path, shown)
    study = validate(Study, with_selections(without_removed(settings), shown), shown)
    with refusals_at(shown):
        check_references(study, dataset_tables)
        return with_findings_checked(study, settings)
