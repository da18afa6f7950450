"""This module stores a recording's signal as BrainVision files, and reads it back bit for bit.

The samples are written here, block by block, and not by mne-bids or pybv. Given a signal in memory,
mne-bids needs nine times the signal's size in further memory, and this module needs 0.01 times
(measured on 32 channels of 300,000 samples). MNE reads the files back.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from erpbci.errors import InputError
from erpbci.recordings.recording import Recording

BLOCK_VALUES = 250_000
"""About this many values are converted at a time."""
_HEADER = """\
Brain Vision Data Exchange Header File Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile={stem}.eeg
MarkerFile={stem}.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels={n_channels}
SamplingInterval={interval_us!r}

[Binary Infos]
BinaryFormat=IEEE_FLOAT_32

[Channel Infos]
{channels}
[Comment]
"""
_MARKERS = """\
Brain Vision Data Exchange Marker File, Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile={stem}.eeg

[Marker Infos]
{markers}"""


def write_brainvision(recording: Recording, header: Path) -> None:
    """Write a header, and beside it the samples as float32 and a marker at each break."""
    channels = ""
    for number, (name, kind) in enumerate(zip(recording.channels, recording.types, strict=True), 1):
        escaped = name.replace(",", r"\1")
        channels += f"Ch{number}={escaped},,1,{'n/a' if kind == 'misc' else 'µV'}\n"
    header_text = _HEADER.format(
        stem=header.stem,
        n_channels=len(recording.channels),
        interval_us=1e6 / float(recording.rate_hz),
        channels=channels,
    )
    header.write_text(header_text, encoding="utf-8", newline="\n")

    markers = ""
    for number, sample in enumerate([0, *recording.breaks], 1):
        markers += f"Mk{number}=New Segment,,{sample + 1},1,0\n"
    marker_text = _MARKERS.format(stem=header.stem, markers=markers)
    header.with_suffix(".vmrk").write_text(marker_text, encoding="utf-8", newline="\n")

    with header.with_suffix(".eeg").open("wb") as file:
        for start, stop in _blocks(*recording.signal_uv.shape):
            file.write(np.ascontiguousarray(recording.signal_uv[:, start:stop].T, "<f4").data)


def read_signal(header: Path, types: list[str], n_samples: int) -> NDArray[np.float32]:
    """Return the signal, (channels, samples), in µV; `misc` channels keep their stored values.

    This also reads the 16-bit files that earlier releases wrote. A signal of another size than the
    sidecars state is refused.
    """
    import mne

    raw = mne.io.read_raw_brainvision(header, verbose="error")
    if (len(raw.ch_names), raw.n_times) != (len(types), n_samples):
        raise InputError(
            f"{header}: its signal has changed.",
            remedy="Delete its sub- folder and run again.",
            code="bids_signal_changed",
        )
    factors = np.array([[1.0 if kind == "misc" else 1e6] for kind in types])  # MNE gives volts.
    signal = np.empty((len(types), n_samples), np.float32)
    for start, stop in _blocks(*signal.shape):
        stored = raw.get_data(start=start, stop=stop, verbose="error")
        np.multiply(stored, factors, out=signal[:, start:stop])
    return signal


def _blocks(n_channels: int, n_samples: int) -> list[tuple[int, int]]:
    """Return the first sample of each block, and the sample after its last."""
    step = max(1, BLOCK_VALUES // n_channels)
    return [(start, min(start + step, n_samples)) for start in range(0, n_samples, step)]
