"""Filling in the HTML templates. Users' text is always escaped."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from erpbci.tables.storage import ORIGIN_NOTES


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
    return _environment().get_template(template).render(origin_notes=ORIGIN_NOTES, **values)
