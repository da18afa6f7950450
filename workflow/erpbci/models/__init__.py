"""Saved classifiers. `load(path).scores(raw, onsets_s)` applies one to an MNE recording."""

from erpbci.models.model import Model, load

__all__ = ["Model", "load"]
