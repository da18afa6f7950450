"""Fills in the HTML templates. All values are escaped, since they may hold the user's text."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from erpbci.tables.sidecars import ORIGIN_NOTES


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader("erpbci.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, **values: Any) -> str:
    """Return the HTML of the named file in `templates/`, filled in with the values."""
    return _environment().get_template(template).render(origin_notes=ORIGIN_NOTES, **values)
