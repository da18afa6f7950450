"""What is known of one participant's data: their sketch, and their rows of the quality tables."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from erpbci.preprocessing.quality.sketch import Sketch
from erpbci.recordings.channels.head import Directions, measured_directions, standard_directions
from erpbci.recordings.recording import CLASSES, IS_REFERENCE
from erpbci.tables.storage import Tables

MAINS_HZ = (50, 60)
Row = dict[str, Any]
Rows = dict[str, list[Row]]
"""By table."""


def rows_by_subject(tables: Tables) -> dict[str, Rows]:
    """A missing value is None."""
    found: dict[str, Rows] = defaultdict(lambda: defaultdict(list))
    for name in tables.names:
        frame = tables[name].frame
        for cells in frame.to_numpy(object, na_value=None).tolist():
            row = dict(zip(frame.columns.tolist(), cells, strict=True))
            found[row["subject"]][name].append(row)
    return found


def class_name(trial_type: str) -> str:
    return "non-target" if trial_type == "nontarget" else trial_type


def cell_name(keys: Row, labels: dict[str, str]) -> str:
    """Empty for the one cell of a participant who has neither conditions nor sessions."""
    session, condition = keys.get("session") or "n/a", keys["condition"]
    parts = [f"session {session}"] * (session != "n/a")
    return ", ".join(
        parts + [f"condition {labels.get(condition, condition)}"] * (condition != "all")
    )


@dataclass
class Participant:
    subject: str
    sketch: Sketch
    rows: Rows

    def short(self, recording: str) -> str:
        """Its name without what the participant's page need not repeat."""
        return recording.removeprefix(f"sub-{self.subject}_")

    @cached_property
    def eeg(self) -> list[str]:
        return list(dict.fromkeys(name for each in self.sketch.recordings for name in each.eeg))

    @cached_property
    def bad_channels(self) -> dict[str, dict[str, str]]:
        """Channel: recording: reason."""
        found: dict[str, dict[str, str]] = defaultdict(dict)
        for each in self.sketch.recordings:
            for name, why in each.bad_channels.items():
                if why != IS_REFERENCE and name in each.channels:
                    found[name][each.name] = why
        return dict(found)

    def why_bad(self, channel: str) -> str:
        places, count = self.bad_channels[channel], len(self.sketch.recordings)
        where = f"; {len(places)} of {count} recordings" if len(places) < count else ""
        return ", ".join(dict.fromkeys(places.values())) + where

    @cached_property
    def n_stimuli(self) -> dict[str, int]:
        """The targets and non-targets of each recording."""
        return {
            each.name: sum(len(each.onsets_s.get(kind, ())) for kind in CLASSES)
            for each in self.sketch.recordings
        }

    @cached_property
    def interpolated(self) -> set[str]:
        return {row["channel"] for row in self.rows["interpolated_channels"]}

    @cached_property
    def directions(self) -> Directions:
        """The dataset's positions, or else the template's."""
        recordings = self.sketch.recordings
        measured = max((measured_directions(each.positions) for each in recordings), key=len)
        own = {name: measured[name] for name in self.eeg if name in measured}
        return own or standard_directions(self.eeg)

    def counts(self, epochs: str, trial_type: str | None = None) -> tuple[int, int]:
        """The epochs kept, and the stimuli."""
        rows = [
            row
            for row in self.rows["epoch_counts"]
            if row["epochs"] == epochs and trial_type in (None, row["trial_type"])
        ]
        kept, shown = (sum(row[key] or 0 for row in rows) for key in ("n_kept", "n_stimuli"))
        return int(kept), int(shown)

    def losses(self, by: str, decided: bool = False, **where: Any) -> Counter[str]:
        """The epochs lost, by `cause` or `recording`; with `decided`, also to overrides."""
        found: Counter[str] = Counter()
        for row in self.rows["epoch_losses"]:
            if all(row.get(key) == level for key, level in where.items()) and (
                decided or row["cause"] != "override"
            ):
                found[row[by]] += int(row["n_lost"])
        return found

    def ranges_uv(self, epochs: str) -> dict[str, float]:
        """Each channel's range within a typical epoch."""
        found = defaultdict(list)
        for each in self.sketch.epochs:
            for name in each.range_uv if each.name == epochs and not each.is_named else []:
                found[name].append(each.range_uv[name])
        return {name: float(np.median(own)) for name, own in found.items()}

    def typical_uv(self, epochs: str) -> float | None:
        ranges_uv = list(self.ranges_uv(epochs).values())
        return float(np.median(ranges_uv)) if ranges_uv else None

    @cached_property
    def spectra(self) -> dict[str, np.ndarray]:
        """By recording: frequency, and the median, lowest and highest channel's power in dB."""
        found = defaultdict(list)
        for row in self.rows["recording_spectra"]:
            columns = ("frequency_hz", "median_db", "lowest_db", "highest_db")
            found[row["recording"]].append([row[column] for column in columns])
        return {name: np.array(own, float).T for name, own in found.items()}

    @cached_property
    def warnings(self) -> list[dict[str, list[str]]]:
        """Each with its recordings, if any. Those that differ only in numbers go together."""
        found: dict[str, list[str]] = defaultdict(list)
        for each in self.sketch.recordings:
            for text in each.warnings:
                found[text].append(self.short(each.name))
        for row in self.rows["epoch_counts"]:
            if row["warnings"]:
                found.setdefault(f"Epochs `{row['epochs']}`: {row['warnings']}", [])
        alike: dict[str, dict[str, list[str]]] = defaultdict(dict)
        for text, names in found.items():
            alike[re.sub(r"\b\d[\d.]*", "0", text)][text] = names
        return list(alike.values())


@dataclass
class Profile:
    """That in which a participant is set against the others."""

    typical_uv: float | None
    n_targets: int
    mains_db: dict[int, float]


def _peak_db(person: Participant, hz: float) -> float:
    """How far the spectrum there stands above its surroundings, in the median recording."""
    peaks = []
    for frequency_hz, power_db, *_ in person.spectra.values():
        apart_hz = np.abs(frequency_hz - hz)
        if (apart_hz < 0.6).any() and (beside := (apart_hz > 2.5) & (apart_hz < 6.5)).any():
            peaks.append(power_db[apart_hz < 0.6].max() - np.median(power_db[beside]))
    return float(np.median(peaks)) if peaks else 0.0


def profile(person: Participant, epochs: str) -> Profile:
    mains_db = {hz: _peak_db(person, hz) for hz in MAINS_HZ}
    return Profile(person.typical_uv(epochs), person.counts(epochs, "target")[0], mains_db)
