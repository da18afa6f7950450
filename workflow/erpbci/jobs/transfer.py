"""Classifiers trained on other participants."""

from collections.abc import Iterator
from pathlib import Path

from erpbci.evaluation.decoding import Decoder
from erpbci.evaluation.transfer import across_participants
from erpbci.jobs.context import Context
from erpbci.settings.classifiers import Classifier, Validation
from erpbci.settings.evaluations import AcrossParticipants
from erpbci.tables.collecting import Results
from erpbci.tables.storage import write_table


def run(
    contexts: list[Context],
    classifiers: dict[str, Classifier],
    validation: Validation,
    seed: int,
    analyses: dict[str, AcrossParticipants],
    origin: str,
    tables: list[Path],
    sidecars: list[Path],
) -> None:
    def decoders() -> Iterator[Decoder]:
        for context in contexts:
            yield from (Decoder(cell, classifiers, validation, seed) for cell in context.cells())

    keys = list(next(decoders()).cell.keys)
    for path, (name, settings) in zip(tables, analyses.items(), strict=True):
        results = Results(name)
        across_participants(decoders, len(contexts), settings, results)
        write_table(results.table(name, settings.layouts[""], keys), path, origin)
