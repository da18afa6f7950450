"""The participants table and the questionnaires. Their answers are random, with no effect."""

import csv
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.random import Generator

from erpbci.errors import InputError
from erpbci.settings.simulated_tables import SimulatedColumn, SimulatedTable
from erpbci.settings.simulation import Simulation
from erpbci.simulation.seeds import stream

if TYPE_CHECKING:
    from erpbci.settings.dataset import Dataset


def simulation_of(dataset: "Dataset") -> Simulation:
    """Return the dataset's `simulation` settings, or refuse a dataset that has none."""
    if dataset.simulation is None:
        raise InputError(
            "The dataset has no `simulation`, so it cannot be simulated.",
            remedy="Use a dataset with `format: simulated`.",
            code="not_simulated",
            setting="simulation",
        )
    return dataset.simulation


def simulate_tables(dataset: "Dataset", folder: Path | str) -> None:
    """Write participants.tsv and the questionnaires into `folder`."""
    simulation = simulation_of(dataset)
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in ({"participants": SimulatedTable(columns={})} | simulation.tables).items():
        rows = [
            row
            for label in simulation.subjects(dataset.scale)
            for row in _rows(simulation.seed, label, name, table)
        ]
        write_rows(rows, folder / f"{name}.tsv")


def write_rows(rows: list[dict[str, Any]], path: Path) -> None:
    """Write the rows as a TSV file, with the first row's keys as its header."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def _rows(seed: int, label: str, name: str, table: SimulatedTable) -> list[dict[str, Any]]:
    """Return one participant's rows of a table: one for each condition, or a single row."""
    conditions = [{"condition": condition} for condition in table.conditions] or [{}]
    rows = [{"participant_id": f"sub-{label}", **condition} for condition in conditions]
    for heading, column in table.columns.items():
        answers = _answers(column, len(rows), stream(seed, label, name, heading))
        for row, answer in zip(rows, answers, strict=True):
            row[heading] = column.fixed.get(label, str(answer))
    return rows


def _answers(column: SimulatedColumn, count: int, rng: Generator) -> Any:
    """Return `count` random answers for one column."""
    if column.between:
        return rng.integers(*column.between, size=count, endpoint=True)
    if column.ranking:
        return rng.permutation(count) + 1
    return rng.choice(column.one_of, count)
