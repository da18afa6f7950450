"""Markers and rows are dropped and added at random. The join is right or refused, never wrong."""

from collections import Counter
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from erpbci.errors import InputError
from erpbci.recordings.events.logs.alignment import align
from erpbci.recordings.events.logs.matching import match_log
from erpbci.recordings.events.logs.programs import Log

N = 80
FAULTS = ("lose marker", "add marker", "lose row", "add row")
NO_TRIAL = -1


def damaged(rng, columns, jitter_s, faults, n_codes):
    """Return stimuli and a log, each with the true `trial` of its rows, after up to four faults."""
    shares = [0.8, 0.2] if n_codes == 2 else None
    true = pd.DataFrame({"trial": range(N), "code": 1 + rng.choice(n_codes, N, p=shares)})
    true["time"] = 5 + np.cumsum(1 + rng.uniform(0, jitter_s, N)) + 13.7 * (true["trial"] >= N / 2)
    sides = {"marker": true, "row": true}
    for fault in rng.choice(faults, rng.integers(1, 5)):
        action, side = fault.split()
        events = sides[side]
        place = rng.choice([0, len(events) - 1, *rng.integers(len(events), size=8)])
        if action == "lose":
            sides[side] = events.drop(events.index[place])
        else:
            time = events["time"].iloc[place] + rng.uniform(0.15, 0.85)
            added = pd.DataFrame(
                {"trial": [NO_TRIAL], "code": rng.choice(true["code"]), "time": time}
            )
            sides[side] = pd.concat([events, added]).sort_values("time", ignore_index=True)
    markers, rows = (events.reset_index(drop=True) for events in sides.values())
    stimuli = markers.assign(
        onset=markers["time"] + rng.normal(0, 0.002, len(markers)),
        value="S" + markers["code"].astype(str),
        **{"class": np.where(markers["code"] == 2, "target", "nontarget")},
    )
    logged = {
        "trigger": rows["code"],
        "tone": rows["code"].map(lambda code: f"pitch{code}"),
        "started": (rows["time"] * 1.0001 + 100).round(4),
        "n": rows["trial"].where(rows["trial"] != NO_TRIAL).astype("Int64"),
    }
    table = pd.DataFrame({name: logged[name] for name in columns.split()}).astype("str")
    return stimuli, Log(Path("log.csv"), table, pd.Series("", index=table.index)), rows["trial"]


def outcome(stimuli, log, trials):
    """Return `right`, `refused` or `wrong`. The certain pairs of a doubtful match must be right."""
    try:
        match = match_log(log, [stimuli], None)
    except InputError:
        return "refused"
    lines = match.line_of_stimulus()
    if list(trials[lines]) != list(stimuli["trial"][lines.index]):
        return "wrong"
    if len(match.alignment.doubtful_stimuli):
        return "refused"
    in_both = (set(trials) & set(stimuli["trial"])) - {NO_TRIAL}
    return "right" if in_both <= set(trials[lines]) else "wrong"


# Each case has the log's columns, the jitter, the faults, the number of codes, and a share of the
# logs that must be joined, so that refusing them all would not pass.
CASES = [
    ("trigger started", 0.0, FAULTS, 2, 0.8),
    ("tone started", 0.5, FAULTS, 2, 0.8),
    ("started", 0.5, FAULTS, 2, 0.8),
    ("trigger n", 0.0, FAULTS, 2, 0.5),
    ("tone n", 0.05, FAULTS, 2, 0.5),
    ("trigger", 0.0, FAULTS[:1], 2, 0.3),
    ("started", 0.0, FAULTS, 2, 0.3),
    # Nothing but the codes shows these losses, so two that cancel could not be seen.
    ("trigger", 1.0, ("lose marker", "add row"), 2, 0.0),
    ("trigger", 1.0, ("lose row", "add marker"), 26, 0.5),
]


@pytest.mark.parametrize(("columns", "jitter_s", "faults", "n_codes", "least_right"), CASES)
def test_the_join_is_right_or_refused(columns, jitter_s, faults, n_codes, least_right):
    rng = np.random.default_rng(0)
    outcomes = Counter(
        outcome(*damaged(rng, columns, jitter_s, faults, n_codes)) for _ in range(12)
    )
    assert not outcomes["wrong"] and outcomes["right"] >= least_right * outcomes.total()


def test_a_join_by_codes_alone_is_wrong_only_if_it_says_that_it_could_be():
    rng, n_wrong = np.random.default_rng(0), 0
    for _ in range(150):
        stimuli, log, trials = damaged(rng, "trigger", 1.0, ("lose marker", "lose row"), 2)
        if len(stimuli) == len(trials) and outcome(stimuli, log, trials) == "wrong":
            assert match_log(log, [stimuli], None).could_hide_faults
            n_wrong += 1
    assert n_wrong


def test_the_certain_pairs_are_those_that_every_longest_chain_has():
    """A search through all subsequences is the reference."""
    rng = np.random.default_rng(0)
    for _ in range(40):
        a, b = np.append(rng.integers(3, size=4), [0, 1]), rng.integers(3, size=rng.integers(3, 8))
        chains = [
            set(zip(i, j, strict=True))
            for size in range(7)
            for i in combinations(range(len(a)), size)
            for j in combinations(range(len(b)), size)
            if all(a[x] == b[y] for x, y in zip(i, j, strict=True))
        ]
        longest = [chain for chain in chains if len(chain) == len(chains[-1])]
        found = align(a, b, None)
        certain = set(zip(found.stimuli, found.rows, strict=True))
        assert certain <= set.intersection(*longest)
        if len(chains[-1]) == min(len(a), len(b)):  # Only one side has losses.
            assert certain == set.intersection(*longest)
