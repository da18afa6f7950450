"""Each value that a paper prints, beside the cell of our tables that corresponds."""

from contextlib import suppress

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.settings.published import Address, Printed
from erpbci.tables.selecting import matches
from erpbci.tables.storage import Table, Tables

AGREES, DIFFERS, NOT_COMPARABLE = "agrees", "differs", "not comparable"
KNOWN_DEPARTURE = "known departure"
COLUMNS = (
    "place quantity published recomputed difference tolerance status departure reason "
    "alternative cell"
)


def find_row(cell: Printed | Address, tables: Tables) -> pd.Series:
    if cell.table not in tables.names:
        raise NotComputable(f"this study has no table {cell.table}")
    frame = tables[cell.table].frame
    if cell.column not in frame:
        raise NotComputable(f"{cell.table} has no column {cell.column}")
    if "reason" in frame and len(frame) == 1 and pd.isna(frame[cell.column].iloc[0]):
        return frame.iloc[0]  # the analysis did not run, and this row says why
    rows = frame[matches(frame, cell.criteria)]
    if len(rows) != 1:
        raise NotComputable(f"{cell.table} has {len(rows) or 'no'} such rows")
    return rows.iloc[0]


def _as_printed(printed: Printed, row: pd.Series, column: str) -> float:
    value = pd.to_numeric(row.get(column), errors="coerce")
    if pd.isna(value):
        reason = row.get("reason")
        raise NotComputable(reason if isinstance(reason, str) else "the cell holds no number")
    return {"plain": value, "unsigned": abs(value), "percent": 100 * value}[printed.form]


def agrees(printed: Printed, value: float, slack: float = 0, tolerance: float = 0) -> bool:
    """Whether our value could have been printed so. `slack` widens the rounding; `tolerance`
    replaces it, if it is wider."""
    bound = float(printed.value.lstrip("<>"))
    if printed.value[0] in "<>":
        return value < bound + tolerance if printed.value[0] == "<" else value > bound - tolerance
    return abs(value - bound) <= max(0.5 * 10**-printed.precision + slack, tolerance) + 1e-9


def _rounding_slack(printed: Printed, row: pd.Series, inputs: list[pd.DataFrame]) -> float:
    """The most by which the rounding of printed inputs can move their mean or SD."""
    columns = [frame[row["measure"]].dropna() for frame in inputs if row.get("measure") in frame]
    if printed.column not in ("mean", "sd") or not columns:
        return 0
    values = pd.concat(columns)
    decimals = next(
        d for d in range(13) if np.allclose(values, values.round(d), rtol=0, atol=1e-12)
    )
    slack = 0.5 * 10**-decimals * (100 if printed.form == "percent" else 1)
    return slack * np.sqrt(row["n"] / (row["n"] - 1)) if printed.column == "sd" else slack


def _compare(
    printed: Printed, tables: Tables, obstacle: str | None, inputs: list[str]
) -> dict[str, object]:
    try:
        row = find_row(printed, tables)
        value = _as_printed(printed, row, printed.column)
    except NotComputable as reason:
        if obstacle:
            return {
                "status": NOT_COMPARABLE,
                "reason": obstacle if inputs else f"{obstacle}; {reason}",
            }
        return {"status": DIFFERS, "reason": str(reason)}
    if obstacle:
        return {"recomputed": value, "status": NOT_COMPARABLE, "reason": obstacle}
    result: dict[str, object] = {"recomputed": value}
    if printed.value[0] not in "<>":
        result["difference"] = round(value - float(printed.value), printed.precision + 3)
    if (other := _alternative(printed, tables)) is not None:
        result["alternative"] = f"{printed.alternative} = {other:.{printed.precision + 1}f}"
    slack = _rounding_slack(printed, row, [tables[name].frame for name in inputs])
    result["status"], result["reason"] = _verdict(printed, value, other, slack)
    return result


def _alternative(printed: Printed, tables: Tables) -> float | None:
    if cell := printed.alternative_address:
        with suppress(NotComputable):
            return _as_printed(printed, find_row(cell, tables), cell.column)
    return None


def _verdict(
    printed: Printed, value: float, other: float | None, slack: float
) -> tuple[str, str | None]:
    """The status, and its reason."""
    if agrees(printed, value):
        return AGREES, None
    if agrees(printed, value, slack):
        return AGREES, "within the rounding of the printed inputs"
    if printed.tolerance == "any":
        return NOT_COMPARABLE, printed.tolerance_reason
    tolerance = printed.tolerance or 0
    if printed.departure:
        departed = other if printed.alternative else value
        if departed is not None and agrees(printed, departed, tolerance=tolerance):
            return KNOWN_DEPARTURE, None
        return DIFFERS, f"the known departure ({printed.departure_name}) does not explain it"
    if agrees(printed, value, tolerance=tolerance):
        why = f": {printed.tolerance_reason}" if printed.tolerance_reason else ""
        return AGREES, f"within {tolerance:g}{why}"
    if other is not None and agrees(printed, other):
        return DIFFERS, f"the printed value agrees with {printed.alternative}"
    return DIFFERS, None


def _statements(values: list[Printed]) -> dict[str, str]:
    """What each known departure is, by its name."""
    texts = ((each.departure_name, each.departure.partition(":")[2].strip()) for each in values)
    return {name: text for name, text in texts if text}


def compare_with_paper(
    values: list[Printed], tables: Tables, obstacle: str | None, inputs: list[str]
) -> Table:
    """`obstacle` says why nothing is comparable; `inputs` are tables typed from the paper itself.

    On the paper's own recordings, a value that cannot be recomputed counts as a difference.
    A known departure is stated once, as the reason of the first row that shows it.
    """
    rows, unstated = [], _statements(values)
    for printed in values:
        own = obstacle
        if printed.table in inputs:
            own = "this value is an input of the study"
        elif inputs and printed.table not in tables.names:
            own = "the paper prints no per-participant values for it"
        outcome = _compare(printed, tables, own, inputs)
        if outcome["status"] == KNOWN_DEPARTURE:
            name = printed.departure_name
            outcome |= {"departure": name, "reason": unstated.pop(name, name)}
        bound = printed.value[0] if printed.value[0] in "<>" else ""
        rows.append(
            {
                "place": printed.place,
                "quantity": printed.quantity,
                "published": f"{bound}{float(printed.value.lstrip('<>')):.{printed.precision}f}",
                "cell": f"{printed.table}[{printed.where}].{printed.column}",
                "tolerance": None if printed.tolerance == "any" else printed.tolerance,
                **outcome,
            }
        )
    frame = pd.DataFrame(rows).reindex(columns=COLUMNS.split())
    return Table(frame, ["place", "quantity"], "Published values beside the recomputed ones.")
