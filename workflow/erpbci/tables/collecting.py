"""Collects the rows that analyses produce. A result that cannot be computed gets a row too."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from erpbci.errors import InputError, NotComputable
from erpbci.problems import Problem
from erpbci.settings.layout import Layout
from erpbci.tables.storage import Table, write_table
from erpbci.tables.warning_cells import WARNINGS, WarningCell, extract_problems, placed, problems_in


@dataclass
class Results:
    """Collects the rows of the table `name`, and of further tables named with a suffix.

    An analysis uses it like this::

        with results.at(roi="Pz") as out:
            out.add(effect_uv=2.5, warnings=[problem])
    """

    name: str = ""
    keys: dict[str, Any] = field(default_factory=dict)
    """The keys that `at` has set, which every added row gets."""
    pieces: dict[str, list[dict[str, Any] | pd.DataFrame]] = field(
        default_factory=lambda: defaultdict(list)
    )
    """The rows of each table so far. A piece is one row as a dict, or several as a frame."""
    seen_keys: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    """The names of the keys that each table's rows have had, in order."""
    noted: dict[str, Any] = field(default_factory=dict)
    """The columns that `note` has set."""
    problems: dict[str, list[Problem]] = field(default_factory=lambda: defaultdict(list))
    """The problems that `warn` has attached to each table."""
    failures: list[NotComputable] = field(default_factory=list)
    """Why each row of n/a that `at` has added could not be computed."""

    @contextmanager
    def at(self, table: str | None = None, /, **keys: Any) -> Iterator["Results"]:
        """Yield a collector that adds these keys to its rows, and writes to `table` if given.

        If the block raises NotComputable, one row with n/a and the reason is added, and the
        analysis goes on after the block.
        """
        narrowed = replace(self, name=table or self.name, keys={**self.keys, **keys}, noted={})
        try:
            yield narrowed
        except NotComputable as reason:
            narrowed.add(reason=str(reason))
            self.failures.append(reason.with_traceback(None))
            if reason.problem:
                narrowed.warn(reason.problem)

    def note(self, **columns: Any) -> None:
        """Set columns for the rows that this collector adds to its main table from now on.

        The row that reports a NotComputable gets them too.
        """
        self.noted.update(columns)

    def warn(self, *problems: Problem, suffix: str = "") -> None:
        """Attach problems to the table without adding a row. It needs no column `warnings`."""
        self.problems[self.name + suffix] += placed(problems, self.keys)

    def add(self, suffix: str = "", rows: pd.DataFrame | None = None, /, **columns: Any) -> None:
        """Add rows to the main table, or to the table whose name ends with `suffix`.

        Single values make one row. Arrays, or a frame given as `rows`, make several rows, in which
        single values are repeated. `warnings` takes a list of problems, or plain text.
        """
        noted = {} if suffix else self.noted
        values = {**self.keys, **noted, **columns}
        if isinstance(values.get(WARNINGS), list | tuple):
            problems = tuple(problems_in(values[WARNINGS]))
            values[WARNINGS] = WarningCell(problems) if problems else None
        piece: dict[str, Any] | pd.DataFrame = values
        if rows is not None:
            piece = rows.assign(**values)
        elif any(np.ndim(values[column]) for column in columns):
            piece = pd.DataFrame(values)
        self.pieces[self.name + suffix].append(piece)
        self.seen_keys[self.name + suffix].update(dict.fromkeys(self.keys))

    def table(self, name: str, layout: Layout, leading: list[str]) -> Table:
        """Return the rows so far as a table, with `leading` as its first keys.

        The table has every column of the layout, even those that no row has a value for.
        """
        frame, problems = extract_problems(_as_frame(self.pieces[name]))
        problems = list(dict.fromkeys([*problems, *self.problems[name]]))
        further_keys, further_columns = [], []
        if layout.open_ended:
            further_keys = list(self.seen_keys[name])
            further_columns = [column for column in frame if column != "reason"]
        keys = list(dict.fromkeys([*leading, *further_keys, *layout.keys.split()]))
        columns = list(dict.fromkeys([*keys, *layout.values.split(), *further_columns, "reason"]))
        if layout.strict:
            _check_columns(name, frame, columns)
        frame = frame.reindex(columns=columns)
        if layout.strict:
            _check_keys(name, frame[frame["reason"].isna()], keys, layout)
        return Table(frame, keys, layout.description, layout.detail, layout.glossary, problems)

    def write(self, layouts: dict[str, Layout], leading: list[str], folder: Path) -> None:
        """Write each table that has a layout into the folder."""
        for name, layout in layouts.items():
            write_table(self.table(name, layout, leading), folder / f"{name}.tsv")


def _as_frame(pieces: list[dict[str, Any] | pd.DataFrame]) -> pd.DataFrame:
    if all(isinstance(piece, dict) for piece in pieces):
        return pd.DataFrame(pieces)
    frames = [pd.DataFrame([piece]) if isinstance(piece, dict) else piece for piece in pieces]
    return pd.concat(frames, ignore_index=True)


def _check_columns(name: str, frame: pd.DataFrame, columns: list[str]) -> None:
    """Refuse a plugin's column that its layout does not list, since it would be dropped."""
    for column in frame:
        if column not in columns:
            raise InputError(
                f"The table {name} is given a column `{column}` that its `Layout` does not list.",
                remedy="Add it there, in the plugin.",
                code="plugin_unlisted_column",
                setting="plugins",
            )


def _check_keys(name: str, rows: pd.DataFrame, keys: list[str], layout: Layout) -> None:
    """Refuse a plugin's rows if they lack a key, or if several have the same keys.

    A statistic would silently lose rows without a key, and would average rows with the same keys.
    """
    for key in layout.keys.split():
        if len(rows) and rows[key].isna().all():
            raise InputError(
                f"The table {name} is given rows without their key `{key}`.",
                remedy=f"In the plugin, add them within `with results.at({key}=...) as out`, by "
                "`out.add`.",
                code="plugin_missing_key",
                setting="plugins",
            )
    if keys and not layout.detail and rows.duplicated(keys).any():
        raise InputError(
            f"The table {name} is given several rows for one {' and '.join(keys)}.",
            remedy="In the plugin, give single numbers, or list what tells the rows apart among "
            "the `Layout`'s keys.",
            code="plugin_duplicate_rows",
            setting="plugins",
        )
