"""What a job needs in order to hand one participant's epochs to the analyses."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from erpbci.kinds.measures.base import AnyMeasure
from erpbci.preprocessing.cell import Cell, read_cells
from erpbci.preprocessing.epoch_set import find_channels
from erpbci.settings.base import Settings
from erpbci.settings.overrides import Override


class Context(Settings):
    """Where a participant's epochs lie, and the settings that every analysis of them shares."""

    derivatives: Path
    rois: dict[str, list[str] | str]
    optional_rois: list[str]
    measures: dict[str, AnyMeasure]
    overrides: list[Override]

    def cells(self) -> Iterator[Cell]:
        """Yield the participant's conditions one at a time, so that few epochs are in memory."""
        for cell in read_cells(self.derivatives):
            rois = {
                name: channels
                for name, channels in self.rois.items()
                if name not in self.optional_rois
                or isinstance(channels, str)
                or find_channels(channels, cell.channels)
            }
            yield replace(
                cell, rois=rois, overrides=self.overrides, measures=self.measures, loaded={}
            )
