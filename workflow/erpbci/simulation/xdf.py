"""Writing XDF files as LabRecorder does (github.com/sccn/xdf/wiki/Specifications).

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
            file.write(_variable_length(len(content) + 2) + struct.pack("<H", tag) + content)


def _chunks(run: Run, photodiode: str | None) -> Iterator[tuple[int, bytes]]:
    """Yield the tag and the content of each chunk of the file, in order."""
    times_s = START_S + np.arange(run.signal_uv.shape[1]) / (run.sampling_rate * (1 + RATE_ERROR))
    marker_times_s = times_s[run.marker_samples] - CLOCK_BEHIND_S[MARKERS]
    channels = "".join(
        f"<channel><label>{name}</label><unit>microvolts</unit>"
        f"<type>{_channel_type(name, photodiode)}</type></channel>"
        for name in run.channels
    )
    yield FILE_HEADER, _xml_info(version="1.0")
    for stream, name, kind, count, rate, channel_format, description in (
        (MARKERS, "Stimuli", "Markers", 1, 0, "string", ""),
        (EEG, "Simulated amplifier", "EEG", len(run.channels), run.sampling_rate, "float32",
         f"<channels>{channels}</channels>"),
    ):  # fmt: skip
        header = _xml_info(
            name=name,
            type=kind,
            channel_count=count,
            nominal_srate=rate,
            channel_format=channel_format,
            created_at=START_S - CLOCK_BEHIND_S[stream],
            desc=description,
        )
        yield STREAM_HEADER, _with_stream_id(stream, header)

    layout = np.dtype([("stamped", "u1"), ("time", "<f8"), ("values", "<f4", (len(run.channels),))])
    step = CHUNK_S * run.sampling_rate
    for start in range(0, len(times_s), step):
        piece = slice(start, start + step)
        samples = np.empty(len(times_s[piece]), layout)
        samples["stamped"], samples["time"] = 8, times_s[piece]
        samples["values"] = run.signal_uv[:, piece].T
        yield SAMPLES, _with_stream_id(EEG, _variable_length(len(samples)) + samples.tobytes())
        for index in np.flatnonzero(run.marker_samples // step == start // step):
            text = run.schedule.events[index].name.encode()
            marker = (
                struct.pack("<Bd", 8, marker_times_s[index]) + _variable_length(len(text)) + text
            )
            yield SAMPLES, _with_stream_id(MARKERS, _variable_length(1) + marker)
        for stream, behind_s in CLOCK_BEHIND_S.items():
            yield (
                CLOCK_OFFSET,
                _with_stream_id(stream, struct.pack("<dd", times_s[start] - behind_s, behind_s)),
            )

    for stream, stamps in ((MARKERS, marker_times_s), (EEG, times_s)):
        footer = _xml_info(
            first_timestamp=stamps[0], last_timestamp=stamps[-1], sample_count=len(stamps)
        )
        yield STREAM_FOOTER, _with_stream_id(stream, footer)


def _channel_type(name: str, photodiode: str | None) -> str:
    if name == photodiode:
        return "AUX"
    return "EOG" if "EOG" in name else "EEG"


def _xml_info(**fields: object) -> bytes:
    inner = "".join(f"<{tag}>{value}</{tag}>" for tag, value in fields.items())
    return f'<?xml version="1.0"?><info>{inner}</info>'.encode()


def _with_stream_id(stream: int, content: bytes) -> bytes:
    return struct.pack("<I", stream) + content


def _variable_length(number: int) -> bytes:
    """Return a number as XDF stores lengths: one byte that gives its size, and then the number."""
    return struct.pack("<BB" if number < 256 else "<BI", 1 if number < 256 else 4, number)
