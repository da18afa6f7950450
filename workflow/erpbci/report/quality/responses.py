"""A participant's epochs as images, and their averages."""

from dataclasses import dataclass

import numpy as np

from erpbci.preprocessing.quality.sketch import EpochsSketch, row_means
from erpbci.report.quality.colours import DIVERGING, class_colours, diverging
from erpbci.report.quality.participant import Participant, cell_name, class_name
from erpbci.report.quality.plots import HEIGHT, Plot, png, round_up

MOST_CURVES, MOST_ROWS, MOST_CELLS = 80, 1000, 24
"""Of a page. With many cells, images are coarser, and averages are of one trace at fewer times."""
FEWEST_ROWS = 8


@dataclass
class Responses:
    """One cell in one set of epochs."""

    title: str
    trace: str
    reach_uv: float
    images: list[Plot]
    averages: list[Plot]
    legend: dict[str, str]


def _over_time(sketch: EpochsSketch, y_range: tuple[float, float], px: int, title: str) -> Plot:
    plot = Plot(
        (float(sketch.times_ms[0]), float(sketch.times_ms[-1])), y_range, px, title, "Time (ms)"
    )
    plot.tick_x(5)
    if sketch.times_ms[0] < 0:
        plot.uprights([0], "onset")
    return plot


def _images(sketch: EpochsSketch, most_rows: int) -> tuple[list[Plot], float]:
    images_uv = {
        kind: row_means(each.image_uv.astype(np.float32), most_rows)
        for kind, each in sketch.classes.items()
    }
    reach_uv = round_up(max(float(np.quantile(np.abs(own), 0.95)) for own in images_uv.values()))
    plots = []
    for kind, each in sketch.classes.items():
        count = each.n_kept or each.n_cut
        title = f"{class_name(kind)}: {count} {'kept' if each.n_kept else 'flagged, none kept'}"
        if (per_row := count / len(images_uv[kind])) >= 1.5:
            title += f", about {per_row:.0f} a row"
        plot = _over_time(sketch, (count, 0), 150, title)
        plot.images.append((png(diverging(images_uv[kind], reach_uv), DIVERGING), 0, HEIGHT))
        plot.label_y({0.03 * count: "1", 0.97 * count: str(count)})
        plots.append(plot)
    return plots, reach_uv


def _averages(sketch: EpochsSketch, colours: dict[str, str], is_brief: bool) -> list[Plot]:
    """On one scale, unless offsets that no filter or baseline took away would flatten them."""
    kept = {kind: each for kind, each in sketch.classes.items() if each.n_kept}
    if not kept:
        return []
    lows = np.min([(each.mean_uv - each.sem_uv).min(axis=1) for each in kept.values()], axis=0)
    highs = np.max([(each.mean_uv + each.sem_uv).max(axis=1) for each in kept.values()], axis=0)
    traces, times = slice(1 if is_brief else None), slice(None, None, 2 if is_brief else 1)
    lows, highs = lows[traces].astype(float), highs[traces].astype(float)
    if highs.max() - lows.min() < 4 * (highs - lows).max():
        lows[:], highs[:] = lows.min(), highs.max()
    plots, times_ms = [], sketch.times_ms[times]
    for row, (low, high) in enumerate(zip(lows, highs, strict=True)):
        margin = 0.03 * (high - low) or 1
        plot = _over_time(sketch, (low - margin, high + margin), 110, f"{sketch.traces[row]} (µV)")
        plot.tick_y(5)
        for kind, each in reversed(kept.items()):
            mean_uv, sem_uv = each.mean_uv[row, times], each.sem_uv[row, times]
            plot.band(times_ms, mean_uv - sem_uv, mean_uv + sem_uv, colours[kind])
            plot.line(times_ms, mean_uv, colours[kind])
        plots.append(plot)
    return plots


def responses(person: Participant, labels: dict[str, str]) -> dict[str, list[Responses]]:
    """By set of epochs."""
    sketches, colours = person.sketch.epochs[:MOST_CELLS], class_colours(person)
    found: dict[str, list[Responses]] = {}
    n_classes = sum(len(each.classes) for each in sketches)
    curves = sum(len(s.classes) * len(s.traces) for s in sketches)
    for each in sketches:
        images, reach_uv = _images(each, max(MOST_ROWS // n_classes, FEWEST_ROWS))
        title = ", ".join(
            filter(None, [cell_name(each.keys, labels), "named classes" * each.is_named])
        )
        averages = _averages(each, colours, curves > MOST_CURVES)
        legend = {
            class_name(kind): colours[kind] for kind, own in each.classes.items() if own.n_kept
        }
        own = Responses(title, each.traces[0], reach_uv, images, averages, legend)
        found.setdefault(each.name, []).append(own)
    return found
