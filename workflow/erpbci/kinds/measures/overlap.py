"""Overlap-corrected ERPs."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field

from erpbci.errors import NotComputable
from erpbci.kinds.measures.base import WAVES, EpochMeasure
from erpbci.problems import Problem
from erpbci.settings.base import Texts
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from erpbci.preprocessing.cell import Cell
    from erpbci.preprocessing.epoch_set import EpochSet
    from erpbci.tables.collecting import Results

UNIDENTIFIABLE = "the intervals between events vary too little to identify this response"


class Overlap(EpochMeasure):
    """Separates the overlapping responses to stimuli, by regression on the continuous signal."""

    kind: Literal["overlap"]
    other_events: Texts = []
    """These are further trial types to model, such as fixation."""
    max_inflation: float = Field(default=20, gt=1)
    """A response is left out if its variance is over this many times that of a plain average."""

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
        "method": "How the waveform was estimated: average or regression.",
    }

    def continuous_needed(self) -> list[str]:
        return [self.epochs]

    def sentence(self, labels: Labels) -> str:
        events = listed(["targets", "non-targets", *(labels[name] for name in self.other_events)])
        return (
            f"Overlapping responses to {events} were separated by regression on the continuous "
            "signal, with offset and drift modelled as a linear spline in each unbroken stretch. "
            f"A response was left out if the timing inflated its variance over "
            f"{self.max_inflation:g} times"
        )

    def run(self, cell: Cell, results: Results) -> None:
        import numpy as np

        from erpbci.kinds.measures._regions import class_means, regions
        from erpbci.recordings.recording import CLASSES

        epochs = cell.epochs(self.epochs, self.reject)
        rois = []
        for roi in regions(cell, self):
            with results.at(f"{results.name}_waves", roi=roi) as out:
                averages = class_means(epochs, epochs.region(cell.rois[roi]), "uv")
                out.add(method="average", time_ms=epochs.times_ms, **averages)
                rois.append(roi)
        epochs.by_class(epochs.is_target)  # This raises NotComputable if a class has no epoch.
        if not rois:
            raise NotComputable("no region can be measured")
        times_ms, responses, inflation = self._regress(cell, epochs, rois)

        for name in CLASSES:
            identifiable = inflation[name] <= self.max_inflation
            if not identifiable:
                responses[name] = np.full_like(responses[name], np.nan)
            results.add(
                trial_type=name,
                variance_inflation=float(f"{inflation[name]:.4g}"),
                identifiable=identifiable,
                warnings=[] if identifiable else [_unidentifiable(name, results.name)],
                reason=None if identifiable else UNIDENTIFIABLE,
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

    def _regress(
        self, cell: Cell, epochs: EpochSet, rois: list[str]
    ) -> tuple[NDArray, dict[str, NDArray], dict[str, float]]:
        """Read the cell's continuous signal, and return what `regress` finds in these regions."""
        import mne
        import numpy as np

        from erpbci.measures.overlap import regress
        from erpbci.preprocessing.storage.continuous import BOUNDARY, SUFFIX
        from erpbci.recordings.recording import CLASSES

        raw = mne.io.read_raw_fif(f"{cell.stem(self.epochs)}{SUFFIX}", preload=True)
        data_uv = raw.get_data(reject_by_annotation="NaN" if self.reject else None) * 1e6
        signal_uv = np.array([data_uv[epochs.picks(cell.rois[roi])].mean(axis=0) for roi in rois])
        names = np.array(raw.annotations.description.tolist())
        onsets = np.round(raw.annotations.onset * raw.info["sfreq"]).astype(int)
        other_conditions = [f"other/{name}" for name in CLASSES]
        modelled = [*CLASSES, *other_conditions, "unlabelled", *self.other_events]
        samples = {name: onsets[names == name] for name in modelled if name in names}
        window_ms = (epochs.times_ms[0], epochs.times_ms[-1])
        return regress(signal_uv, raw.info["sfreq"], samples, window_ms, onsets[names == BOUNDARY])


def _unidentifiable(trial_type: str, measure: str) -> Problem:
    return Problem(
        "response_not_identifiable",
        f"The intervals between events vary too little to identify the {trial_type} response by "
        "regression, so it is left out.",
        "Use the plain averages. Regression needs jittered intervals.",
        setting=f"measures.{measure}.max_inflation",
    )
