"""Each recording over time: the size of every channel's signal, the stimuli, and what was lost."""

from dataclasses import dataclass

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

MOST_LANES = 20
LANE_PX, ROW_PX, EVENT_PX = 21, 4, 14
MOST_POINTS = {True: 30_000, False: 120_000}
"""Of a page, with lanes and with rows of shades: many recordings are drawn more coarsely."""
FEWEST_COLUMNS, EVENT_COLUMNS = 24, 440
PALETTE = [WHITE, TRACE, OVER, FLAT, UNUSED, *SHADES]
LOST = " lost"
"""No class has a space in its name."""


@dataclass
class Timeline:
    recording: RecordingSketch
    plot: Plot
    spans: list[str]
    """The reasons for its bad stretches."""
    n_lost: int


@dataclass
class Timelines:
    each: list[Timeline]
    has_lanes: bool
    full_uv: float
    """The range that fills a lane, or that has the darkest shade."""


def _lanes(codes: NDArray, is_bad: NDArray, full_uv: float) -> NDArray:
    share = decoded(codes) / full_uv
    colour = np.where(is_bad[:, None], PALETTE.index(UNUSED), np.where(share > 1, 2, 1))
    colour[codes == 0] = PALETTE.index(FLAT)
    half_px = LANE_PX // 2 - 1
    reach_px = np.where(codes == 0, 3, (share.clip(0, 1) * half_px).round())
    is_filled = np.abs(np.arange(LANE_PX) - LANE_PX // 2)[:, None] <= reach_px[:, None]
    return (is_filled * colour[:, None].astype(np.uint8)).reshape(-1, codes.shape[1])


def _shades(codes: NDArray, is_bad: NDArray, full_uv: float) -> NDArray:
    """Each shade is half an octave."""
    below = (int(coded(np.array(full_uv))) - codes.astype(int)) // (STEPS_PER_OCTAVE // 2)
    pixels = np.where(
        below < 0, PALETTE.index(OVER), len(PALETTE) - 1 - below.clip(0, len(SHADES) - 1)
    )
    pixels[is_bad] = PALETTE.index(UNUSED)
    return np.where(codes == 0, PALETTE.index(FLAT), pixels)


def _event_row(onsets_s: NDArray, duration_s: float, colour: str) -> str:
    pixels = np.zeros((1, EVENT_COLUMNS), np.uint8)
    pixels[0, (onsets_s / duration_s * EVENT_COLUMNS).astype(int).clip(0, EVENT_COLUMNS - 1)] = 1
    return png(pixels, [WHITE, colour])


def _events(person: Participant, recording: RecordingSketch, epochs: str) -> dict[str, NDArray]:
    stimuli = [recording.onsets_s[kind] for kind in CLASSES if kind in recording.onsets_s]
    kept = [
        each.kept_s[recording.name]
        for each in person.sketch.epochs
        if each.name == epochs and not each.is_named and recording.name in each.kept_s
    ]
    lost = np.setdiff1d(np.concatenate([[], *stimuli]), np.concatenate([[], *kept]))
    return recording.onsets_s | ({LOST: lost} if len(lost) else {})


def _mark_faults(plot: Plot, recording: RecordingSketch) -> None:
    """The ends of a bad stretch are breaks too, and need no line of their own."""
    is_bad, ends_s = np.zeros(WIDTH, bool), set()
    for start_s, stop_s, _ in recording.bad_spans_s:
        first = min(int(start_s / recording.duration_s * WIDTH), WIDTH - 1)
        is_bad[first : max(first + 1, round(stop_s / recording.duration_s * WIDTH))] = True
        ends_s |= {start_s, stop_s}
    if boxes := "".join(f"M{a} 0H{b}V{HEIGHT}H{a}z" for a, b in runs_of(is_bad).tolist()):
        plot.shapes.append(Shape(boxes, "span"))
    plot.uprights([at for at in recording.breaks_s if at not in ends_s], "break")


def timelines(person: Participant, epochs: str) -> Timelines:
    """On one scale. `epochs` is the set whose losses are marked."""
    recordings = person.sketch.recordings
    has_lanes = max(len(each.channels) for each in recordings) <= MOST_LANES
    n_rows = sum(len(each.channels) for each in recordings)
    columns = max(MOST_POINTS[has_lanes] // max(n_rows, 1), FEWEST_COLUMNS)
    codes = [largest_unless_flat(each.ranges, columns) for each in recordings]
    live = np.concatenate([own[own > 0] for own in codes])
    full_uv = float(f"{4 * decoded(np.median(live)):.1g}") if len(live) else 100
    colours = class_colours(person) | {LOST: "#000000"}
    drawn = []
    for recording, own in zip(recordings, codes, strict=True):
        names, events = recording.channels, _events(person, recording, epochs)
        row_px = LANE_PX if has_lanes else max(ROW_PX - len(names) // 64, 2)
        signal_px = row_px * len(names)
        height_px = signal_px + EVENT_PX * len(events) + 4
        plot = Plot((0, recording.duration_s), (height_px, 0), height_px, x_label="Time (s)")
        is_bad = np.array([name in recording.bad_channels for name in names])
        pixels = (_lanes if has_lanes else _shades)(own, is_bad, full_uv)
        plot.images.append((png(pixels, PALETTE), 0, round(float(plot.y(signal_px)), 1)))
        step = -(-13 // row_px)
        labels = {(row + 0.5) * row_px: names[row] for row in range(0, len(names), step)}
        for row, (kind, onsets_s) in enumerate(events.items()):
            top_px = signal_px + 4 + EVENT_PX * row
            top, height = plot.y(np.array([top_px + 2, EVENT_PX - 4])).round(1).tolist()
            image = _event_row(onsets_s, recording.duration_s, colours[kind])
            plot.images.append((image, top, height))
            labels[top_px + EVENT_PX / 2] = class_name(kind).strip()
        plot.label_y(labels)
        plot.tick_x(8)
        _mark_faults(plot, recording)
        spans = list(dict.fromkeys(why for *_, why in recording.bad_spans_s))
        drawn.append(Timeline(recording, plot, spans, len(events.get(LOST, ()))))
    return Timelines(drawn, has_lanes, full_uv)
