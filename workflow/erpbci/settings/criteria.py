"""A `where` or a `having`, in words."""

from collections.abc import Mapping

from erpbci.settings.rows import Bounds, Criterion
from erpbci.settings.wording import Labels, listed

RELATIONS = {"min": "at least", "above": "over", "max": "at most", "below": "under"}


def _text(level: bool | float | str) -> str:
    if isinstance(level, bool):
        return str(level).lower()
    return level if isinstance(level, str) else f"{level:g}"


def _wanted(wanted: Criterion, labels: Labels) -> str:
    if isinstance(wanted, Bounds):
        bounds = ((words, getattr(wanted, key)) for key, words in RELATIONS.items())
        return listed(f"{words} {bound:.3g}" for words, bound in bounds if bound is not None)
    levels = wanted if isinstance(wanted, list) else [wanted]
    return listed((labels[_text(level)] for level in levels), "or")


def criteria_words(criteria: Mapping[str, Criterion], labels: Labels) -> str:
    """Such as `the region was Pz or Oz and the loss was at most 0.5`."""
    return listed(f"the {labels[key]} was {_wanted(own, labels)}" for key, own in criteria.items())
