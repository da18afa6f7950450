"""An estimate with its interval, as the report words it and draws it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import floor, inf, isfinite, log10, nan

from erpbci.statistics import apa

MOST_DECIMALS = 6
PADDING = 0.1
"""An axis reaches this share of its range beyond the outermost value, on either side."""
LEAST_TICK_GAP = 14
"""Ticks are at least this many per cent of the axis apart, so that their labels do not touch."""


def plain_number(value: float) -> str:
    """Return a number with the digits that it was typed with, and a typographic minus sign."""
    return f"{value + 0:g}".replace("-", "−")


def with_unit(text: str, unit: str) -> str:
    """Return a number followed by its unit, if it has one."""
    return f"{text} {unit}" if unit else text


@dataclass(frozen=True)
class Estimate:
    """An estimate with its 95 % interval. The ends are NaN if there is no interval."""

    value: float
    low: float = nan
    high: float = nan
    unit: str = ""
    decimals: int | None = None
    """By default, the decimals give the interval's half-width two significant digits."""

    @property
    def has_interval(self) -> bool:
        return isfinite(self.low) and isfinite(self.high)

    def digits(self) -> list[str]:
        """Return the estimate and the ends of its interval, with equal decimals."""
        values, decimals = (self.value, self.low, self.high), self.decimals
        if decimals is None:
            half_width = (self.high - self.low) / 2
            if not self.has_interval or half_width <= 0:
                return apa.numbers(*values)
            decimals = min(max(1 - floor(log10(half_width)), 0), MOST_DECIMALS)
        return [apa.number(value, decimals) for value in values]

    def value_text(self) -> str:
        """Return a text such as `−0.62 µV`."""
        return with_unit(self.digits()[0], self.unit)

    def bounds_text(self) -> str:
        """Return a text such as `[−1.57, −0.07]`, or nothing if there is no interval."""
        _, low, high = self.digits()
        return f"[{low}, {high}]" if self.has_interval else ""

    def interval_text(self) -> str:
        """Return a text such as `95 % CI [−1.57, −0.07]`, or nothing if there is no interval."""
        return f"95 % CI {self.bounds_text()}" if self.has_interval else ""


@dataclass(frozen=True)
class Picture:
    """The positions of the marks on one axis, each in per cent of the axis's width."""

    point: float
    interval: tuple[float, float] | None
    published: list[float]
    region: tuple[float, float] | None
    """The shaded range of values, in which the result is expected."""
    ticks: list[tuple[float, str]]
    """The position and the label of each reference value."""


def draw_interval(
    estimate: Estimate,
    references: Sequence[float],
    region: tuple[float, float] | None = None,
    published: Sequence[float] = (),
    also_shown: Iterable[float] = (),
) -> Picture:
    """Place an estimate on an axis that also holds the references and the published values.

    The axis also covers `also_shown`. To give several pictures one scale, pass them the same
    references, and pass the values of all of them as `also_shown`.
    """
    own = [estimate.value, estimate.low, estimate.high]
    values = [value for value in (*own, *references, *published, *also_shown) if isfinite(value)]
    span = max(values) - min(values) or 1
    start, width = min(values) - PADDING * span, (1 + 2 * PADDING) * span

    def position(value: float) -> float:
        return round(min(max(100 * (value - start) / width, 0), 100), 1)

    ticks: list[tuple[float, str]] = []
    for value in references:
        if all(abs(position(value) - taken) >= LEAST_TICK_GAP for taken, _ in ticks):
            ticks.append((position(value), plain_number(value)))
    interval = (position(estimate.low), position(estimate.high))
    return Picture(
        point=position(estimate.value),
        interval=interval if estimate.has_interval else None,
        published=[position(value) for value in published],
        region=(position(region[0]), position(region[1])) if region else None,
        ticks=ticks,
    )


def above(bound: float) -> tuple[float, float]:
    """Return the region of all values above a bound."""
    return bound, inf


def below(bound: float) -> tuple[float, float]:
    """Return the region of all values below a bound."""
    return -inf, bound
