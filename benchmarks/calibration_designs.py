"""Make the trial tables of the twelve designs on which intervals and tests are calibrated.

Each paradigm's function returns three things: the table's columns, the number of the unit
(stimulus, inquiry or letter) that each stimulus belongs to, and the SOA in seconds. A run ends only
between units.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

GRID = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
FLASHES = np.array([*GRID, *("".join(column) for column in zip(*GRID, strict=True))])
LETTERS = np.array(list("ABCDEFGHIJ"))
RUN_ENDS = {"equal": [0.25, 0.5, 0.75], "unequal": [0.05, 0.8]}
"""One run ends and the next begins at these fractions of the whole recording."""
PAUSE_S = 2.0


class Design(NamedTuple):
    paradigm: str
    length: str
    runs: str

    def __str__(self) -> str:
        return f"{self.paradigm}, {self.length}, {self.runs} runs"


DESIGNS = [
    Design(*parts) for parts in product(("oddball", "rsvp", "matrix"), ("short", "long"), RUN_ENDS)
]


def _oddball(long: bool, rng: np.random.Generator) -> tuple[dict, np.ndarray, float]:
    """Make an unbroken stream of 200 or 900 tones. A sixth are targets, never two in a row."""
    n = 900 if long else 200
    is_target = np.zeros(n, bool)
    is_target[np.sort(rng.choice(n - n // 6, n // 6, replace=False)) + np.arange(n // 6)] = True
    return {"is_target": is_target}, np.arange(n), 0.4


def _rsvp(long: bool, rng: np.random.Generator) -> tuple[dict, np.ndarray, float]:
    """Make 30 or 90 inquiries of ten letters, in which the target is never first or second."""
    n = 90 if long else 30
    shown = rng.permuted(np.tile(LETTERS, (n, 1)), axis=1)
    intended = np.repeat(shown[np.arange(n), rng.integers(2, 10, n)], 10)
    inquiry = np.repeat(np.arange(n), 10)
    columns = {"symbols": shown.ravel(), "sequence": inquiry + 1, "selection": inquiry + 1}
    return columns | {"intended": intended, "is_target": shown.ravel() == intended}, inquiry, 0.2


def _matrix(long: bool, rng: np.random.Generator) -> tuple[dict, np.ndarray, float]:
    """Make the flashes of a 6 × 6 speller, for 8 letters of 3 repetitions or 16 letters of 5."""
    letters, repetitions = (16, 5) if long else (8, 3)
    shown = rng.permuted(np.tile(FLASHES, (letters * repetitions, 1)), axis=1).ravel()
    letter = np.arange(len(shown)) // (12 * repetitions)
    intended = rng.choice(list("".join(GRID)), letters)[letter]
    columns = {"symbols": shown, "sequence": np.arange(len(shown)) // 12 + 1}
    columns |= {"selection": letter + 1, "intended": intended}
    return columns | {"is_target": np.char.find(shown, intended) >= 0}, letter, 0.2


def trial_table(design: Design, rng: np.random.Generator) -> pd.DataFrame:
    """Return one participant's stimuli, with a row for each.

    Onsets are multiples of 0.2 s, and start again in each run. The column `position` counts from
    0 at the first stimulus after a pause.
    """
    make = {"oddball": _oddball, "rsvp": _rsvp, "matrix": _matrix}[design.paradigm]
    columns, unit, soa_s = make(design.length == "long", rng)
    ends = np.maximum(np.round(np.array(RUN_ENDS[design.runs]) * (unit[-1] + 1)), 1)
    run = np.searchsorted(ends, unit, side="right")
    train = run if design.paradigm == "oddball" else unit
    rows = np.arange(len(unit))
    onset = rows * soa_s + train * PAUSE_S
    return pd.DataFrame(
        {
            "onset": onset - onset[np.searchsorted(run, run)] + PAUSE_S,
            "trial_type": np.where(columns["is_target"], "target", "nontarget"),
            **columns,
            "position": rows - np.searchsorted(train, train),
            "recording": np.char.add("run-", (run + 1).astype(str)),
            "session": "n/a",
            "condition": "all",
            "trial": rows + 1,
        }
    )
