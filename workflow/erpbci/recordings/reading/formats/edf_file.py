"""Parses the header, the data records and the annotations of an EDF or BDF file.

edfio 0.4 is not used for this, because it cannot read some files that labs have. If a header has a
decimal comma or is padded with zero bytes, edfio returns the stored integers without their scale.
It fails on annotations in Latin-1, and it does not say when the records of an EDF+D file start.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.recordings.content import marker_table
from erpbci.recordings.markers import marker_text
from erpbci.recordings.reading.limits import check_claimed_size
from erpbci.settings.dataset import unit_named

_BLOCK_BYTES = 256
"""The header has one block about the file, and then one more for each signal."""
_FILE_FIELDS = {
    "start_date": slice(168, 176),
    "start_time": slice(176, 184),
    "subtype": slice(192, 197),
    "n_records": slice(236, 244),
    "record_duration": slice(244, 252),
    "n_signals": slice(252, 256),
}
_SIGNAL_FIELDS = {
    "label": (0, 16),
    "unit": (96, 8),
    "physical_min": (104, 8),
    "physical_max": (112, 8),
    "digital_min": (120, 8),
    "digital_max": (128, 8),
    "samples_per_record": (216, 8),
}
"""Each field's offset and width in bytes, in a file that has one signal.

With more signals, each field is repeated for all of them before the next field starts.
"""
_ANNOTATION = re.compile(rb"([-+]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")
_SHIFT_JIS_MICRO = "\x83\xca"


class EdfFile:
    """An EDF or BDF file whose header is parsed, and whose records are read when asked for.

    A `signal` is the index of one of the file's signals, which include those of the annotations.
    """

    def __init__(self, path: Path) -> None:
        size = path.stat().st_size
        with path.open("rb") as file:
            self._file_header = file.read(_BLOCK_BYTES)
            self._n_signals = int(self._field("n_signals"))
            header_bytes = _BLOCK_BYTES * (self._n_signals + 1)
            check_claimed_size(path, header_bytes, size)
            self._signal_header = file.read(header_bytes - _BLOCK_BYTES)
        self.is_bdf = self._file_header[0] == 255
        self.is_discontinuous = self._field("subtype") in ("EDF+D", "BDF+D")
        self.record_s = _number(self._field("record_duration")) or 1.0
        self.labels = self._signal_field("label")
        self.units = [_unit(text) for text in self._signal_field("unit")]
        self.gains, self.offsets = self._calibration()
        self.samples_per_record = [int(count) for count in self._numbers("samples_per_record")]
        self._byte_bounds = np.cumsum([0, *self.samples_per_record]) * (3 if self.is_bdf else 2)

        record_bytes = int(self._byte_bounds[-1])
        n_claimed = int(
            _number(self._field("n_records"))
        )  # It is -1 in a file that was not closed.
        check_claimed_size(path, header_bytes + max(n_claimed, 1) * record_bytes, size)
        n_records, spare_bytes = divmod(size - header_bytes, record_bytes)
        self.is_cut_short = spare_bytes > 0 and n_claimed != n_records
        self._records = np.memmap(path, np.uint8, "r", header_bytes, (n_records, record_bytes))

    @property
    def started(self) -> datetime | None:
        """Return the start time, or None if it is blank or impossible, as after anonymisation."""
        with suppress(ValueError):
            numbers = re.findall(r"\d+", f"{self._field('start_date')} {self._field('start_time')}")
            day, month, year, hour, minute, second = map(int, numbers)
            year += 2000 if year < 85 else 1900
            return datetime(year, month, day, hour, minute, second, tzinfo=UTC)
        return None

    def rate_hz(self, signal: int) -> float:
        """Return a signal's sampling rate. The signals of one file may have different rates."""
        return self.samples_per_record[signal] / self.record_s

    def digital(self, signal: int) -> NDArray[Any]:
        """Return a signal's samples as the integers that are stored."""
        if not self.is_bdf:
            return self._bytes(signal).view("<i2").ravel()
        # The three bytes go to the top of an int32, so that the shift keeps their sign.
        words = np.zeros((len(self._records) * self.samples_per_record[signal], 4), dtype=np.uint8)
        words[:, 1:] = self._bytes(signal).reshape(-1, 3)
        return words.view("<i4").ravel() >> 8

    def physical(self, signal: int) -> NDArray[np.float64]:
        """Return a signal's samples in the signal's unit."""
        return self.digital(signal) * self.gains[signal] + self.offsets[signal]

    def annotations(self, signals: list[int]) -> tuple[pd.DataFrame, NDArray[np.float64]]:
        """Return the annotations in these signals as markers, and the start of each record.

        All times are seconds from the file's start time. A record that gives no start has NaN.
        """
        record_starts = np.full(len(self._records), np.nan)
        onsets, values, durations = [], [], []
        for signal in signals:
            for record, stored in enumerate(self._bytes(signal)):
                entries = _ANNOTATION.findall(stored.tobytes())
                for index, (onset, duration, texts) in enumerate(entries):
                    # A record's very first annotation has no text, and gives the record's start.
                    if signal == signals[0] and index == 0 and texts[:1] in (b"", b"\x14"):
                        record_starts[record] = float(onset)
                    for text in filter(bytes.strip, texts.split(b"\x14")):
                        onsets.append(float(onset))
                        values.append(_annotation_text(text))
                        durations.append(float(duration or 0))
        return marker_table(onsets, values, durations), record_starts

    def _field(self, name: str) -> str:
        return _text(self._file_header[_FILE_FIELDS[name]])

    def _signal_field(self, name: str) -> list[str]:
        """Return the text of one field of the header, for each signal."""
        offset, width = _SIGNAL_FIELDS[name]
        starts = range(offset * self._n_signals, (offset + width) * self._n_signals, width)
        return [_text(self._signal_header[start : start + width]) for start in starts]

    def _numbers(self, name: str) -> NDArray[np.float64]:
        return np.array([_number(text) for text in self._signal_field(name)])

    def _calibration(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return each signal's gain and offset. An empty range counts as a range of 1."""
        physical_min, digital_min = self._numbers("physical_min"), self._numbers("digital_min")
        physical_range = self._numbers("physical_max") - physical_min
        digital_range = self._numbers("digital_max") - digital_min
        physical_range[physical_range == 0] = 1
        digital_range[digital_range == 0] = 1
        gains = physical_range / digital_range
        return gains, physical_min - digital_min * gains

    def _bytes(self, signal: int) -> NDArray[np.uint8]:
        """Return a signal's stored bytes, as (records, bytes)."""
        start, stop = self._byte_bounds[signal : signal + 2]
        return np.ascontiguousarray(self._records[:, start:stop])


def _text(stored: bytes) -> str:
    return stored.decode("latin-1").partition("\0")[0].strip()


def _number(text: str) -> float:
    return float(text.replace(",", ".") or 0)


def _unit(text: str) -> str:
    """Return a unit's standard name, also if its µ was written in UTF-8 or in Shift JIS."""
    return unit_named(text.replace("Â", "").replace("Î¼", "u").replace(_SHIFT_JIS_MICRO, "u"))


def _annotation_text(stored: bytes) -> str:
    try:
        text = stored.decode("utf-8")
    except UnicodeError:  # EDF+ prescribes UTF-8, but not every program writes it.
        text = stored.decode("latin-1")
    return marker_text(text.partition("@@")[0])  # After @@, MNE adds the annotation's channel.
