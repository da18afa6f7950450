"""Amplitudes and latencies of ERP components."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import Field

from erpbci.errors import InputError
from erpbci.kinds.measures.base import (
    COUNTS,
    ERROR_METHOD,
    WAVES,
    WAVES_AND_ERRORS,
    WHERE,
    Average,
    Component,
    EpochMeasure,
)
from erpbci.problems import Problem
from erpbci.settings.base import Milliseconds
from erpbci.settings.effect import Effect
from erpbci.settings.layout import Layout
from erpbci.settings.wording import Labels, listed, span

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from erpbci.measures.measurement_error import Noise
    from erpbci.preprocessing.cell import Cell
    from erpbci.preprocessing.epoch_set import EpochSet
    from erpbci.tables.collecting import Results

ONE_CLASS = "there are no non-targets, so there is no effect and the peak is the target average's"


class Erp(EpochMeasure):
    """Measures the amplitude and latency of ERP components at their peaks, in both classes."""

    kind: Literal["erp"]
    components: dict[str, Component] = Field(min_length=1, max_length=100)
    """These are the components to measure, by name."""
    peak_in: Literal["target", "difference"] = "target"
    """This is the average in which peaks are found."""
    half_width_ms: Milliseconds = Field(default=20, ge=0, le=1000)
    """The amplitude is the mean over this time on either side of the peak, rounded to samples."""
    edge_weight: float = Field(default=1, gt=0, le=1)
    """This is the weight of a peak at the window's edges. It rises quadratically to 1 at the
    centre."""
    _has_one_class: bool = False
    _has_errors: bool = True

    settings_on_averages: ClassVar = ("components", "peak_in", "half_width_ms", "edge_weight")
    layouts: ClassVar = {
        "": Layout(
            "ERP amplitudes around each component's peak.",
            "roi component",
            f"{WAVES} latency_ms window_effect_uv target_sme_uv nontarget_sme_uv effect_sme_uv "
            "window_effect_sme_uv window_effect_low_uv window_effect_high_uv sme_df "
            f"peak {COUNTS} {WHERE}",
        ),
        "_trials": Layout(
            "Single-trial amplitudes at each component's latency.",
            "roi component trial",
            "amplitude_uv",
            open_ended=True,
            detail=True,
        ),
        "_waves": Layout("Average waveforms.", "roi time_ms", WAVES_AND_ERRORS, detail=True),
        "_topography": Layout(
            "Each channel's effect at the first region's peak.",
            "component channel",
            "effect_uv",
            detail=True,
        ),
    }
    glossary: ClassVar = {
        "window_effect_uv": (
            "Target minus non-target over the whole search window. No peak is picked, so it is "
            "unbiased."
        ),
        "target_sme_uv": (
            "Standardised measurement error of the target mean around the peak. It allows for "
            "overlapping epochs, shared flashes and the picking of the peak."
        ),
        "nontarget_sme_uv": (
            "Standardised measurement error of the non-target mean around the peak. It allows for "
            "overlapping epochs, shared flashes and the picking of the peak."
        ),
        "effect_sme_uv": (
            "Standardised measurement error of the effect around the peak. It allows for "
            "overlapping epochs, shared flashes and the picking of the peak."
        ),
        "window_effect_sme_uv": "Standardised measurement error of window_effect_uv.",
        "window_effect_low_uv": (
            "Lower end of the 95 % interval of this participant's window_effect_uv."
        ),
        "window_effect_high_uv": (
            "Upper end of the 95 % interval of this participant's window_effect_uv."
        ),
        "sme_df": "Degrees of freedom of the effect's measurement errors, for Student's t.",
    }

    def windows_needed(self) -> list[tuple[float, float]]:
        return [component.window_ms for component in self.components.values()]

    def component_windows(self) -> dict[str, tuple[float, float]]:
        return {name: component.window_ms for name, component in self.components.items()}

    def as_applied(self, values_in: Callable[[str], set[Any]]) -> Self:
        applied = self.model_copy()
        applied._has_one_class = values_in("n_nontarget") == {0}
        applied._has_errors = bool(values_in("effect_sme_uv"))
        return applied

    def effects(self, name: str) -> list[Effect]:
        columns = ("window_effect_uv", "window_effect_low_uv", "window_effect_high_uv")
        return [
            Effect(f"{key} effect", name, *columns, {"component": key}, sign=component.sign)
            for key, component in self.components.items()
        ]

    def sentence(self, labels: Labels) -> str:
        windows = listed(
            f"{component.polarity} in {span(component.window_ms)} for {name}"
            for name, component in self.components.items()
        )
        if self.edge_weight < 1:
            windows += f", weighted down to {self.edge_weight:g} at the edges"
        if self._has_one_class:
            return (
                f"All stimuli were averaged together. The largest local peaks were found in that "
                f"average ({windows}), and amplitudes were means over ± {self.half_width_ms:g} ms "
                "around them"
            )
        wave = "target average" if self.peak_in == "target" else "difference wave"
        text = (
            f"The largest local peaks were found in the {wave} ({windows}), and amplitudes were "
            f"means over ± {self.half_width_ms:g} ms around them. The effect, target minus "
            "non-target, was also averaged over each whole window"
        )
        return f"{text}. {ERROR_METHOD}" if self._has_errors else text

    def run(self, cell: Cell, results: Results) -> None:
        from erpbci.kinds.measures._regions import (
            class_counts,
            class_errors,
            class_means,
            measured_on,
            region_signal,
            regions,
        )
        from erpbci.measures.measurement_error import Blocks

        has_topography, blocks = set(), None
        for roi in regions(cell, self):
            noise = None
            for order, (name, component) in enumerate(self.components.items()):
                with results.at(roi=roi, component=name) as out:
                    if noise is None:  # The components share these.
                        epochs, signal_uv = region_signal(cell, self, roi)
                        waves = _averages(cell, epochs, signal_uv)
                        blocks = blocks or Blocks(epochs.trials)
                        noise, trial_columns = blocks.noise(signal_uv), epochs.trial_columns
                    manual = _manual_peak(cell, roi, name, epochs.times_ms)
                    row, around = measure_component(epochs, waves, noise, self, component, manual)
                    row |= measured_on(epochs, cell.rois[roi])
                    if problem := _place_problem(epochs, signal_uv, component, row):
                        row["warnings"].append(problem)
                    if problem := _window_problem(epochs, waves, noise, self, name, row):
                        row["warnings"].append(problem)
                    out.add(**row, **class_counts(cell, epochs))
                    amplitudes = signal_uv[:, around].mean(axis=1)
                    out.add("_trials", trial_columns, amplitude_uv=amplitudes)
                    if order == 0:
                        errors = class_errors(noise, "uv")
                        out.add("_waves", time_ms=epochs.times_ms, **waves, **errors)
                    if name not in has_topography and "effect_uv" in waves:
                        has_topography.add(name)
                        scalp = class_means(epochs, epochs.data_uv[..., around].mean(axis=2), "uv")
                        out.add(
                            "_topography", channel=epochs.channels, effect_uv=scalp["effect_uv"]
                        )

    def averages_table(self, name: str) -> str:
        return f"{name}_waves"

    def measure_average(self, average: Average, results: Results) -> None:
        import numpy as np

        rows_before = {row.get("component"): row for row in average.rows_before}
        for name, component in self.components.items():
            row = rows_before.get(name, {})
            if isinstance(average.before, Erp) and average.before._rule(name) == self._rule(name):
                results.add(**row)
                continue
            with results.at(component=name) as out:
                manual = None
                if row.get("peak") == "override":
                    manual = int(np.argmin(np.abs(average.times_ms - row["latency_ms"])))
                columns, _ = _at_peak(average.times_ms, average.waves, self, component, manual)
                out.add(**columns, **average.carried_over(f"{COUNTS} channels"))

    def _rule(self, component: str) -> tuple[Any, ...]:
        """Return all settings by which one component is measured in an average."""
        return self.components.get(component), self.peak_in, self.half_width_ms, self.edge_weight


def _averages(cell: Cell, epochs: EpochSet, signal_uv: NDArray) -> dict[str, NDArray]:
    """Return the average of each class and the effect. Without non-targets there is one average."""
    from erpbci.kinds.measures._regions import class_means

    if "nontarget" not in cell.events["trial_type"].unique():
        return {"target_uv": signal_uv.mean(axis=0)}
    return class_means(epochs, signal_uv, "uv")


def _place_problem(
    epochs: EpochSet, signal_uv: NDArray, component: Component, row: dict[str, Any]
) -> Problem | None:
    """Return a warning if a significant effect may be due to the stimuli's places in a train."""
    from erpbci.measures.places import place_warning
    from erpbci.preprocessing.epoch_set import within

    if row.get("window_effect_low_uv", 0) <= 0 <= row.get("window_effect_high_uv", 0):
        return None
    window = within(epochs.times_ms, component.window_ms)
    return place_warning(epochs.trials, signal_uv[:, window].mean(axis=1))


def _window_problem(
    epochs: EpochSet,
    waves: dict[str, NDArray],
    noise: Noise,
    settings: Erp,
    name: str,
    row: dict[str, Any],
) -> Problem | None:
    """Return a warning if the effect's main peak was missed, or cut off by the window.

    The peak must have this polarity, lie near the window, and belong to no other component.
    """
    from erpbci.measures.missed_peaks import MISSED_SHARE, main_peak

    if "effect_uv" not in waves:
        return None
    component = settings.components[name]
    found = main_peak(waves["effect_uv"], epochs.times_ms, noise)
    if found is None or row["peak"] == "override":
        return None
    time_ms, peak_uv = found
    start_ms, end_ms = component.window_ms
    is_near = abs(time_ms - (start_ms + end_ms) / 2) < 1.5 * (end_ms - start_ms)
    is_covered = any(
        other.sign * peak_uv > 0 and other.window_ms[0] <= time_ms <= other.window_ms[1]
        for other in settings.components.values()
    )
    is_missed = row["effect_uv"] / peak_uv < MISSED_SHARE
    if component.sign * peak_uv < 0 or is_covered or not is_near:
        return None
    if not is_missed and row["peak"] != "edge":
        return None
    return Problem(
        "peak_outside_window",
        f"The {name} may lie outside its window of {span(component.window_ms)}. The effect is "
        f"{peak_uv:.1f} µV at {time_ms:.0f} ms, and {row['effect_uv']:.1f} µV where it was "
        "measured.",
        f"Check the markers' delay, or widen `components.{name}.window_ms` for everyone.",
        "serious" if is_missed else "note",
        "measures",
    )


def _manual_peak(cell: Cell, roi: str, component: str, times_ms: NDArray) -> int | None:
    """Return the sample at which the overrides put a component's peak, or None if they do not."""
    import numpy as np

    manual_ms = cell.override("latency_ms", component=component, roi=roi)
    if manual_ms is None:
        return None
    if not times_ms[0] <= manual_ms <= times_ms[-1]:
        raise InputError(
            f"The overrides put {component} of participant {cell.keys['subject']} at "
            f"{manual_ms:g} ms, outside the epoch.",
            remedy="Correct that row.",
            code="override_outside_epoch",
            setting="overrides",
        )
    return int(np.argmin(np.abs(times_ms - manual_ms)))


def _running_mean(waves: NDArray, half_width: int) -> NDArray:
    """Return the mean of each sample and of up to `half_width` samples on either side of it."""
    import numpy as np

    samples = np.arange(waves.shape[-1])
    starts = np.maximum(samples - half_width, 0)
    stops = np.minimum(samples + half_width + 1, len(samples))
    sums = np.concatenate([np.zeros_like(waves[..., :1]), waves.cumsum(axis=-1)], axis=-1)
    return (sums[..., stops] - sums[..., starts]) / (stops - starts)


def _widening_by_picking(errors_uv: NDArray, peaks: NDArray) -> float:
    """Return how many times larger the error is at a picked peak than at a fixed latency.

    A peak tends to be picked where the noise is high. `errors_uv` holds the errors of simulated
    repeats as (draws, times), and `peaks` holds the sample that was picked in each.
    """
    import numpy as np

    at_peaks = (errors_uv[np.arange(len(errors_uv)), peaks] ** 2).mean()
    at_fixed_latency = (errors_uv**2).mean(axis=0)[peaks].mean()
    return np.sqrt(max(at_peaks / at_fixed_latency, 1)) if at_fixed_latency else 1


def _searched(waves: dict[str, NDArray], settings: Erp) -> str:
    """Return the name of the average in which peaks are searched: `effect` or `target`."""
    return "effect" if "effect_uv" in waves and settings.peak_in == "difference" else "target"


def _half_width(times_ms: NDArray, settings: Erp) -> int:
    """Return `half_width_ms` in samples."""
    rate_hz = round(1000 * (len(times_ms) - 1) / (times_ms[-1] - times_ms[0]), 4)
    return round(settings.half_width_ms * rate_hz / 1000)


def _at_peak(
    times_ms: NDArray,
    waves: dict[str, NDArray],
    settings: Erp,
    component: Component,
    manual: int | None,
) -> tuple[dict[str, Any], slice]:
    """Return the columns that need only the averages, and the slice of samples around the peak."""
    from erpbci.measures.peaks import find_peak
    from erpbci.preprocessing.epoch_set import within

    wave_uv = component.sign * waves[f"{_searched(waves, settings)}_uv"]
    peak, is_local = find_peak(wave_uv, times_ms, component.window_ms, settings.edge_weight)
    peak_source = "local" if is_local else "edge"
    if manual is not None:
        peak, peak_source = manual, "override"
    half_width = _half_width(times_ms, settings)
    around = slice(max(peak - half_width, 0), peak + half_width + 1)
    columns = {name: wave[around].mean() for name, wave in waves.items()}
    columns |= {"latency_ms": times_ms[peak], "peak": peak_source}
    if "effect_uv" in waves:
        window = within(times_ms, component.window_ms)
        columns["window_effect_uv"] = waves["effect_uv"][window].mean()
    return columns, around


def measure_component(
    epochs: EpochSet,
    waves: dict[str, NDArray],
    noise: Noise,
    settings: Erp,
    component: Component,
    manual: int | None = None,
) -> tuple[dict[str, Any], slice]:
    """Return a component's table columns, and the slice of samples around its peak.

    `waves` holds a region's averages, as `class_means` returns them. `manual` is the sample of the
    peak, if the overrides give it.
    """
    import numpy as np
    from scipy.special import stdtrit

    from erpbci.measures.measurement_error import TOO_FEW
    from erpbci.measures.peaks import peak_of_each
    from erpbci.preprocessing.epoch_set import within

    times_ms, half_width = epochs.times_ms, _half_width(epochs.times_ms, settings)
    columns, around = _at_peak(times_ms, waves, settings, component, manual)
    has_effect, searched = "effect_uv" in waves, _searched(waves, settings)
    window = within(times_ms, component.window_ms)
    if manual is None:
        repeats = component.sign * noise.repeats(searched, waves[f"{searched}_uv"], window)
        other_peaks = peak_of_each(repeats, times_ms, component.window_ms, settings.edge_weight)[0]
    else:
        other_peaks = np.array([manual])
    if not noise.df:
        return columns | {"reason": TOO_FEW}, around

    for name, shares in noise.shares.items():
        errors_uv = noise.signs @ _running_mean(shares, half_width)
        widening = _widening_by_picking(errors_uv, other_peaks)
        columns[f"{name}_sme_uv"] = noise.sme(name, around) * widening
    if not has_effect:
        return columns | {"reason": ONE_CLASS}, around
    effect_uv, sme_uv = columns["window_effect_uv"], noise.sme("effect", window)
    margin_uv = stdtrit(noise.df, 0.975) * sme_uv
    return columns | {
        "window_effect_sme_uv": sme_uv,
        "window_effect_low_uv": effect_uv - margin_uv,
        "window_effect_high_uv": effect_uv + margin_uv,
        "sme_df": noise.df,
    }, around
