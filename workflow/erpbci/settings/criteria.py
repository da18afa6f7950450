"""Puts the criteria of a `where` or a `having` into words, for the Methods."""

from collections.abc import Mapping

from erpbci.settings.rows import Bounds, Criterion
from erpbci.settings.wording import Labels, listed

RELATIONS = {"min": "at least", "above": "over", "max": "at most", "below": "under"}


def criteria_words(criteria: Mapping[str, Criterion], labels: Labels) -> str:
    """Return criteria in words: `the region was Pz or Oz and the loss was at most 0.5`."""
    return listed(
        f"the {labels[column]} was {_criterion_words(criterion, labels)}"
        for column, criterion in criteria.items()
    )


def _criterion_words(criterion: Criterion, labels: Labels) -> str:
    """Return what is asked of one column, such as `Pz or Oz` or `at most 0.5`."""
    if isinstance(criterion, Bounds):
        bounds = {words: getattr(criterion, key) for key, words in RELATIONS.items()}
        return listed(
            f"{words} {bound:.3g}" for words, bound in bounds.items() if bound is not None
        )
    levels = criterion if isinstance(criterion, list) else [criterion]
    return listed((labels[_level_text(level)] for level in levels), "or")


def _level_text(level: bool | float | str) -> str:
    """Return a level as it would be typed in YAML."""
    if isinstance(level, bool):
        return str(level).lower()
    return level if isinstance(level, str) else f"{level:g}"
