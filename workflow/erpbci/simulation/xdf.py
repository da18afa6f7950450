"""XDF files as LabRecorder writes them (github.com/sccn/xdf/wiki/Specifications).

As in a lab, the amplifier runs a little off its nominal rate, and the markers come from another
computer with another clock.
"""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from erpbci.simulation.run import Run

FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, STREAM_FOOTER = 1, 2, 3, 4, 6
MARKERS, EEG = 1, 2
START_S = 5000.0
CLOCK_BEHIND_S = {MARKERS: 1234.5, EEG: 0.0}
RATE_ERROR = 4e-5
CHUNK_S = 5


def write_xdf(run: Run, path: Path, photodiode: str | None) -> None:
    """Write a stream of text markers and a stream of EEG."""
    with path.open("wb") as file:
        file.write(b"XDF:")
        for tag, content in _chunks(run, photodiode):
            file.write(_length(len(content) + 2) + struct.pack("<H", tag) + content)


def _chunks(run: Run, photodiode: str | None) -> Iterator[tuple[int, bytes]]:
    times_s = START_S + np.arange(run.signal_uv.shape[1]) / (run.sampling_rate * (1 + RATE_ERROR))
    marker_times_s = times_s[run.marker_samples] - CLOCK_BEHIND_S[MARKERS]
    channels = "".join(
        f"<channel><label>{name}</label><unit>microvolts</unit><type>"
        f"{'AUX' if name == photodiode else 'EOG' if 'EOG' in name else 'EEG'}</type></channel>"
        for name in run.channels
    )
    yield FILE_HEADER, _info(version="1.0")
    for stream, name, kind, count, rate, stored, description in (
        (MARKERS, "Stimuli", "Markers", 1, 0, "string", ""),
        (EEG, "Simulated amplifier", "EEG", len(run.channels), run.sampling_rate, "float32",
         f"<channels>{channels}</channels>"),
    ):  # fmt: skip
        header = _info(
            name=name,
            type=kind,
            channel_count=count,
            nominal_srate=rate,
            channel_format=stored,
            created_at=START_S - CLOCK_BEHIND_S[stream],
            desc=description,
        )
        yield STREAM_HEADER, _of(stream, header)

    layout = np.dtype([("stamped", "u1"), ("time", "<f8"), ("values", "<f4", (len(run.channels),))])
    step = CHUNK_S * run.sampling_rate
    for start in range(0, len(times_s), step):
        piece = slice(start, start + step)
        samples = np.empty(len(times_s[piece]), layout)
        samples["stamped"], samples["time"] = 8, times_s[piece]
        samples["values"] = run.signal_uv[:, piece].T
        yield SAMPLES, _of(EEG, _length(len(samples)) + samples.tobytes())
        for index in np.flatnonzero(run.marker_samples // step == start // step):
            text = run.schedule.events[index].name.encode()
            marker = struct.pack("<Bd", 8, marker_times_s[index]) + _length(len(text)) + text
            yield SAMPLES, _of(MARKERS, _length(1) + marker)
        for stream, behind_s in CLOCK_BEHIND_S.items():
            yield CLOCK_OFFSET, _of(stream, struct.pack("<dd", times_s[start] - behind_s, behind_s))

    for stream, stamps in ((MARKERS, marker_times_s), (EEG, times_s)):
        footer = _info(
            first_timestamp=stamps[0], last_timestamp=stamps[-1], sample_count=len(stamps)
        )
        yield STREAM_FOOTER, _of(stream, footer)


def _info(**fields: object) -> bytes:
    inner = "".join(f"<{tag}>{value}</{tag}>" for tag, value in fields.items())
    return f'<?xml version="1.0"?><info>{inner}</info>'.encode()


def _of(stream: int, content: bytes) -> bytes:
    return struct.pack("<I", stream) + content


def _length(number: int) -> bytes:
    return struct.pack("<BB" if number < 256 else "<BI", 1 if number < 256 else 4, number)
