"""Plots of each recording over time: each channel's amplitude, the stimuli, and the lost epochs.

With few channels, each channel is a lane, in which the thickness of a line shows the amplitude.
With many, each is a thin row, in which the shade shows it. The amplitudes come from the sketch as
`codes`: one byte for each channel and stretch of time, on a logarithmic scale, where 0 is flat.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from erpbci.preprocessing.quality.sketch import (
    STEPS_PER_OCTAVE,
    RecordingSketch,
    coded,
    decoded,
    largest_unless_flat,
)
from erpbci.recordings.channels.stretches import runs_of
from erpbci.recordings.recording import CLASSES
from erpbci.report.quality.colours import FLAT, OVER, SHADES, TRACE, UNUSED, WHITE, class_colours
from erpbci.report.quality.participant import Participant, class_name
from erpbci.report.quality.plots import HEIGHT, WIDTH, Plot, Shape, png

MAX_LANES = 20
LANE_PX, ROW_PX, EVENT_PX, LABEL_PX, GAP_PX = 21, 4, 14, 13, 4
MAX_LANE_VALUES, MAX_ROW_VALUES = 30_000, 120_000
"""A page shows at most this many amplitudes, so many recordings are drawn more coarsely."""
MIN_COLUMNS, EVENT_COLUMNS = 24, 440
PALETTE = [WHITE, TRACE, OVER, FLAT, UNUSED, *SHADES]
LOST = " lost"
"""The key of the row of lost epochs. The space keeps it apart from the name of any class."""


@dataclass
class RecordingPlot:
    """The plot of one recording."""

    recording: RecordingSketch
    plot: Plot
    span_reasons: list[str]
    """The reasons for the recording's bad stretches."""
    n_lost: int


@dataclass
class Timelines:
    """The plots of all recordings of a participant, which share one scale."""

    recordings: list[RecordingPlot]
    has_lanes: bool
    full_uv: float
    """The range that fills a lane, or that has the darkest shade."""


def draw_timelines(participant: Participant, epochs: str) -> Timelines:
    """Plot each recording, and mark the stimuli that were lost from this set of epochs."""
    recordings = participant.sketch.recordings
    has_lanes = max(len(recording.channels) for recording in recordings) <= MAX_LANES
    n_rows = sum(len(recording.channels) for recording in recordings)
    max_values = MAX_LANE_VALUES if has_lanes else MAX_ROW_VALUES
    n_columns = max(max_values // max(n_rows, 1), MIN_COLUMNS)
    all_codes = [largest_unless_flat(recording.ranges, n_columns) for recording in recordings]
    not_flat = np.concatenate([codes[codes > 0] for codes in all_codes])
    # The scale ends at four times the median range, rounded to one digit.
    full_uv = float(f"{4 * decoded(np.median(not_flat)):.1g}") if len(not_flat) else 100
    colours = class_colours(participant) | {LOST: "#000000"}

    timelines = []
    for recording, codes in zip(recordings, all_codes, strict=True):
        is_bad = np.array([name in recording.bad_channels for name in recording.channels])
        if has_lanes:
            pixels, row_px = _lane_pixels(codes, is_bad, full_uv), LANE_PX
        else:
            pixels, row_px = _row_pixels(codes, is_bad, full_uv), max(ROW_PX - len(codes) // 64, 2)
        onsets_s = _onsets_with_lost(participant, recording, epochs)
        plot = _plot(recording, pixels, row_px, onsets_s, colours)
        reasons = list(dict.fromkeys(reason for *_, reason in recording.bad_spans_s))
        timelines.append(RecordingPlot(recording, plot, reasons, len(onsets_s.get(LOST, ()))))
    return Timelines(timelines, has_lanes, full_uv)


def _plot(
    recording: RecordingSketch,
    pixels: NDArray,
    row_px: int,
    onsets_s: dict[str, NDArray],
    colours: dict[str, str],
) -> Plot:
    """Return a plot with the image of the channels on top, and a row for each class below it."""
    channels = recording.channels
    signal_px = row_px * len(channels)
    height_px = signal_px + GAP_PX + EVENT_PX * len(onsets_s)
    plot = Plot((0, recording.duration_s), (height_px, 0), height_px, x_label="Time (s)")
    plot.images.append((png(pixels, PALETTE), 0, round(float(plot.y(signal_px)), 1)))
    labelled_rows = range(0, len(channels), ceil(LABEL_PX / row_px))
    labels = {(row + 0.5) * row_px: channels[row] for row in labelled_rows}
    for row, kind in enumerate(onsets_s):
        top_px = signal_px + GAP_PX + EVENT_PX * row
        top, height = plot.y(np.array([top_px + 2, EVENT_PX - 4])).round(1).tolist()
        image = _onset_image(onsets_s[kind], recording.duration_s, colours[kind])
        plot.images.append((image, top, height))
        labels[top_px + EVENT_PX / 2] = class_name(kind).strip()
    plot.label_y(labels)
    plot.tick_x(8)
    _mark_spans_and_breaks(plot, recording)
    return plot


def _lane_pixels(codes: NDArray, is_bad: NDArray, full_uv: float) -> NDArray:
    """Return the lanes as indices into `PALETTE`, with shape (channels × LANE_PX, columns)."""
    share = decoded(codes) / full_uv
    colour = np.where(share > 1, PALETTE.index(OVER), PALETTE.index(TRACE)).astype(np.uint8)
    colour[is_bad] = PALETTE.index(UNUSED)
    colour[codes == 0] = PALETTE.index(FLAT)
    max_half_px = LANE_PX // 2 - 1
    half_thickness_px = np.where(codes == 0, 3, (share.clip(0, 1) * max_half_px).round())
    from_centre_px = np.abs(np.arange(LANE_PX) - LANE_PX // 2)
    is_filled = from_centre_px[:, None] <= half_thickness_px[:, None]
    return np.where(is_filled, colour[:, None], PALETTE.index(WHITE)).reshape(-1, codes.shape[1])


def _row_pixels(codes: NDArray, is_bad: NDArray, full_uv: float) -> NDArray:
    """Return one row for each channel, as indices into `PALETTE`. A shade is half an octave."""
    full_code = int(coded(np.array(full_uv)))
    shades_below_full = (full_code - codes.astype(int)) // (STEPS_PER_OCTAVE // 2)
    pixels = len(PALETTE) - 1 - shades_below_full.clip(0, len(SHADES) - 1)
    pixels[shades_below_full < 0] = PALETTE.index(OVER)
    pixels[is_bad] = PALETTE.index(UNUSED)
    pixels[codes == 0] = PALETTE.index(FLAT)
    return pixels


def _onset_image(onsets_s: NDArray, duration_s: float, colour: str) -> str:
    """Return the data URL of an image of one row, which is coloured at the onsets."""
    pixels = np.zeros((1, EVENT_COLUMNS), np.uint8)
    pixels[0, (onsets_s / duration_s * EVENT_COLUMNS).astype(int).clip(0, EVENT_COLUMNS - 1)] = 1
    return png(pixels, [WHITE, colour])


def _onsets_with_lost(
    participant: Participant, recording: RecordingSketch, epochs: str
) -> dict[str, NDArray]:
    """Return the onsets of each class in seconds, and under `LOST` those without a kept epoch."""
    stimuli_s = [recording.onsets_s[kind] for kind in CLASSES if kind in recording.onsets_s]
    kept_s = [
        sketch.kept_s[recording.name]
        for sketch in participant.sketch.epochs
        if sketch.name == epochs and not sketch.is_named and recording.name in sketch.kept_s
    ]
    lost_s = np.setdiff1d(np.concatenate([[], *stimuli_s]), np.concatenate([[], *kept_s]))
    return recording.onsets_s | {LOST: lost_s} if len(lost_s) else recording.onsets_s


def _mark_spans_and_breaks(plot: Plot, recording: RecordingSketch) -> None:
    """Shade the bad stretches, and draw a line at each break that is not the end of one."""
    is_bad = np.zeros(WIDTH, bool)
    span_ends_s = set()
    for start_s, stop_s, _ in recording.bad_spans_s:
        first = min(int(start_s / recording.duration_s * WIDTH), WIDTH - 1)
        is_bad[first : max(first + 1, round(stop_s / recording.duration_s * WIDTH))] = True
        span_ends_s |= {start_s, stop_s}
    boxes = [f"M{left} 0H{right}V{HEIGHT}H{left}z" for left, right in runs_of(is_bad).tolist()]
    if boxes:
        plot.shapes.append(Shape("".join(boxes), "span"))
    breaks_s = [time_s for time_s in recording.breaks_s if time_s not in span_ends_s]
    plot.vertical_lines(breaks_s, "break")
