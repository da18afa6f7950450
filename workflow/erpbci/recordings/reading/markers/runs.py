"""Stores a trigger line as runs: stretches of samples that have one value each."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.parsing.cells import MISSING
from erpbci.recordings.markers import marker_text

NUMERIC_CODE = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NO_CODE = {*MISSING, "0"} - {"na"}
"""What a line of text holds between markers. `na` is not among them, since it may be a label."""


@dataclass
class Runs:
    """A trigger line, as the first sample and the value of each run.

    Neighbouring runs that have the same value are merged. `lengths` holds their lengths in samples.
    """

    starts: NDArray[np.int64]
    values: NDArray[Any]
    n_samples: int

    def __post_init__(self) -> None:
        kept = _changes(self.values)
        self.starts, self.values = self.starts[kept], self.values[kept]
        self.lengths = np.diff(self.starts, append=self.n_samples)

    @classmethod
    def of_samples(cls, values: NDArray[Any]) -> "Runs":
        """Return the runs of an array that has a value for each sample."""
        starts = _changes(values)
        return cls(starts, values[starts], len(values))

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind == "f"

    def with_values(self, values: NDArray[Any]) -> "Runs":
        """Return the line in which each of these runs has a new value."""
        return Runs(self.starts, values, self.n_samples)

    def neighbours(self, idle: float = 0) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the value before each run and the value after it. Beyond the ends it is `idle`."""
        return np.append(idle, self.values[:-1]), np.append(self.values[1:], idle)


def runs_of_line(values: NDArray[Any]) -> Runs:
    """Return the runs of a trigger line, which has a number or a text for each sample.

    If all the values are numbers, they become floats, and blanks become 0. Otherwise they become
    the markers' standard spellings, and blanks and zeros become empty text.
    """
    values = np.asarray(values)
    if values.dtype.kind in "iufb":
        runs = Runs.of_samples(np.nan_to_num(values.astype(float), copy=False, posinf=0, neginf=0))
        return runs.with_values(np.round(runs.values, 6))
    runs = Runs.of_samples(values)
    indices, distinct = pd.factorize(runs.values, use_na_sentinel=False)
    texts = [marker_text(value).strip() for value in distinct]
    texts = ["" if text.lower() in _NO_CODE else text for text in texts]
    if all(_is_plain_number(text) for text in texts if text):
        return runs.with_values(np.array([float(text or 0) for text in texts])[indices])
    return runs.with_values(np.array(texts, dtype=object)[indices])


def _changes(values: NDArray[Any]) -> NDArray[np.int64]:
    """Return index 0, if there is a value, and the index of each value unlike the one before."""
    return np.flatnonzero(np.append(True, values[1:] != values[:-1])[: len(values)])


def _is_plain_number(text: str) -> bool:
    """Return whether text is a number that keeps its spelling as a float. `1.10` does not."""
    return bool(NUMERIC_CODE.fullmatch(text)) and marker_text(float(text)) == text
