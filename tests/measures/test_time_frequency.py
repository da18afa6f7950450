"""Power and phase locking, against MNE's own objects and against a planted burst."""

import mne
import numpy as np
import pandas as pd
import pytest
from pydantic import TypeAdapter

from cells import array_cell, bump, measure, rsvp_events
from erpbci.kinds.panels.image import Image
from erpbci.kinds.statistics.base import AnyStatistic
from erpbci.tables.collecting import Results
from erpbci.tables.storage import Table, Tables

RATE_HZ = 100.0
TIMES_S = np.arange(-100, 151) / RATE_HZ
KEYS = ["subject", "roi", "frequency_hz", "time_ms"]


def epochs_with_burst(seed, size_uv=2.0, is_locked=False, n_channels=2):
    """Noise, with a burst of 12 Hz at 500 ms after each target."""
    rng = np.random.default_rng(seed)
    events = rsvp_events(rng, 12)
    data_uv = rng.normal(size=(len(events), n_channels, len(TIMES_S)))
    for row in np.flatnonzero(events["trial_type"] == "target"):
        phase = 0 if is_locked else rng.uniform(0, 2 * np.pi)
        data_uv[row] += size_uv * bump(TIMES_S, 0.5, 0.1) * np.cos(24 * np.pi * TIMES_S + phase)
    return data_uv.astype(np.float32), events


def measured(data_uv, events, start_ms=-1000, **settings):
    cell = array_cell(data_uv, events, RATE_HZ, start_ms)
    return measure(cell, kind="time_frequency", epochs="e", **settings)[""]


def test_it_equals_mnes_own_result():
    data_uv, events = epochs_with_burst(0, n_channels=1)
    ours = measured(data_uv, events, band_hz=(8, 20), step_hz=4, baseline_ms=(-500, -200))
    info = mne.create_info(["Pz"], RATE_HZ, "eeg")
    for name in ("target", "nontarget"):
        epochs = mne.EpochsArray(data_uv[events["trial_type"] == name] * 1e-6, info, tmin=-1)
        power, itc = epochs.compute_tfr(
            "morlet", [8, 12, 16, 20], n_cycles=4, decim=2, average=True, return_itc=True
        )
        power.apply_baseline((-0.5, -0.2), "logratio")
        where = (0, (ours["frequency_hz"] // 4 - 2).astype(int), (ours["time_ms"] // 20 + 50))
        where = tuple(np.asarray(index, int) for index in where)
        np.testing.assert_allclose(ours[f"{name}_db"], 10 * power.data[where], atol=1e-5)
        np.testing.assert_allclose(ours[f"{name}_itc"], itc.data[where], atol=1e-6)


def test_no_value_depends_on_where_the_epoch_ends():
    data_uv, events = epochs_with_burst(1)
    settings = {"band_hz": (4, 20), "step_hz": 8, "baseline_ms": (-200, -100)}
    long = measured(data_uv, events, **settings)
    short = measured(data_uv[..., 30:-50], events, -700, **settings)
    assert short.query("frequency_hz == 4")["time_ms"].agg(["min", "max"]).tolist() == [-220, 520]
    both = short.merge(long, on=KEYS[1:])
    assert len(both) == len(short)
    np.testing.assert_allclose(both["effect_db_x"], both["effect_db_y"], atol=0.05)


@pytest.mark.parametrize("is_locked", [False, True])
def test_a_planted_burst_is_found_and_is_locked_only_if_it_was_planted_so(is_locked):
    table = measured(*epochs_with_burst(2, is_locked=is_locked), step_hz=2)
    peak = table.loc[table["effect_db"].idxmax()]
    assert peak["frequency_hz"] == 12
    assert peak["time_ms"] == pytest.approx(500, abs=60)
    assert peak["effect_ppc"] == pytest.approx(float(is_locked), abs=0.25)


def test_unequal_classes_do_not_make_a_difference_in_phase_locking():
    table = measured(*epochs_with_burst(3, size_uv=0), step_hz=2)
    assert (table["target_itc"] - table["nontarget_itc"]).mean() > 0.1
    assert table["effect_ppc"].mean() == pytest.approx(0, abs=0.015)


def test_frequencies_that_short_epochs_cannot_hold_are_left_out():
    data_uv, events = epochs_with_burst(4)
    table = measured(data_uv[..., 80:181], events, -200, band_hz=(2, 60), step_hz=2)
    # At 10 Hz the usable time starts at −9 ms, and no sample lies between then and −4.5 ms.
    assert table["frequency_hz"].agg(["min", "max"]).tolist() == [12, 48]
    (reason,) = measured(data_uv[..., 100:], events, 0)["reason"]
    assert "none of the frequencies" in reason


def test_the_cluster_test_and_the_figure_show_the_burst():
    people = [
        measured(*epochs_with_burst(seed), step_hz=2).assign(subject=str(seed)) for seed in range(7)
    ]
    tables = Tables(None, [], [])
    tables["t"] = Table(pd.concat(people, ignore_index=True), KEYS)
    chosen = {"table": "t", "value": "effect_db"}
    test = TypeAdapter(AnyStatistic).validate_python({"kind": "cluster_test", **chosen})
    test.run(tables, results := Results("c"))
    clusters = results.table("c", test.tables("c")["c"], []).frame
    (found,) = clusters.query("p < 0.05").itertuples()
    assert found.p == pytest.approx(2 / 2**7)
    assert found.start_ms < 500 < found.end_ms
    assert found.low_hz < 12 < found.high_hz
    assert Image(kind="image", y="frequency_hz", **chosen).draw(tables).notes[0].startswith("n = 7")
