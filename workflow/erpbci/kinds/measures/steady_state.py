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
    """Amplitude of the average at the stimulation rate and its multiples."""

    kind: Literal["steady_state"]
    harmonics: list[Annotated[int, Field(ge=1, le=1000)]] = Field(default=[1, 2], max_length=100)
    """Multiples of the rate."""
    stimulation_hz: dict[str, PositiveFloat] = {}
    """Stimulation rate by condition; by default, from the mean interval between stimuli."""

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
            f"{listed(self.harmonics)} times the stimulation rate; the part of it that noise does "
            "not raise was the signed root of the cross-spectrum of the earlier and the later "
            "half's averages"
        )

    def run(self, cell: Cell, results: Results) -> None:
        import numpy as np
        from scipy.signal.windows import tukey

        from erpbci.measures.behaviour import intervals_s
        from erpbci.measures.regions import measured_on, region_signal, regions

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
                    lines_uv = (signal_uv - signal_uv.mean(axis=1, keepdims=True)) @ kernel
                    out.add(
                        frequency_hz=frequency_hz,
                        amplitude_uv=abs(lines_uv.mean()),
                        shared_amplitude_uv=_shared(lines_uv),
                        **measured_on(epochs, cell.rois[roi]),
                    )


def _shared(lines_uv: NDArray) -> float:
    """Of each epoch's complex amplitude, in order of time. Overlapping epochs hold the same
    noise, which even onsets add up in phase and jittered ones do not: so the plain amplitude
    falls with jitter even where nothing responds."""
    import numpy as np

    if len(lines_uv) < 2:
        return np.nan
    earlier, later = (half.mean() for half in np.array_split(lines_uv, 2))
    power = (earlier * later.conjugate()).real
    return float(np.sign(power) * np.sqrt(abs(power)))
