"""This module finds numbers that are no quantities: codes for a missing value, and dates."""

import re
from datetime import date, timedelta

import pandas as pd

MISSING_CODES = (-9999, -999, -99, 99, 999, 9999, 99999)
FAR_RANGES = 3
"""A number like 999 is suspect if its distance from the other values is this many times their
range.
"""
OLDEST_YEARS = 125
EXCEL_DAY_ZERO = date(1899, 12, 30)
SERIAL_DAYS = (32874, 54789)
"""These are Excel's numbers for the years 1990 to 2049."""
_AGE_HEADING = re.compile(r"age(_in)?(_(y|yrs?|years?))?")
_DAY_HEADING = re.compile(r"date|datum|(^|_)(day|tested|recorded|visit)(_on|_at)?(_?\d)?$")


def _numbers(column: pd.Series) -> pd.Series:
    return pd.to_numeric(column, errors="coerce").astype(float)


def impossible_ages(name: str, column: pd.Series) -> pd.Series:
    """Return whether each cell is an age that nobody has. Infants' ages may be days or months."""
    if not _AGE_HEADING.fullmatch(name):
        return pd.Series(False, index=column.index)
    ages = _numbers(column)
    usual = ages[~ages.isin(MISSING_CODES)].median()
    return (ages < 0) | (ages > max(OLDEST_YEARS, FAR_RANGES * usual))


def missing_codes(column: pd.Series) -> pd.Series:
    """Return whether each cell is a number such as 999 that lies far from the column's others."""
    is_code = column.isin([f"{code}{end}" for code in MISSING_CODES for end in ("", ".0")])
    if not is_code.any():
        return is_code
    numbers = _numbers(column)
    others = numbers[~is_code]
    reach = FAR_RANGES * (others.max() - others.min())
    is_far = (numbers > others.max() + reach) | (numbers < others.min() - reach)
    return is_code & is_far & (others.nunique() > 1)


def are_serial_days(column: pd.Series) -> bool:
    """Return whether all cells are whole numbers that Excel would show as recent dates."""
    numbers = _numbers(column.dropna())
    return bool(len(numbers) and (numbers.between(*SERIAL_DAYS) & (numbers % 1 == 0)).all())


def with_serial_days_as_dates(name: str, column: pd.Series) -> pd.Series:
    """Return the column with Excel's day numbers as ISO dates, if its heading suggests dates."""
    if not _DAY_HEADING.search(name):
        return column
    days = _numbers(column)
    days = days[days.between(*SERIAL_DAYS)]
    dates = {row: (EXCEL_DAY_ZERO + timedelta(int(day))).isoformat() for row, day in days.items()}
    return pd.Series(dates, dtype="str").reindex(column.index).fillna(column)
