"""The quality page of each participant, and the overview that lists the worst data first."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from erpbci.recordings.recording import CLASSES
from erpbci.report.problem_list import EntryGroup
from erpbci.report.quality import colours, heads
from erpbci.report.quality.flags.base import Flag
from erpbci.report.quality.participant import Participant
from erpbci.report.quality.plots import Plot
from erpbci.report.quality.responses import draw_responses
from erpbci.report.quality.timelines import draw_timelines
from erpbci.report.templating import render


@dataclass
class StudyInfo:
    """What the quality pages need to know about the study."""

    title: str
    origin: str
    epochs: list[str]
    """The names of its sets of epochs."""
    labels: dict[str, str]


@dataclass
class OverviewRow:
    """One participant's flags, problems and main numbers."""

    subject: str
    flags: list[Flag]
    problems: list[EntryGroup]
    """The problems from reading and preprocessing the participant's recordings."""
    n_channels: int
    n_bad: int
    counts: dict[str, tuple[int, int]]
    """The numbers of kept epochs and of stimuli, by class."""
    typical_uv: float | None

    @property
    def level(self) -> int:
        """The level of the worst flag, or 0 if there is no flag."""
        return self.flags[0].level if self.flags else 0

    @property
    def n_warnings(self) -> int:
        """The number of kinds of serious problem."""
        return sum(group.is_serious for group in self.problems)

    @property
    def loss(self) -> float:
        """The share of the stimuli that have no kept epoch."""
        n_kept, n_stimuli = np.sum(list(self.counts.values()), axis=0)
        return float(1 - n_kept / n_stimuli) if n_stimuli else 0


def overview_row(
    participant: Participant, flags: list[Flag], problems: list[EntryGroup], epochs: str
) -> OverviewRow:
    """Return a participant's row of the overview, with the numbers of one set of epochs."""
    return OverviewRow(
        participant.subject,
        flags,
        problems,
        n_channels=len(participant.eeg),
        n_bad=len(set(participant.bad_channels) & set(participant.eeg)),
        counts={kind: participant.counts(epochs, kind) for kind in CLASSES},
        typical_uv=participant.typical_uv(epochs),
    )


def worst_first(rows: list[OverviewRow]) -> list[OverviewRow]:
    """Return the rows sorted by their worst flag, their number of flags, and their lost epochs."""
    return sorted(rows, key=lambda row: (-row.level, -len(row.flags), -row.loss))


def overview_page(rows: list[OverviewRow], study: StudyInfo) -> str:
    """Return the HTML of the overview."""
    return render("quality_index.html.j2", study=study, rows=worst_first(rows))


def participant_page(participant: Participant, row: OverviewRow, study: StudyInfo) -> str:
    """Return the HTML of one participant's page."""
    flagged_channels = {name for flag in row.flags for name in flag.channels}
    channels = heads.channel_states(participant, flagged_channels)
    return render(
        "quality.html.j2",
        study=study,
        participant=participant,
        row=row,
        flagged={name for flag in row.flags for name in flag.recordings},
        timelines=draw_timelines(participant, study.epochs[0]),
        spectrum=_spectrum(participant),
        channels=channels,
        channel_map=heads.channel_map(participant, channels),
        responses=draw_responses(participant, study.labels),
        losses={name: _losses(participant, name) for name in study.epochs},
        components=heads.removed_components(participant),
        colours=colours,
        states=heads.STATE_COLOURS,
    )


def _spectrum(participant: Participant) -> Plot | None:
    """Plot each recording's median spectrum, and shade the range of all good channels.

    The result is None if no recording has a spectrum.
    """
    spectra = list(participant.spectra.values())
    if not spectra:
        return None
    hz, _, low_db, high_db = np.hstack(spectra)
    floor_db = max(low_db.min(), high_db.max() - 100)
    y_range = (floor_db - 2, high_db.max() + 2)
    plot = Plot((0, hz.max()), y_range, 220, "Power (dB re 1 µV²/Hz)", "Frequency (Hz)")
    plot.tick_x(8)
    plot.tick_y(7)

    # Recordings may have different frequencies, so the band is taken in bins of 1 Hz.
    bins_hz, bin_of_value = np.unique(hz.round(), return_inverse=True)
    lowest_db, highest_db = np.full(len(bins_hz), np.inf), np.full(len(bins_hz), -np.inf)
    np.minimum.at(lowest_db, bin_of_value, low_db.clip(floor_db))
    np.maximum.at(highest_db, bin_of_value, high_db.clip(floor_db))
    plot.band(bins_hz, lowest_db, highest_db, colours.TRACE)
    for frequencies_hz, median_db, *_ in spectra:
        plot.line(frequencies_hz, median_db.clip(floor_db), colours.TRACE)
    return plot


def _losses(participant: Participant, epochs: str) -> dict[str, Any]:
    """Count the stimuli, the kept epochs and the losses by cause, as [targets, non-targets]."""
    counts = [participant.counts(epochs, kind) for kind in CLASSES]
    lost = [
        participant.losses("cause", with_overrides=True, epochs=epochs, trial_type=kind)
        for kind in CLASSES
    ]
    causes = [cause for cause, _ in sum(lost, Counter()).most_common()]
    return {
        "stimuli": [n_stimuli for _, n_stimuli in counts],
        "kept": [n_kept for n_kept, _ in counts],
        "causes": {cause: [of_class[cause] for of_class in lost] for cause in causes},
    }
