"""Gives each level of a key one colour, which it keeps in all figures of a study."""

from typing import Any

from matplotlib import colormaps

from erpbci.figures.style import CLASS_COLOURS, COLOURS
from erpbci.figures.surroundings import Surroundings
from erpbci.tables.glossary import split_unit

RAMP_END = 0.85
"""The ramp stops before its yellow end, which is too pale on white."""


def ramp(levels: list[str]) -> dict[str, Any]:
    """Return colours from dark to light for levels that have an order."""
    step = RAMP_END / max(len(levels) - 1, 1)
    return {level: colormaps["viridis"](place * step) for place, level in enumerate(levels)}


def colour_name(key: str, level: str) -> str:
    """Return the name under which a level has its colour. For `target_uv`, this is `target`."""
    stem = split_unit(level)[0]
    return stem if key == "measure" and stem in CLASS_COLOURS else level


def level_colours(
    key: str, levels: list[str], usual: dict[str, Any], surroundings: Surroundings
) -> list[Any]:
    """Return a colour for each of the levels that one panel shows.

    A level has the colour that the study chose, or else the one that it had in an earlier panel, or
    else its colour in `usual`. Any other level gets a colour that this key has not used yet. Two
    levels of one panel share a colour only if the study says so.
    """
    chosen = surroundings.chosen_colours
    given = surroundings.given_colours.setdefault(key, {})
    names = {level: colour_name(key, level) for level in levels}
    colours: dict[str, Any] = {}
    for level, name in names.items():
        if level in chosen or name in chosen:
            colours[level] = chosen.get(level, chosen.get(name))
    for known in (given, usual):
        for level, name in names.items():
            if level not in colours and name in known and known[name] not in colours.values():
                colours[level] = known[name]

    spare = list(ramp(levels).values())
    if len(levels) <= len(COLOURS):
        reserved = [*given.values(), *usual.values(), *chosen.values()]
        spare = sorted(COLOURS, key=lambda colour: colour in reserved)
    for level, name in names.items():
        if level not in colours:
            colours[level] = next(colour for colour in spare if colour not in colours.values())
        given.setdefault(name, colours[level])
        given.setdefault(level, colours[level])
    return [colours[level] for level in levels]


def class_colours(surroundings: Surroundings) -> dict[str, Any]:
    """Return the colours of targets and non-targets, for a panel that shows the task."""
    classes = ["target", "nontarget"]
    colours = level_colours("trial_type", classes, CLASS_COLOURS, surroundings)
    return dict(zip(classes, colours, strict=True))


def unused_colours(surroundings: Surroundings) -> list[str]:
    """Return the names in the study's `colours` by which no panel has been coloured."""
    drawn = {name for given in surroundings.given_colours.values() for name in given}
    return [name for name in surroundings.chosen_colours if name not in drawn]
