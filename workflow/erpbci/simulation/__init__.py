"""Cohorts with known effects, written in the vendors' formats.

Each participant is a job of its own, so the package imports nothing heavier than numpy.
"""

from erpbci.simulation.cohort import simulate_participant, simulate_run
from erpbci.simulation.run import Run
from erpbci.simulation.tables import simulate_tables

__all__ = ["Run", "simulate_participant", "simulate_run", "simulate_tables"]
