"""Overlap-corrected ERPs."""

from __future__ import annotations

import logging
from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.measures.base import WAVES, EpochMeasure
from erpbci.settings.base import Texts
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from erpbci.preprocessing.cell import Cell
    from erpbci.tables.collecting import Results

log = logging.getLogger(__name__)


class Overlap(EpochMeasure):
    """ERPs freed of their neighbours' responses, by regression on the continuous signal."""

    kind: Literal["overlap"]
    other_events: Texts = []
    """Further trial types to model, such as fixation."""
    max_inflation: float = Field(default=20, gt=1)
    """Warn if the timing makes a response's variance this many times that of a plain average."""

    layouts: ClassVar = {
        "": Layout(
            "Whether the timing lets regression tell the responses apart.",
            "trial_type",
            "variance_inflation identifiable warnings",
        ),
        "_waves": Layout(
            "Waveforms by regression and by averaging.", "roi method time_ms", WAVES, detail=True
        ),
    }
    glossary: ClassVar = {
        "variance_inflation": (
            "Largest variance of a regression sample, over that of an average without overlap."
        ),
        "identifiable": "Whether the variance inflation is within the study's limit.",
        "method": "average or regression.",
    }

    def continuous_needed(self) -> list[str]:
        return [self.epochs]

    def sentence(self, labels: Labels) -> str:
        events = listed(["targets", "non-targets", *(labels[each] for each in self.other_events)])
        return (
            f"Overlapping responses to {events} were separated by regression on the continuous "
            "signal, with offset and drift modelled as a linear spline in each unbroken stretch. "
            f"A response was left out if the timing inflated its variance over "
            f"{self.max_inflation:g} times"
        )

    def run(self, cell: Cell, results: Results) -> None:
        import mne
        import numpy as np

        from erpbci.measures.overlap import regress
        from erpbci.measures.regions import class_means, regions
        from erpbci.preprocessing.storage.continuous import BOUNDARY
        from erpbci.recordings.recording import CLASSES

        epochs = cell.epochs(self.epochs, self.reject)
        raw = mne.io.read_raw_fif(f"{cell.stem(self.epochs)}_eeg.fif", preload=True)
        data_uv = raw.get_data(reject_by_annotation="NaN" if self.reject else None) * 1e6
        rois = []
        for roi in regions(cell, self):
            with results.at(f"{results.name}_waves", roi=roi) as out:
                plain = class_means(epochs, epochs.region(cell.rois[roi]), "uv")
                out.add(method="average", time_ms=epochs.times_ms, **plain)
                rois.append(roi)
        epochs.by_class(epochs.is_target)  # both classes must be there
        if not rois:
            raise NotComputable("no region can be measured")
        signal_uv = np.array([data_uv[epochs.picks(cell.rois[roi])].mean(axis=0) for roi in rois])
        names = np.array(raw.annotations.description.tolist())
        at = np.round(raw.annotations.onset * raw.info["sfreq"]).astype(int)
        others = [f"other/{name}" for name in CLASSES]
        modelled = [*CLASSES, *others, "unlabelled", *self.other_events]
        samples = {name: at[names == name] for name in modelled if name in names}
        window_ms = (epochs.times_ms[0], epochs.times_ms[-1])
        times_ms, responses, inflation = regress(
            signal_uv, raw.info["sfreq"], samples, window_ms, at[names == BOUNDARY]
        )

        for name in CLASSES:
            identifiable, warning = inflation[name] <= self.max_inflation, None
            if not identifiable:
                warning = "the intervals between events vary too little to identify this response"
                log.warning("%s, %s: %s", ", ".join(cell.keys.values()), name, warning)
                responses[name] = np.full_like(responses[name], np.nan)
            results.add(
                trial_type=name,
                variance_inflation=float(f"{inflation[name]:.4g}"),
                identifiable=identifiable,
                warnings=warning,
                reason=warning,
            )
        for row, roi in enumerate(rois):
            target, nontarget = (responses[name][row] for name in CLASSES)
            results.add(
                "_waves",
                roi=roi,
                method="regression",
                time_ms=times_ms,
                target_uv=target,
                nontarget_uv=nontarget,
                effect_uv=target - nontarget,
            )
