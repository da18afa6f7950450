"""Plots as a few numbers for a template, at a small part of what Matplotlib would cost.

Shapes are drawn on a grid that stretches with the page, while the text keeps its size.
"""

import base64
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

WIDTH, HEIGHT = 1000, 200
Numbers = TypeVar("Numbers", float, NDArray)
Tick = tuple[float, str]
"""Its place in per cent, from the left or from the top, and its label."""


@dataclass
class Shape:
    path: str
    style: str
    """Its class in the style sheet."""
    colour: str = ""


@dataclass
class Plot:
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    """Bottom and top."""
    height_px: int
    title: str = ""
    x_label: str = ""
    x_ticks: list[Tick] = field(default_factory=list)
    y_ticks: list[Tick] = field(default_factory=list)
    images: list[tuple[str, float, float]] = field(default_factory=list)
    """Each fills the width: its address, and its top and height on the grid."""
    shapes: list[Shape] = field(default_factory=list)

    def x(self, values: Numbers) -> Numbers:
        left, right = self.x_range
        return (values - left) * (WIDTH / (right - left or 1))

    def y(self, values: Numbers) -> Numbers:
        bottom, top = self.y_range
        return (values - top) * (HEIGHT / (bottom - top or 1))

    def tick_x(self, most: int) -> None:
        self.x_ticks = [
            (round(100 * float(self.x(at)) / WIDTH, 1), number(at))
            for at in round_values(*self.x_range, most)
        ]

    def tick_y(self, most: int) -> None:
        values = round_values(*self.y_range, most)
        self.label_y({at: number(at) for at in values})
        grid = "".join(f"M0 {self.y(at):.0f}H{WIDTH}" for at in values)
        self.shapes.insert(0, Shape(grid, "grid"))

    def label_y(self, labels: dict[float, str]) -> None:
        self.y_ticks = [(round(100 * float(self.y(at)) / HEIGHT, 1), labels[at]) for at in labels]

    def line(self, x: NDArray, y: NDArray, colour: str, style: str = "line") -> None:
        points = np.column_stack([self.x(x), self.y(y)]).round().astype(int)
        steps = str((points[1:] - points[:-1]).ravel().tolist())[1:-1]
        steps = steps.replace(",", "").replace(" -", "-")
        self.shapes.append(Shape(f"M{points[0, 0]} {points[0, 1]}l{steps or '0 0'}", style, colour))

    def band(self, x: NDArray, low: NDArray, high: NDArray, colour: str) -> None:
        self.line(np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]]), colour, "band")

    def uprights(self, x: list[float], style: str) -> None:
        places = sorted({round(self.x(at)) for at in x})
        if path := "".join(f"M{at} 0V{HEIGHT}" for at in places if 0 <= at <= WIDTH):
            self.shapes.append(Shape(path, style))


def number(value: float) -> str:
    return f"{value + 0:.6g}".replace("-", "−")


def round_up(value: float) -> float:
    """The next of 1, 2, 5, 10 and so on."""
    power = 10.0 ** np.floor(np.log10(value)) if value > 0 else 1.0
    return float(next(step * power for step in (1, 2, 5, 10) if step * power >= value * (1 - 1e-9)))


def round_values(low: float, high: float, most: int) -> list[float]:
    step = round_up((high - low) / most)
    return [n * step for n in range(int(np.ceil(low / step)), int(np.floor(high / step)) + 1)]


def blend(colours: Sequence[str], count: int) -> list[str]:
    """So many colours, evenly from the first of these through the others."""
    known = np.array([list(bytes.fromhex(colour[1:])) for colour in colours])
    places = np.linspace(0, len(colours) - 1, count)
    mixed = np.array([np.interp(places, range(len(colours)), part) for part in known.T])
    return [f"#{each.tobytes().hex()}" for each in mixed.T.round().astype(np.uint8)]


def png(pixels: NDArray, palette: Sequence[str]) -> str:
    """The data address of an image, whose pixels are places in a palette of up to 16 colours."""
    height, width = pixels.shape
    even = np.zeros((height, 2 + width + width % 2), np.uint8)  # a row starts with a zero byte
    even[:, 2 : 2 + width] = pixels
    chunks = [
        b"IHDR" + struct.pack(">2I5B", width, height, 4, 3, 0, 0, 0),
        b"PLTE" + bytes.fromhex("".join(colour[1:] for colour in palette)),
        b"IDAT" + zlib.compress((even[:, ::2] << 4 | even[:, 1::2]).tobytes()),
        b"IEND",
    ]
    body = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return (
        "data:image/png;base64,"
        + base64.b64encode(b"".join([b"\x89PNG\r\n\x1a\n", *body])).decode()
    )
