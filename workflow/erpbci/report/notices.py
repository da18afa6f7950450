"""The warnings at the top of a report: each once, with whom it concerns."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from erpbci.tables.storage import Tables, read_sidecar

MAX_NAMED = 12


@dataclass
class Notice:
    text: str
    who: str = ""
    tables: tuple[str, ...] = ()


def _has_warnings(tables: Tables, name: str) -> bool:
    """Judged by the sidecar, so that long tables without any are not read."""
    return bool(read_sidecar(tables.folder / f"{name}.tsv").get("warnings", {}).get("Format"))


def _who(places: dict[str, dict[str, None]], recordings: pd.Series) -> str:
    """`places` holds each participant's recordings, and `recordings` counts all of theirs."""
    names = [
        f"{subject} ({', '.join(own)})" if 0 < len(own) < recordings.get(subject, 0) else subject
        for subject, own in places.items()
    ]
    if len(names) > MAX_NAMED and set(names) == set(recordings.index):
        return f"all {len(names)} participants"
    return f"participant{'s' if names[1:] else ''} {', '.join(names)}" if names else ""


def _joined(texts: list[str]) -> str:
    return "; ".join(texts).replace(".; ", ". ")


def table_notices(tables: Tables) -> list[Notice]:
    """From the column `warnings` of every table, where a cell joins several by semicolons."""
    places: dict[str, dict[str, dict[str, None]]] = defaultdict(dict)
    sources: dict[str, dict[str, None]] = defaultdict(dict)
    cells: dict[str, list[str]] = {}
    for name in (name for name in tables.names if _has_warnings(tables, name)):
        rows = tables[name].frame.reindex(columns=["warnings", "subject", "recording"])
        for cell, subject, recording in rows.dropna(subset="warnings").drop_duplicates().values:
            for text in cells.setdefault(cell, str(cell).split("; ")):
                sources[text][name] = None
                if pd.notna(subject):
                    own = places[text].setdefault(subject, {})
                    own.update({recording: None} if pd.notna(recording) else {})
    counts = pd.Series()
    if "recordings" in tables.names:
        counts = tables["recordings"].frame["subject"].value_counts()
    # Pieces that always come together are put back together: a warning may hold a semicolon.
    found_in: dict[str, list[str]] = defaultdict(list)
    for cell, texts in cells.items():
        for text in texts:
            found_in[text].append(cell)
    together: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for text, whole in found_in.items():
        together[tuple(whole)].append(text)
    return [
        Notice(_joined(texts), _who(places[texts[0]], counts), tuple(sources[texts[0]]))
        for texts in together.values()
    ]
