"""The individual alpha frequency."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field, PositiveFloat

from erpbci.errors import NotComputable
from erpbci.kinds.measures.base import WHERE, SpectralMeasure
from erpbci.settings.base import Span
from erpbci.settings.layout import Layout
from erpbci.settings.measure_facts import MeasureFacts
from erpbci.settings.wording import Labels, span

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from erpbci.preprocessing.cell import Cell
    from erpbci.tables.collecting import Results

SMOOTHING_HZ = 0.3


@dataclass(frozen=True)
class AlphaFrequency:
    """An individual alpha frequency, with its source: `peak`, `default` or `override`."""

    hz: float
    source: str


class Iaf(SpectralMeasure):
    """Finds the individual alpha frequency (IAF) in the spectrum of the first of `rois`."""

    kind: Literal["iaf"]
    range_hz: Span = (7, 13)
    """This is the band in which to look for the peak."""
    normalise_hz: Span = (4, 20)
    """The spectrum is scaled to a mean of 1 over this band, and the 1/f trend is fitted in it."""
    min_prominence: PositiveFloat = 0.15
    """A peak must exceed the trend by this fraction of the trend."""
    resolution_hz: float = Field(default=0.1, ge=0.01, le=2)
    """Epochs are padded with zeros until their spectra have about this step, or a finer one."""
    round_hz: float | None = Field(default=None, ge=0.001, le=5)
    """The IAF is rounded to a multiple of this."""
    default_hz: PositiveFloat = 10
    """This is the IAF that is used if there is no peak."""

    layouts: ClassVar = {
        "": Layout("Individual alpha frequency.", "", f"iaf_hz iaf_found iaf_source {WHERE}"),
        "_spectra": Layout(
            "Mean amplitude spectra.",
            "frequency_hz",
            "amplitude_uv relative_amplitude",
            detail=True,
        ),
    }
    glossary: ClassVar = {
        "iaf_found": "True if a peak was found or given, and false if the default was used.",
        "iaf_source": "Where the IAF comes from: peak, default or override.",
        "relative_amplitude": "Amplitude divided by its mean in the normalising band.",
    }

    def facts(self, name: str) -> MeasureFacts:
        return MeasureFacts(windows={"iaf_search": self.range_hz}, axis="frequency_hz")

    def sentence(self, labels: Labels) -> str:
        rounded = f", rounded to {self.round_hz:g} Hz" if self.round_hz else ""
        region = "" if len(self.rois or []) == 1 else " of the first region"
        return (
            "The individual alpha frequency (IAF) of each participant and condition was found in "
            f"the mean amplitude spectrum{region}, after the evoked response was removed. The "
            f"spectrum had a {100 * self.taper:g} % cosine taper and a step of about "
            f"{self.resolution_hz:g} Hz, and was smoothed by a Gaussian with an SD of "
            f"{SMOOTHING_HZ:g} Hz. The IAF was the peak in {span(self.range_hz, 'Hz')} that stood "
            f"highest above the 1/f trend of {span(self.normalise_hz, 'Hz')}{rounded}. If no peak "
            f"stood over {100 * self.min_prominence:g} % above that trend, the IAF was set to "
            f"{self.default_hz:g} Hz"
        )

    def find(self, cell: Cell) -> AlphaFrequency:
        """Return the cell's IAF. Other kinds call this too, through `cell.measures`."""
        from erpbci.kinds.measures._regions import region_signal
        from erpbci.measures.spectra import without_evoked

        if manual_hz := cell.override("iaf_hz"):
            return AlphaFrequency(manual_hz, "override")
        epochs, signal_uv = region_signal(cell, self, _first_region(cell, self))
        induced_uv = without_evoked(signal_uv, epochs.trials, cell.stimuli)
        peak_hz = alpha_peak(induced_uv, epochs.rate_hz, self)
        if peak_hz is None:
            return AlphaFrequency(self.default_hz, "default")
        step_hz = self.round_hz
        return AlphaFrequency(round(peak_hz / step_hz) * step_hz if step_hz else peak_hz, "peak")

    def run(self, cell: Cell, results: Results) -> None:
        from erpbci.kinds.measures._regions import measured_on, region_signal
        from erpbci.measures.spectra import amplitude_spectrum
        from erpbci.preprocessing.epoch_set import within

        iaf = self.find(cell)
        roi = _first_region(cell, self)
        epochs, signal_uv = region_signal(cell, self, roi)
        frequency_hz, amplitude = amplitude_spectrum(
            signal_uv, epochs.rate_hz, self.taper, self.resolution_hz
        )
        scale = amplitude[within(frequency_hz, self.normalise_hz)].mean()
        shown = within(frequency_hz, (1, 1.25 * self.normalise_hz[1]))
        results.add(
            iaf_hz=iaf.hz,
            iaf_found=iaf.source != "default",
            iaf_source=iaf.source,
            **measured_on(epochs, cell.rois[roi]),
        )
        results.add(
            "_spectra",
            frequency_hz=frequency_hz[shown],
            amplitude_uv=amplitude[shown],
            relative_amplitude=amplitude[shown] / scale,
        )


def alpha_peak(induced_uv: NDArray, rate_hz: float, settings: Iaf) -> float | None:
    """Return the frequency in Hz of the peak that stands highest above the 1/f trend.

    `induced_uv` has the shape (epochs, times). Return None if no peak reaches `min_prominence`.
    """
    import numpy as np
    from scipy.ndimage import gaussian_filter1d
    from scipy.signal import find_peaks

    from erpbci.measures.spectra import amplitude_spectrum
    from erpbci.preprocessing.epoch_set import within

    frequency_hz, amplitude = amplitude_spectrum(
        induced_uv, rate_hz, settings.taper, settings.resolution_hz
    )
    amplitude = gaussian_filter1d(amplitude, SMOOTHING_HZ / frequency_hz[1])
    band = within(frequency_hz, settings.normalise_hz) & (frequency_hz > 0)
    flanks = band & ~within(frequency_hz, settings.range_hz)
    if flanks.sum() < 2 or not (amplitude[flanks] > 0).all():
        raise NotComputable("the spectrum has no trend to fit on either side of range_hz")
    slope, offset = np.polyfit(np.log(frequency_hz[flanks]), np.log(amplitude[flanks]), 1)
    frequency_hz, amplitude = frequency_hz[band], amplitude[band]
    trend = np.exp(offset) * frequency_hz**slope
    peaks = find_peaks(amplitude - trend)[0]
    peaks = peaks[within(frequency_hz, settings.range_hz)[peaks]]
    peaks = peaks[amplitude[peaks] > (1 + settings.min_prominence) * trend[peaks]]
    if not len(peaks):
        return None
    highest = peaks[np.argmax((amplitude - trend)[peaks])]
    return float(frequency_hz[highest])


def _first_region(cell: Cell, settings: Iaf) -> str:
    """Return the name of the region in which the IAF is found."""
    from erpbci.kinds.measures._regions import regions

    if not (names := regions(cell, settings)):
        raise NotComputable("the region for the IAF was not recorded")
    return names[0]
