"""One participant's data for the quality pages: their sketch, and their rows of the tables."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from erpbci.preprocessing.quality.sketch import Sketch
from erpbci.preprocessing.trial_selection import is_left_out
from erpbci.recordings.channels.head import Directions, measured_directions, standard_directions
from erpbci.recordings.recording import CLASSES, IS_REFERENCE
from erpbci.tables.storage import MISSING, Tables

LINE_FREQUENCIES_HZ = (50, 60)

Row = dict[str, Any]
RowsByTable = dict[str, list[Row]]


def rows_by_subject(tables: Tables) -> dict[str, RowsByTable]:
    """Return the rows of all tables by participant and table, with None for a missing value."""
    rows: dict[str, RowsByTable] = defaultdict(lambda: defaultdict(list))
    for name in tables.names:
        frame = tables[name].frame
        columns = frame.columns.tolist()
        for cells in frame.to_numpy(object, na_value=None).tolist():
            row = dict(zip(columns, cells, strict=True))
            rows[row["subject"]][name].append(row)
    return rows


def class_name(trial_type: str) -> str:
    """Return a class as it is written in a sentence."""
    return "non-target" if trial_type == "nontarget" else trial_type


def cell_name(keys: Row, labels: dict[str, str]) -> str:
    """Return a phrase such as "session 2, condition 4 Hz", or "" if there are neither."""
    parts = []
    if keys.get("session") and keys["session"] != MISSING:
        parts.append(f"session {keys['session']}")
    if keys["condition"] != "all":
        parts.append(f"condition {labels.get(keys['condition'], keys['condition'])}")
    return ", ".join(parts)


@dataclass
class Profile:
    """The numbers by which one participant is compared with the others."""

    typical_uv: float | None
    """The range of the median channel within a typical epoch, or None without epochs."""
    n_targets: int
    """The number of target epochs that were kept."""
    line_peaks_db: dict[int, float]
    """The height of the spectrum's peak at 50 and at 60 Hz."""


@dataclass
class Participant:
    """Answers the questions that flags and pages ask about one participant."""

    subject: str
    sketch: Sketch
    rows: RowsByTable

    def short_name(self, recording: str) -> str:
        """Return a recording's name without the participant's label."""
        return recording.removeprefix(f"sub-{self.subject}_")

    @cached_property
    def eeg(self) -> list[str]:
        """The EEG channels of all recordings."""
        recordings = self.sketch.recordings
        return list(dict.fromkeys(name for recording in recordings for name in recording.eeg))

    @cached_property
    def bad_channels(self) -> dict[str, dict[str, str]]:
        """The reason why a channel is bad, by channel and then by recording."""
        reasons: dict[str, dict[str, str]] = defaultdict(dict)
        for recording in self.sketch.recordings:
            for channel, reason in recording.bad_channels.items():
                if reason != IS_REFERENCE and channel in recording.channels:
                    reasons[channel][recording.name] = reason
        return dict(reasons)

    def why_bad(self, channel: str) -> str:
        """Return the reasons why a channel is bad, as in "flat; 1 of 3 recordings"."""
        reasons, n_recordings = self.bad_channels[channel], len(self.sketch.recordings)
        text = ", ".join(dict.fromkeys(reasons.values()))
        if len(reasons) < n_recordings:
            text += f"; {len(reasons)} of {n_recordings} recordings"
        return text

    @cached_property
    def n_stimuli(self) -> dict[str, int]:
        """The number of targets and non-targets in each recording."""
        return {
            recording.name: sum(len(recording.onsets_s.get(kind, ())) for kind in CLASSES)
            for recording in self.sketch.recordings
        }

    @cached_property
    def interpolated(self) -> set[str]:
        """The channels that were interpolated in any recording."""
        return {row["channel"] for row in self.rows["interpolated_channels"]}

    @cached_property
    def directions(self) -> Directions:
        """Where each EEG channel lies on the head, as measured or else by its standard name."""
        candidates = [measured_directions(own.positions) for own in self.sketch.recordings]
        measured = max(candidates, key=len)
        directions = {name: measured[name] for name in self.eeg if name in measured}
        return directions or standard_directions(self.eeg)

    def counts(self, epochs: str, trial_type: str | None = None) -> tuple[int, int]:
        """Return the numbers of kept epochs and of stimuli, for one class or for all."""
        n_kept = n_stimuli = 0
        for row in self.rows["epoch_counts"]:
            if row["epochs"] == epochs and trial_type in (None, row["trial_type"]):
                n_kept += int(row["n_kept"] or 0)
                n_stimuli += int(row["n_stimuli"] or 0)
        return n_kept, n_stimuli

    def losses(self, by: str, with_overrides: bool = False, **where: Any) -> Counter[str]:
        """Count the lost epochs by `cause` or by `recording`, in the rows that match `where`.

        Epochs that the user rejected by hand, or left out by `where`, are counted only
        `with_overrides`.
        """
        counts: Counter[str] = Counter()
        for row in self.rows["epoch_losses"]:
            is_by_choice = row["cause"] == "override" or is_left_out(row["cause"])
            if is_by_choice and not with_overrides:
                continue
            if all(row.get(key) == level for key, level in where.items()):
                counts[row[by]] += int(row["n_lost"])
        return counts

    def ranges_uv(self, epochs: str) -> dict[str, float]:
        """Return each channel's peak-to-peak range within a typical epoch of this set."""
        ranges_uv = defaultdict(list)
        for sketch in self.sketch.epochs:
            if sketch.name == epochs and not sketch.is_named:
                for channel, range_uv in sketch.range_uv.items():
                    ranges_uv[channel].append(range_uv)
        return {channel: float(np.median(values)) for channel, values in ranges_uv.items()}

    def recordings_uv(self, epochs: str) -> dict[str, float]:
        """Return the range of a typical kept epoch in each recording, unless that is flat."""
        ranges_uv = defaultdict(list)
        for sketch in self.sketch.epochs:
            if sketch.name == epochs and not sketch.is_named:
                for recording, range_uv in sketch.recording_uv.items():
                    if range_uv > 0:
                        ranges_uv[recording].append(range_uv)
        return {recording: float(np.median(values)) for recording, values in ranges_uv.items()}

    def typical_uv(self, epochs: str) -> float | None:
        """Return the median channel's range within a typical epoch, or None without epochs."""
        ranges_uv = list(self.ranges_uv(epochs).values())
        return float(np.median(ranges_uv)) if ranges_uv else None

    @cached_property
    def spectra(self) -> dict[str, np.ndarray]:
        """Each recording's spectrum, with the shape (4, frequencies).

        The rows are the frequency in Hz, and the median, lowest and highest channel's power in dB.
        """
        columns = ("frequency_hz", "median_db", "lowest_db", "highest_db")
        values = defaultdict(list)
        for row in self.rows["recording_spectra"]:
            values[row["recording"]].append([row[column] for column in columns])
        return {recording: np.array(rows, float).T for recording, rows in values.items()}

    def profile(self, epochs: str) -> Profile:
        """Return the numbers by which the participant is compared with others in these epochs."""
        n_targets, _ = self.counts(epochs, "target")
        peaks_db = {hz: self._peak_db(hz) for hz in LINE_FREQUENCIES_HZ}
        return Profile(self.typical_uv(epochs), n_targets, peaks_db)

    def _peak_db(self, hz: float) -> float:
        """Return how far the power at `hz` exceeds that 3 to 6 Hz away, in the median recording."""
        peaks_db = []
        for frequencies_hz, power_db, *_ in self.spectra.values():
            distance_hz = np.abs(frequencies_hz - hz)
            at_peak = distance_hz < 0.6
            beside_peak = (distance_hz > 2.5) & (distance_hz < 6.5)
            if at_peak.any() and beside_peak.any():
                peaks_db.append(power_db[at_peak].max() - np.median(power_db[beside_peak]))
        return float(np.median(peaks_db)) if peaks_db else 0.0
