"""EDF and BDF, with or without the plus.

They are read here, since MNE resamples a trigger line along with the signals, and closes the gaps
of a discontinuous file without moving its annotations.
"""

import re
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.recordings.content import FileContent, marker_table, numbered_twins, settle_rate
from erpbci.recordings.markers import marker_text
from erpbci.recordings.reading import clock
from erpbci.recordings.reading.breaks import take_breaks_and_spans
from erpbci.recordings.reading.limits import check_claim
from erpbci.recordings.reading.markers.trigger_lines import (
    Line,
    add_markers,
    biosemi_codes,
    find_lines,
)
from erpbci.settings.dataset import MICROVOLTS_PER, Dataset, unit_named

_ANNOTATION = re.compile(rb"([-+]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")
_SHIFT_JIS_MICRO = "\x83\xca"


class EdfFile:
    """The header, and the data records as they lie on the disk."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            self._start = file.read(256)
            self._count = int(_text(self._start[252:256]))
            check_claim(path, 256 * (self._count + 1), path.stat().st_size)
            self._fields = file.read(256 * self._count)
        self.is_bdf = self._start[0] == 255
        self.has_gaps = self._start[192:197] in (b"EDF+D", b"BDF+D")
        self.record_s = _number(_text(self._start[244:252])) or 1.0
        self.labels = self._field(0, 16)
        units = (text.replace("Â", "").replace("Î¼", "u") for text in self._field(96, 8))
        self.units = [unit_named(text.replace(_SHIFT_JIS_MICRO, "u")) for text in units]
        low, high, least, most = (
            np.array([_number(cell) for cell in self._field(offset, 8)])
            for offset in (104, 112, 120, 128)
        )
        self.gains = np.where(high == low, 1, high - low) / np.where(most == least, 1, most - least)
        self.offsets = low - least * self.gains
        self.samples = [int(_number(cell)) for cell in self._field(216, 8)]
        self._bounds = np.cumsum([0, *self.samples]) * (3 if self.is_bdf else 2)

        header, size, record = 256 * (self._count + 1), path.stat().st_size, int(self._bounds[-1])
        claimed = int(_number(_text(self._start[236:244])))  # -1 if the recorder did not close it
        check_claim(path, header + max(claimed, 1) * record, size)
        records, rest = divmod(size - header, record)
        self.cut_short = rest > 0 and claimed != records
        self._records = np.memmap(path, np.uint8, "r", header, (records, record))

    def _field(self, offset: int, width: int) -> list[str]:
        starts = range(offset * self._count, (offset + width) * self._count, width)
        return [_text(self._fields[start : start + width]) for start in starts]

    def _bytes(self, signal: int) -> NDArray[np.uint8]:
        return np.ascontiguousarray(self._records[:, slice(*self._bounds[signal : signal + 2])])

    def rate_hz(self, signal: int) -> float:
        """Each signal has its own."""
        return self.samples[signal] / self.record_s

    def digital(self, signal: int) -> NDArray[Any]:
        """The stored integers."""
        if not self.is_bdf:
            return self._bytes(signal).view("<i2").ravel()
        words = np.zeros((len(self._records) * self.samples[signal], 4), dtype=np.uint8)
        words[:, 1:] = self._bytes(signal).reshape(-1, 3)
        return words.view("<i4").ravel() >> 8

    def physical(self, signal: int) -> NDArray[np.float64]:
        """The values, in the signal's unit."""
        return self.digital(signal) * self.gains[signal] + self.offsets[signal]

    def annotations(self, signals: list[int]) -> tuple[pd.DataFrame, NDArray[np.float64]]:
        """The annotations, and when each record starts, in seconds from the file's start time."""
        starts = np.full(len(self._records), np.nan)
        rows = []
        for signal in signals:
            for record, content in enumerate(self._bytes(signal)):
                for place, found in enumerate(_ANNOTATION.findall(content.tobytes())):
                    onset, duration, texts = found
                    if signal == signals[0] and not place and texts[:1] in b"\x14":
                        starts[record] = float(onset)
                    for text in filter(bytes.strip, texts.split(b"\x14")):
                        rows.append((float(onset), _annotation_text(text), float(duration or 0)))
        table = marker_table(*(zip(*rows, strict=True) if rows else ((), (), ())))
        return table, starts

    @property
    def started(self) -> datetime | None:
        """None if the date is blank or impossible, as it often is once it has been anonymised."""
        with suppress(ValueError):
            cells = re.findall(
                r"\d+", _text(self._start[168:176]) + " " + _text(self._start[176:184])
            )
            day, month, year, hour, minute, second = map(int, cells)
            year += 2000 if year < 85 else 1900
            return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
        return None


def _text(cell: bytes) -> str:
    return cell.decode("latin-1").partition("\0")[0].strip()


def _number(text: str) -> float:
    return float(text.replace(",", ".") or 0)


def _annotation_text(content: bytes) -> str:
    try:  # EDF+ says UTF-8, which not every writer heeds
        text = content.decode("utf-8")
    except UnicodeError:
        text = content.decode("latin-1")
    return marker_text(text.partition("@@")[0])  # MNE appends the channel that it concerns


def read_edf(path: Path, dataset: Dataset) -> FileContent:
    """Markers are the annotations and the trigger lines, or else only `marker_column`."""
    file = EdfFile(path)
    notes = [s for s, label in enumerate(file.labels) if label.endswith("DF Annotations")]
    signals = [s for s, count in enumerate(file.samples) if s not in notes and count]
    warnings = ["The file is cut short within its last record; 1 is left out."] * file.cut_short
    names = numbered_twins([file.labels[s] or str(s + 1) for s in signals], warnings)
    twins = [p for p, s in enumerate(signals) if file.labels[s].lower() in ("status", "trigger")]
    lines = find_lines(names, dataset, path, twins, several=True)
    kept = {names[place]: signals[place] for place in lines.others}
    if not kept:
        raise InputError(f"{path}: it holds markers, but no signal. Check `files`.")
    per_record = _samples_per_record(file, list(kept.values()), dataset)
    rate_hz = settle_rate(per_record / file.record_s, dataset, path)
    stretch = per_record / file.record_s / rate_hz  # 1, unless the header rounded the duration

    markers, starts = file.annotations(notes)
    markers, resumed = _without_gaps(file, markers, starts, path, warnings)
    markers["onset"] *= stretch
    signal = np.empty((len(kept), len(starts) * per_record), dtype=np.float32)
    for row, number in enumerate(kept.values()):
        signal[row] = _at_rate(file, number, per_record, [0, *resumed, len(starts)])
    content = FileContent(
        signal, rate_hz, list(kept), markers, warnings=warnings, started=file.started
    )
    content.breaks = [record * per_record for record in resumed]
    content.units = {n: file.units[s] for n, s in kept.items() if file.units[s] in MICROVOLTS_PER}
    content.whole_numbers = not content.units and bool((file.gains[list(kept.values())] == 1).all())
    take_breaks_and_spans(content)
    if dataset.marker_column:
        content.markers = content.markers[:0]

    @cache
    def line_at(place: int) -> Line:
        own_hz = file.rate_hz(signals[place]) / stretch
        return _codes(file, signals[place], own_hz, content), own_hz

    for place in twins:  # a pause is a break whichever line holds the markers
        line_at(place)
    add_markers(content, lines, line_at, dataset, path)
    return content


def _samples_per_record(file: EdfFile, signals: list[int], dataset: Dataset) -> int:
    """Of the rate at which most of the data are stored, unless the dataset names another one."""
    counts = Counter(file.samples[signal] for signal in signals)
    for count in counts:
        if abs((dataset.sampling_rate or 0) * file.record_s / count - 1) < 1e-3:
            return count
    if dataset.format == "bids":  # its sidecar and sample numbers go by the fastest signal
        return max(counts)
    return max(counts, key=lambda count: (count * counts[count], count))


def _at_rate(file: EdfFile, signal: int, per_record: int, bounds: list[int]) -> NDArray[np.float64]:
    values, own = file.physical(signal), file.samples[signal]
    if own == per_record:
        return values
    from scipy.signal import resample_poly

    up, down = Fraction(per_record, own).as_integer_ratio()
    parts = [values[start * own : stop * own] for start, stop in pairwise(bounds)]
    return np.concatenate(
        [resample_poly(p - p.mean(), up, down, padtype="edge") + p.mean() for p in parts]
    )


def _without_gaps(
    file: EdfFile,
    markers: pd.DataFrame,
    starts: NDArray[np.float64],
    path: Path,
    warnings: list[str],
) -> tuple[pd.DataFrame, list[int]]:
    """Markers in seconds of recorded signal, and the records that follow a gap."""
    if not file.has_gaps:
        return markers.assign(onset=markers["onset"] - np.nan_to_num(starts[0])), []
    half_s = 0.5 * file.record_s / max(file.samples)
    lost_s = np.diff(starts) - file.record_s
    if np.isnan(starts).any() or (lost_s < -file.record_s / 2).any():
        raise InputError(
            f"{path}: it is discontinuous (EDF+D), but its records do not say in order when they "
            "start, so markers cannot be placed. Export it again, or list it under `exclude`."
        )
    resumed = np.flatnonzero(np.abs(lost_s) > max(2 * half_s, 1e-3)) + 1
    warnings += clock.describe_gaps([(r, lost_s[r - 1]) for r in resumed.tolist()])
    firsts = np.append(0, resumed)
    part = np.maximum(np.searchsorted(starts[firsts], markers["onset"] + half_s) - 1, 0)
    onsets = markers["onset"] - starts[firsts][part] + firsts[part] * file.record_s
    within = onsets >= np.append(resumed, np.inf)[part] * file.record_s - half_s
    if within.any():
        warnings.append(f"Markers within gaps: {within.sum()}. They are left out.")
    return markers.assign(onset=onsets)[~within], resumed.tolist()


def _codes(file: EdfFile, signal: int, rate_hz: float, content: FileContent) -> NDArray[Any]:
    """A trigger line's values. Some writers give it the EEG's scale, which it does not have."""
    digital = file.digital(signal)
    if file.is_bdf and file.labels[signal].lower() in ("status", "trigger"):
        return biosemi_codes(digital, rate_hz, content)
    levels = np.unique(digital)
    scaled = np.round(levels * file.gains[signal] + file.offsets[signal])
    if len(levels) <= 256 and levels[0] == scaled[0] == 0 and len(set(scaled)) < len(levels):
        return digital
    return np.round(file.physical(signal))
