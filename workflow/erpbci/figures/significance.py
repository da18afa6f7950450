"""The results of tests as a panel shows them: asterisks above bars, and brackets between bars."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN
from matplotlib.transforms import offset_copy

from erpbci.tables.selected import Selected

ALPHA = 0.05
ASTERISKS_NOTE = "* p < .05, ** p < .01, *** p < .001"
TIER_IN = 0.15
"""The height of one bracket with its asterisks. Brackets that would cross are stacked in tiers."""
MAX_BRACKETS = 10
"""If one axes has more brackets than this, only the significant ones are drawn."""


@dataclass
class PlotItem:
    """One bar, box or curve, to which a test can refer."""

    axes_index: int
    """The position of its axes in the panel's grid, counted row by row."""
    rows: Selected
    """The table rows that it shows."""
    x: float = 0
    top: float = 0
    """The highest value that is drawn for it. Asterisks go above this."""
    colour: Any = "k"
    name: str = ""


@dataclass
class MarkedTest:
    """A test of one item against a number, or a test between two items."""

    items: list[PlotItem]
    p: float
    row: dict[str, Any]
    """The test's row in its table."""
    has_common_reference: bool = False
    """Whether all tests of that table compare with the same level, such as a control condition."""

    @property
    def axes_index(self) -> int:
        return self.items[0].axes_index

    @property
    def is_cluster(self) -> bool:
        return "start_ms" in self.row

    @property
    def needs_bracket(self) -> bool:
        """Whether it gets a bracket between two items, and not just asterisks above one."""
        return len(self.items) > 1 and not self.has_common_reference

    @property
    def asterisks(self) -> str:
        count = sum(self.p < limit for limit in (ALPHA, 0.01, 0.001))
        return "*" * count if count else "n.s."


class _Bracket(NamedTuple):
    """A placed mark. If `left` equals `right`, it is only a text above one item."""

    left: float
    right: float
    base: float
    """The highest value under it, in data units."""
    tier: int
    text: str


class Brackets:
    """The asterisks and brackets of a panel. They are placed first, so their height is known."""

    def __init__(self, tests: list[MarkedTest], items: list[PlotItem]) -> None:
        self.notes: list[str] = []
        """What the caption must say about marks that were left out."""
        self.by_axes: dict[int, list[_Bracket]] = {}
        for axes_index in {item.axes_index for item in items}:
            shown = [test for test in tests if test.axes_index == axes_index]
            if sum(test.needs_bracket for test in shown) > MAX_BRACKETS:
                shown = [test for test in shown if test.p < ALPHA]
                self.notes.append("where there are many pairs, only significant ones are marked")
            items_here = [item for item in items if item.axes_index == axes_index]
            self.by_axes[axes_index] = _stack(shown, items_here)

    @property
    def height_in(self) -> float:
        """The height that the marks need above the data."""
        tiers = [bracket.tier + 1 for brackets in self.by_axes.values() for bracket in brackets]
        return TIER_IN * max(tiers, default=0)

    def draw(self, axes: Axes, axes_index: int) -> None:
        """Draw the marks that belong in one axes."""
        for left, right, base, tier, text in self.by_axes.get(axes_index, []):
            lift_in = TIER_IN * tier + (0.08 if left < right else 0.03)
            lifted = offset_copy(axes.transData, axes.get_figure(root=True), y=lift_in)
            if left < right:
                ends: dict[str, Any] = {"marker": TICKDOWN, "ms": 2.5, "mew": 0.6}
                line = Line2D([left, right], [base, base], color="k", lw=0.6, **ends)
                axes.add_artist(line).set_transform(lifted)
            axes.text(
                (left + right) / 2,
                base,
                text,
                size=10.5 if "*" in text else 6.5,
                ha="center",
                va="bottom",
                transform=lifted,
                in_layout=False,
            )


def _stack(tests: list[MarkedTest], items: list[PlotItem]) -> list[_Bracket]:
    """Place the marks of one axes, the narrowest first. Each goes above all that it would cross."""
    spans = []
    for test in tests:
        x = [item.x for item in test.items] if test.needs_bracket else [test.items[0].x]
        spans.append((min(x), max(x), test.asterisks))
    placed: list[_Bracket] = []
    for left, right, text in sorted(spans, key=lambda span: span[1] - span[0]):
        crossed = [other for other in placed if other.left <= right and left <= other.right]
        tops = [item.top for item in items if left <= item.x <= right]
        base = max(tops + [other.base for other in crossed])
        tier = max((other.tier + 1 for other in crossed), default=0)
        placed.append(_Bracket(left, right, base, tier, text))
    return placed
