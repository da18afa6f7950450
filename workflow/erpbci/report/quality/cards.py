"""The report's card for each recording, with its spectrum, bad channels, problems and lost epochs.

The spectra are small SVG paths, because a Matplotlib figure for each recording would take longer
than the recording's analysis.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from erpbci.problems import Problem, serious_first
from erpbci.tables.storage import Tables

LEFT, RIGHT, TOP, BOTTOM = 34, 292, 8, 92
"""The edges of the axes within the card's SVG, which the template also relies on."""
TICK_HZ, TICK_DB = 20, 20


@dataclass
class Spectrum:
    """A recording's spectrum in the coordinates of the card's SVG."""

    band: str
    """The points of the polygon between the lowest and the highest channel."""
    median: str
    """The points of the median channel's line."""
    x_ticks: list[tuple[float, int]]
    y_ticks: list[tuple[float, int]]


def recording_cards(tables: Tables) -> list[dict[str, Any]]:
    """Return each row of the table `recordings`, with its `spectrum`, `losses` and `problems`."""
    spectra = tables["recording_spectra"].frame
    range_db = _shared_range_db(spectra)
    drawn = {name: _spectrum(rows, range_db) for name, rows in spectra.groupby("recording")}
    losses = _losses(tables["epoch_losses"].frame)
    problems: dict[str | None, list[Problem]] = defaultdict(list)
    for problem in serious_first(tables["recordings"].problems):
        problems[problem.recording].append(problem)

    cards = []
    for row in tables["recordings"].frame.to_dict("records"):
        card = {column: None if pd.isna(value) else value for column, value in row.items()}
        name = row["recording"]
        card |= {"spectrum": drawn.get(name), "losses": losses[name], "problems": problems[name]}
        cards.append(card)
    return cards


def _losses(frame: pd.DataFrame) -> dict[str, dict[tuple[str, str], Counter[str]]]:
    """Count the lost epochs by recording, then by set of epochs and cause, and then by class."""
    losses: dict[str, dict[tuple[str, str], Counter[str]]] = defaultdict(dict)
    for row in frame.itertuples():
        counts = losses[row.recording].setdefault((row.epochs, row.cause), Counter())
        counts[row.trial_type] += row.n_lost
    return losses


def _shared_range_db(spectra: pd.DataFrame) -> tuple[int, int]:
    """Return one range of power for all cards, from tick to tick, that ignores extreme values."""
    if spectra.empty:
        return -20, 40
    low_db, high_db = spectra["lowest_db"].quantile(0.02), spectra["highest_db"].quantile(0.999)
    return int(low_db // TICK_DB * TICK_DB), int(high_db // TICK_DB * TICK_DB) + TICK_DB


def _spectrum(rows: pd.DataFrame, range_db: tuple[int, int]) -> Spectrum:
    highest_hz = rows["frequency_hz"].max()

    def x(hz: Any) -> Any:
        return np.round(np.interp(hz, (0, highest_hz), (LEFT, RIGHT)), 1)

    def y(db: Any) -> Any:
        return np.round(np.interp(db, range_db, (BOTTOM, TOP)), 1)

    def points(column: str) -> list[str]:
        pairs = zip(x(rows["frequency_hz"]), y(rows[column]), strict=True)
        return [f"{left},{top}" for left, top in pairs]

    return Spectrum(
        band=" ".join(points("highest_db") + points("lowest_db")[::-1]),
        median=" ".join(points("median_db")),
        x_ticks=[(x(hz), hz) for hz in range(0, int(highest_hz) + 1, TICK_HZ)],
        y_ticks=[(y(db), db) for db in range(range_db[0], range_db[1] + 1, TICK_DB)],
    )
