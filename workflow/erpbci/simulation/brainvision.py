"""Writing BrainVision files as the BrainVision Recorder does, with multiplexed 16-bit samples."""

from pathlib import Path

import numpy as np

from erpbci.simulation.run import Run

RESOLUTION_UV = 0.1
CHUNK_SAMPLES = 4096


def write_brainvision(run: Run, header: Path) -> None:
    """Write the .vhdr, .vmrk and .eeg files. The signal is converted in pieces, to save memory."""
    data, markers = header.with_suffix(".eeg"), header.with_suffix(".vmrk")
    common = ["", "[Common Infos]", "Codepage=UTF-8", f"DataFile={data.name}"]
    _write_lines(
        header,
        "Brain Vision Data Exchange Header File Version 1.0",
        "; Simulated data, from no person",
        *common,
        f"MarkerFile={markers.name}",
        "DataFormat=BINARY",
        "DataOrientation=MULTIPLEXED",
        f"NumberOfChannels={len(run.channels)}",
        f"SamplingInterval={1e6 / run.sampling_rate:.16g}",
        *("", "[Binary Infos]", "BinaryFormat=INT_16"),
        *("", "[Channel Infos]"),
        *(f"Ch{n}={name},,{RESOLUTION_UV},µV" for n, name in enumerate(run.channels, 1)),
    )
    events = zip(run.schedule.events, run.marker_samples, strict=True)
    _write_lines(
        markers,
        "Brain Vision Data Exchange Marker File, Version 1.0",
        *common,
        *("", "[Marker Infos]", "Mk1=New Segment,,1,1,0,20240101090000000000"),
        *(  # positions count from 1
            f"Mk{n}=Stimulus,S{event.code:3},{sample + 1},1,0"
            for n, (event, sample) in enumerate(events, 2)
        ),
    )
    with data.open("wb") as file:
        for start in range(0, run.signal_uv.shape[1], CHUNK_SAMPLES):
            steps = np.rint(run.signal_uv[:, start : start + CHUNK_SAMPLES] / RESOLUTION_UV)
            file.write(np.ascontiguousarray(steps.clip(-32768, 32767).astype("<i2").T).data)


def _write_lines(path: Path, *lines: str) -> None:
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\r\n")
