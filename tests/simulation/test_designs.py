"""At paper scale, the shipped cohorts have the designs that the papers describe."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from erpbci.errors import InputError
from erpbci.settings.simulated_designs import Segments
from erpbci.simulation.designs import schedules
from simulation.cohorts import shipped


def trials(name):
    return pd.DataFrame(
        {"run": schedule.run, "time_s": event.time_s, **event.trial}
        for schedule in schedules(shipped(name).simulation, "01", "paper")
        for event in schedule.events
        if event.trial
    ).assign(is_target=lambda table: table["trial_type"] == "target")


def intervals_ms(table):
    return 1000 * table.groupby(["condition", "run", "sequence"])["time_s"].diff().dropna()


@pytest.mark.parametrize(
    ("name", "people", "channels", "rate"),
    [
        ("example", 8, 7, 300),
        ("klee2022", 12, 7, 300),
        ("klee2024", 24, 7, 300),
        ("chennu2013", 11, 11, 1000),
        ("hoehne2012", 11, 62, 1000),
        ("damico2022", 7, 63, 500),
    ],
)
def test_the_cohorts_have_the_published_sizes(name, people, channels, rate):
    simulation = shipped(name).simulation
    assert len(simulation.subjects("paper")) == people
    assert len(simulation.channels_at("paper")) == channels
    assert simulation.sampling_rate.at("paper") == rate


def test_jittered_calibrations_have_the_published_timing():
    by_condition = dict(list(trials("klee2024").groupby("condition")))
    for condition, inquiries, shortest, longest in [
        ("none", 100, 200, 200),
        ("small", 100, 150, 250),
        ("large", 100, 100, 300),
        ("slow", 50, 1000, 1000),
    ]:
        table = by_condition[condition]
        assert table.groupby("sequence")["stimulus"].nunique().tolist() == [10] * inquiries
        assert table["is_target"].sum() == 0.9 * inquiries
        assert table["is_target"].equals(table["stimulus"] == table["intended"])
        gaps = intervals_ms(table)
        assert (gaps.min(), gaps.max()) == pytest.approx((shortest, longest), abs=2)


def test_the_speller_design_is_as_published():
    table = trials("chennu2013")
    assert np.allclose(intervals_ms(table), 166)
    for mode, flashes, targets in [("rsvp", 25, 1), ("matrix", 10, 2)]:
        rows = table[table["condition"] == mode]
        repetitions = rows.groupby(["run", "sequence"])
        assert set(repetitions["symbols"].nunique()) == set(repetitions.size()) == {flashes}
        assert set(repetitions["is_target"].sum()) == {targets}
        letters = rows.groupby(["run", "selection"])
        assert set(letters["sequence"].nunique()) == {8, 9, 10, 11, 12}
        words = letters["intended"].first().groupby("run").sum()
        assert sorted(words) == ["BLACK", "FLAME", "HEAVY", "QUEST", "RIGHT", "WORLD"]
    assert set(repetitions.head(5)["symbols"]) == {"ABCDE", "FGHIJ", "KLMNO", "PQRST", "UVWYZ"}


def test_the_oddball_design_is_as_published():
    table = trials("hoehne2012")
    counts = table.groupby("condition")["is_target"].agg(["sum", "size"])
    assert counts.to_numpy().tolist() == [[216, 1296]] * 14
    assert table.groupby(["run", "sequence"]).size().between(72, 90).all()
    assert np.diff(np.flatnonzero(table["is_target"])).min() == 4
    gaps = intervals_ms(table)
    assert np.allclose(gaps, table["condition"][gaps.index].astype(int))


def test_the_segment_design_is_as_published():
    table = trials("damico2022")
    blocks = table.groupby(["intended", "block"])["is_target"].agg(["sum", "size"])
    assert blocks.to_numpy().tolist() == [[3, 10]] * 78
    kinds = table.groupby("block")["stimulus_type"].agg(set).tolist()
    assert kinds == [{"character"}, {"segment"}, {"character", "segment"}]
    assert table["is_target"].tolist() == [
        row.intended in row.symbols for row in table.itertuples()
    ]


def test_the_font_fits_what_the_paper_says_of_it():
    font = {letter: frozenset(segments) for letter, segments in Segments().font.items()}
    frequency = Counter(segment for segments in font.values() for segment in segments)
    assert (len(font), len(frequency), frequency["3"], frequency["0"]) == (26, 10, 18, 2)
    assert [letter for letter in font if "9" in font[letter]] == ["I", "T", "Y"]
    assert [len(font[letter]) for letter in "IVXB"] == [1, 1, 1, 6]
    assert set(map(len, font.values())) == {1, 2, 3, 4, 5, 6}
    assert font["O"] == font["D"]
    assert len(set(font.values())) == 25


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"channels": ["Pz", "Nose"]}, "Nose is no 10-10 site"),
        ({"channels": ["Pz", "Pz"]}, "listed twice"),
        ({"design": {"kind": "oddball"}}, "only a calibration"),
        ({"design": {"kind": "speller", "words": ["XRAY"]}}, "X, which is not in `grid`"),
        ({"design": {"kind": "segments", "font": {"A": "12"}}}, "must lack a segment"),
        ({"design": {"kind": "calibration", "conditions": {"a": {"jitter_ms": 200}}}}, "jitter_ms"),
        ({"design": {"kind": "calibration", "conditions": {"../up": {}}}}, "pattern"),
        ({"alpha": {"responder_share": 0.9, "absent_share": 0.2}}, "more than 1"),
        ({"flat_channels": {1: ["Cz"]}}, "Cz is not among"),
        ({"sampling_rate": 50}, "at least 100"),
        ({"tables": {"t": {"columns": {"age": {}}}}}, "give one of"),
        ({"participents": 3}, "Did you mean `participants`"),
    ],
)
def test_impossible_settings_are_refused(settings, said):
    with pytest.raises(InputError, match=said):
        shipped("example", **settings)
