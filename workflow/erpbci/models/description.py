"""What a saved model says about itself, in its file model.json."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from erpbci.preprocessing.preparation import Preparation
from erpbci.settings.base import Settings, Window

FORMAT_VERSION = 1
MAX_EPOCH_VALUES = 5_000_000
"""The limit on the channels times the samples of one epoch."""


class Features(Settings):
    """The classifier's settings that turn an epoch into its features."""

    window_ms: Window | None
    bin_ms: float | None = Field(ge=0.1)
    intervals_ms: Annotated[list[Window], Field(max_length=1000)] | None


class Description(Settings):
    """All of a model, apart from its fitted numbers and its test epochs."""

    format_version: int = FORMAT_VERSION
    classifier: str
    """The classifier's name in its study."""
    kind: str
    trained_on: dict[str, str]
    """The participant, the condition and perhaps the session."""
    data_origin: str
    n_target: int
    n_nontarget: int
    channels: list[str] = Field(min_length=1, max_length=2000)
    """The channels that the classifier is given, in order."""
    rate_hz: float = Field(ge=1, le=1e6)
    """The sampling rate of the epochs."""
    preprocessing: Preparation
    features: Features
    typical_uv: float = Field(gt=0)
    """The median standard deviation of a channel within a training epoch."""
    versions: dict[str, str]

    @model_validator(mode="after")
    def _can_be_repeated(self) -> Self:
        settings = self.preprocessing.settings
        for key in settings.unsavable_steps():
            raise ValueError(f"a model cannot repeat `{key}`")
        start_ms, end_ms = settings.window_ms
        if len(self.channels_read) * (end_ms - start_ms) / 1000 * self.rate_hz > MAX_EPOCH_VALUES:
            raise ValueError(f"an epoch may have {MAX_EPOCH_VALUES:,} values")
        return self

    @property
    def channels_read(self) -> list[str]:
        """The classifier's channels, and then the further channels of its reference."""
        return list(dict.fromkeys([*self.channels, *self.preprocessing.reference]))
