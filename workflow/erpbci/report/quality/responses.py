"""Plots of a participant's single epochs as images, and of their averages."""

from dataclasses import dataclass

import numpy as np

from erpbci.preprocessing.quality.sketch import EpochsSketch, row_means
from erpbci.report.quality.colours import DIVERGING, class_colours, diverging_indices
from erpbci.report.quality.participant import Participant, cell_name, class_name
from erpbci.report.quality.plots import HEIGHT, Plot, png, round_up

# These limits keep a page small when a participant has many conditions or sessions.
MAX_CELLS = 24
MAX_CURVES = 80
"""With more curves than this, only the first trace is shown, at every second sample."""
MAX_IMAGE_ROWS = 1000
"""All images of a page share this many rows. A row may be the mean of several epochs."""
MIN_ROWS_PER_IMAGE = 8


@dataclass
class Responses:
    """The plots of one condition and session in one set of epochs."""

    title: str
    trace: str
    """The channel, or mean of channels, that the images show."""
    limit_uv: float
    """The amplitude at either end of the images' colour scale."""
    images: list[Plot]
    averages: list[Plot]
    legend: dict[str, str]
    """The colour of each class in the averages."""


def draw_responses(participant: Participant, labels: dict[str, str]) -> dict[str, list[Responses]]:
    """Return the participant's plots, by the name of the set of epochs."""
    sketches = participant.sketch.epochs[:MAX_CELLS]
    colours = class_colours(participant)
    n_images = sum(len(sketch.classes) for sketch in sketches)
    n_curves = sum(len(sketch.classes) * len(sketch.traces) for sketch in sketches)
    responses: dict[str, list[Responses]] = {}
    for sketch in sketches:
        title = cell_name(sketch.keys, labels)
        if sketch.is_named:
            title = f"{title}, named classes" if title else "named classes"
        max_rows = max(MAX_IMAGE_ROWS // n_images, MIN_ROWS_PER_IMAGE)
        images, limit_uv = _images(sketch, max_rows, labels)
        averages = _averages(sketch, colours, is_brief=n_curves > MAX_CURVES)
        legend = {
            labels.get(kind, class_name(kind)): colours[kind]
            for kind, epochs in sketch.classes.items()
            if epochs.n_kept
        }
        responses.setdefault(sketch.name, []).append(
            Responses(title, sketch.traces[0], limit_uv, images, averages, legend)
        )
    return responses


def _time_plot(
    sketch: EpochsSketch, y_range: tuple[float, float], height_px: int, title: str
) -> Plot:
    """Return an empty plot over the time of an epoch, with a line at the stimulus."""
    start_ms, stop_ms = float(sketch.times_ms[0]), float(sketch.times_ms[-1])
    plot = Plot((start_ms, stop_ms), y_range, height_px, title, "Time (ms)")
    plot.tick_x(5)
    if start_ms < 0:
        plot.vertical_lines([0], "onset")
    return plot


def _images(
    sketch: EpochsSketch, max_rows: int, labels: dict[str, str]
) -> tuple[list[Plot], float]:
    """Return an image of each class's epochs, and the limit of their colour scale in µV."""
    images_uv = {
        kind: row_means(epochs.image_uv.astype(np.float32), max_rows)
        for kind, epochs in sketch.classes.items()
    }
    limit_uv = round_up(max(float(np.quantile(abs(image), 0.95)) for image in images_uv.values()))
    plots = []
    for kind, epochs in sketch.classes.items():
        count = epochs.n_kept or epochs.n_cut
        name = labels.get(kind, class_name(kind))
        title = f"{name}: {count} {'kept' if epochs.n_kept else 'flagged, none kept'}"
        epochs_per_row = count / len(images_uv[kind])
        if epochs_per_row >= 1.5:
            title += f", about {epochs_per_row:.0f} in each row"
        plot = _time_plot(sketch, (count, 0), 150, title)
        image = png(diverging_indices(images_uv[kind], limit_uv), DIVERGING)
        plot.images.append((image, 0, HEIGHT))
        plot.label_y({0.03 * count: "1", 0.97 * count: str(count)})
        plots.append(plot)
    return plots, limit_uv


def _averages(sketch: EpochsSketch, colours: dict[str, str], is_brief: bool) -> list[Plot]:
    """Return a plot for each trace, with each class's average and its standard error.

    The plots share one scale, unless the traces have offsets that would make every curve look flat.
    Such offsets remain when there is neither a high-pass filter nor a baseline.
    """
    kept = {kind: epochs for kind, epochs in sketch.classes.items() if epochs.n_kept}
    if not kept:
        return []
    traces = slice(1) if is_brief else slice(None)
    samples = slice(None, None, 2 if is_brief else 1)
    means_uv = np.array([epochs.mean_uv[traces] for epochs in kept.values()])
    errors_uv = np.array([epochs.sem_uv[traces] for epochs in kept.values()])
    lows_uv = (means_uv - errors_uv).min(axis=(0, 2)).astype(float)
    highs_uv = (means_uv + errors_uv).max(axis=(0, 2)).astype(float)
    if highs_uv.max() - lows_uv.min() < 4 * (highs_uv - lows_uv).max():
        lows_uv[:], highs_uv[:] = lows_uv.min(), highs_uv.max()

    times_ms = sketch.times_ms[samples]
    plots = []
    for trace, (low_uv, high_uv) in enumerate(zip(lows_uv, highs_uv, strict=True)):
        margin_uv = 0.03 * (high_uv - low_uv) or 1
        y_range = (low_uv - margin_uv, high_uv + margin_uv)
        plot = _time_plot(sketch, y_range, 110, f"{sketch.traces[trace]} (µV)")
        plot.tick_y(5)
        for kind, epochs in reversed(kept.items()):
            mean_uv, sem_uv = epochs.mean_uv[trace, samples], epochs.sem_uv[trace, samples]
            plot.band(times_ms, mean_uv - sem_uv, mean_uv + sem_uv, colours[kind])
            plot.line(times_ms, mean_uv, colours[kind])
        plots.append(plot)
    return plots
