"""Markers in a file of their own."""

import numpy as np
import pytest

from erpbci.errors import InputError
from erpbci.recordings.finding.discovery import find_sources
from recordings import raw_files as raw
from recordings.trips import ODDBALL, assert_planted, dataset, read, samples, through_bids

SECONDS = raw.SAMPLES / raw.RATE
INDEX = np.arange(10 * raw.RATE)
EVENTS = {**ODDBALL, "file": "{name}_events.csv"}
SETTINGS = {"events": EVENTS, "sampling_rate": raw.RATE, "unit": "uV"}


def write(folder, content, **columns):
    header = ",".join([*raw.NAMES, *columns])
    raw.write(folder / "a.csv", f"{header}\n" + raw.lines([*raw.planted(), *columns.values()]))
    raw.write(folder / "a_events.csv", content)


def marked(project, content, **columns):
    write(project, content, **columns)
    return read(project, "table", "*.csv", **SETTINGS)


@pytest.mark.parametrize(
    ("header", "columns", "assumed"),
    [
        ("sample,code", [raw.SAMPLES], "from 0"),
        ("Latency,Type", [raw.SAMPLES + 1], "from 1"),
        ("Onset (s),Marker", [SECONDS], None),
        ("time_ms,event", [raw.SAMPLES * 4], None),
        ("trial,time,trigger", [range(1, 9), SECONDS], None),
        ("onset,sample,value", [SECONDS.round(2), raw.SAMPLES + 1], None),
        ("", [SECONDS], None),
        ("", [raw.SAMPLES, [0] * 8], "from 0"),
    ],
)
def test_by_sample_or_by_seconds(tmp_path, header, columns, assumed):
    recording = marked(tmp_path, f"{header}\n" + raw.lines([*columns, raw.CODES]))
    assert_planted(recording)
    assert [assumed in text for text in map(str, recording.warnings)] == [True] * bool(assumed)


@pytest.mark.parametrize(("ours", "theirs"), [(1, 1), (1000, 1000), (1, 1000)])
def test_by_timestamp_across_drift_jitter_and_a_gap(tmp_path, ours, theirs):
    true = 1.7e9 + INDEX / raw.RATE * 1.002 + 3 * (INDEX >= 1150)
    stamps = true + np.random.default_rng(0).uniform(-0.005, 0.005, len(true))
    for times in (true, stamps) if ours == theirs else (true,):
        content = "timestamp,marker\n" + raw.lines([times[raw.SAMPLES] * theirs, raw.CODES])
        assert_planted(marked(tmp_path, content, timestamp=stamps * ours))


def test_by_the_recordings_own_counter(tmp_path):
    counter = 15 + INDEX + 3 * (INDEX >= 1150)
    content = "date..= today\nLatency, Event\n" + raw.lines([counter[raw.SAMPLES], raw.CODES])
    assert_planted(marked(tmp_path, content, Sample=counter))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_a_spreadsheet_saves_it(tmp_path, encoding):
    rows = raw.lines([SECONDS, raw.CODES, "é" * 8], ";").replace(".", ",")
    content = f"Marqueurs\n\nONSET;Code;Réponse\n{rows};;\n".replace("\n", "\r\n")
    assert_planted(marked(tmp_path, content.encode(encoding)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("when,code\n1,2\n", "one must say when"),
        ("time,code\n1004,1\n2000,2\n", "from 1004 to 2000, but the recording lasts 10.0 s"),
        ("timestamp,code\n1700000001.5,1\n", "has no timestamps"),
        ("sample,code\n251,1\n5oo,2\n", "row 2: `5oo`"),
        ("sample,code\n251,1\n1.777,2\n", "marked thousands"),
    ],
)
def test_times_that_cannot_be_placed_are_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        marked(tmp_path, content)


def test_it_belongs_to_its_recording_and_is_none(tmp_path):
    root = tmp_path / "raw {v2} [a]*"
    write(root / "01", "onset,code\n" + raw.lines([SECONDS, raw.CODES]))
    described = dataset("table", "{subject}/{run}.csv", root=root.name, **SETTINGS)
    [source] = find_sources(described, tmp_path)
    assert source.files == (root / "01/a.csv", root / "01/a_events.csv")
    assert_planted(*through_bids(described, tmp_path))


def test_one_file_for_conditions_that_look_alike(tmp_path):
    conditions = ["1", "1.0", "1.1", "1.10"]
    rows = raw.lines([np.repeat(conditions, 2), SECONDS, [1, 2] * 4])
    raw.write(tmp_path / "all.csv", "condition,onset,code\n" + rows)
    for condition in conditions:
        raw.brainvision(tmp_path / f"{condition}.vhdr")
    described = dataset("brainvision", "{condition}.vhdr", events={**ODDBALL, "file": "all.csv"})
    found = {r.events["condition"][0]: samples(r) for r in through_bids(described, tmp_path)}
    assert found == dict(zip(conditions, raw.SAMPLES.reshape(4, 2).tolist(), strict=True))


def test_unicorn(shared):
    root = shared / "formats/unicorn"
    events = {"file": "{name}.csve", "target": 12, "nontarget": [6, 8, 10]}
    recording = read(root, "table", "*.csv", events=events, unit="uV")
    counter = np.loadtxt(root / "example626.csv", delimiter=",", skiprows=7, usecols=15)
    latency, code = np.loadtxt(root / "example626.csve", delimiter=",", skiprows=4).T
    assert list(counter[samples(recording)]) == list(latency[code > 0])
