"""What is planted in a simulated cohort's EEG: responses to stimuli, and the alpha rhythm."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from erpbci.settings.base import Settings

SITE = re.compile(r"(Fp|AF|FC|FT|CP|TP|PO|F|C|T|P|O|I)(z|10|[1-9])|[AM][12]|[VH]?EOG")


def _known_site(name: str) -> str:
    if not SITE.fullmatch(name):
        raise ValueError(f"{name} is no 10-10 site such as Pz, nor A1, M1, EOG, VEOG or HEOG")
    return name


Site = Annotated[str, AfterValidator(_known_site)]
Share = Annotated[float, Field(ge=0, le=1)]
Microvolts = Annotated[float, Field(ge=-10_000, le=10_000)]
Factors = dict[
    Literal["condition", "block", "stimulus_type"], dict[str, Annotated[float, Field(ge=0, le=100)]]
]


class Component(Settings):
    """A response to each stimulus: a Gaussian bump in time and over the scalp."""

    latency_ms: float = Field(ge=0, le=10_000)
    """The time of its peak."""
    width_ms: float = Field(default=50, gt=0, le=5000)
    """Its standard deviation in time."""
    target_uv: Microvolts = 0
    """Its peak after a target, at `site`."""
    nontarget_uv: Microvolts = 0
    """Its peak after a non-target, at `site`."""
    site: Site = "Pz"
    """Where it is largest."""
    spread: PositiveFloat = 0.5
    """Its standard deviation over the scalp; from Cz to Pz is 0.5."""
    jitter_ms: float = Field(default=0, ge=0, le=5000)
    """The standard deviation of its latency over trials."""
    recovery_ms: PositiveFloat | None = None
    """Scales it by 1 − exp(−interval / this): the non-target response by the interval since the
    last stimulus, and what a target adds by the interval since the last target."""
    complexity_uv: Microvolts = 0
    """Added after a target segment, per segment of the intended letter beyond the first."""
    conditions: list[str] = Field(default_factory=list)
    """The conditions in which it occurs. By default, all."""
    factors: Factors = Field(default_factory=dict)
    """Scales what a target adds, by condition, block or stimulus_type: `{block: {3: 0.5}}`."""
    nontarget_factors: Factors = Field(default_factory=dict)
    """Scales `nontarget_uv` likewise, which is the part that targets and non-targets share."""


class Alpha(Settings):
    """The posterior rhythm, which in responders dips from 300 to 800 ms after a target."""

    amplitude_uv: float = Field(default=6, ge=0, le=10_000)
    """Its RMS where it is largest; 0 for none."""
    frequency_hz: float = Field(default=10, ge=5, le=20)
    """The cohort's mean. Individual frequencies lie within 1.5 Hz of it."""
    attenuation: Share = 0.5
    """The share of its amplitude that a responder loses."""
    factors: Factors = Field(default_factory=dict)
    """Scales the attenuation likewise: `{condition: {4hz: 0.5}}`."""
    responder_share: Share = 0.6
    """The share of people who are responders."""
    absent_share: Share = 0
    """The share of people who have no alpha peak."""

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if self.responder_share + self.absent_share > 1:
            raise ValueError("`responder_share` and `absent_share` add up to more than 1")
        return self
