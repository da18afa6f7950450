"""Small pieces of text from which the kinds build their sentences for the Methods."""

import re
from collections.abc import Iterable


class Labels(dict[str, str]):
    """The study's `labels`. Looking up a name that has no label returns the name itself."""

    def __missing__(self, name: str) -> str:
        return name


def listed(items: Iterable[object], last_word: str = "and") -> str:
    """Return the items as a list in words, such as `a, b and c`."""
    words = [str(item) for item in items]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last_word} {words[-1]}"


def quoted(names: Iterable[object]) -> str:
    """Return the names as a list in words, each in quotation marks."""
    return listed(f"“{name}”" for name in names)


def span(bounds: tuple[float, float], unit: str = "ms") -> str:
    """Return a range in words, such as `−200 to 800 ms`."""
    return f"{bounds[0]:g} to {bounds[1]:g} {unit}".replace("-", "−")


def formula_words(formula: str, labels: Labels) -> str:
    """Return a model's formula with each column under its label, and `is_target` as `target`."""
    text = re.sub(r"\bis_(\w+)", lambda match: labels.get(match[0], match[1]), formula)
    return re.sub(r"\w*[^\W\d]\w*", lambda match: labels[match[0]], text)
