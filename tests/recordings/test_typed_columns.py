"""A lab's own columns: gaps, odd cells, private columns and IDs."""

import numpy as np
import pandas as pd
import pytest

from erpbci.errors import InputError
from erpbci.recordings.assembling import read_recordings
from erpbci.recordings.columns.bids_tables import (
    label_columns,
    read_bids_table,
    with_types,
    write_bids_table,
)
from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.participants import participant_table_warnings, read_participant_tables
from erpbci.recordings.reading.formats.bids import read_events
from erpbci.settings.dataset import Dataset

TIMES = [f"{400.5 + n}" for n in range(20)]


def dataset(**changes):
    events = {"target": [2], "nontarget": [1]} | changes.pop("events", {})
    basics = {"format": "table", "root": "raw", "files": "{subject}.csv", "unit": "uV"}
    return Dataset(**basics, sampling_rate=100, marker_column="Marker", events=events, **changes)


@pytest.fixture
def project(tmp_path):
    (tmp_path / "raw").mkdir()
    signal = pd.DataFrame(np.random.default_rng(0).normal(0, 10, (2200, 2)), columns=["Cz", "Pz"])
    signal["Marker"] = 0
    signal.loc[100:2000:100, "Marker"] = [1, 1, 1, 2] * 5
    for subject in ("01", "02", "03"):
        signal.to_csv(tmp_path / "raw" / f"{subject}.csv", index=False, float_format="%.2f")
    return tmp_path


def logged(project, columns, **changes):
    pd.DataFrame(columns).to_csv(project / "log.tsv", sep="\t", index=False)
    own = dataset(events={"behaviour": "log.tsv"}, **changes)
    [recording] = read_recordings(own, find_sources(own, project)[0], project)
    return recording.events, " ".join(
        text for text in map(str, recording.warnings) if "log.tsv" in text
    )


@pytest.mark.parametrize("mark", [".", ","])
@pytest.mark.parametrize("cell", ["None", "-", "NA", "412.5 ms"])
def test_one_cell_never_makes_reaction_times_a_factor(project, cell, mark):
    times = [time.replace(".", mark) for time in TIMES]
    events, said = logged(project, {"rt": [*times[:3], cell, *times[4:]], "cue": "none"})
    expected = [np.nan if n == 3 else 400.5 + n for n in range(20)]
    np.testing.assert_array_equal(events["rt"], expected)
    assert set(events["cue"]) == {"none"}
    assert ("column rt of log.tsv: `412.5 ms` (line 5)" in said) if "ms" in cell else not said


def test_response_keys_stay_text_and_a_rare_word_among_them_is_named(project):
    keys, ratings = ["1", "2", "space", "space"] * 5, ["1", "2"] * 9 + ["3", "unsure"]
    events, said = logged(project, {"key": keys, "rating": ratings})
    assert (list(events["key"]), list(events["rating"])) == (keys, ratings)
    assert "`unsure` (line 21)" in said and "space" not in said


def test_a_unit_in_every_cell_is_named_but_labels_like_1hz_are_not(project):
    _, said = logged(project, {"rt": [f"{time} ms" for time in TIMES], "rate": ["1hz", "4hz"] * 10})
    assert "`400.5 ms` (line 2)" in said and "read as text" in said and "hz" not in said


def test_private_columns_are_named_and_can_be_kept(project):
    columns = {"rt": TIMES, "key_name": "left", "note": "fine"}
    events, said = logged(project, columns)
    assert "private: key_name, note." in said and not {"key_name", "note"} & set(events)
    events, said = logged(project, columns, public_columns="Key name", private_columns="note")
    assert set(events["key_name"]) == {"left"} and "note" not in events and not said


def test_bids_events_name_odd_cells_and_private_columns(tmp_path):
    table = {"onset": range(20), "Marker": "1", "rt": ["None", "slow", *TIMES[2:]], "note": "x"}
    pd.DataFrame(table).to_csv(tmp_path / "events.tsv", sep="\t", index=False)
    warnings = []
    events = with_types(read_events(tmp_path / "events.tsv", dataset(), 100, warnings))
    assert (events["rt"].count(), events["rt"].max()) == (18, 419.5)
    assert "private: note." in str(warnings[0]) and "`slow` (line 3)" in str(warnings[1])


def test_a_participants_table_says_what_it_loses(project):
    (project / "p.csv").write_text("id,Name,age,drug\n01,A,25,none\n02,B,31 y,=x\n03,C,40,none\n")
    own, subjects = dataset(participants="p.csv"), ["01", "02", "03"]
    table = read_participant_tables(own, subjects, project)["participants"]
    np.testing.assert_array_equal(table["age"], [25, np.nan, 40])
    assert list(table["drug"]) == ["none", "=x", "none"]
    private, odd = map(str, participant_table_warnings(own, subjects, project))
    assert "p.csv left out as private: name." in private and "`31 y` (line 3)" in odd


def test_ids_that_fit_nobody_get_one_message_whoever_is_left_out(project):
    def read(**changes):
        own = dataset(participants="p.csv", **changes)
        subjects = [source.subject for source in find_sources(own, project)]
        return read_participant_tables(own, subjects, project)["participants"]

    (project / "p.csv").write_text("id,age\nERP01,25\nERP02,31\nERP03,40\n")
    messages = set()
    for changes in ({}, {"exclude": {"02": "slept"}}, {"subjects": ["03"]}):
        with pytest.raises(InputError, match="names none of the participants") as refusal:
            read(**changes)
        messages.add(str(refusal.value))
    assert len(messages) == 1
    (project / "p.csv").write_text("id,age\n02,31\n")
    assert read(exclude={"02": "slept"})["age"].isna().all()


def test_labels_and_formulas_come_back_from_bids(tmp_path):
    blocks = {"list": {"7": "1.10", "8": "1.1"}, "dose": {"5": "none", "6": "10"}}
    labels = label_columns(dataset(events={"blocks": blocks | {"block": {"3": "1", "4": "2"}}}))
    table = {"condition": ["n/a", "NA"], "list": ["1.10", "1.1"], "dose": ["none", "10"]}
    table |= {"answer": ["=1+1", "'@x"], "symbols": ["+", '"-'], "block": [1, 2]}
    write_bids_table(pd.DataFrame(table), tmp_path / "events.tsv")
    assert "\t'=1+1\t+\t" in (tmp_path / "events.tsv").read_text()
    assert with_types(read_bids_table(tmp_path / "events.tsv"), labels).to_dict("list") == table
