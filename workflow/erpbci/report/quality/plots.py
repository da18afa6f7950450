"""Small plots as SVG paths and PNG images, which a template puts into a quality page.

A page has up to a hundred plots, and Matplotlib would take far longer to draw them. Shapes are
drawn on a grid of WIDTH by HEIGHT that stretches with the page, while text keeps its size.
"""

import base64
import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from PIL import Image

WIDTH, HEIGHT = 1000, 200

Numbers = TypeVar("Numbers", float, NDArray)
Tick = tuple[float, str]
"""A tick's position in per cent from the left or from the top, and its label."""


@dataclass
class Shape:
    """One SVG path."""

    path: str
    style: str
    """Its class in the style sheet."""
    colour: str = ""


@dataclass
class Plot:
    """One pair of axes, with what is drawn in them."""

    x_range: tuple[float, float]
    y_range: tuple[float, float]
    """The values at the bottom and at the top."""
    height_px: int
    title: str = ""
    x_label: str = ""
    x_ticks: list[Tick] = field(default_factory=list)
    y_ticks: list[Tick] = field(default_factory=list)
    images: list[tuple[str, float, float]] = field(default_factory=list)
    """Images that fill the width, each as its data URL, and its top and height on the grid."""
    shapes: list[Shape] = field(default_factory=list)

    def x(self, values: Numbers) -> Numbers:
        """Return the grid positions of values on the horizontal axis."""
        left, right = self.x_range
        return (values - left) * (WIDTH / (right - left or 1))

    def y(self, values: Numbers) -> Numbers:
        """Return the grid positions of values on the vertical axis, counted from the top."""
        bottom, top = self.y_range
        return (values - top) * (HEIGHT / (bottom - top or 1))

    def tick_x(self, most: int) -> None:
        """Put ticks at round values of the horizontal axis, with at most `most` intervals."""
        self.x_ticks = [
            (round(100 * float(self.x(value)) / WIDTH, 1), number_text(value))
            for value in _round_values(*self.x_range, most)
        ]

    def tick_y(self, most: int) -> None:
        """Put ticks and grid lines at round values of the vertical axis."""
        values = _round_values(*self.y_range, most)
        self.label_y({value: number_text(value) for value in values})
        grid = "".join(f"M0 {self.y(value):.0f}H{WIDTH}" for value in values)
        self.shapes.insert(0, Shape(grid, "grid"))

    def label_y(self, labels: dict[float, str]) -> None:
        """Put these labels at their values on the vertical axis."""
        self.y_ticks = [
            (round(100 * float(self.y(value)) / HEIGHT, 1), label)
            for value, label in labels.items()
        ]

    def line(self, x: NDArray, y: NDArray, colour: str, style: str = "line") -> None:
        """Draw a line through the points.

        The SVG path gives each point as a whole-number step from the last, to keep the page small.
        """
        points = np.column_stack([self.x(x), self.y(y)]).round().astype(int)
        steps = np.diff(points, axis=0).ravel().tolist()
        text = " ".join(map(str, steps)).replace(" -", "-")  # SVG needs no space before a minus.
        self.shapes.append(Shape(f"M{points[0, 0]} {points[0, 1]}l{text or '0 0'}", style, colour))

    def band(self, x: NDArray, low: NDArray, high: NDArray, colour: str) -> None:
        """Fill the area between two curves."""
        self.line(np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]]), colour, "band")

    def vertical_lines(self, x: list[float], style: str) -> None:
        """Draw a vertical line at each value that lies within the axis."""
        positions = sorted({round(self.x(value)) for value in x})
        path = "".join(f"M{left} 0V{HEIGHT}" for left in positions if 0 <= left <= WIDTH)
        if path:
            self.shapes.append(Shape(path, style))


def number_text(value: float) -> str:
    """Return a number with a proper minus sign."""
    return f"{value + 0:.6g}".replace("-", "−")  # Adding 0 turns -0.0 into 0.0.


def round_up(value: float) -> float:
    """Return the smallest of ..., 0.5, 1, 2, 5, 10, ... that is at least `value`."""
    power = 10.0 ** np.floor(np.log10(value)) if value > 0 else 1.0
    return float(next(step * power for step in (1, 2, 5, 10) if step * power >= value * (1 - 1e-9)))


def _round_values(low: float, high: float, most: int) -> list[float]:
    step = round_up((high - low) / most)
    return [n * step for n in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)]


def png(pixels: NDArray, palette: Sequence[str]) -> str:
    """Return the data URL of an image, given as indices into a palette of "#rrggbb" colours."""
    image = Image.fromarray(pixels.astype(np.uint8))
    image.putpalette(bytes.fromhex("".join(colour.removeprefix("#") for colour in palette)))
    file = io.BytesIO()
    image.save(file, "PNG")
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
