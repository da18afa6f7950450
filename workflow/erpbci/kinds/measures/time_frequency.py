"""The measure `time_frequency`: power and phase locking in any band."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar, Literal, Self

from pydantic import Field, model_validator

from erpbci.errors import NotComputable
from erpbci.kinds.measures.base import EpochMeasure
from erpbci.problems import Problem
from erpbci.settings.base import Span, Window
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, span

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from erpbci.preprocessing.cell import Cell
    from erpbci.preprocessing.epoch_set import EpochSet
    from erpbci.tables.collecting import Results

EDGE_SD = 3
"""Times nearer to an end of the epoch than this many of the wavelet's SDs are left out."""
OUTPUT_RATE_HZ = 50
MAX_FREQUENCIES = 500


class TimeFrequency(EpochMeasure):
    """Measures power, in dB from the baseline, and phase locking, with MNE's Morlet wavelets. Times
    at which a wavelet reaches beyond the epoch are left out.
    """

    kind: Literal["time_frequency"]
    band_hz: Span = (4, 30)
    """These are the lowest and the highest frequency."""
    step_hz: float = Field(default=1, gt=0)
    """This is the distance between frequencies."""
    cycles: float = Field(default=4, ge=1, le=100)
    """This is the number of cycles of each wavelet. More cycles resolve frequency better, and time
    worse."""
    baseline_ms: Window | None = None
    """Power is given in dB from its mean in this window. By default, each frequency uses the
    earlier half of the time before the stimulus that its wavelet can reach."""

    layouts: ClassVar = {
        "": Layout(
            "Power and phase locking over time and frequency.",
            "roi frequency_hz time_ms",
            "target_db nontarget_db effect_db target_itc nontarget_itc effect_ppc",
            detail=True,
        )
    }
    glossary: ClassVar = {
        "target_db": "Power after targets, relative to the targets' baseline.",
        "nontarget_db": "Power after non-targets, relative to the non-targets' baseline.",
        "effect_db": "Target minus non-target power.",
        "target_itc": "Inter-trial coherence of the targets. It is higher with fewer epochs.",
        "nontarget_itc": "Inter-trial coherence of the non-targets.",
        "effect_ppc": (
            "Target minus non-target pairwise phase consistency, a measure of phase locking that "
            "does not depend on the number of epochs."
        ),
    }

    @model_validator(mode="after")
    def _has_usable_band(self) -> Self:
        low_hz, high_hz = self.band_hz
        if low_hz < 0.1:
            raise ValueError("`band_hz` must start at 0.1 Hz or above")
        if (high_hz - low_hz) / self.step_hz >= MAX_FREQUENCIES:
            raise ValueError(f"that is over {MAX_FREQUENCIES} frequencies; raise `step_hz`")
        return self

    def windows_needed(self) -> list[tuple[float, float]]:
        return [self.baseline_ms] if self.baseline_ms else []

    def packages_used(self) -> list[str]:
        return ["mne"]

    def sentence(self, labels: Labels) -> str:
        baseline = "in the earlier half of the usable time before the stimulus"
        if self.baseline_ms:
            baseline = f"from {span(self.baseline_ms)}"
        return (
            f"Power and inter-trial coherence were computed from {span(self.band_hz, 'Hz')}, in "
            f"steps of {self.step_hz:g} Hz, with Morlet wavelets of {self.cycles:g} cycles, and "
            f"were averaged over each region's channels. Times within {EDGE_SD} SDs of a wavelet "
            f"from the ends of the epoch were discarded. Power was expressed in dB relative to its "
            f"mean {baseline}"
        )

    def run(self, cell: Cell, results: Results) -> None:
        import numpy as np

        from erpbci.kinds.measures._regions import regions
        from erpbci.measures.time_frequency import pairwise_phase_consistency, power_and_locking

        epochs = cell.epochs(self.epochs, self.reject)
        step = max(1, round(epochs.rate_hz / OUTPUT_RATE_HZ))
        times_ms = epochs.times_ms[::step]
        frequencies_hz, is_usable, is_baseline = self._usable_part(epochs, times_ms, results)
        target_rows, nontarget_rows = epochs.by_class(np.arange(len(epochs.trials)))
        if min(len(target_rows), len(nontarget_rows)) < 2:
            raise NotComputable("phase locking needs two epochs of each class")

        def of_channel(channel: int, rows: NDArray) -> tuple[NDArray, NDArray]:
            data_uv = epochs.data_uv[rows, channel][:, None]
            power, itc = power_and_locking(
                data_uv, epochs.rate_hz, frequencies_hz, self.cycles, step
            )
            return power[0], itc[0]

        computed: dict[int, list[tuple[NDArray, NDArray]]] = {}
        for roi in regions(cell, self):
            with results.at(roi=roi) as out:
                # A channel that is the reference holds only zeros, and has no phase.
                picks = [i for i in epochs.picks(cell.rois[roi]) if epochs.data_uv[:, i].any()]
                if not picks:
                    raise NotComputable("the region is the reference, so its signal is zero")
                for pick in set(picks) - computed.keys():
                    computed[pick] = [of_channel(pick, r) for r in (target_rows, nontarget_rows)]
                # Both have the shape (channels, classes, frequencies, times).
                power, itc = np.moveaxis(np.array([computed[pick] for pick in picks]), 2, 0)
                mean_power = power.mean(axis=0)
                baseline = mean_power.mean(axis=-1, where=is_baseline, keepdims=True)
                target_db, nontarget_db = 10 * np.log10(mean_power / baseline)
                target_ppc = pairwise_phase_consistency(itc[:, 0], len(target_rows))
                nontarget_ppc = pairwise_phase_consistency(itc[:, 1], len(nontarget_rows))
                frequency_index, time_index = np.nonzero(is_usable)
                out.add(
                    frequency_hz=frequencies_hz[frequency_index],
                    time_ms=times_ms[time_index],
                    target_db=target_db[is_usable],
                    nontarget_db=nontarget_db[is_usable],
                    effect_db=(target_db - nontarget_db)[is_usable],
                    target_itc=itc[:, 0].mean(axis=0)[is_usable],
                    nontarget_itc=itc[:, 1].mean(axis=0)[is_usable],
                    effect_ppc=(target_ppc - nontarget_ppc).mean(axis=0)[is_usable],
                )

    def _usable_part(
        self, epochs: EpochSet, times_ms: NDArray, results: Results
    ) -> tuple[NDArray[np.float64], NDArray[np.bool_], NDArray[np.bool_]]:
        """Return the frequencies that the epochs can hold, with their usable and baseline times.

        Both masks have the shape (frequencies, times). A problem names the frequencies left out.
        """
        import numpy as np

        from erpbci.measures.time_frequency import wavelet_sd_ms

        low_hz, high_hz = self.band_hz
        frequencies_hz = np.arange(low_hz, high_hz + self.step_hz / 1000, self.step_hz).round(6)
        edge_ms = EDGE_SD * wavelet_sd_ms(frequencies_hz, self.cycles)[:, None]
        first_ms, last_ms = epochs.times_ms[0] + edge_ms, epochs.times_ms[-1] - edge_ms
        is_usable = (times_ms >= first_ms) & (times_ms <= last_ms)
        start_ms, end_ms = self.baseline_ms or (first_ms, np.minimum(first_ms / 2, 0))
        is_baseline = is_usable & (times_ms >= start_ms - 1e-6) & (times_ms <= end_ms + 1e-6)
        is_kept = is_baseline.any(axis=1) & (frequencies_hz < epochs.rate_hz / 2)
        if not is_kept.all():
            problem = _left_out(frequencies_hz[~is_kept], epochs.rate_hz, edge_ms.max(), results)
            if not is_kept.any():
                raise NotComputable("the epochs can hold none of the frequencies", problem=problem)
            results.warn(problem)
        return frequencies_hz[is_kept], is_usable[is_kept], is_baseline[is_kept]


def _left_out(frequencies_hz: NDArray, rate_hz: float, edge_ms: float, results: Results) -> Problem:
    """Return the problem that these frequencies are not measured, with the cause."""
    too_low = frequencies_hz[frequencies_hz < rate_hz / 2]
    messages, remedies = [], []
    if len(too_low):
        messages.append(
            f"Frequencies up to {too_low.max():g} Hz are left out, because their wavelets reach "
            "beyond the epoch throughout the baseline."
        )
        remedies.append(f"Use epochs that start at least {edge_ms:.0f} ms before the baseline.")
    if len(too_low) < len(frequencies_hz):
        messages.append(
            f"Frequencies from {rate_hz / 2:g} Hz up are left out, because that is half the "
            "epochs' sampling rate."
        )
        remedies.append("Raise `resample_hz`, or lower `band_hz`.")
    return Problem(
        "frequencies_left_out",
        " ".join(messages),
        " ".join(remedies),
        setting=f"measures.{results.name}.band_hz",
    )
