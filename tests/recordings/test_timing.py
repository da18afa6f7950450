"""Stimuli that are doubled, too close together or in a telling order."""

import numpy as np
import pandas as pd
import pytest

from erpbci.errors import InputError
from erpbci.recordings.events.timing import TimingAudit, audit_timing, check_order, find_duplicates
from recordings import fault_recordings
from recordings import raw_files as raw
from recordings.trips import ODDBALL, read, samples, stimuli, through_bids


def oddballs(onsets, seed=0):
    targets = np.random.default_rng(seed).random(len(onsets)) < 0.2
    kinds = np.where(targets, "target", "nontarget")
    return pd.DataFrame({"onset": onsets, "value": kinds, "trial_type": kinds})


def doubles(table, warnings):
    rows, problems = find_duplicates(table, table["trial_type"], 250)
    warnings += map(str, problems)
    return rows


def with_copies(table, *lags_s, rows=slice(None)):
    copies = [table[rows].assign(onset=table["onset"] + lag_s) for lag_s in lags_s]
    return pd.concat([table, *copies]).sort_values("onset").reset_index(drop=True)


def test_the_same_codes_in_two_streams_count_once(tmp_path):
    fault_recordings.xdf_same_codes_in_two_streams(tmp_path)
    [recording] = through_bids(fault_recordings.dataset_in(tmp_path), tmp_path)
    assert samples(recording) == list(range(1250, 26_250, 250))
    assert audit_timing(recording.events) == TimingAudit(
        20, 80, 0, *[pytest.approx(1)] * 3, doubles=100, gaps=0, order=None
    )
    assert any(
        "16 ms" in text and "`marker_stream`" in text for text in map(str, recording.warnings)
    )


@pytest.mark.parametrize(
    ("soa_s", "lags_s", "rows"),
    [
        (1, [0], slice(None)),
        (1, [0.08], slice(None)),
        (1, [0.06], slice(70, None)),
        (1, [0.02], slice(5, 6)),
        (0.175, [0.016, 0.032], slice(None)),
        (0.05, [0.004], slice(None)),
    ],
)
def test_copies_are_one_presentation(soa_s, lags_s, rows):
    table, warnings = oddballs(soa_s * np.arange(100)), []
    doubled = with_copies(table, *lags_s, rows=rows)
    assert list(doubled["onset"].drop(doubles(doubled, warnings))) == list(table["onset"])
    assert f"another: {len(doubled) - 100}." in warnings[0]


def test_a_marker_that_comes_again_at_the_offset_is_named():
    warnings = []
    doubles(with_copies(oddballs(np.arange(100.0)), 0.5), warnings)
    assert "twice in a row, 0.500 s apart" in warnings[0]


@pytest.mark.parametrize("seed", range(5))
def test_fast_mixed_and_jittered_streams_raise_no_alarm(seed):
    rng = np.random.default_rng(seed)
    for intervals in (
        np.full(300, 1 / 60),
        np.repeat(rng.permutation([0.05, 0.062, 0.4, 1, 1, 1]), 50) + rng.uniform(0, 0.008, 300),
        rng.uniform(0.05, 1, 300),
        np.tile([0.05] * 9 + [3], 30),
    ):
        table, warnings = oddballs(np.cumsum(intervals), seed), []
        assert doubles(table, warnings).empty
        check_order(table["trial_type"], warnings)
        assert (warnings, audit_timing(table).order) == ([], None)


@pytest.mark.parametrize(
    ("pattern", "order", "warned"),
    [
        ("n" * 80 + "t" * 20, "all targets come at the end", True),
        (("t" * 20 + "n" * 40) * 2, "in 4 blocks", True),
        ("nnnnt" * 20, "every 5 stimuli", False),
    ],
)
def test_the_order_of_classes(pattern, order, warned):
    kinds = pd.Series(list(pattern)).map({"t": "target", "n": "nontarget"})
    onsets = np.arange(len(kinds)) + 9.0 * (np.arange(len(kinds)) > 50)
    audit, warnings = audit_timing(pd.DataFrame({"onset": onsets, "trial_type": kinds})), []
    check_order(kinds, warnings)
    assert order in audit.order
    assert (audit.gaps, audit.longest_s, bool(warnings)) == (1, 10, warned)


def test_close_stimuli_of_two_classes_are_both_left_out(tmp_path):
    markers = [*zip(raw.SAMPLES, map(int, raw.CODES), strict=True)]
    raw.brainvision(tmp_path / "a.vhdr", markers=[*markers, (raw.SAMPLES[0] + 2, 2)])
    assert len(stimuli(read(tmp_path, "brainvision", "a.vhdr", events=ODDBALL))) == 7
    flashes = [(sample, 1) for sample in raw.SAMPLES]
    raw.brainvision(tmp_path / "a.vhdr", markers=flashes + [(s + 1, 2) for s in raw.SAMPLES[:4]])
    with pytest.raises(InputError, match=r"every target coincides.*target_flag"):
        read(tmp_path, "brainvision", "a.vhdr", events=ODDBALL)
