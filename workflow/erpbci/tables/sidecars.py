"""The JSON sidecar of a table, which describes the table and its columns and lists its problems.

As in BIDS, each column has an entry under its own name. Those entries are objects, and no other
entry of the sidecar is one.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from erpbci.outputs import write_json
from erpbci.problems import Problem, as_problem
from erpbci.tables.glossary import describe_column

GUARD = "Apostrophes"
GUARD_NOTE = "A ' is put before text that would be a formula, and before a condition called n/a."
PROBLEMS = "ProblemsFound"
ORIGIN_NOTES = {
    "simulated": "Simulated data: these are not any paper's results, nor a reproduction of them.",
    "recorded": "Recorded data.",
    "printed": "Computed from the per-participant values that the paper prints.",
}

Formats = dict[str, str | None]
"""Each column's format: `number`, `string`, `boolean`, or None if the column has no value."""


@dataclass
class Sidecar:
    """The content of a sidecar. The fields that `Table` also has mean the same here."""

    description: str
    keys: list[str]
    detail: bool
    formats: Formats
    glossary: Mapping[str, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    """The list is empty for a table of an earlier release, whose warnings are only text."""
    is_guarded: bool = True
    """Whether the table's text is guarded as `GUARD_NOTE` says. Early tables' text was not."""


def read_sidecar(table_path: Path) -> Sidecar:
    """Return the sidecar of the TSV file at this path."""
    content = json.loads(table_path.with_suffix(".json").read_text(encoding="utf-8"))
    columns = {name: entry for name, entry in content.items() if isinstance(entry, dict)}
    glossary = {}
    for name, entry in columns.items():
        description = entry.get("Description")
        if description and description != describe_column(name, {})["Description"]:
            glossary[name] = description
    problems = [] if PROBLEMS in columns else content.get(PROBLEMS, [])
    return Sidecar(
        content["Description"],
        content["Keys"],
        content["Detail"],
        formats={name: entry["Format"] for name, entry in columns.items()},
        glossary=glossary,
        problems=[as_problem(fields) for fields in problems],
        is_guarded=GUARD in content,
    )


def write_sidecar(sidecar: Sidecar, table_path: Path, origin: str | None) -> None:
    """Write the sidecar of the TSV file at this path. `origin` is a key of `ORIGIN_NOTES`."""
    content: dict[str, Any] = {
        "Description": sidecar.description,
        "Keys": sidecar.keys,
        "Detail": sidecar.detail,
    }
    if origin:
        content["Origin"] = ORIGIN_NOTES[origin]
    content[GUARD] = GUARD_NOTE
    if sidecar.problems:
        content[PROBLEMS] = [problem.to_dict() for problem in sidecar.problems]
    for name, column_format in sidecar.formats.items():
        content[name] = {**describe_column(name, sidecar.glossary), "Format": column_format}
    write_json(table_path.with_suffix(".json"), content)
