"""Behaviour logs as their programs save them. The column `item` tells the trials apart."""

import numpy as np

from recordings import fault_recordings as made
from recordings.trips import read

RATE = 100


def oddball(n=60, seed=0, jitter_s=0.0):
    """Return the onsets in seconds, and the codes: 2 for one target in five, and otherwise 1."""
    rng = np.random.default_rng(seed)
    codes = np.ones((n // 5, 5), int)
    codes[np.arange(n // 5), rng.integers(5, size=n // 5)] = 2
    return np.round(2 + np.cumsum(1 + rng.uniform(0, jitter_s, n)), 2), codes.ravel()


def item(trial):
    """A number that tells which trial a row is, but by which nothing can be aligned."""
    return 1000 + trial * 389 % 1009


def write_recording(path, onsets_s, codes, seed=0):
    signal = np.random.default_rng(seed).normal(0, 10, (2, round(max(onsets_s) + 3) * RATE))
    markers = [
        (
            "Response" if str(code)[0] == "R" else "Stimulus",
            code if str(code)[0] == "R" else f"S{code:3}",
            round(onset * RATE),
        )
        for onset, code in sorted(zip(onsets_s, codes, strict=True), key=lambda pair: pair[0])
    ]
    made.write_brainvision(path, signal, ["Cz", "Pz"], markers, fs=RATE)


def joined(folder, behaviour="{subject}.csv", files="{subject}.vhdr", **events):
    """Return the first recording's stimuli, and its problems by their codes."""
    events = {**made.EVENTS, "behaviour": behaviour, **events}
    recording = read(folder, "brainvision", files, events=events)
    stimuli = recording.events[recording.events["value"].str.startswith("S")]
    return stimuli, {problem.code: problem for problem in recording.warnings}


def psychopy(path, codes, onsets_s=None, participant="01", practice=0, session="001"):
    """Builder's file has a byte-order mark, a comma at each line's end, and other rows."""
    names = "tone trigger practice.thisN trials.thisN welcome.keys sound.started key_resp.rt item"
    rows = [["", "", "", "", "space", "", "", ""]]
    rows += [["low", 1, trial, "", "", "", "", 5] for trial in range(practice)]
    for trial, code in enumerate(codes):
        started = "" if onsets_s is None else f"{onsets_s[trial] * 1.00005 + 31.4159:.6f}"
        pressed = "[0.43]" if code == 2 else ""
        rows.append([["low", "high"][code - 1], code, "", trial, "", started, pressed, item(trial)])
    lines = [[*names.split(), "participant", "session", "date", ""]]
    lines += [[*row, participant, session, "2024-03-01_14h03.07.123", ""] for row in rows]
    path.write_text("".join(",".join(map(str, line)) + "\n" for line in lines), "utf-8-sig")


def eprime(path, codes, onsets_s, subject=1):
    """E-Prime's text file is UTF-16. It has two practice trials, and then two blocks."""

    def frame(level, **attributes):
        lines = [f"Level: {level}", "*** LogFrame Start ***"]
        lines += [f"{name.replace('_', '.')}: {value}" for name, value in attributes.items()]
        return ["\t" * (level - 1) + line for line in [*lines, "*** LogFrame End ***"]]

    lines = ["*** Header Start ***", "VersionPersist: 1", "LevelName: Session", "LevelName: Block"]
    lines += ["SessionDate: 03-01-2024", f"Subject: {subject}", "Session: 1", "*** Header End ***"]
    lines += frame(3, Procedure="PracticeProc", Running="Practice", Kind="often", Item=5) * 2
    lines += frame(2, Procedure="BlockProc", Hand="none")
    for hand, trials in zip(("left", "right"), np.array_split(range(len(codes)), 2), strict=True):
        for trial in trials:
            lines += frame(
                3,
                Procedure="TrialProc",
                Running="Main",
                Kind=["often", "seldom"][codes[trial] - 1],
                Item=item(trial),
                Stim_OnsetTime=round(onsets_s[trial] * 1000) + 52_311,
                Stim_RESP="",
            )
        lines += frame(2, Procedure="BlockProc", Hand=hand)
    lines += frame(1, Subject=1, SessionDate="03-01-2024")
    path.write_bytes("\r\n".join(lines).encode("utf-16"))


def presentation(path, codes, onsets_s, subject=1):
    """Presentation's file has titles, a row for each picture and response, and a second table."""
    lines = ["Scenario - oddball", "Logfile written - 03/01/2024 14:03:07", ""]
    lines += [
        "Subject\tTrial\tEvent Type\tCode\tTime\tTTime\tUncertainty\tDuration\tUncertainty",
        "",
    ]
    for trial, (code, onset_s) in enumerate(zip(codes, onsets_s, strict=True)):
        time = round(onset_s * 10_000) + 70_123
        lines.append(f"{subject}\t{trial + 1}\tPicture\tfix\t{time - 3000}\t0\t1\t3000\t2")
        lines.append(f"{subject}\t{trial + 1}\tPicture\t{code}\t{time}\t0\t1\t{item(trial)}\t2")
        lines += [f"{subject}\t{trial + 1}\tResponse\t1\t{time + 4000 + trial}\t4000\t1"] * int(
            code == 2
        )
    lines += ["", "Event Type\tCode\tType\tResponse\tRT", "", "Picture\t2\thit\t1\t4000"]
    path.write_text("\n".join(lines) + "\n")
