"""A page for each participant, and the overview that sorts the worst first."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from erpbci.recordings.recording import CLASSES
from erpbci.report.quality import colours, heads
from erpbci.report.quality.case import Flag
from erpbci.report.quality.participant import Participant
from erpbci.report.quality.plots import Plot
from erpbci.report.quality.responses import responses
from erpbci.report.quality.timelines import timelines
from erpbci.report.templating import render


@dataclass
class Heading:
    """What every page says of the study."""

    title: str
    origin: str
    epochs: list[str]
    labels: dict[str, str]


@dataclass
class Standing:
    """A participant's row of the overview."""

    subject: str
    flags: list[Flag]
    n_recordings: int
    n_channels: int
    n_bad: int
    n_warnings: int
    counts: dict[str, tuple[int, int]]
    """By class: the epochs kept, and the stimuli."""
    typical_uv: float | None

    @property
    def severity(self) -> int:
        return self.flags[0].severity if self.flags else 0

    @property
    def loss(self) -> float:
        kept, shown = np.sum(list(self.counts.values()), axis=0)
        return float(1 - kept / shown) if shown else 0


def standing(person: Participant, flags: list[Flag], epochs: str) -> Standing:
    return Standing(
        person.subject,
        flags,
        len(person.sketch.recordings),
        len(person.eeg),
        len(set(person.bad_channels) & set(person.eeg)),
        len(person.warnings),
        {kind: person.counts(epochs, kind) for kind in CLASSES},
        person.typical_uv(epochs),
    )


def _spectrum(person: Participant) -> Plot | None:
    if not (spectra := list(person.spectra.values())):
        return None
    hz, _, low_db, high_db = np.hstack(spectra)
    floor_db = max(low_db.min(), high_db.max() - 100)
    plot = Plot((0, hz.max()), (floor_db - 2, high_db.max() + 2), 220, "Power (dB re 1 µV²/Hz)")
    plot.x_label = "Frequency (Hz)"
    plot.tick_x(8)
    plot.tick_y(7)
    steps, places = np.unique(hz.round(), return_inverse=True)
    lowest_db, highest_db = np.full(len(steps), np.inf), np.full(len(steps), -np.inf)
    np.minimum.at(lowest_db, places, low_db.clip(floor_db))
    np.maximum.at(highest_db, places, high_db.clip(floor_db))
    plot.band(steps, lowest_db, highest_db, colours.TRACE)
    for own_hz, median_db, *_ in spectra:
        plot.line(own_hz, median_db.clip(floor_db), colours.TRACE)
    return plot


def _losses(person: Participant, epochs: str) -> dict[str, Any]:
    lost = [
        person.losses("cause", decided=True, epochs=epochs, trial_type=kind) for kind in CLASSES
    ]
    counts = [person.counts(epochs, kind) for kind in CLASSES]
    causes = [cause for cause, _ in sum(lost, Counter()).most_common()]
    return {
        "stimuli": [shown for _, shown in counts],
        "kept": [kept for kept, _ in counts],
        "causes": {cause: [each[cause] for each in lost] for cause in causes},
    }


def participant_page(person: Participant, own: Standing, study: Heading) -> str:
    channels = heads.channels(person, {name for flag in own.flags for name in flag.channels})
    return render(
        "quality.html.j2",
        study=study,
        person=person,
        standing=own,
        flagged={name for flag in own.flags for name in flag.recordings},
        timelines=timelines(person, study.epochs[0]),
        spectrum=_spectrum(person),
        channels=channels,
        channel_map=heads.channel_map(person, channels),
        responses=responses(person, study.labels),
        losses={name: _losses(person, name) for name in study.epochs},
        components=heads.components(person),
        colours=colours,
        states=heads.STATES,
    )


def worst_first(standings: list[Standing]) -> list[Standing]:
    return sorted(standings, key=lambda each: (-each.severity, -len(each.flags), -each.loss))


def overview_page(standings: list[Standing], study: Heading) -> str:
    return render("quality_index.html.j2", study=study, standings=worst_first(standings))
