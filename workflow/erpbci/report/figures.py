"""Draws one figure of a study, from its settings to its saved files and its complete caption."""

import logging
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from string import ascii_uppercase

from erpbci.errors import NotComputable
from erpbci.figures.captions import joined_notes
from erpbci.figures.drawing import ORIGIN_STAMPS, Drawing, as_drawing, save_figure
from erpbci.figures.scalp import NoPositions
from erpbci.figures.surroundings import Surroundings
from erpbci.kinds.panels.base import Panel
from erpbci.problems import Problem
from erpbci.studies.figure import Figure
from erpbci.tables.storage import Tables
from erpbci.tables.words import class_names_note


def draw_figure(
    settings: Figure,
    tables: Tables,
    origin: str,
    stem: Path,
    warn: Callable[[Problem], None] = logging.warning,
    surroundings: Surroundings | None = None,
) -> str:
    """Save the figure as `stem`.pdf and `stem`.png, and return its caption.

    A panel that the data do not allow is left out, and the caption says why. If no panel can be
    drawn, NotComputable is raised. `origin` says where the data came from, such as `simulated`.
    `warn` is called with each problem. Figures that share `surroundings` share their colours.
    """
    setting = f"figures.{stem.name}"
    drawings: dict[str, Drawing] = {}
    reasons: dict[str, str] = {}
    surroundings = surroundings or Surroundings()
    panels = dict(zip(ascii_uppercase, settings.panels, strict=False))
    for letter, panel in panels.items():
        place = replace(surroundings, width_in=settings.width_in * panel.width_share)
        try:
            drawings[letter] = as_drawing(panel.placed(place).draw(tables))
        except NotComputable as reason:
            reasons[letter] = str(reason)
            if reason.problem:
                warn(reason.problem)
            elif not isinstance(reason, NoPositions) and _has_results(panel, tables):
                message = f"Figure {stem.name}, panel {letter} is not drawn: {reason}."
                warn(Problem("panel_not_drawn", message, setting=setting))
            continue
        for problem in drawings[letter].problems:
            message = f"Figure {stem.name}, panel {letter}: {problem.message}"
            warn(replace(problem, message=message, setting=setting))
    if not drawings:
        raise NotComputable(reasons["A"])

    shares = {letter: panel.width_share for letter, panel in panels.items()}
    missing = save_figure(drawings, stem, origin, len(panels) > 1, settings.width_in, shares)
    notes = {letter: drawing.notes for letter, drawing in drawings.items()}
    sentences = [settings.caption.strip(), joined_notes(notes, reasons)]
    if "target" in " ".join([settings.title or "", *sentences]).lower():
        sentences.append(class_names_note(tables.labels))
    if origin in ORIGIN_STAMPS:
        sentences.append(f"{ORIGIN_STAMPS[origin]}.")
    if missing:
        text = f"No font on this machine has {' '.join(missing[:10])}, so boxes are drawn instead."
        remedy = (
            "Give other `labels`, or install a font such as Noto Sans CJK and run with "
            "`--forcerun figures`."
        )
        warn(Problem("missing_font", f"Figure {stem.name}: {text}", remedy, setting="labels"))
        sentences.append(text)
    return " ".join(filter(None, sentences))


def _has_results(panel: Panel, tables: Tables) -> bool:
    """Return whether the panel's main table has any result.

    If it has none, the analysis does not apply to these data, so leaving its panel out is no
    problem.
    """
    inputs = panel.inputs()
    for name in inputs[0].tables if inputs else []:
        if name in tables or name in tables.names:
            frame = tables[name].frame
            results = frame[frame["reason"].isna()] if "reason" in frame else frame
            if len(results):
                return True
    return False
