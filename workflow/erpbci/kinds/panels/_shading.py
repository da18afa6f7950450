"""Finds the windows that a `lines` panel shades."""

from erpbci.kinds.panels.base import Curves
from erpbci.problems import Problem
from erpbci.settings.wording import span
from erpbci.tables.glossary import split_unit


def shaded_spans(settings: Curves) -> tuple[dict[str, tuple[float, float]], list[Problem]]:
    """Return the windows to shade, by name, and any problems with them.

    It is a problem if a shaded window differs from the window in which the values were measured.
    """
    measures = settings.surroundings.measures
    if isinstance(settings.shade, str):
        facts = measures.get(settings.shade)
        if facts and facts.windows and facts.axis == settings.x:
            return facts.windows, []
        message = (
            f"Nothing is shaded, because the study has no measure `{settings.shade}` with fixed "
            f"windows along {settings.x}."
        )
        return {}, [Problem("nothing_shaded", message, "Name another measure under `shade`.")]

    facts, unit = measures.get(settings.table[0]), split_unit(settings.x)[1] or ""
    measured = facts.windows if facts and facts.axis == settings.x else {}
    problems = [
        Problem(
            "shading_differs",
            f"{name} is shaded over {span(limits, unit)}, but was measured over "
            f"{span(measured[name], unit)}.",
            "Give `shade` the name of the measure, and it will follow that measure's windows.",
        )
        for name, limits in settings.shade.items()
        if measured.get(name, limits) != limits
    ]
    return settings.shade, problems
