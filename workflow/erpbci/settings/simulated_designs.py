"""What a simulated cohort is shown."""

from operator import mul
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from erpbci.settings.base import Settings

ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
Label = Annotated[str, Field(pattern=r"^[A-Za-z0-9]+$")]
Word = Annotated[str, Field(pattern=r"^[A-Z]+$", max_length=100)]
Repetitions = Annotated[int, Field(ge=1, le=100)]


class Scaled(Settings):
    """A size at each scale. A plain number holds for both."""

    demo: int = Field(ge=1, le=100_000)
    """At `scale: demo`."""
    paper: int = Field(ge=1, le=100_000)
    """At `scale: paper`."""

    @model_validator(mode="before")
    @classmethod
    def _one_for_both(cls, size: Any) -> Any:
        if isinstance(size, bool):
            raise ValueError(f"expected a number, not {str(size).lower()}")
        return {"demo": size, "paper": size} if isinstance(size, int | float | str) else size

    def at(self, scale: str | None) -> int:
        """The size at this scale; None is demo."""
        return self.paper if scale == "paper" else self.demo


class Pace(Settings):
    """One condition of a calibration."""

    interval_ms: float = Field(default=200, ge=20, le=60_000)
    """From the onset of one letter to the next."""
    jitter_ms: NonNegativeFloat = 0
    """Each interval is uniformly up to this much shorter or longer."""
    inquiries: Scaled | None = None
    """Replaces the design's number of inquiries."""
    copy_phrase: list[Word] = Field(default_factory=list, max_length=100)
    """Words that are then copied, each in a BciPy session of its own."""

    @model_validator(mode="after")
    def _letters_stay_in_order(self) -> Self:
        if self.jitter_ms > self.interval_ms - 20:
            raise ValueError("`jitter_ms` must be at least 20 less than `interval_ms`")
        return self


class Calibration(Settings):
    """RSVP inquiries: a prompt, a fixation cross, then ten letters. A recording per condition."""

    kind: Literal["calibration"] = "calibration"
    """Selects this design."""
    inquiries: Scaled = Scaled(demo=30, paper=100)
    """Inquiries per recording."""
    conditions: dict[Label, Pace] = Field(
        default_factory=lambda: {"all": Pace()}, min_length=1, max_length=100
    )
    """Name: its pace."""
    target_share: float = Field(default=1, ge=0, le=1)
    """The share of inquiries that show the prompted letter."""
    pause_ms: float = Field(default=1000, ge=0, le=60_000)
    """The blank between inquiries."""
    symbols: str = Field(default=f"{ALPHABET}_", pattern=r"^[A-Z_<]{11,}$")
    """The letters to draw from."""

    def levels(self) -> dict[str, list[str]]:
        """Of the trial columns that `factors` can name."""
        return {"condition": list(self.conditions)}

    def extent(self, scale: str) -> tuple[int, float]:
        """About how many stimuli one participant is shown, and in how many seconds."""
        paces = self.conditions.values()
        counts = [(pace.inquiries or self.inquiries).at(scale) for pace in paces]
        lengths_ms = [10 * pace.interval_ms + self.pause_ms for pace in paces]
        return 10 * sum(counts), sum(map(mul, counts, lengths_ms)) / 1000


class Speller(Settings):
    """Copy spelling, in the conditions `rsvp` and `matrix`. A recording per condition and word."""

    kind: Literal["speller"] = "speller"
    """Selects this design."""
    grid: list[Word] = Field(default=["ABCDE", "FGHIJ", "KLMNO", "PQRST", "UVWYZ"], min_length=2)
    """The letters, one text per row of the matrix."""
    words: list[Word] = Field(default=["BRAIN", "WAVES"], min_length=1, max_length=100)
    """The words, spelt in random order."""
    words_spelt: Scaled | None = None
    """How many of the words, from the first, are spelt. By default, all."""
    repetitions: tuple[Repetitions, Repetitions] = (8, 12)
    """The fewest and the most repetitions for a letter."""
    interval_ms: float = Field(default=166, ge=20, le=60_000)
    """From the onset of one stimulus to the next."""

    @model_validator(mode="after")
    def _can_be_spelt(self) -> Self:
        letters = "".join(self.grid)
        if len({len(row) for row in self.grid}) > 1 or len(set(letters)) < len(letters):
            raise ValueError("`grid` needs rows of one length, and each letter once")
        if missing := set("".join(self.words)) - set(letters):
            raise ValueError(f"`words` hold {min(missing)}, which is not in `grid`")
        if self.words_spelt and max(dict(self.words_spelt).values()) > len(self.words):
            raise ValueError("`words_spelt` is more than there are `words`")
        if self.repetitions[0] > self.repetitions[1]:
            raise ValueError("`repetitions` must be [fewest, most]")
        return self

    def levels(self) -> dict[str, list[str]]:
        return {"condition": ["rsvp", "matrix"]}

    def extent(self, scale: str) -> tuple[int, float]:
        words = self.words[: self.words_spelt.at(scale) if self.words_spelt else None]
        per_round = len(self.grid) * len(self.grid[0]) + len(self.grid) + len(self.grid[0])
        stimuli = len("".join(words)) * self.repetitions[1] * per_round
        return stimuli, stimuli * self.interval_ms / 1000


class Oddball(Settings):
    """Trains in which one stimulus in six is a target. Each run has a block at each interval."""

    kind: Literal["oddball"] = "oddball"
    """Selects this design."""
    intervals_ms: list[Annotated[int, Field(ge=20, le=60_000)]] = Field(
        default=[500], min_length=1, max_length=100
    )
    """From the onset of one stimulus to the next. Each is a condition, named by its number."""
    runs: int = Field(default=1, ge=1, le=100)
    """Recordings per participant."""
    targets_per_block: Scaled = Scaled(demo=15, paper=60)
    """Targets at one interval in one run."""

    def levels(self) -> dict[str, list[str]]:
        return {"condition": list(map(str, self.intervals_ms))}

    def extent(self, scale: str) -> tuple[int, float]:
        each = 6 * self.runs * self.targets_per_block.at(scale)
        return each * len(self.intervals_ms), each * sum(self.intervals_ms) / 1000


_FONT = (
    "12356 123456 134 13456 1234 123 1346 2356 9 456 38 34 3567 "
    "0356 13456 1235 13458 12358 1246 19 3456 7 3568 8 79 014"
)


class Segments(Settings):
    """Per letter, blocks of characters, of segments and of both: ten stimuli, three targets."""

    kind: Literal["segments"] = "segments"
    """Selects this design."""
    font: dict[
        Annotated[str, Field(pattern="^[A-Z]$")], Annotated[str, Field(pattern="^[0-9]{1,9}$")]
    ] = Field(default=dict(zip(ALPHABET, _FONT.split(), strict=True)))
    """Letter: its segments, one digit each."""
    interval_ms: float = Field(default=587, ge=200, le=60_000)
    """From the onset of one stimulus to the next."""

    @model_validator(mode="after")
    def _has_nontargets(self) -> Self:
        used = set("".join(self.font.values()))
        if not self.font or any(set(segments) == used for segments in self.font.values()):
            raise ValueError("in `font`, each letter must lack a segment that another has")
        return self

    def levels(self) -> dict[str, list[str]]:
        return {
            "condition": ["all"],
            "block": ["1", "2", "3"],
            "stimulus_type": ["character", "segment"],
        }

    def extent(self, scale: str) -> tuple[int, float]:
        return 30 * len(self.font), 30 * len(self.font) * self.interval_ms / 1000
