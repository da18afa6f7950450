"""The information transfer rate (Wolpaw et al., 2002)."""

from math import log2


def bits_per_minute(accuracy: float, n_symbols: int, selection_s: float) -> float:
    """Return the ITR in bits per minute. It is 0 if the accuracy is at or below chance."""
    if accuracy <= 1 / n_symbols:
        return 0.0
    bits = log2(n_symbols) + accuracy * log2(accuracy)
    if accuracy < 1:
        bits += (1 - accuracy) * log2((1 - accuracy) / (n_symbols - 1))
    return bits * 60 / selection_s
