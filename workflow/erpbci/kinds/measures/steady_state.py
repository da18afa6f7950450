"""The steady-state response."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

from pydantic import Field, PositiveFloat

from erpbci.errors import NotComputable
from erpbci.kinds.measures.base import WHERE, SpectralMeasure
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, listed

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from erpbci.preprocessing.cell import Cell
    from erpbci.tables.collecting import Results


class SteadyState(SpectralMeasure):
    """Measures the amplitude of the average at the stimulation rate and at its harmonics."""

    kind: Literal["steady_state"]
    harmonics: list[Annotated[int, Field(ge=1, le=1000)]] = Field(default=[1, 2], max_length=100)
    """These are the multiples of the stimulation rate to measure."""
    stimulation_hz: dict[str, PositiveFloat] = {}
    """This is the stimulation rate of each condition. By default, the mean interval between
    stimuli gives it."""

    layouts: ClassVar = {
        "": Layout(
            "Steady-state amplitudes.",
            "roi harmonic",
            f"frequency_hz amplitude_uv shared_amplitude_uv {WHERE}",
        )
    }
    glossary: ClassVar = {
        "harmonic": "Multiple of the stimulation rate.",
        "shared_amplitude_uv": (
            "The amplitude that the earlier and the later half of the epochs share: the signed "
            "root of their cross-spectrum. Noise alone gives about 0, and as often below as above."
        ),
    }

    def sentence(self, labels: Labels) -> str:
        return (
            "Steady-state amplitude was that of the average over both classes, at "
            f"{listed(self.harmonics)} times the stimulation rate. Since noise raises that "
            "amplitude, it was also estimated as the signed square root of the cross-spectrum "
            "between the averages of the earlier and the later half of the epochs"
        )

    def run(self, cell: Cell, results: Results) -> None:
        import numpy as np
        from scipy.signal.windows import tukey

        from erpbci.kinds.measures._regions import measured_on, region_signal, regions
        from erpbci.measures.intervals import intervals_s

        stated_hz = self.stimulation_hz.get(cell.keys["condition"])
        for roi in regions(cell, self):
            for harmonic in self.harmonics:
                with results.at(roi=roi, harmonic=harmonic) as out:
                    epochs, signal_uv = region_signal(cell, self, roi)
                    frequency_hz = harmonic * (stated_hz or 1 / intervals_s(cell.stimuli).mean())
                    if frequency_hz >= epochs.rate_hz / 2:
                        raise NotComputable(f"{frequency_hz:g} Hz is beyond the epochs' rate")
                    window = tukey(signal_uv.shape[1], self.taper, sym=False)
                    wave = np.exp(-2j * np.pi * frequency_hz * epochs.times_ms / 1000)
                    kernel = 2 * window * wave / window.sum()
                    complex_uv = (signal_uv - signal_uv.mean(axis=1, keepdims=True)) @ kernel
                    out.add(
                        frequency_hz=frequency_hz,
                        amplitude_uv=abs(complex_uv.mean()),
                        shared_amplitude_uv=_shared_amplitude(complex_uv),
                        **measured_on(epochs, cell.rois[roi]),
                    )


def _shared_amplitude(complex_uv: NDArray) -> float:
    """Return the amplitude in µV that the earlier and the later half of the epochs share.

    `complex_uv` holds each epoch's complex amplitude, in order of time. Overlapping epochs hold the
    same noise. With regular onsets that noise adds up in phase, and with jittered onsets it does
    not. So jitter lowers the plain amplitude even if there is no response. The two halves hold
    different noise, so this estimate is free of that bias.
    """
    import numpy as np

    if len(complex_uv) < 2:
        return np.nan
    earlier, later = (half.mean() for half in np.array_split(complex_uv, 2))
    power = (earlier * later.conjugate()).real
    return float(np.sign(power) * np.sqrt(abs(power)))
