"""Each recording's card: spectrum, bad channels, and epochs lost.

The spectra are small SVG paths, since a figure for each recording would cost more than its
analysis.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from erpbci.tables.storage import Tables

LEFT, RIGHT, TOP, BOTTOM = 34, 292, 8, 92


@dataclass
class Spectrum:
    band: str
    median: str
    x_ticks: list[tuple[float, int]]
    y_ticks: list[tuple[float, int]]


def _spectrum(rows: pd.DataFrame, range_db: tuple[int, int]) -> Spectrum:
    highest_hz = rows["frequency_hz"].max()

    def x(hz: Any) -> Any:
        return np.round(np.interp(hz, (0, highest_hz), (LEFT, RIGHT)), 1)

    def y(db: Any) -> Any:
        return np.round(np.interp(db, range_db, (BOTTOM, TOP)), 1)

    def points(column: str) -> list[str]:
        return [f"{a},{b}" for a, b in zip(x(rows["frequency_hz"]), y(rows[column]), strict=True)]

    return Spectrum(
        " ".join(points("highest_db") + points("lowest_db")[::-1]),
        " ".join(points("median_db")),
        [(x(hz), hz) for hz in range(0, int(highest_hz) + 1, 20)],
        [(y(db), db) for db in range(range_db[0], range_db[1] + 1, 20)],
    )


def recording_cards(tables: Tables) -> list[dict[str, Any]]:
    spectra = tables["recording_spectra"].frame
    by_recording = dict(list(spectra.groupby("recording")))
    range_db = (-20, 40)
    if len(spectra):
        low, high = spectra["lowest_db"].quantile(0.02), spectra["highest_db"].quantile(0.999)
        range_db = (int(20 * np.floor(low / 20)), int(20 * np.floor(high / 20)) + 20)
    losses: dict[str, dict[tuple[str, str], dict[str, int]]] = {}
    for row in tables["epoch_losses"].frame.itertuples():
        counts = losses.setdefault(row.recording, {}).setdefault((row.epochs, row.cause), {})
        counts[row.trial_type] = counts.get(row.trial_type, 0) + row.n_lost
    return [
        {key: None if pd.isna(value) else value for key, value in row.items()}
        | {
            "spectrum": _spectrum(by_recording[name], range_db) if name in by_recording else None,
            "losses": losses.get(name, {}),
        }
        for row in tables["recordings"].frame.to_dict("records")
        for name in [row["recording"]]
    ]
