"""This module recognises dates in paths, and numbers a participant's sessions in their order."""

import re
from collections.abc import Iterable
from datetime import datetime

from erpbci.errors import InputError
from erpbci.recordings.finding.patterns import natural_order

_MONTH = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_YEAR = r"(?:19|20)\d\d"
DATE = (
    rf"(?<!\d)(?:{_YEAR}[-_.](?:\d\d|{_MONTH})[-_.]\d\d|{_YEAR}[01]\d[0-3]\d"
    rf"|\d\d[-.]\d\d[-.]{_YEAR}|\d\d?[-_.]?{_MONTH}[-_.]?{_YEAR})"
)
DATE_OR_TIME = (
    r"(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)_\d+_[A-Za-z]{3}_\d{4}_\d+hr\d+min\d+sec(?:_[-+]?\w+)?"
    rf"|{DATE}(?:[-_ T.]*\d\d(?:[-_.:h]?\d\d){{1,2}}(?:\.\d+)?)?(?!\d)"
)
"""This regular expression fits a date, with or without a time. It has no groups."""
_ANY_DATE = re.compile(
    rf"{DATE}|(?<!\d)(?:\d\d?[-_.]){{2}}(?:{_YEAR}|\d\d)(?!\d)|^\d{{6}}$|^\d{{8}}$"
)
_FIELD_ORDERS = ("Ymd", "Ybd", "dmY", "mdY", "dbY", "ymd", "dmy", "mdy")
"""The orders in which people write year, month and day, in the letters of `strptime`."""


def session_numbers(texts: Iterable[str], subject: str) -> dict[str, str]:
    """Return the number, from 1, of each text that `{session}` matched for one participant.

    Dates are put in the order of time, and other texts in the order of their names. Dates are
    refused if their order depends on whether the day or the month comes first.
    """
    ordered = sorted(set(texts), key=natural_order)
    orders = set()
    for fields in _FIELD_ORDERS:
        days = [day for text in ordered if (day := _day_in(text, fields))]
        if len(days) == len(ordered):
            orders.add(
                tuple(sorted(ordered, key=dict(zip(ordered, days, strict=True)).__getitem__))
            )
    if len(orders) > 1:
        raise InputError(
            f"The order of participant {subject}'s sessions is unknown, since their dates do not "
            "show which number is the day, the month and the year.",
            remedy="Write the dates as year-month-day, as in 2024-03-01.",
            code="session_order_unknown",
            setting="number_sessions",
        )
    return {text: str(number) for number, text in enumerate(next(iter(orders), ordered), 1)}


def _day_in(text: str, fields: str) -> datetime | None:
    """Return the date in a text, read in this order of fields, or None if it cannot be so read."""
    found = _ANY_DATE.search(text)
    if found is None:
        return None
    date = re.sub(r"[-_.]|(?<=\d)(?=[A-Za-z])|(?<=[A-Za-z])(?=\d)", " ", found[0])
    if date.isdigit() and len(date) != (8 if "Y" in fields else 6):
        return None
    separator = "" if date.isdigit() else " "
    try:
        day = datetime.strptime(date, separator.join(f"%{field}" for field in fields))
    except ValueError:
        return None
    return day if 1970 < day.year < 2100 else None
