"""The settings of a figure, which is made of panels."""

from typing import Annotated

from pydantic import Field

from erpbci.figures.surroundings import WIDTH_IN
from erpbci.kinds.base import Reported
from erpbci.kinds.panels.base import Panel
from erpbci.kinds.registry import ByKind


class Figure(Reported):
    """A figure is made of panels, and is saved as PDF and PNG."""

    caption: str = ""
    """This says what the figure shows. Sentences are added on who is drawn, and on what bands,
    shading, lines and marks mean."""
    width_in: float = Field(default=WIDTH_IN, ge=2, le=20)
    """This is the width of the figure. One column of a journal is about 3.5 inches wide."""
    panels: list[Annotated[Panel, ByKind(Panel)]] = Field(min_length=1, max_length=26)
    """These are the parts of the figure, from top to bottom. Panels with a `width_share` stand
    side by side."""
