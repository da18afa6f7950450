"""Analyses add rows to a collector, and a result that cannot be had becomes a row with a reason."""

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


def _check_keys(name: str, rows: pd.DataFrame, keys: list[str], layout: Layout) -> None:
    """Statistics would average rows that their keys do not tell apart, and lose those without."""
    for key in layout.keys.split():
        if len(rows) and rows[key].isna().all():
            raise InputError(
                f"The table {name} is given rows without their key `{key}`. In the plugin, add "
                f"them within `with results.at({key}=...) as out`, by `out.add`."
            )
    if keys and not layout.detail and rows.duplicated(keys).any():
        raise InputError(
            f"The table {name} is given several rows for one {' and '.join(keys)}. In the plugin, "
            "give single numbers, or list what tells the rows apart among the `Layout`'s keys."
        )


@dataclass
class Results:
    """Collects rows for the table `name` and its companions, under the keys set by `at`."""

    name: str = ""
    keys: dict[str, Any] = field(default_factory=dict)
    pieces: dict[str, list[dict[str, Any] | pd.DataFrame]] = field(
        default_factory=lambda: defaultdict(list)
    )
    seen_keys: dict[str, dict[str, None]] = field(default_factory=lambda: defaultdict(dict))
    noted: dict[str, Any] = field(default_factory=dict)
    problems: dict[str, list[Problem]] = field(default_factory=lambda: defaultdict(list))

    @contextmanager
    def at(self, table: str | None = None, /, **keys: Any) -> Iterator["Results"]:
        """Narrow to one cell. If the body raises NotComputable, that cell alone becomes n/a."""
        narrowed = replace(self, name=table or self.name, keys={**self.keys, **keys}, noted={})
        try:
            yield narrowed
        except NotComputable as reason:
            narrowed.add(reason=str(reason))

    def note(self, **columns: Any) -> None:
        """Columns for this cell's rows in the table `name`, even if it then becomes n/a."""
        self.noted.update(columns)

    def warn(self, *problems: Problem, suffix: str = "") -> None:
        """Attach problems to the table without adding a row. It needs no column `warnings`."""
        self.problems[self.name + suffix] += placed(problems, self.keys)

    def add(self, suffix: str = "", rows: pd.DataFrame | None = None, /, **columns: Any) -> None:
        """Add one row of scalars; or several, from arrays and from the columns of `rows`."""
        values = {**self.keys, **({} if suffix else self.noted), **columns}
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
        """The rows so far, with every column of the layout whether or not any row has it."""
        pieces = self.pieces[name]
        if all(isinstance(piece, dict) for piece in pieces):
            frame = pd.DataFrame(pieces)
        else:
            frames = [pd.DataFrame([each]) if isinstance(each, dict) else each for each in pieces]
            frame = pd.concat(frames, ignore_index=True)
        frame, problems = extract_problems(frame)
        problems = list(dict.fromkeys([*problems, *self.problems[name]]))
        found = list(self.seen_keys[name]) if layout.open_ended else []
        keys = list(dict.fromkeys([*leading, *found, *layout.keys.split()]))
        further = list(frame.columns.drop("reason", errors="ignore")) if layout.open_ended else []
        columns = dict.fromkeys([*keys, *layout.values.split(), *further, "reason"])
        if layout.strict and (unlisted := [each for each in frame if each not in columns]):
            raise InputError(
                f"The table {name} is given a column `{unlisted[0]}` that its `Layout` does not "
                "list. Add it there, in the plugin."
            )
        frame = frame.reindex(columns=list(columns))
        if layout.strict:
            _check_keys(name, frame[frame["reason"].isna()], keys, layout)
        return Table(frame, keys, layout.description, layout.detail, layout.glossary, problems)

    def write(self, layouts: dict[str, Layout], leading: list[str], folder: Path) -> None:
        for name, layout in layouts.items():
            write_table(self.table(name, layout, leading), folder / f"{name}.tsv")
