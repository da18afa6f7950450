"""The settings of what is planted in simulated EEG: responses to stimuli, and the alpha rhythm."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from erpbci.settings.base import Settings

SITE = re.compile(r"(Fp|AF|FC|FT|CP|TP|PO|F|C|T|P|O|I)(z|10|[1-9])|[AM][12]|[VH]?EOG")


def _known_site(name: str) -> str:
    """Refuse an electrode that the simulation cannot place on the head."""
    if not SITE.fullmatch(name):
        raise ValueError(f"{name} is no 10-10 site such as Pz, nor A1, M1, EOG, VEOG or HEOG")
    return name


Site = Annotated[str, AfterValidator(_known_site)]
Share = Annotated[float, Field(ge=0, le=1)]
Microvolts = Annotated[float, Field(ge=-10_000, le=10_000)]
Factors = dict[
    Literal["condition", "block", "stimulus_type"], dict[str, Annotated[float, Field(ge=0, le=100)]]
]


class SimulatedComponent(Settings):
    """A component is a response to each stimulus. It is a Gaussian bump, both in time and over the
    scalp.
    """

    latency_ms: float = Field(ge=0, le=10_000)
    """This is the time of its peak."""
    width_ms: float = Field(default=50, gt=0, le=5000)
    """This is its standard deviation in time."""
    target_uv: Microvolts = 0
    """This is its peak amplitude at `site` after a target."""
    nontarget_uv: Microvolts = 0
    """This is its peak amplitude at `site` after a non-target."""
    site: Site = "Pz"
    """It is largest at this electrode."""
    spread: PositiveFloat = 0.5
    """This is its standard deviation over the scalp. The distance from Cz to Pz is 0.5."""
    jitter_ms: float = Field(default=0, ge=0, le=5000)
    """This is the standard deviation of its latency over trials."""
    recovery_ms: PositiveFloat | None = None
    """With this, the component is scaled by 1 − exp(−interval / recovery_ms). For the non-target
    response, the interval is the time since the last stimulus. For what a target adds, it is the
    time since the last target."""
    complexity_uv: Microvolts = 0
    """After a target segment, this is added once for each segment of the intended letter beyond
    the first."""
    conditions: list[str] = Field(default_factory=list)
    """It occurs only in these conditions. By default, it occurs in all."""
    factors: Factors = Field(default_factory=dict)
    """These factors scale what a target adds, by `condition`, `block` or `stimulus_type`. An
    example is `{block: {3: 0.5}}`."""
    nontarget_factors: Factors = Field(default_factory=dict)
    """These factors scale `nontarget_uv`, which is the part that targets and non-targets share.
    They are written like `factors`."""


class AlphaRhythm(Settings):
    """The alpha rhythm is largest at the back of the head. In responders, it dips from 300 to 800
    ms after a target.
    """

    amplitude_uv: float = Field(default=6, ge=0, le=10_000)
    """This is its RMS where it is largest. Give 0 for no alpha."""
    frequency_hz: float = Field(default=10, ge=5, le=20)
    """This is the cohort's mean frequency. Individual frequencies lie within 1.5 Hz of it."""
    attenuation: Share = 0.5
    """A responder's alpha loses this share of its amplitude after a target."""
    factors: Factors = Field(default_factory=dict)
    """These factors scale the attenuation, by `condition`, `block` or `stimulus_type`. An
    example is `{condition: {4hz: 0.5}}`."""
    responder_share: Share = 0.6
    """This share of the people are responders."""
    absent_share: Share = 0
    """This share of the people have no alpha peak."""

    @model_validator(mode="after")
    def _shares_fit(self) -> Self:
        if self.responder_share + self.absent_share > 1:
            raise ValueError("`responder_share` and `absent_share` add up to more than 1")
        return self
