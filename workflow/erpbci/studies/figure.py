"""The settings of a figure, which is made of panels."""

from typing import Annotated

from pydantic import Field

from erpbci.kinds.base import Reported
from erpbci.kinds.panels.base import Panel
from erpbci.kinds.registry import ByKind


class Figure(Reported):
    """One figure, saved as PDF and PNG."""

    caption: str = ""
    """What it shows. Who is drawn, and what bands, shading, lines and marks mean, is added."""
    panels: list[Annotated[Panel, ByKind(Panel)]] = Field(min_length=1, max_length=26)
    """Its parts, from top to bottom."""
