"""Each shipped demo cohort, through the real readers, is what was simulated."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml

from erpbci.recordings.assembling import read_source
from erpbci.recordings.finding.discovery import find_sources
from erpbci.recordings.participants import read_participant_tables
from erpbci.settings.dataset import Dataset
from erpbci.simulation import simulate_participant, simulate_run, simulate_tables
from erpbci.simulation.designs import schedules
from simulation.cohorts import NAMES, shipped

CLASSES = ["target", "nontarget"]


def written(dataset, subjects, project):
    for subject in subjects:
        simulate_participant(dataset, subject, project / "raw" / f"sub-{subject}")
    simulate_tables(dataset, project / "raw" / "tables")
    return dataset.as_recorded("raw")


@pytest.mark.parametrize("name", NAMES)
def test_a_shipped_cohort_is_read_to_the_sample(name, tmp_path):
    dataset = shipped(name)
    simulation = dataset.simulation
    subject = min([*simulation.noisy_channels, *simulation.flat_channels], default="01")
    recorded = written(dataset, [subject], tmp_path)
    sources = find_sources(recorded, tmp_path, subject)
    assert len(sources) == len(schedules(simulation, subject, None))
    for source in sources:
        recording = read_source(recorded, source, tmp_path)
        run = simulate_run(
            simulation,
            subject,
            condition=source.condition,
            run=int(source.run or 1),
            line_frequency=dataset.line_frequency,
        )
        assert recording.channels == run.channels
        assert np.abs(recording.signal_uv - run.signal_uv).max() < 0.051
        bad = {*run.planted["noisy_channels"], *run.planted["flat_channels"]}
        assert set(recording.bad_channels) == bad
        assert [text for text in recording.warnings if not any(b in str(text) for b in bad)] == []

        found = recording.events[recording.events["trial_type"].isin(CLASSES)]
        expected = run.stimuli
        assert np.round(found["onset"] * recording.rate_hz).tolist() == expected["sample"].tolist()
        for column in expected.columns.drop(["onset", "sample"]):
            both = (table[column].astype(object) for table in (found, expected))
            read, simulated = (values.where(values.notna(), None).tolist() for values in both)
            assert read == simulated, column
        if log := run.schedule.behaviour:
            letters = found.groupby("selection")
            assert letters["counted"].first().tolist() == [row["counted"] for row in log]
            assert letters["presented"].first().tolist() == letters["sequence"].nunique().tolist()

    tables = read_participant_tables(recorded, [subject], tmp_path)
    for key, table in simulation.tables.items():
        assert set(table.columns) <= set(tables[key])
        assert len(tables[key]) == (len(table.conditions) or 1)
    if dataset.copy_phrase:
        assert tables["copy_phrase"]["condition"].tolist() == ["large", "none", "small"]
        assert tables["copy_phrase"]["selections"].tolist() == [10, 10, 10]


def test_the_manuals_examples_work(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "simulation.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL))
    recorded = written(Dataset.model_validate(yaml.safe_load(blocks["yaml"])), ["01"], tmp_path)
    assert [source.condition for source in find_sources(recorded, tmp_path)] == ["steady", "uneven"]
    names = {}
    exec(blocks["python"], names)
    assert names["run"].planted["components"]["P300"]["target_uv"]["Pz"] == 9
