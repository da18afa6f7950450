"""Pieces of the sentences in which kinds describe themselves."""

from collections.abc import Iterable


class Labels(dict[str, str]):
    """The study's `labels`. A name that has none stands for itself."""

    def __missing__(self, name: str) -> str:
        return name


def listed(items: Iterable[object], last_word: str = "and") -> str:
    *first, last = [str(item) for item in items] or [""]
    return f"{', '.join(first)} {last_word} {last}" if first else last


def quoted(names: Iterable[object]) -> str:
    return listed(f"“{name}”" for name in names)


def span(bounds: tuple[float, float], unit: str = "ms") -> str:
    return f"{bounds[0]:g} to {bounds[1]:g} {unit}".replace("-", "−")
