"""Channels as dots on a head: which are bad, and where a removed component lay."""

from collections import defaultdict
from dataclasses import dataclass

from erpbci.recordings.channels.head import Directions, from_above
from erpbci.report.quality.colours import DIVERGING, OVER, diverging
from erpbci.report.quality.participant import Participant
from erpbci.report.quality.plots import number

STATES = {"good": "#dfe9f1", "flagged": OVER, "interpolated": "#009e73", "bad": "#a23b00"}
EQUATOR = 80
"""Its radius, in a drawing whose head has 96."""
MOST_NAMED, MOST_COMPONENTS = 21, 12


@dataclass
class Head:
    dots: dict[str, str]
    """Colour: path."""
    size: int
    labels: list[tuple[int, int, str]]
    reach: int


@dataclass
class Channel:
    name: str
    state: str
    note: str


@dataclass
class Component:
    epochs: str
    recording: str
    eye_channel: str
    correlation: float
    largest: str
    head: Head | None


def _head(directions: Directions, colours: dict[str, str], named: list[str]) -> Head | None:
    if not (names := [name for name in colours if name in directions]):
        return None
    points = (from_above(directions[name] for name in names) * [EQUATOR, -EQUATOR]).round()
    dots: dict[str, str] = defaultdict(str)
    labels = []
    for name, (x, y) in zip(names, points.astype(int).tolist(), strict=True):
        dots[colours[name]] += f"M{x} {y}h0"
        labels += [(x, y, name)] if name in named else []
    size = 12 if len(names) <= 40 else 9 if len(names) < 100 else 6
    return Head(dots, size, labels, max(112, int(abs(points).max()) + 20))


def channels(person: Participant, flagged: set[str]) -> list[Channel]:
    found = []
    for name in dict.fromkeys([*person.eeg, *person.bad_channels]):
        state, note = "flagged" if name in flagged else "good", ""
        if name in person.bad_channels:
            state = "interpolated" if name in person.interpolated else "bad"
            note = person.why_bad(name)
        found.append(Channel(name, state, note))
    return found


def channel_map(person: Participant, every: list[Channel]) -> Head | None:
    odd = [each.name for each in every if each.state != "good"][:MOST_NAMED]
    named = odd if every[MOST_NAMED:] else [each.name for each in every]
    return _head(person.directions, {each.name: STATES[each.state] for each in every}, named)


def components(person: Participant) -> list[Component]:
    """Those that ICA removed, the first few with their maps."""
    keys = ("epochs", "recording", "component")
    maps: dict[tuple, dict[str, float]] = defaultdict(dict)
    for row in person.rows["ica_maps"]:
        maps[tuple(map(row.get, keys))][row["channel"]] = row["map_uv"]
    found: list[Component] = []
    for place, row in {tuple(map(r.get, keys)): r for r in person.rows["ica_components"]}.items():
        map_uv = maps[place]
        order = sorted(map_uv, key=lambda name: -abs(map_uv[name]))
        steps = diverging(list(map_uv.values()), abs(map_uv[order[0]]) or 1)
        colours = {name: DIVERGING[step] for name, step in zip(map_uv, steps, strict=True)}
        largest = ", ".join(f"{name} {number(round(map_uv[name], 1))}" for name in order[:3])
        head = _head(person.directions, colours, []) if len(found) < MOST_COMPONENTS else None
        where = row["epochs"], person.short(row["recording"])
        found.append(Component(*where, row["eye_channel"], row["correlation"], largest, head))
    return found
