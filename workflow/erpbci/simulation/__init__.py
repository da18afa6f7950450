"""Simulated cohorts with known effects, written in the file formats of real recorders.

Each participant is simulated in a job of its own, so this package imports nothing heavier than
NumPy.
"""

from erpbci.simulation.cohort import simulate_participant, simulate_run
from erpbci.simulation.run import Run
from erpbci.simulation.tables import simulate_tables

__all__ = ["Run", "simulate_participant", "simulate_run", "simulate_tables"]
