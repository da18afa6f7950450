"""The average of each class of stimuli on its own, for designs without targets and non-targets."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar, Literal

from pydantic import Field

from erpbci.kinds.measures.base import WHERE, Component, EpochMeasure
from erpbci.settings.layout import Layout
from erpbci.settings.measure_facts import MeasureFacts
from erpbci.settings.wording import Labels, listed, span

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from erpbci.measures.measurement_error import Noise
    from erpbci.preprocessing.cell import Cell
    from erpbci.preprocessing.epoch_set import EpochSet
    from erpbci.tables.collecting import Results


class Evoked(EpochMeasure):
    """Averages and measures each class of stimuli under its own name, and subtracts nothing."""

    kind: Literal["evoked"]
    components: dict[str, Component] = Field(min_length=1, max_length=100)
    """These are the components to measure, by name. The amplitude is the mean over the whole
    window."""

    layouts: ClassVar = {
        "": Layout(
            "Each class's mean amplitude and peak in each component's window.",
            "roi stimulus_class component",
            f"amplitude_uv amplitude_sme_uv peak_uv latency_ms peak n_averaged loss {WHERE}",
        ),
        "_waves": Layout(
            "Average waveforms.",
            "roi stimulus_class time_ms",
            "amplitude_uv amplitude_se_uv",
            detail=True,
        ),
        "_topography": Layout(
            "Each channel's mean amplitude over the window.",
            "stimulus_class component channel",
            "amplitude_uv",
            detail=True,
        ),
    }
    glossary: ClassVar = {
        "stimulus_class": "The class's name in `events.classes`, or else target or nontarget.",
        "amplitude_sme_uv": "Standardised measurement error of amplitude_uv.",
        "amplitude_se_uv": "Standard error of amplitude_uv over trials, allowing for overlap.",
        "n_averaged": "Epochs in the average.",
    }

    def windows_needed(self) -> list[tuple[float, float]]:
        return [component.window_ms for component in self.components.values()]

    def facts(self, name: str) -> MeasureFacts:
        windows = {key: component.window_ms for key, component in self.components.items()}
        return MeasureFacts(windows=windows)

    def sentence(self, labels: Labels) -> str:
        windows = listed(
            f"{span(component.window_ms)} for {name} ({component.polarity})"
            for name, component in self.components.items()
        )
        return (
            f"Each class of stimuli was averaged on its own. Amplitudes were means over {windows}, "
            "and latencies were those of the largest local peak in that window"
        )

    def run(self, cell: Cell, results: Results) -> None:
        from erpbci.kinds.measures._regions import measured_on, regions
        from erpbci.measures.classes import class_epochs, stimuli_by_class
        from erpbci.measures.measurement_error import Blocks

        for name, n_stimuli in stimuli_by_class(cell).items():
            for order, roi in enumerate(regions(cell, self)):
                noise = None
                for component, settings in self.components.items():
                    with results.at(roi=roi, stimulus_class=name, component=component) as out:
                        epochs = class_epochs(cell, self.epochs, self.reject, name)
                        if order == 0:
                            _add_topography(epochs, settings, out)
                        signal_uv = epochs.region(cell.rois[roi])
                        wave_uv = signal_uv.mean(axis=0)
                        if noise is None:
                            noise = Blocks(epochs.trials).noise(signal_uv)
                            out.add(
                                "_waves",
                                time_ms=epochs.times_ms,
                                amplitude_uv=wave_uv,
                                amplitude_se_uv=noise.at_each_time("target"),
                            )
                        out.add(
                            **_measured(wave_uv, epochs.times_ms, noise, settings),
                            n_averaged=len(signal_uv),
                            loss=1 - len(signal_uv) / n_stimuli,
                            **measured_on(epochs, cell.rois[roi]),
                        )


def _add_topography(epochs: EpochSet, component: Component, results: Results) -> None:
    """Add each channel's mean amplitude in a component's window."""
    from erpbci.preprocessing.epoch_set import within

    in_window_uv = epochs.data_uv[..., within(epochs.times_ms, component.window_ms)]
    means_uv = in_window_uv.mean(axis=(0, 2), dtype=float)
    results.add("_topography", channel=epochs.channels, amplitude_uv=means_uv)


def _measured(
    wave_uv: NDArray, times_ms: NDArray, noise: Noise, component: Component
) -> dict[str, Any]:
    """Return the table columns that describe one component of an average."""
    from erpbci.measures.measurement_error import TOO_FEW
    from erpbci.measures.peaks import find_peak
    from erpbci.preprocessing.epoch_set import within

    window = within(times_ms, component.window_ms)
    peak, is_local = find_peak(component.sign * wave_uv, times_ms, component.window_ms)
    return {
        "amplitude_uv": wave_uv[window].mean(),
        "amplitude_sme_uv": noise.sme("target", window) if noise.df else None,
        "peak_uv": wave_uv[peak],
        "latency_ms": times_ms[peak],
        "peak": "local" if is_local else "edge",
        "reason": None if noise.df else TOO_FEW,
    }
