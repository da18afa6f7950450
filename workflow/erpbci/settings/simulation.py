"""The settings of a simulated cohort: its people, their stimuli, and their planted effects."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from erpbci.settings.base import InvalidSetting, Settings
from erpbci.settings.simulated_designs import (
    Calibration,
    Label,
    Oddball,
    Scaled,
    Segments,
    SpellerDesign,
)
from erpbci.settings.simulated_sources import AlphaRhythm, SimulatedComponent, Site
from erpbci.settings.simulated_tables import SimulatedTable, Subject

MOST_PARTICIPANTS = 2000
HIGHEST_RATE_HZ = 20_000
MOST_STIMULI = 200_000
MOST_SAMPLES = 2_000_000_000
"""This limit and the one on stimuli are per participant. Samples are summed over channels."""
Artefact = Literal["blinks", "movements", "mains", "offsets"]


def _visual_responses() -> dict[str, SimulatedComponent]:
    """Return the components that are planted by default."""
    return {
        "P100": SimulatedComponent(
            latency_ms=100, width_ms=18, target_uv=3, nontarget_uv=3, site="Oz"
        ),
        "N170": SimulatedComponent(
            latency_ms=170, width_ms=25, target_uv=-3, nontarget_uv=-3, site="Oz"
        ),
        "N200": SimulatedComponent(
            latency_ms=260, width_ms=30, target_uv=-6, site="Oz", jitter_ms=15
        ),
        "P300": SimulatedComponent(
            latency_ms=390, width_ms=60, target_uv=9, site="Pz", jitter_ms=30
        ),
    }


class Simulation(Settings):
    """These settings describe a simulated cohort. A person's data depend only on these settings and
    on that person's label.
    """

    written_as: Literal["bcipy", "brainvision", "xdf"] = "bcipy"
    """The cohort is written in this raw format. `bcipy` can hold only the design `calibration`."""
    seed: int = Field(default=0, ge=0, lt=2**64)
    """Another seed gives other people."""
    participants: Scaled = Scaled(demo=4, paper=8)
    """This many people are simulated. They are labelled 01, 02 and so on."""
    design: Annotated[
        Calibration | SpellerDesign | Oddball | Segments, Field(discriminator="kind")
    ] = Calibration()
    """This says what the participants are shown. Its `kind` is `calibration`, `speller`,
    `oddball` or `segments`."""

    sampling_rate: Scaled = Scaled(demo=300, paper=300)
    """This is the number of samples per second."""
    channels: list[Site] = Field(
        default=["FCz", "F7", "Pz", "P4", "PO7", "PO8", "Oz"], min_length=1, max_length=256
    )
    """These electrodes are recorded at both scales."""
    paper_channels: list[Site] = Field(default_factory=list, max_length=256)
    """These electrodes are added at `scale: paper`."""
    reference: Literal["average"] | Site | None = None
    """This is the reference during recording: `average` or a site. By default, it is a place
    that picks up no signal."""
    photodiode: Label | None = None
    """This adds a light sensor's channel of this name. The stimuli then appear 10 to 40 ms after
    their markers."""

    components: dict[str, SimulatedComponent] = Field(
        default_factory=_visual_responses, max_length=100
    )
    """Each entry is a planted response. By default, these are P100, N170, N200 and P300. Give
    `{}` for none."""
    alpha: AlphaRhythm = AlphaRhythm()
    """This describes the alpha rhythm."""
    noise_uv: float = Field(default=7, ge=0, le=10_000)
    """This is the RMS of the 1/f background, from 1 to 40 Hz."""
    individual_differences: float = Field(default=1, ge=0, le=3)
    """This scales how much people differ in amplitudes, latencies, noise and alpha. With 0, they
    do not differ."""
    artefacts: list[Artefact] = Field(default=["blinks", "movements", "mains", "offsets"])
    """These artefacts are added to the recordings. Give `[]` for none."""
    noisy_channels: dict[Subject, list[Site]] = Field(default_factory=dict)
    """For each participant named here, these electrodes have poor contact."""
    flat_channels: dict[Subject, list[Site]] = Field(default_factory=dict)
    """For each participant named here, these electrodes record nothing."""

    tables: dict[Annotated[str, Field(pattern=r"^[\w-]+$")], SimulatedTable] = Field(
        default_factory=dict, max_length=100
    )
    """Each entry is a table of random answers, which is written as `tables/<name>.tsv`. The
    table `participants` is always written."""

    @model_validator(mode="after")
    def _can_be_recorded(self) -> Self:
        is_calibration = isinstance(self.design, Calibration)
        if self.written_as == "bcipy" and (not is_calibration or self.photodiode):
            raise ValueError("`written_as: bcipy` takes only a calibration without a photodiode")
        if min(dict(self.sampling_rate).values()) < 100:
            raise ValueError("`sampling_rate` must be at least 100")
        names = self.channels_at("paper")
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"the channel {twice[0]} is listed twice")
        for bad in (*self.noisy_channels.values(), *self.flat_channels.values()):
            if unknown := set(bad) - set(names):
                raise ValueError(f"the bad channel {min(unknown)} is not among `channels`")
        return self

    @model_validator(mode="after")
    def _factors_apply(self) -> Self:
        """Refuse a factor for a condition, block or stimulus type that the design lacks."""
        given = [self.alpha.factors]
        for component in self.components.values():
            given += [component.factors, component.nontarget_factors]
        design_levels = self.design.levels()
        for factors in given:
            for column, by_level in factors.items():
                levels = design_levels.get(column, [])
                if unknown := set(by_level) - set(levels):
                    raise ValueError(
                        f"`factors` name the {column} {min(unknown)}, but the design has "
                        f"{', '.join(levels) or 'none'}"
                    )
        return self

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        for scale in ("demo", "paper"):
            stimuli, seconds = self.design.extent(scale)
            rate_hz = self.sampling_rate.at(scale)
            samples = round(seconds * rate_hz * len(self.channels_at(scale)))
            for what, size, most in (
                ("participants", self.participants.at(scale), MOST_PARTICIPANTS),
                ("samples a second", rate_hz, HIGHEST_RATE_HZ),
                ("stimuli a participant", stimuli, MOST_STIMULI),
                ("samples a participant", samples, MOST_SAMPLES),
            ):
                if size > most:
                    raise InvalidSetting(
                        f"{size:,} {what} are over the limit of {most:,}", "Ask for fewer."
                    )
        return self

    def subjects(self, scale: str | None = None) -> list[str]:
        """Return the labels of everyone who is simulated, even if the dataset excludes them."""
        return [f"{number:02}" for number in range(1, self.participants.at(scale) + 1)]

    def channels_at(self, scale: str | None = None) -> list[str]:
        """Return the electrodes at this scale, without the photodiode."""
        return [*self.channels, *(self.paper_channels if scale == "paper" else [])]

    def for_participant(self, label: str, scale: str | None = None) -> Self:
        """Return settings that give this person the same data, and say nothing of anyone else."""
        return self.model_copy(
            update={
                "participants": Scaled(demo=1, paper=1),
                "paper_channels": self.paper_channels if scale == "paper" else [],
                "noisy_channels": self._own_channels(self.noisy_channels, label, scale),
                "flat_channels": self._own_channels(self.flat_channels, label, scale),
                "tables": {},
            }
        )

    def _own_channels(
        self, bad: dict[str, list[str]], label: str, scale: str | None
    ) -> dict[str, Any]:
        """Return this person's entry of `bad`, without the channels that `scale` lacks."""
        own = [name for name in bad.get(label, []) if name in self.channels_at(scale)]
        return {label: own} if own else {}
