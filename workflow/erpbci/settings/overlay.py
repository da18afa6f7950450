"""Lays settings over others, as `extends`, `per_dataset` and `select` do."""

from typing import Any

_SAME_END = {"min": "above", "above": "min", "max": "below", "below": "max"}
"""For each key of a range, the other key that bounds the same end."""


def laid_over(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Return `base` with `changes` applied. Neither is modified.

    Mappings are merged key by key, and any other value is replaced. A mapping that names another
    `kind` replaces the old one whole. In a range, `above` replaces `min`, and so on.
    """
    merged = dict(base)
    is_range = all(key in _SAME_END for key in [*base, *changes])
    if is_range:
        merged = {key: value for key, value in base.items() if _SAME_END[key] not in changes}
    for key, new in changes.items():
        merged[key] = laid_over(base[key], new) if _can_merge(base.get(key), new) else new
    return merged


def _can_merge(old: Any, new: Any) -> bool:
    """Return whether both values are mappings, and the new one names no other `kind`."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return False
    return "kind" not in new or new["kind"] == old.get("kind")
