"""Simulating one participant: all their files, or one of their recordings in memory."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from erpbci.errors import InputError
from erpbci.settings.simulated_designs import Calibration, Segments
from erpbci.settings.simulation import Simulation
from erpbci.simulation.amplifier import planted, record
from erpbci.simulation.bcipy import write_calibration, write_copy_phrases
from erpbci.simulation.brainvision import write_brainvision
from erpbci.simulation.designs import schedules
from erpbci.simulation.people import draw_person
from erpbci.simulation.run import Run
from erpbci.simulation.tables import simulation_of, write_rows
from erpbci.simulation.xdf import write_xdf

if TYPE_CHECKING:
    from erpbci.settings.dataset import Dataset


def simulate_run(
    simulation: Simulation,
    subject: str = "01",
    *,
    condition: str | None = None,
    run: int = 1,
    scale: str | None = None,
    line_frequency: float = 60,
) -> Run:
    """Return one recording, as `simulate_participant` would write it.

    By default, it is of the first condition. A recording whose blocks have conditions of their own
    has the condition `all`.
    """
    planned = schedules(simulation, subject, scale)
    for schedule in planned:
        if schedule.run == run and condition in (None, schedule.condition):
            person = draw_person(simulation, subject)
            return record(simulation, person, schedule, scale, line_frequency)
    available = ", ".join(f"{schedule.condition} {schedule.run}" for schedule in planned)
    raise InputError(
        f"The design has no run {run} of {condition or 'any condition'}.",
        remedy=f"Choose one of these: {available}.",
        code="unknown_simulated_run",
        setting="simulation.design",
    )


def simulate_participant(dataset: "Dataset", subject: str, folder: Path | str) -> None:
    """Write one participant's recordings and logs into `folder`, with the truth as planted.json."""
    simulation, scale = simulation_of(dataset), dataset.scale
    design, person = simulation.design, draw_person(simulation, subject)
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for schedule in schedules(simulation, subject, scale):
        run = record(simulation, person, schedule, scale, dataset.line_frequency or 60)
        stem = f"{schedule.condition}_{schedule.run}"
        if simulation.written_as == "brainvision":
            write_brainvision(run, folder / f"{stem}.vhdr")
        elif simulation.written_as == "xdf":
            write_xdf(run, folder / f"{stem}.xdf", simulation.photodiode)
        elif isinstance(design, Calibration):
            write_calibration(run, design, folder / schedule.condition)
            write_copy_phrases(simulation.seed, design, person, folder / schedule.condition)
        if schedule.behaviour:
            write_rows(schedule.behaviour, folder / f"{stem}_behaviour.tsv")
        del run  # Free the memory before the next run is made.
    if isinstance(design, Segments):
        font = [{"letter": key, "segments": " ".join(design.font[key])} for key in design.font]
        write_rows(font, folder / "font.tsv")
    truth = json.dumps(planted(simulation, person, scale), indent=1)
    (folder / "planted.json").write_text(truth + "\n", encoding="utf-8", newline="\n")
