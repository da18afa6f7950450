"""Maps of the head, which show the bad channels and the components that ICA removed."""

from collections import defaultdict
from dataclasses import dataclass

from erpbci.recordings.channels.head import Directions, from_above
from erpbci.report.quality.colours import DIVERGING, OVER, diverging_indices
from erpbci.report.quality.participant import Participant, Row
from erpbci.report.quality.plots import number_text

STATE_COLOURS = {"good": "#dfe9f1", "flagged": OVER, "interpolated": "#009e73", "bad": "#a23b00"}
EQUATOR_RADIUS = 80
"""The radius of the head's equator in the drawing. The outline has a radius of 96."""
MAX_LABELS = 21
MAX_COMPONENT_MAPS = 12


@dataclass
class Head:
    """A drawing of channels as dots, seen from above with the nose at the top."""

    dots: dict[str, str]
    """For each colour, the SVG path of the dots that have it."""
    dot_size: int
    labels: list[tuple[int, int, str]]
    """Each label's x, y and text."""
    half_width: int


@dataclass
class ChannelState:
    """Whether a channel is good, flagged, interpolated or bad, and why it was found bad."""

    name: str
    state: str
    reason: str = ""


@dataclass
class ComponentPicture:
    """An independent component that was removed because it follows an eye channel."""

    epochs: str
    recording: str
    eye_channel: str
    correlation: float
    largest: str
    """The three channels in which it is largest, with their values."""
    head: Head | None


def channel_states(participant: Participant, flagged: set[str]) -> list[ChannelState]:
    """Return the state of each EEG channel, and of each other channel that is bad."""
    states = []
    for name in dict.fromkeys([*participant.eeg, *participant.bad_channels]):
        if name in participant.bad_channels:
            state = "interpolated" if name in participant.interpolated else "bad"
            states.append(ChannelState(name, state, participant.why_bad(name)))
        else:
            states.append(ChannelState(name, "flagged" if name in flagged else "good"))
    return states


def channel_map(participant: Participant, channels: list[ChannelState]) -> Head | None:
    """Return a map of the channels' states, or None if no channel has a position.

    In a dense cap, only the channels that are not good are labelled.
    """
    labelled = [channel.name for channel in channels]
    if len(channels) > MAX_LABELS:
        labelled = [channel.name for channel in channels if channel.state != "good"][:MAX_LABELS]
    colours = {channel.name: STATE_COLOURS[channel.state] for channel in channels}
    return _draw_head(participant.directions, colours, labelled)


def removed_components(participant: Participant) -> list[ComponentPicture]:
    """Return the components that ICA removed. Only the first few are given a map."""
    maps_uv: dict[tuple, dict[str, float]] = defaultdict(dict)
    for row in participant.rows["ica_maps"]:
        maps_uv[_component_key(row)][row["channel"]] = row["map_uv"]
    rows = {_component_key(row): row for row in participant.rows["ica_components"]}

    components: list[ComponentPicture] = []
    for key, row in rows.items():
        map_uv = maps_uv[key]
        by_size = sorted(map_uv, key=lambda name: -abs(map_uv[name]))
        head = None
        if len(components) < MAX_COMPONENT_MAPS:
            indices = diverging_indices(list(map_uv.values()), abs(map_uv[by_size[0]]) or 1)
            colours = {name: DIVERGING[index] for name, index in zip(map_uv, indices, strict=True)}
            head = _draw_head(participant.directions, colours, [])
        largest = ", ".join(f"{name} {number_text(round(map_uv[name], 1))}" for name in by_size[:3])
        recording = participant.short_name(row["recording"])
        components.append(
            ComponentPicture(
                row["epochs"], recording, row["eye_channel"], row["correlation"], largest, head
            )
        )
    return components


def _component_key(row: Row) -> tuple:
    return row.get("epochs"), row.get("recording"), row.get("component")


def _draw_head(directions: Directions, colours: dict[str, str], labelled: list[str]) -> Head | None:
    """Draw a head with a coloured dot for each channel, or return None if none has a position."""
    names = [name for name in colours if name in directions]
    if not names:
        return None
    points = from_above(directions[name] for name in names) * [EQUATOR_RADIUS, -EQUATOR_RADIUS]
    points = points.round().astype(int)
    dots: dict[str, str] = defaultdict(str)
    labels = []
    for name, (x, y) in zip(names, points.tolist(), strict=True):
        dots[colours[name]] += f"M{x} {y}h0"  # A line of no length with round ends is a dot.
        if name in labelled:
            labels.append((x, y, name))
    if len(names) <= 40:
        dot_size = 12
    elif len(names) < 100:
        dot_size = 9
    else:
        dot_size = 6
    return Head(dots, dot_size, labels, half_width=max(112, int(abs(points).max()) + 20))
