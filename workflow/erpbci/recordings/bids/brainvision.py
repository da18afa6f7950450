"""The samples of the BrainVision files that we write. Their values come back bit for bit.

They are multiplexed: 16-bit steps of each channel's resolution if that is exact, as it is for most
amplifiers that count in 16 bits, and otherwise float32 at a resolution of 1.
"""

import filecmp
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from erpbci.errors import InputError

BLOCK_VALUES = 100_000
TRIED_SAMPLES = 5000
MOST_DIGITS = 9
SHARED_BYTES = 10_000_000
FLOATS, STEPS = "IEEE_FLOAT_32", "INT_16"
_FORMAT = re.compile(r"(?m)^BinaryFormat=(\w+)")
_RESOLUTION = re.compile(r"(?m)^(Ch\d+=[^,]*,[^,]*),([^,]*),")


def write_signal(signal: NDArray[np.float32], header: Path) -> None:
    """Write the .eeg file beside a header, and make the header say how it is stored."""
    data = header.with_suffix(".eeg")
    resolutions = _resolutions(signal)
    if not (in_steps := resolutions and _write_steps(signal, np.array(resolutions), data)):
        with data.open("wb") as file:
            for block in _blocks(signal):
                file.write(np.ascontiguousarray(block.T, "<f4").data)
    texts = iter(map(repr, resolutions) if in_steps else "1" * len(signal))
    text = _FORMAT.sub(f"BinaryFormat={STEPS if in_steps else FLOATS}", header.read_text("utf-8"))
    text = _RESOLUTION.sub(lambda found: f"{found[1]},{next(texts)},", text)
    header.write_text(text, encoding="utf-8", newline="\n")


def share_storage(header: Path, original: Path) -> None:
    """Make a large .eeg file a hard link to `original`, if that holds the same bytes."""
    data, link = header.with_suffix(".eeg"), header.with_suffix(".link")
    with suppress(OSError):  # no such file, or no links on this disk
        if data.stat().st_size >= SHARED_BYTES and filecmp.cmp(data, original, shallow=False):
            link.hardlink_to(original)
            link.replace(data)
    link.unlink(missing_ok=True)


def read_signal(header: Path, shape: tuple[int, int]) -> NDArray[np.float32]:
    """(channels, samples), from what `write_signal` wrote."""
    data, text = header.with_suffix(".eeg"), header.read_text(encoding="utf-8")
    in_steps = _FORMAT.findall(text) == [STEPS]
    stored = np.dtype("<i2" if in_steps else "<f4")
    resolutions = np.array([[float(each)] for _, each in _RESOLUTION.findall(text)])
    if data.stat().st_size != stored.itemsize * shape[0] * shape[1] or len(resolutions) != shape[0]:
        raise InputError(f"{header}: its signal has changed. Delete its sub- folder and run again.")
    signal = np.empty(shape, np.float32)
    with data.open("rb") as file:
        for block in _blocks(signal):
            values = np.frombuffer(file.read(stored.itemsize * block.size), stored)
            values = values.reshape(-1, len(signal)).T
            block[:] = values
            if in_steps:
                np.multiply(block, resolutions, out=block)
    return signal


def _blocks(signal: NDArray[np.float32]) -> list[NDArray[np.float32]]:
    step = max(1, BLOCK_VALUES // len(signal))
    return [signal[:, start : start + step] for start in range(0, signal.shape[1], step)]


def _steps(values: NDArray[np.float32], resolution: NDArray | float) -> NDArray[np.int16] | None:
    """The steps that give exactly these values, if there are any."""
    guess = values / np.float32(resolution)
    steps = np.rint(guess, out=guess).clip(-32768, 32767, out=guess).astype("<i2")
    back = np.multiply(steps, np.float64(resolution), out=guess)
    return steps if np.array_equal(back.view(np.int32), values.view(np.int32)) else None


def _resolutions(signal: NDArray[np.float32]) -> list[float]:
    """For each channel, one that fits some of its samples. Empty if any channel has none."""
    found: list[float] = []
    for channel in signal:
        some = channel[:: 1 + len(channel) // TRIED_SAMPLES]
        levels = np.unique(np.append(np.abs(some), 0)).astype(float)
        least, gap = (levels[1], np.diff(levels).min()) if len(levels) > 1 else (1.0, 1.0)
        guess = least / round(least / gap)
        rounded = (float(f"{guess:.{digits}g}") for digits in range(1, MOST_DIGITS + 1))
        fitting = (each for each in (*found[-1:], *rounded) if _steps(some, each) is not None)
        if (resolution := next(fitting, None)) is None:
            return []
        found.append(resolution)
    return found


def _write_steps(signal: NDArray[np.float32], resolutions: NDArray, data: Path) -> bool:
    """False as soon as a value does not fit."""
    with data.open("wb") as file:
        for block in _blocks(signal):
            if (steps := _steps(block, resolutions[:, np.newaxis])) is None:
                return False
            file.write(np.ascontiguousarray(steps.T).data)
    return True
