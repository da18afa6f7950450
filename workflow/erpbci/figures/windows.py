"""Shades named windows of an x axis, such as the time windows of ERP components."""

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import Transform, offset_copy

from erpbci.settings.wording import listed, span

LANE_IN = 0.16
CHARACTER_IN = 0.055
EDGE_COLOURS = ("0.3", "0.7", "0.5")
"""Windows are grey, so that none is taken for the condition whose curve has its colour."""


class Windows:
    """The windows of one panel. Those outside the axis `limits` are dropped.

    Each window has a bar with its title above the data. Windows that overlap get different lanes,
    which are rows of these bars, so that all titles can be read.
    """

    def __init__(
        self, spans: dict[str, tuple[float, float]], limits: tuple[float, float], width_in: float
    ) -> None:
        low, high = limits
        self.requested = {
            name: (start, end) for name, (start, end) in spans.items() if start < high and end > low
        }
        self.spans = {
            name: (max(start, low), min(end, high)) for name, (start, end) in self.requested.items()
        }
        self.lanes: dict[str, int] = {}
        taken: list[tuple[float, float, int]] = []
        for name, (start, end) in self.spans.items():
            n_characters = len(name) + 5  # asterisks may follow the name
            half_title = n_characters * CHARACTER_IN / width_in * (high - low) / 2
            middle = (start + end) / 2
            left, right = min(start, middle - half_title), max(end, middle + half_title)
            busy = {lane for first, last, lane in taken if first <= right and left <= last}
            self.lanes[name] = min(set(range(len(taken) + 1)) - busy)
            taken.append((left, right, self.lanes[name]))

    @property
    def height_in(self) -> float:
        """The height that the lanes need above the data."""
        return LANE_IN * len(set(self.lanes.values()))

    def draw(self, axes: Axes, titles: dict[str, str]) -> None:
        """Draw the shading, and each window's edges, bar and title."""
        for start, end in _merged(list(self.spans.values())):  # one grey, however many overlap
            axes.axvspan(start, end, color="0.94", lw=0, zorder=0)
        for number, (name, (start, end)) in enumerate(self.spans.items()):
            lane = _below_top(axes, LANE_IN * (self.lanes[name] + 1))
            colour = EDGE_COLOURS[number % len(EDGE_COLOURS)]
            bar = Line2D([start, end], [1, 1], color=colour, lw=1.8, solid_capstyle="butt")
            x, y = [start, start, float("nan"), end, end], [1, 0, 0, 0, 1]
            edges = Line2D(x, y, color=colour, lw=0.4, zorder=0.5)
            axes.add_artist(bar).set_transform(lane)
            axes.add_artist(edges).set_transform(_below_top(axes, self.height_in))
            axes.text(
                (start + end) / 2,
                1.01,
                titles[name],
                size=6,
                color="0.15",
                ha="center",
                va="bottom",
                transform=lane,
                in_layout=False,
            )

    def notes(self, titles: dict[str, str], unit: str) -> list[str]:
        """Return the caption note that gives each window's limits, if there are windows."""
        windows = [
            f"{titles[name]} ({span(limits, unit).strip()})"
            for name, limits in self.requested.items()
        ]
        return [f"shading marks {listed(windows)}"] if windows else []


def _below_top(axes: Axes, inches: float) -> Transform:
    """Return a transform with x in data units, in which y = 1 is this far below the top."""
    return offset_copy(axes.get_xaxis_transform(), axes.get_figure(root=True), y=0.03 - inches)


def _merged(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Return the spans in order, with overlapping ones joined."""
    merged: list[tuple[float, float]] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged
