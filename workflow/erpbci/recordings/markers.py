"""Matches the markers that a user types in `events` to the markers that a file stores."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from erpbci.errors import InputError

Meaning = TypeVar("Meaning")
MARKER_NAME = re.compile(
    r"(?i)(markers?|marks?|mrk|trig(gers?)?|trg|stim(ulus|uli)?|sti|events?|status|labels?|codes?)"
    r"([ _.-]?(code|id|value|channel|chan|type))?[ _.-]?\d*"
)
"""Matches the usual names of a channel, column or variable that holds markers."""
_DECIMAL = re.compile(r"[-+]?(\d*\.\d+|\d+\.?\d*[eE][-+]?\d+)")

# How closely a typed marker fits a recorded one. A pattern with `*` ranks below all of these.
_EXACT = 1_000_000
_WITHOUT_S_PREFIX = _EXACT - 1
_IN_OTHER_CASE = _EXACT - 2


class _Fit(NamedTuple):
    closeness: int
    """One of the ranks above. For a pattern, it is the number of characters besides `*`."""
    starred: str
    """The text for which the pattern's first `*` stands."""


def marker_text(value: Any) -> str:
    """Return a marker's standard spelling: `2.0` becomes `2`, and `Stimulus/S  2` becomes `S2`."""
    text = str(value).strip() or str(value)
    if re.fullmatch(r"[-+]?\d{1,15}([.,]0*)?|[-+]?\d(\.\d+)?[eE][-+]\d\d?", text):
        number = float(text.replace(",", "."))
        return str(int(number)) if number.is_integer() else repr(number)
    if coded := re.fullmatch(r"(?:Stimulus/|Response/)?([SR]|[A-Z](?= )) *(\d{1,9})", text):
        return f"{coded[1]}{int(coded[2])}"
    return re.sub(r"^(Stimulus|Response|Comment|Event)/(?=.)", "", text)


def resolve(
    meanings: Mapping[str, Meaning], values: Iterable[str], yield_to: Iterable[str] = ()
) -> dict[str, Meaning]:
    """Return the meaning of each recorded marker in `values` that some typed marker fits.

    `meanings` maps typed markers, which may hold `*`, to what they mean. The closest fit wins. If
    a pattern's meaning is text, a `*` in the meaning is replaced by what the pattern's `*` matched.
    A pattern does not take a marker that one of the typed markers in `yield_to` fits more closely.
    """
    values = list(dict.fromkeys(values))
    recorded = {marker_text(value) for value in values}
    meanings = {
        _as_recorded(typed, recorded, meanings): meaning for typed, meaning in meanings.items()
    }
    # Ranges can list thousands of markers, so a value is compared only with those of its stem.
    by_stem: dict[str, list[str]] = {}
    for typed in meanings:
        by_stem.setdefault("*" if "*" in typed else _stem(typed), []).append(typed)
    rivals = list(yield_to)
    resolved: dict[str, Any] = {}
    for value in values:
        candidates = by_stem.get(_stem(value), []) + by_stem.get("*", [])
        fits = _closest_first(candidates, value, recorded)
        if not fits:
            continue
        best, typed = fits[0]
        is_pattern = best.closeness < _IN_OTHER_CASE
        if is_pattern:
            rival_fits = _closest_first(rivals, value, recorded)
            if any(fit.closeness > best.closeness for fit, _ in rival_fits):
                continue
        _refuse_two_meanings(value, fits, meanings)
        meaning = meanings[typed]
        if is_pattern and isinstance(meaning, str):
            resolved[value] = meaning.replace("*", best.starred)
        else:
            resolved[value] = meaning
    return resolved


def describe_markers(values: Iterable[str], most: int = 15) -> str:
    """Return a sentence that lists the commonest markers, each with its count."""
    counts = Counter(values)
    if not counts:
        return "It has no markers; if a column or channel holds them, name it in `marker_column`."
    shown = ", ".join(f"{value[:40]} ({count}×)" for value, count in counts.most_common(most))
    more = f" and {len(counts) - most} more" if len(counts) > most else ""
    return f"Its markers are: {shown}{more}."


def _as_recorded(typed: str, recorded: set[str], meanings: Mapping[str, Any]) -> str:
    """Return a typed decimal in the spelling that a recorded number has: `1.50` becomes `1.5`.

    It is returned unchanged if the file has the marker `1.50`, or if the user has typed `1.5` too.
    """
    if marker_text(typed) in recorded or not _DECIMAL.fullmatch(typed):
        return typed
    shortest = marker_text(float(typed))
    return typed if shortest in meanings else shortest


def _stem(marker: str) -> str:
    """Return the part that all spellings of a marker share: `2` for `2`, `s2` and `S  2`."""
    return marker_text(marker_text(marker).upper()).removeprefix("S")


def _closest_first(candidates: list[str], value: str, recorded: set[str]) -> list[tuple[_Fit, str]]:
    """Return (fit, typed marker) for each candidate that fits `value`, with the closest first."""
    fits = []
    for typed in candidates:
        if fit := _fit(typed, value, recorded):
            fits.append((fit, typed))
    return sorted(fits, reverse=True)


def _fit(typed: str, value: str, recorded: set[str]) -> _Fit | None:
    """Return how closely a typed marker fits a recorded one, or None if it does not fit."""
    typed_text, value_text = marker_text(typed), marker_text(value)
    if typed_text == value_text:
        return _Fit(_EXACT, value)
    if value_text == f"S{typed_text}" and typed_text.isdigit():
        return _Fit(_WITHOUT_S_PREFIX, value)
    if typed_text in recorded:  # It is itself another marker of this file.
        return None
    if len(typed_text) > 1 and marker_text(typed_text.upper()) == value_text.upper():
        return _Fit(_IN_OTHER_CASE, value)
    if "*" in typed_text:
        parts = re.sub(r"^([SR]) +", r"\1", typed_text).split("*")
        if match := re.fullmatch("(.*)".join(map(re.escape, parts)), value_text, re.DOTALL):
            return _Fit(len(typed_text.replace("*", "")), match[1])
    return None


def _refuse_two_meanings(
    value: str, fits: list[tuple[_Fit, str]], meanings: Mapping[str, Any]
) -> None:
    """Refuse a recorded marker that two typed markers with different meanings fit equally well."""
    best, typed = fits[0]
    for fit, other in fits[1:]:
        is_tie = fit.closeness == best.closeness or fit.closeness >= _WITHOUT_S_PREFIX
        if is_tie and other != typed and meanings[other] != meanings[typed]:
            raise InputError(
                f"the marker {value} fits both `{typed}` and `{other}` in `events`.",
                remedy="Keep one of the two.",
                code="marker_with_two_meanings",
                setting="events",
            )
