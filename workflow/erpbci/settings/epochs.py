"""The settings that say how the continuous signal is filtered, cut into epochs and cleaned."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from erpbci.settings.base import InvalidSetting, Milliseconds, Settings, Window
from erpbci.settings.rows import Criterion

LONGEST_MS = 60_000
SHORTEST_MS = 10
MOST_SAMPLES = 100_000
LOWEST_FIR_HZ = 0.01
"""The lowest cut-off of a FIR filter. Such a filter is already 330 s long."""
KEYS_THAT_MODELS_FOLLOW = (
    *("window_ms", "baseline_ms", "filter", "resample_hz", "reference", "channels", "detrend"),
    *("where", "noisy_channel_ratio", "reject", "keep_continuous"),
)
"""The keys that do not prevent saving a model. The model repeats the steps of the keys on the first
line. The other keys do not change the samples that it sees."""


class Filter(Settings):
    """The filter has zero phase unless it is `causal`. It is never run across a break."""

    method: Literal["butterworth", "fir"] = "butterworth"
    """`butterworth` is run forwards and backwards. `fir` is MNE's default FIR design, for which
    the cut-offs are the edges of the passband."""
    highpass_hz: float | None = Field(default=None, ge=0.001)
    """This is the lower cut-off frequency."""
    lowpass_hz: float | None = Field(default=None, ge=0.001)
    """This is the upper cut-off frequency. It is skipped for a recording whose sampling rate is
    too low for it."""
    order: int = Field(default=4, ge=1, le=10)
    """This is the order of one pass of the Butterworth filter. Order 4 gives 48 dB per octave
    over both passes."""
    notch: bool = False
    """If true, the dataset's line frequency is also removed, by a notch with a quality factor of
    30."""
    causal: bool = False
    """If true, every filter is run forwards only, as a running system must run it. Nothing after
    an epoch's end can then change that epoch, but the responses are delayed and distorted."""

    @model_validator(mode="after")
    def _passes_something(self) -> Self:
        if self.highpass_hz and self.lowpass_hz and self.highpass_hz >= self.lowpass_hz:
            raise ValueError("highpass_hz must be below lowpass_hz")
        if self.method == "fir" and self.order != Filter.model_fields["order"].default:
            raise InvalidSetting(
                "a FIR filter's length follows from its cut-offs", "Remove `order`.", "order"
            )
        if self.method == "fir" and (self.highpass_hz or self.lowpass_hz or 1) < LOWEST_FIR_HZ:
            raise ValueError(f"a FIR filter's cut-offs must be at least {LOWEST_FIR_HZ} Hz")
        return self


class Rejection(Settings):
    """These rules flag an epoch as an artefact. Each analysis says, with its key `reject`, whether
    it leaves flagged epochs out.
    """

    peak_to_peak_uv: PositiveFloat | None = None
    """An epoch is flagged if its range, from lowest to highest sample, exceeds this."""
    magnitude_uv: PositiveFloat | None = None
    """An epoch is flagged if an absolute value exceeds this."""
    gradient_uv_per_ms: PositiveFloat | None = None
    """An epoch is flagged if the slope between two samples exceeds this."""
    range_uv: PositiveFloat | None = None
    """An epoch is flagged if its range within any window of `range_window_ms` exceeds this."""
    range_window_ms: Milliseconds = Field(default=50, gt=0)
    """This is the length of the window for `range_uv`."""
    flat_uv: PositiveFloat | None = None
    """An epoch is flagged if its range within any window of `flat_window_ms` is below this."""
    flat_window_ms: Milliseconds = Field(default=100, gt=0)
    """This is the length of the window for `flat_uv`."""
    outlier_sd: PositiveFloat | None = None
    """An epoch is flagged if its range lies more than this many robust SDs above the channel's
    median range. This rule adapts to the headset."""
    outlier_floor_uv: PositiveFloat = 75
    """A range below this is never an outlier, so that a clean recording keeps its large
    responses."""
    channels: Literal["eeg", "eeg_and_eog"] | list[str] = "eeg"
    """The rules are applied to these channels."""
    before_reference: bool = False
    """If true, the rules are applied before re-referencing, to the signal with its recorded
    reference."""


class Ocular(Settings):
    """Blinks and eye movements are corrected in each recording."""

    method: Literal["regression", "ica"]
    """`regression` subtracts each channel's share of the EOG, after Gratton. `ica` removes the
    independent components that follow the EOG."""
    channels: list[str] | None = None
    """These channels record the eyes. By default, the channels of type eog are used. They are
    not corrected, and are part of no reference and no region."""
    min_correlation: float = Field(default=0.7, gt=0, lt=1)
    """With `ica`, a component is removed if it correlates more strongly than this with one of
    the eye channels."""


class EpochSettings(Settings):
    """These settings describe one way to make epochs. A study can have several, each under its own
    name.
    """

    window_ms: Window
    """This gives the start and the end of an epoch, measured from stimulus onset."""
    baseline_ms: Window | None = None
    """The mean of this window is subtracted from each epoch."""
    where: dict[str, Criterion] = Field(default={}, max_length=50)
    """Only trials with these values in the trial table give an epoch, as in `{correct: 1}`. Each
    column takes a value, a list of values or a range. A trial without a value is left out."""
    filter: Filter = Filter()
    """This filter is applied to the continuous signal."""
    resample_hz: float | None = Field(default=None, ge=10, le=20_000)
    """The epochs are resampled to this rate. Each is timed from its own event, so no precision
    of timing is lost."""
    reference: Literal["average"] | list[str] | None = None
    """The EEG is re-referenced to the average, or to the mean of the listed channels, which are
    then dropped. The dataset's own `reference` counts as a channel of zeros."""
    channels: list[str] | None = None
    """Only these channels are kept. By default, all EEG channels are."""
    detrend: bool = False
    """If true, each epoch's linear trend is removed before the baseline is subtracted."""
    noisy_channel_ratio: float | None = Field(default=None, gt=1)
    """A channel is marked bad if its robust SD exceeds this many times that of the median
    channel."""
    interpolate_bad: bool = False
    """If true, bad channels are kept. They are interpolated by spherical splines before
    re-referencing."""
    ocular: Ocular | None = None
    """This corrects blinks and eye movements. By default, they are not corrected."""
    autoreject: bool = False
    """If true, epochs are repaired or flagged by thresholds that the package autoreject learns.
    It needs `erpbci[autoreject]`."""
    reject: Rejection = Rejection()
    """These rules flag epochs as artefacts."""
    pair_rows_and_columns: bool = False
    """If true, each row of a matrix speller is averaged with each column of the same repetition."""
    keep_continuous: bool = False
    """If true, the filtered continuous signal is saved too. An `overlap` measure turns this on."""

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

    @model_validator(mode="after")
    def _no_look_ahead(self) -> Self:
        for key in ("ocular", "autoreject"):
            if self.filter.causal and getattr(self, key):
                raise InvalidSetting(
                    "it is fitted to the whole recording, so later samples would change an epoch "
                    "in spite of `filter.causal`",
                    f"Remove `{key}` from these epochs, or remove `filter.causal`.",
                    key,
                )
        return self

    @property
    def eye_channels(self) -> list[str]:
        """Return the channels that `ocular.channels` names, or an empty list."""
        return (self.ocular.channels if self.ocular else None) or []

    def covers(self, window_ms: tuple[float, float]) -> bool:
        """Return whether the window lies within the epochs."""
        return self.window_ms[0] <= window_ms[0] and window_ms[1] <= self.window_ms[1]

    def unsavable_steps(self) -> dict[str, str]:
        """Return the settings in use that a saved model cannot repeat, each with the reason."""
        reasons = {
            "ocular": "it is fitted anew to each recording",
            "autoreject": "it repairs epochs with a fitted object of another package",
            "interpolate_bad": "the bad channels differ from one recording to the next",
            "pair_rows_and_columns": "a pair of flashes has no single onset",
        }
        for key in type(self).model_fields:  # A step that is added later must not be skipped.
            if key not in KEYS_THAT_MODELS_FOLLOW:
                reasons.setdefault(key, "models do not have that step")
        defaults = {key: type(self).model_fields[key].default for key in reasons}
        return {key: why for key, why in reasons.items() if getattr(self, key) != defaults[key]}

    def channels_needed(self) -> list[str]:
        """Return every channel that these settings name. A recording must have them."""
        named = [self.reference, self.channels, self.reject.channels, self.eye_channels]
        return [name for names in named if isinstance(names, list) for name in names]
