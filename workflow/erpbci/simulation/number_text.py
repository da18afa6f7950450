"""Rows of numbers as text, as `%.2f` would print them but for whole columns at once."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray


def _characters(values: NDArray, decimals: int) -> list[NDArray[np.uint8]]:
    """One array for each place of the text, with 0 where a number is shorter."""
    scaled = np.abs(values, dtype=float) * 10**decimals
    whole = np.rint(scaled).astype(np.int64)
    for row in np.flatnonzero(np.abs(scaled - whole) > 0.499):  # the product's rounding may decide
        whole[row] = int(f"{abs(float(values[row])):.{decimals}f}".replace(".", ""))
    places = []
    for place in range(max(len(str(whole.max())), decimals + 1)):
        if place and place == decimals:
            places.append(np.full(len(values), ord("."), np.uint8))
        rest = whole // 10
        digits = (whole - 10 * rest).astype(np.uint8) + np.uint8(ord("0"))
        places.append(digits * (whole > 0) if place > decimals else digits)
        whole = rest
    return [np.signbit(values) * np.uint8(ord("-")), *reversed(places)]


def comma_separated(columns: Iterable[tuple[NDArray, int]]) -> bytes:
    """Each column is finite numbers, and how many decimals they get."""
    places: list[NDArray[np.uint8]] = []
    for values, decimals in columns:
        places += [*_characters(values, decimals), np.full(len(values), ord(","), np.uint8)]
    places[-1][:] = ord("\n")
    return np.ascontiguousarray(np.array(places).T).tobytes().translate(None, b"\0")
