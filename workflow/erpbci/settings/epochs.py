"""From the continuous signal to epochs."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from erpbci.settings.base import Settings, Span

LONGEST_MS = 60_000
SHORTEST_MS = 10
MOST_SAMPLES = 100_000
LOWEST_FIR_HZ = 0.01
"""Such a filter lasts 330 s."""


class Filter(Settings):
    """A zero-phase filter, never run across a break."""

    method: Literal["butterworth", "fir"] = "butterworth"
    """Butterworth, forwards and backwards; or MNE's default FIR design, for which the cut-offs
    are the edges of the passband."""
    highpass_hz: float | None = Field(default=None, ge=0.001)
    """Lower cut-off."""
    lowpass_hz: float | None = Field(default=None, ge=0.001)
    """Upper cut-off. Skipped for a recording whose rate cannot hold it."""
    order: int = Field(default=4, ge=1, le=10)
    """Butterworth's order, of one pass: 4 gives 48 dB per octave in all."""
    notch: bool = False
    """Also remove the dataset's line frequency (quality factor 30)."""

    @model_validator(mode="after")
    def _passes_something(self) -> Self:
        if self.highpass_hz and self.lowpass_hz and self.highpass_hz >= self.lowpass_hz:
            raise ValueError("highpass_hz must be below lowpass_hz")
        if self.method == "fir" and self.order != Filter.model_fields["order"].default:
            raise ValueError("a FIR filter's length follows from its cut-offs. Remove `order`")
        if self.method == "fir" and (self.highpass_hz or self.lowpass_hz or 1) < LOWEST_FIR_HZ:
            raise ValueError(f"a FIR filter's cut-offs must be at least {LOWEST_FIR_HZ} Hz")
        return self


class Rejection(Settings):
    """Rules that flag an epoch. Each analysis says, with `reject`, whether it leaves those out."""

    peak_to_peak_uv: PositiveFloat | None = None
    """Largest range over the whole epoch."""
    magnitude_uv: PositiveFloat | None = None
    """Largest absolute value."""
    gradient_uv_per_ms: PositiveFloat | None = None
    """Largest slope between two samples."""
    range_uv: PositiveFloat | None = None
    """Largest range within any `range_window_ms`."""
    range_window_ms: PositiveFloat = 50
    """The window of `range_uv`."""
    flat_uv: PositiveFloat | None = None
    """Smallest range within any `flat_window_ms`."""
    flat_window_ms: PositiveFloat = 100
    """The window of `flat_uv`."""
    outlier_sd: PositiveFloat | None = None
    """Largest range, in robust SDs above that channel's median range: adapts to the headset."""
    outlier_floor_uv: PositiveFloat = 75
    """A range under this is never an outlier, so a clean recording keeps its large responses."""
    channels: Literal["eeg", "eeg_and_eog"] | list[str] = "eeg"
    """The channels to look at."""
    before_reference: bool = False
    """Judge the signal as recorded, and re-reference afterwards."""


class Ocular(Settings):
    """Correction of blinks and eye movements, fitted per recording and blind to the classes."""

    method: Literal["regression", "ica"]
    """MNE's EOG regression, or removal of the independent components that follow the EOG."""
    channels: list[str] | None = None
    """Channels that see the eyes; by default, those of type eog. They are not corrected, and
    are in no reference and no region."""
    min_correlation: float = Field(default=0.7, gt=0, lt=1)
    """For ica: how closely a component must follow one of those channels."""


class EpochSettings(Settings):
    """One way to cut epochs. A study can have several, each under its own name."""

    window_ms: Span
    """Start and end, from stimulus onset."""
    baseline_ms: Span | None = None
    """The mean of this window is subtracted."""
    filter: Filter = Filter()
    """Applied to the continuous signal."""
    resample_hz: float | None = Field(default=None, ge=10, le=20_000)
    """Rate of the epochs. Each is timed from its own event, so no precision is lost."""
    reference: Literal["average"] | list[str] | None = None
    """New reference: the average, or the mean of some channels, which are then dropped. The
    dataset's own `reference` counts as a channel of zeros."""
    channels: list[str] | None = None
    """Channels to keep; by default, all EEG."""
    detrend: bool = False
    """Remove each epoch's linear trend, before the baseline."""
    noisy_channel_ratio: float | None = Field(default=None, gt=1)
    """Mark a channel bad if its robust SD is this many times the median channel's."""
    interpolate_bad: bool = False
    """Interpolate bad channels by spherical splines, before re-referencing, and so keep them."""
    ocular: Ocular | None = None
    """Optional ocular correction."""
    autoreject: bool = False
    """Repair or flag epochs by thresholds that autoreject learns. Needs `erpbci[autoreject]`."""
    reject: Rejection = Rejection()
    """Artefact rules."""
    pair_rows_and_columns: bool = False
    """In a matrix speller, average each row with each column of the same repetition."""
    keep_continuous: bool = False
    """Also save the filtered continuous signal. An `overlap` measure turns this on."""

    @model_validator(mode="after")
    def _baseline_inside(self) -> Self:
        if self.baseline_ms and not self.covers(self.baseline_ms):
            raise ValueError("baseline_ms must lie within window_ms")
        return self

    @model_validator(mode="after")
    def _of_a_likely_size(self) -> Self:
        start, end = self.window_ms
        if max(-start, end) > LONGEST_MS or end - start < SHORTEST_MS:
            raise ValueError(
                f"window_ms is in milliseconds: it must last at least {SHORTEST_MS}, "
                f"and lie within ±{LONGEST_MS:,}"
            )
        if (end - start) * (self.resample_hz or 0) / 1000 > MOST_SAMPLES:
            raise ValueError(
                f"an epoch may have {MOST_SAMPLES:,} samples: lower resample_hz or window_ms"
            )
        return self

    @property
    def eye_channels(self) -> list[str]:
        return (self.ocular.channels if self.ocular else None) or []

    def covers(self, window_ms: tuple[float, float]) -> bool:
        return self.window_ms[0] <= window_ms[0] and window_ms[1] <= self.window_ms[1]

    def channels_needed(self) -> list[str]:
        named = [self.reference, self.channels, self.reject.channels, self.eye_channels]
        return [name for names in named if isinstance(names, list) for name in names]
