"""Writes synthetic recordings in the layout of BciPy's BIDS export, as in OpenNeuro ds007720.

For example, this writes one visit of one person, with a P300 of 8 µV:

    write_run(root, "P1", 1, "RSVPCalibration", 1, calibration(rng, 30), rng)
    write_run(root, "P1", 1, "RSVPCopyPhrase", 2, copy_phrase(rng, "HELP"), rng)
"""

import json

import numpy as np

from recordings.raw_files import lines, write

RATE = 300
ALPHABET = list("ABCDEFGHIJKLMNOPQRSTUVWXYZ_<")
CHANNELS = ["Cz", "Oz", "P4", "P3", "PO8", "Pz", "PO7"]
INQUIRY_LENGTH = 14


def inquiry(rng, intended, has_target=True):
    """The intended letter, and the letters that are shown."""
    others = [letter for letter in ALPHABET if letter != intended]
    shown = list(rng.choice(others, INQUIRY_LENGTH, replace=False))
    if has_target:
        shown[rng.integers(INQUIRY_LENGTH)] = intended
    return intended, shown


def calibration(rng, n_inquiries):
    """Each inquiry has its own intended letter, which every tenth inquiry does not show."""
    return [inquiry(rng, rng.choice(ALPHABET), n % 10 != 9) for n in range(n_inquiries)]


def copy_phrase(rng, text, inquiries_per_letter=3):
    return [inquiry(rng, letter) for letter in text for _ in range(inquiries_per_letter)]


def p300(times_s):
    return 8 * np.exp(-(((times_s - 0.4) / 0.06) ** 2) / 2)


def write_run(
    root, subject, session, task, run, inquiries, rng, *,
    channels=CHANNELS, interval_s=0.2, pause_s=5.75, noise_uv=5, response=p300, previews=False,
):  # fmt: skip
    """Write one recording with its sidecars, and return the sample of each stimulus.

    `response(times_s)` gives the µV that a target adds during 1 s, as (samples,) or as (channels,
    samples). With `previews`, a preview and a key press come before each inquiry.
    """
    rows, samples, targets, start_s = [], [], [], 4.0
    for intended, shown in inquiries:
        if previews:
            preview, press = round((start_s - 2.5) * RATE), round((start_s - 1.5) * RATE)
            rows += [(preview, "preview"), (preview, "inquiry_preview")]
            rows += [(press, "event"), (press, "bcipy_key_press_space")]
        for position, letter in enumerate(shown):
            sample = round((start_s + position * interval_s) * RATE)
            rows += [(sample, "target" if letter == intended else "nontarget"), (sample, letter)]
            samples.append(sample)
            targets += [sample] * (letter == intended)
        start_s = samples[-1] / RATE + pause_s
    signal = rng.normal(0, noise_uv, (len(channels), round(start_s * RATE)))
    for sample in targets:
        signal[:, sample : sample + RATE] += response(np.arange(RATE) / RATE)

    name = f"sub-{subject}_ses-{session}_task-{task}_run-{run}"
    folder = root / f"sub-{subject}/ses-{session}/eeg"
    _write_signal(folder / f"{name}_eeg", signal, channels)
    # As in the export, `value` numbers the names of this one file in alphabetical order.
    names = sorted({text for _, text in rows})
    events = [(s / RATE, 0.5, text, names.index(text) + 1, s) for s, text in rows]
    heading = "\ufeffonset\tduration\ttrial_type\tvalue\tsample\n"
    write(folder / f"{name}_events.tsv", heading + lines(zip(*events, strict=True), "\t"))
    listed = "".join(f"{channel}\tEEG\tV\tgood\n" for channel in channels)
    write(folder / f"{name}_channels.tsv", f"\ufeffname\ttype\tunits\tstatus\n{listed}")
    sidecar = {"TaskName": task, "SamplingFrequency": RATE, "PowerLineFrequency": 60}
    sidecar |= {"EEGReference": "n/a", "SoftwareFilters": "n/a"}
    write(folder / f"{name}_eeg.json", json.dumps(sidecar))
    description = {"Name": "Synthetic recordings", "BIDSVersion": "1.7.0"}
    write(root / "dataset_description.json", json.dumps(description))
    return np.array(samples)


def _write_signal(stem, signal, channels):
    listed = "".join(f"Ch{row}={name},,0.1,µV\n" for row, name in enumerate(channels, 1))
    header = (
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={stem.name}.eeg\nMarkerFile={stem.name}.vmrk\nDataFormat=BINARY\n"
        f"DataOrientation=MULTIPLEXED\nNumberOfChannels={len(channels)}\n"
        f"SamplingInterval={1e6 / RATE}\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        f"[Channel Infos]\n{listed}[Comment]\n"
    )
    write(stem.with_suffix(".vhdr"), header)
    write(stem.with_suffix(".vmrk"), "Brain Vision Data Exchange Marker File, Version 1.0\n")
    write(stem.with_suffix(".eeg"), (10 * signal.T).astype("<f4").tobytes())
