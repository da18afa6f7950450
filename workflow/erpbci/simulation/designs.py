"""The experimental designs: which events each recording shows, and when."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator

from erpbci.settings.simulated_designs import (
    ALPHABET,
    Calibration,
    Oddball,
    Segments,
    SpellerDesign,
)
from erpbci.settings.simulation import Simulation
from erpbci.simulation.seeds import stream

MARGIN_S = 3.0
INQUIRY_LENGTH = 10
PROMPT_S, FIXATION_S = 1.0, 0.5
LONGEST_TRAIN = 15


@dataclass(frozen=True)
class Event:
    """Something that is shown. Its marker is `code` in formats with numbers, otherwise `name`."""

    time_s: float
    code: int
    name: str
    trial: dict[str, Any] = field(default_factory=dict)
    """A stimulus's row of the trial table. It is empty for other events."""


@dataclass
class Schedule:
    """The events of one recording. `condition` is `all` if its blocks have their own conditions."""

    condition: str = "all"
    run: int = 1
    events: list[Event] = field(default_factory=list)
    behaviour: list[dict[str, Any]] = field(default_factory=list)
    end_s: float = MARGIN_S

    def add(self, code: int, name: str, lasts_s: float, **trial: Any) -> None:
        """Append an event. The next one follows `lasts_s` later."""
        self.events.append(Event(self.end_s, code, name, trial))
        self.end_s += lasts_s

    def show(self, code: int, name: str, lasts_s: float, is_target: bool, **trial: Any) -> None:
        """Append a stimulus."""
        columns = {"trial_type": "target" if is_target else "nontarget"}
        self.add(code, name, lasts_s, **columns | {"condition": self.condition} | trial)

    def wait(self, seconds: float) -> None:
        """Append a pause."""
        self.end_s += seconds


def schedules(simulation: Simulation, label: str, scale: str | None) -> list[Schedule]:
    """Return the schedule of each of one participant's recordings."""
    design, rng = simulation.design, stream(simulation.seed, label, "design")
    match design:
        case Calibration():
            return [_calibration(design, name, scale, rng) for name in design.conditions]
        case SpellerDesign():
            return list(_spelling(design, scale, rng))
        case Oddball():
            return [_oddball(design, run + 1, scale, rng) for run in range(design.runs)]
        case Segments():
            return [_segments(design, rng)]


def _shuffled(items: Any, rng: Generator) -> list[Any]:
    ordered = list(items)
    return [ordered[index] for index in rng.permutation(len(ordered))]


def _calibration(
    design: Calibration, condition: str, scale: str | None, rng: Generator
) -> Schedule:
    """Return an RSVP calibration. Each inquiry has a prompt, a fixation cross and ten letters."""
    pace, schedule = design.conditions[condition], Schedule(condition)
    inquiries = (pace.inquiries or design.inquiries).at(scale)
    shows_target = rng.permutation(inquiries) < round(design.target_share * inquiries)
    for sequence, shown in enumerate(shows_target, 1):
        intended, *others = _shuffled(design.symbols, rng)
        letters = ([intended, *others] if shown else others)[:INQUIRY_LENGTH]
        schedule.add(10, f"prompt/{intended}", PROMPT_S)
        schedule.add(11, "fixation/+", FIXATION_S)
        for letter in _shuffled(letters, rng):
            is_target = letter == intended
            schedule.show(
                1 if is_target else 2,
                f"{'target' if is_target else 'nontarget'}/{letter}",
                (pace.interval_ms + pace.jitter_ms * rng.uniform(-1, 1)) / 1000,
                is_target,
                stimulus=letter,
                symbols=letter,
                sequence=sequence,
                intended=intended,
            )
        schedule.wait(design.pause_ms / 1000)
    return schedule


def _spelling(design: SpellerDesign, scale: str | None, rng: Generator) -> Iterator[Schedule]:
    """Yield one recording for each word, first in RSVP and then in the matrix."""
    words = design.words[: design.words_spelt.at(scale) if design.words_spelt else None]
    letters = "".join(design.grid)
    columns = ["".join(column) for column in zip(*design.grid, strict=True)]
    # A repetition shows each group in random order. A flash is (code, name, symbols).
    groups = {
        "rsvp": [[(1 + i, f"letter/{letter}", letter) for i, letter in enumerate(letters)]],
        "matrix": [
            [(31 + i, f"row/{i + 1}", row) for i, row in enumerate(design.grid)],
            [(61 + i, f"column/{i + 1}", column) for i, column in enumerate(columns)],
        ],
    }
    miscount_rate = rng.uniform(0.05, 0.3)
    for mode in groups:
        for run, word in enumerate(_shuffled(words, rng), 1):
            schedule, sequence = Schedule(mode, run), 0
            for selection, intended in enumerate(word, 1):
                schedule.add(101 + letters.index(intended), f"cue/{intended}", 5.0)
                repetitions = int(rng.integers(*design.repetitions, endpoint=True))
                for _ in range(repetitions):
                    sequence += 1
                    order = [flash for group in groups[mode] for flash in _shuffled(group, rng)]
                    for code, name, symbols in order:
                        schedule.show(
                            code,
                            name,
                            design.interval_ms / 1000,
                            intended in symbols,
                            stimulus=symbols if mode == "rsvp" else f"S{code}",
                            symbols=symbols,
                            sequence=sequence,
                            selection=selection,
                            intended=intended,
                        )
                error = rng.choice(
                    [0, -1, 1], p=[1 - miscount_rate, 0.7 * miscount_rate, 0.3 * miscount_rate]
                )
                schedule.behaviour.append(
                    {"presented": repetitions, "counted": repetitions + error}
                )
                schedule.wait(2.0)
            yield schedule


def _oddball(design: Oddball, run: int, scale: str | None, rng: Generator) -> Schedule:
    """Return an oddball run, with one block for each interval, in random order."""
    schedule, sequence = Schedule(run=run), 0
    targets = design.targets_per_block.at(scale)
    trains = math.ceil(targets / LONGEST_TRAIN)
    for index, interval_ms in _shuffled(enumerate(design.intervals_ms), rng):
        schedule.add(101 + index, f"block/{interval_ms}", 0.5)
        for train in range(trains):
            sequence += 1
            schedule.add(20, "train", 1.0)
            for is_target in _train((targets + train) // trains, rng):
                code, name = (1, "target") if is_target else (2, "nontarget")
                schedule.show(
                    code,
                    name,
                    interval_ms / 1000,
                    is_target,
                    sequence=sequence,
                    condition=str(interval_ms),
                )
            schedule.wait(1.5)
    return schedule


def _train(targets: int, rng: Generator) -> list[bool]:
    """Return whether each stimulus of a train is a target.

    There are five non-targets for each target, and at least three come before each target.
    """
    *before, after = rng.multinomial(2 * targets, np.full(targets + 1, 1 / (targets + 1)))
    is_target = []
    for n_extra in before:
        is_target += [False] * (3 + n_extra) + [True]
    return is_target + [False] * after


def _segments(design: Segments, rng: Generator) -> Schedule:
    """Return a recording that shows characters, segments, and then both, for each letter."""
    schedule, sequence = Schedule(), 0
    font = {letter: set(segments) for letter, segments in design.font.items()}
    letters_with = {
        segment: "".join(letter for letter in font if segment in font[letter])
        for segment in sorted(set().union(*font.values()))
    }
    for selection, intended in enumerate(_shuffled(font, rng), 1):
        schedule.add(101 + ALPHABET.index(intended), f"cue/{intended}", 1.0)
        # Each pair is (targets, non-targets). A letter with the same segments is never shown.
        characters = [intended], [letter for letter in font if font[letter] != font[intended]]
        segments = sorted(font[intended]), sorted(letters_with.keys() - font[intended])
        for block, kinds in enumerate([[characters], [segments], [characters, segments]], 1):
            sequence += 1
            schedule.add(200 + block, f"block/{block}", 1.5)
            for is_target in _shuffled([True] * 3 + [False] * 7, rng):
                targets, nontargets = kinds[rng.integers(len(kinds))]
                shown = str(rng.choice(targets if is_target else nontargets))
                kind = "segment" if shown in letters_with else "character"
                code = 30 + int(shown) if shown in letters_with else 1 + ALPHABET.index(shown)
                schedule.show(
                    code,
                    f"{kind}/{shown}",
                    design.interval_ms / 1000,
                    is_target,
                    stimulus=shown,
                    symbols=letters_with.get(shown, shown),
                    sequence=sequence,
                    selection=selection,
                    intended=intended,
                    block=block,
                    stimulus_type=kind,
                    complexity=len(font[intended]),
                    frequency=len(letters_with[shown]) if shown in letters_with else None,
                )
            schedule.wait(1.0)
    return schedule
