"""Is it held out? Finds stretches of signal that occur twice, from their fingerprints.

Comparing every stretch with every other would take too long. So the signs of a few successive
values of a fingerprint make a number, and only places with the same number are compared, as in
Haitsma and Kalker's (2002) search for pieces of music.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from erpbci.controls.fingerprint import RATE_HZ

SHORTEST_S = 20
"""Stretches of this length are compared, so a shorter copy may be missed."""
ALIKE = 0.6
"""Two stretches are the same signal if their fingerprints correlate by at least this."""
WIDTH = SHORTEST_S * RATE_HZ
BIT_SPACING = 5
"""Values of a fingerprint that are this many samples apart are nearly independent."""
FEWEST_BITS, NEIGHBOURS, BATCH = 14, 3, 20_000


@dataclass(frozen=True)
class Copy:
    """A stretch of signal that occurs in two recordings, or twice in one recording.

    `first` and `second` are the indices of the recordings.
    """

    first: int
    second: int
    first_start_s: float
    second_start_s: float
    duration_s: float
    """About how much signal the two have in common at this offset."""
    correlation: float


def can_be_compared(fingerprint: NDArray[np.int8]) -> bool:
    """Return whether a fingerprint holds enough signal for a copy to be found."""
    return len(fingerprint) >= WIDTH and int(np.count_nonzero(fingerprint)) > WIDTH / 2


def find_copies(fingerprints: Sequence[NDArray[np.int8]]) -> list[Copy]:
    """Return one copy for each pair of recordings that share a stretch of signal."""
    lengths = np.array([len(values) for values in fingerprints], int)
    if not any(map(can_be_compared, fingerprints)):
        return []
    joined, ends = np.concatenate(fingerprints), lengths.cumsum()
    starts = ends - lengths
    places = _places_with_equal_signs(joined)
    owners = np.searchsorted(ends, places, "right")
    # A window is centred on both places, and then moved until it lies within both recordings.
    latest = (ends[owners] - WIDTH - places).min(axis=0)
    earliest = (starts[owners] - places).max(axis=0)
    fits = earliest <= latest
    places, owners = (places + np.clip(-WIDTH // 2, earliest, latest))[:, fits], owners[:, fits]

    correlations = _correlations(joined, places)
    offsets: dict[tuple[int, int], Counter[int]] = {}
    for index in np.flatnonzero(correlations >= ALIKE):
        first, second = owners[:, index].tolist()
        offset = (places[1, index] - starts[second]) - (places[0, index] - starts[first])
        offsets.setdefault((first, second), Counter())[int(offset)] += 1
    return [
        _measure(fingerprints, first, second, votes.most_common(1)[0][0])
        for (first, second), votes in sorted(offsets.items())
    ]


def _places_with_equal_signs(joined: NDArray[np.int8]) -> NDArray[np.int_]:
    """Return pairs of places, as (2, pairs), at which the same pattern of signs begins.

    The patterns grow with the amount of data, so that chance gives fewer pairs than places.
    """
    n_bits = max(FEWEST_BITS, int(np.log2(len(joined))) + 2)
    n_places = len(joined) - n_bits * BIT_SPACING
    is_positive, codes = joined > 0, np.zeros(n_places, np.int64)
    for bit in range(n_bits):
        codes <<= 1
        codes |= is_positive[bit * BIT_SPACING :][:n_places]
    # Of successive places with the same pattern, the first stands for all.
    places = np.flatnonzero((codes != 0) & (np.diff(codes, prepend=0) != 0))
    places = places[np.argsort(codes[places], kind="stable")]
    codes, pairs = codes[places], []
    for step in range(1, NEIGHBOURS + 1):
        same = np.flatnonzero(codes[step:] == codes[:-step])
        pairs.append(np.array([places[same], places[same + step]]))
    found = np.hstack(pairs)
    return found[:, found[1] - found[0] >= WIDTH // 2]


def _correlations(joined: NDArray[np.int8], places: NDArray[np.int_]) -> NDArray[np.float32]:
    """Return the correlation between the windows that start at each pair of places.

    It is the smaller of the values for the two halves, so that one artefact of the same shape in
    both windows does not decide. Windows that are mostly silent give 0. If the first half is not
    `ALIKE`, the second is skipped.
    """
    halves = np.lib.stride_tricks.sliding_window_view(joined, WIDTH // 2)[:, ::4]
    result = np.ones(places.shape[1], np.float32)
    for start in range(0, len(result), BATCH):
        batch = np.arange(start, min(start + BATCH, len(result)))
        for half in (0, WIDTH // 2):
            batch = batch[result[batch] >= ALIKE]
            a, b = halves[places[:, batch] + half].astype(np.float32)
            is_live = np.count_nonzero(a * b, axis=1) > a.shape[1] / 2
            result[batch] = np.minimum(result[batch], _cosine(a, b) * is_live)
    return result


def _cosine(a: NDArray, b: NDArray) -> NDArray:
    squares = np.einsum("ij,ij->i", a, a) * np.einsum("ij,ij->i", b, b)
    return np.einsum("ij,ij->i", a, b) / np.sqrt(squares + 1)


def _measure(fingerprints: Sequence[NDArray], first: int, second: int, offset: int) -> Copy:
    """Return where and how well two fingerprints agree, if the second is `offset` samples later."""
    a, b = fingerprints[first][max(-offset, 0) :], fingerprints[second][max(offset, 0) :]
    piece = WIDTH // 4
    length = min(len(a), len(b)) // piece * piece
    correlations = _cosine(*(x[:length].reshape(-1, piece).astype(float) for x in (a, b)))
    shared = np.flatnonzero(correlations >= min(ALIKE, correlations.max()))
    start = int(shared[0]) * piece + max(-offset, 0)
    return Copy(
        first,
        second,
        start / RATE_HZ,
        (start + offset) / RATE_HZ,
        len(shared) * piece / RATE_HZ,
        float(np.median(correlations[shared])),
    )
