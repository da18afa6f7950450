"""Compares each value that a paper prints with the corresponding cell of our tables."""

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.settings.published import Address, Printed
from erpbci.tables.levels import matches
from erpbci.tables.storage import Table, Tables

AGREES = "agrees"
DIFFERS = "differs"
NOT_COMPARABLE = "not comparable"
KNOWN_DEPARTURE = "known departure"
COLUMNS = (
    "place quantity published recomputed difference tolerance status departure reason "
    "alternative alternative_value table cell"
)

GLOSSARY = {
    "alternative_value": "The number in `alternative`.",
    "table": "The results table that holds our value.",
}


def compare_with_paper(
    values: list[Printed], tables: Tables, obstacle: str | None, inputs: list[str]
) -> Table:
    """Return a table with each printed value, our value, and whether the two agree.

    `obstacle` says why no value is comparable, for example because the data are simulated. If it
    is None, the data are the paper's own, and a value that we cannot recompute counts as a
    difference. `inputs` names the tables that were typed in from the paper itself.

    A known departure from the paper is explained once, in the first row that shows it.
    """
    unexplained = _departure_explanations(values)
    rows = []
    for printed in values:
        outcome = _compare(
            printed, tables, _obstacle_for(printed, tables, inputs) or obstacle, inputs
        )
        if outcome["status"] == KNOWN_DEPARTURE:
            name = printed.departure_name
            outcome |= {"departure": name, "reason": unexplained.pop(name, name)}
        relation, number = _parse(printed)
        rows.append(
            {
                "place": printed.place,
                "quantity": printed.quantity,
                "published": f"{relation}{number:.{printed.precision}f}",
                "table": printed.table,
                "cell": f"{printed.table}[{printed.where}].{printed.column}",
                "tolerance": None if printed.tolerance == "any" else printed.tolerance,
                **outcome,
            }
        )
    frame = pd.DataFrame(rows).reindex(columns=COLUMNS.split())
    description = "Published values beside the recomputed ones."
    return Table(frame, ["place", "quantity"], description, glossary=GLOSSARY)


def find_row(cell: Printed | Address, tables: Tables) -> pd.Series:
    """Return the one row of our tables that holds the cell, or raise NotComputable."""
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


def agrees(printed: Printed, value: float, slack: float = 0, tolerance: float = 0) -> bool:
    """Return whether our value would be printed as the paper's value.

    It may differ by half of the last printed digit plus `slack`, or by `tolerance` if that is more.
    """
    relation, number = _parse(printed)
    if relation == "<":
        return value < number + tolerance
    if relation == ">":
        return value > number - tolerance
    rounding = 0.5 * 10**-printed.precision
    return abs(value - number) <= max(rounding + slack, tolerance) + 1e-9


def _parse(printed: Printed) -> tuple[str, float]:
    """Split a printed value such as `<0.001` into `<`, `>` or an empty text, and its number."""
    relation = printed.value[0] if printed.value[0] in "<>" else ""
    return relation, float(printed.value.lstrip("<>"))


def _departure_explanations(values: list[Printed]) -> dict[str, str]:
    """Return the explanation of each known departure, by its name."""
    explanations = {}
    for printed in values:
        if explanation := printed.departure.partition(":")[2].strip():
            explanations[printed.departure_name] = explanation
    return explanations


def _obstacle_for(printed: Printed, tables: Tables, inputs: list[str]) -> str | None:
    """Return why a study of printed tables cannot check this value, or None if it can."""
    if printed.table in inputs:
        return "this value is an input of the study"
    if inputs and printed.table not in tables.names:
        return "the paper prints no per-participant values for it"
    return None


def _compare(
    printed: Printed, tables: Tables, obstacle: str | None, inputs: list[str]
) -> dict[str, object]:
    """Return the status of one printed value, with our value and the other columns that apply."""
    try:
        row = find_row(printed, tables)
        value = _in_printed_form(printed, row, printed.column)
    except NotComputable as error:
        if not obstacle:
            return {"status": DIFFERS, "reason": str(error)}
        return {"status": NOT_COMPARABLE, "reason": obstacle if inputs else f"{obstacle}; {error}"}
    if obstacle:
        return {"recomputed": value, "status": NOT_COMPARABLE, "reason": obstacle}

    result: dict[str, object] = {"recomputed": value}
    relation, number = _parse(printed)
    if not relation:
        result["difference"] = round(value - number, printed.precision + 3)
    alternative = _alternative_value(printed, tables)
    if alternative is not None:
        result["alternative"] = f"{printed.alternative} = {alternative:.{printed.precision + 1}f}"
        result["alternative_value"] = alternative
    slack = _rounding_slack(printed, row, [tables[name].frame for name in inputs])
    result["status"], result["reason"] = _status(printed, value, alternative, slack)
    return result


def _in_printed_form(printed: Printed, row: pd.Series, column: str) -> float:
    """Return our value in the paper's form: as it is, without its sign, or as a percentage."""
    value = pd.to_numeric(row.get(column), errors="coerce")
    if pd.isna(value):
        reason = row.get("reason")
        raise NotComputable(reason if isinstance(reason, str) else "the cell holds no number")
    return {"plain": value, "unsigned": abs(value), "percent": 100 * value}[printed.form]


def _alternative_value(printed: Printed, tables: Tables) -> float | None:
    """Return our value by the method that the paper may really have used, or None without one."""
    cell = printed.alternative_address
    if not cell:
        return None
    try:
        return _in_printed_form(printed, find_row(cell, tables), cell.column)
    except NotComputable:
        return None


def _rounding_slack(printed: Printed, row: pd.Series, inputs: list[pd.DataFrame]) -> float:
    """Return how far a mean or an SD can move because the paper rounded the values behind it."""
    columns = [frame[row["measure"]].dropna() for frame in inputs if row.get("measure") in frame]
    if printed.column not in ("mean", "sd") or not columns:
        return 0
    values = pd.concat(columns)
    decimals = next(
        n for n in range(13) if np.allclose(values, values.round(n), rtol=0, atol=1e-12)
    )
    slack = 0.5 * 10**-decimals * (100 if printed.form == "percent" else 1)
    n_values = row.get("n_values", row.get("n"))
    return slack * np.sqrt(n_values / (n_values - 1)) if printed.column == "sd" else slack


def _status(
    printed: Printed, value: float, alternative: float | None, slack: float
) -> tuple[str, str | None]:
    """Return the status of a value that we could recompute, and the reason for that status."""
    if agrees(printed, value):
        return AGREES, None
    if agrees(printed, value, slack):
        return AGREES, "within the rounding of the printed inputs"
    if printed.tolerance == "any":
        return NOT_COMPARABLE, printed.tolerance_reason
    tolerance = printed.tolerance or 0
    if printed.departure:
        expected = alternative if printed.alternative else value
        if expected is not None and agrees(printed, expected, tolerance=tolerance):
            return KNOWN_DEPARTURE, None
        return DIFFERS, f"the known departure ({printed.departure_name}) does not explain it"
    if agrees(printed, value, tolerance=tolerance):
        why = f": {printed.tolerance_reason}" if printed.tolerance_reason else ""
        return AGREES, f"within {tolerance:g}{why}"
    if alternative is not None and agrees(printed, alternative):
        return DIFFERS, f"the printed value agrees with {printed.alternative}"
    return DIFFERS, None
