"""Hold the rates that the calibration benchmark measures, and judge them against their targets."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

COVERAGE = (0.93, 0.98)
TOO_WIDE = (COVERAGE[0], 1.0)
MOST_FALSE_POSITIVES = 0.075
FEWEST_DATASETS = 400


@dataclass(frozen=True)
class Rate:
    """A rate counts how often a 95 % interval held the truth, or a 5 % test rejected wrongly."""

    quantity: str
    design: str
    kind: Literal["coverage", "false positives"]
    hits: int
    datasets: int
    """This many datasets gave a number."""
    not_given: int = 0
    """This many further datasets gave n/a."""
    as_published: bool = False
    """This is true for a paper's own procedure, which erpbci keeps whatever its rate is."""
    admitted: tuple[float, float] | None = None
    """The range of coverage that erpbci admits to the user, if that is wider than the target."""

    @property
    def verdict(self) -> str:
        """Return "ok", "n/a", "as published", "as admitted", or a text that starts with "MISS"."""
        if not self.datasets:
            return "n/a"
        share = self.hits / self.datasets
        low, high = COVERAGE if self.kind == "coverage" else (0, MOST_FALSE_POSITIVES)
        if not low <= share <= high:
            if self.admitted and self.admitted[0] <= share <= self.admitted[1]:
                return "as admitted"
            return "as published" if self.as_published else "MISS"
        return "ok" if self.datasets + self.not_given >= FEWEST_DATASETS else "MISS (too few)"


def report(rates: Iterable[Rate]) -> int:
    """Print the rates as a Markdown table, and return 1 if any misses its target, or else 0."""
    print("| Quantity | Design | Measured | Datasets | n/a | % | |\n|---|---|---|---|---|---|---|")
    missed = False
    for rate in rates:
        percent = f"{100 * rate.hits / rate.datasets:.1f}" if rate.datasets else "n/a"
        cells = rate.quantity, rate.design, rate.kind, rate.datasets, rate.not_given, percent
        print("|", " | ".join(map(str, cells)), "|", rate.verdict, "|", flush=True)
        missed |= rate.verdict.startswith("MISS")
    return int(missed)
