"""Write the simulated recordings and PsychoPy logs of docs/logs.md into a new folder.

    python docs/two_groups.py FOLDER

Four controls and four patients hear 80 tones in each of two sessions, and press a key for the high
ones. The patients' P300 is half that of the controls in the first session, and equal in the second.
A target that the participant misses has no P300.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from pybv import write_brainvision

RATE_HZ = 200
N_TONES = 80
CHANNELS = {"Fz": 0.5, "Cz": 0.8, "Pz": 1.0}
"""The share of the P300 that each channel records."""
P300_UV = {"control": (12, 12), "patient": (6, 12)}
"""The peak in each group's two sessions."""
N_MISSED = 3


def write_session(folder: Path, subject: str, session: int, p300_uv: float) -> None:
    """Write one recording and its log. One of the recordings has lost a marker."""
    rng = np.random.default_rng([int(subject), session])
    is_target = rng.permuted(np.tile(np.arange(5) == 0, (N_TONES // 5, 1)), axis=1).ravel()
    is_hit = is_target.copy()
    is_hit[rng.choice(np.flatnonzero(is_target), N_MISSED, replace=False)] = False
    samples = np.round((3 + np.cumsum(rng.uniform(1.0, 1.4, N_TONES))) * RATE_HZ).astype(int)

    signal_uv = rng.normal(0, 4, (len(CHANNELS), samples[-1] + 4 * RATE_HZ))
    wave_uv = p300_uv * np.exp(-(((np.arange(RATE_HZ) / RATE_HZ - 0.4) / 0.07) ** 2) / 2)
    for start in samples[is_hit]:
        signal_uv[:, start : start + RATE_HZ] += np.outer(list(CHANNELS.values()), wave_uv)
    markers = np.column_stack([samples, 1 + is_target])
    if (subject, session) == ("03", 2):
        markers = np.delete(markers, 40, axis=0)
    write_brainvision(
        data=signal_uv * 1e-6,
        sfreq=RATE_HZ,
        ch_names=list(CHANNELS),
        fname_base=f"sub{subject}_session{session}",
        folder_out=folder / "eeg",
        events=markers,
    )

    trials = pd.DataFrame(
        {
            "tone": np.where(is_target, "high", "low"),
            "trials.thisN": pd.array(range(N_TONES), dtype="Int64"),
            "sound.started": samples / RATE_HZ + rng.uniform(10, 30),
            "key_resp.corr": (is_hit == is_target).astype(int),
            "key_resp.rt": np.where(is_hit, rng.normal(0.45, 0.05, N_TONES), np.nan),
        }
    )
    log = pd.concat([pd.DataFrame({"welcome.keys": ["space"]}), trials])
    log = log.assign(participant=subject, session="001", expName="oddball")
    name = f"{subject}_oddball_2024-0{2 + session}-1{subject[1]}_14h03.07.123.csv"
    log.to_csv(folder / "psychopy" / name, index=False, encoding="utf-8-sig")


def main(folder: Path) -> None:
    """Write everyone's sessions and the participants' table."""
    folder.mkdir()
    (folder / "psychopy").mkdir()
    groups = {f"0{number}": "control" if number <= 4 else "patient" for number in range(1, 9)}
    for subject, group in groups.items():
        size = np.random.default_rng(int(subject)).normal(1, 0.1)
        for session, p300_uv in enumerate(P300_UV[group], 1):
            write_session(folder, subject, session, size * p300_uv)
    people = pd.DataFrame({"ID": range(1, 9), "Group": list(groups.values())})
    people.to_excel(folder / "participants.xlsx", index=False)
    (folder / "planted.json").write_text(json.dumps({"p300_uv": P300_UV}), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
