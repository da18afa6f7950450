"""The participants' tables of one stage, joined."""

from pathlib import Path

from erpbci.tables.storage import concatenate


def run(parts: list[Path], origin: str, tables: list[Path], sidecars: list[Path]) -> None:
    for path in tables:
        concatenate([part / path.name for part in parts], path, origin)
