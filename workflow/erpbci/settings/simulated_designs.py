"""The settings of the experimental designs that a simulated cohort can be given."""

from operator import mul
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from erpbci.settings.base import Settings

ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
Label = Annotated[str, Field(pattern=r"^[A-Za-z0-9]+$")]
Word = Annotated[str, Field(pattern=r"^[A-Z]+$", max_length=100)]
Repetitions = Annotated[int, Field(ge=1, le=100)]


class Scaled(Settings):
    """This gives a size for each scale. A plain number can be given instead, and holds for both."""

    demo: int = Field(ge=1, le=100_000)
    """This is the size at `scale: demo`."""
    paper: int = Field(ge=1, le=100_000)
    """This is the size at `scale: paper`."""

    @model_validator(mode="before")
    @classmethod
    def _one_for_both(cls, size: Any) -> Any:
        if isinstance(size, bool):
            raise ValueError(f"expected a number, not {str(size).lower()}")
        return {"demo": size, "paper": size} if isinstance(size, int | float | str) else size

    def at(self, scale: str | None) -> int:
        """Return the size at this scale. None stands for `demo`."""
        return self.paper if scale == "paper" else self.demo


class Pace(Settings):
    """These settings describe one condition of a calibration."""

    interval_ms: float = Field(default=200, ge=20, le=60_000)
    """This is the time from the onset of one letter to the onset of the next."""
    jitter_ms: NonNegativeFloat = 0
    """Each interval is shorter or longer by a uniform random amount of up to this much."""
    inquiries: Scaled | None = None
    """This replaces the design's number of inquiries for this condition."""
    copy_phrase: list[Word] = Field(default_factory=list, max_length=100)
    """These words are copied after the calibration, each in a BciPy session of its own."""

    @model_validator(mode="after")
    def _letters_stay_in_order(self) -> Self:
        if self.jitter_ms > self.interval_ms - 20:
            raise ValueError("`jitter_ms` must be at least 20 less than `interval_ms`")
        return self


class Calibration(Settings):
    """An RSVP calibration consists of inquiries: a prompt, a fixation cross, and then ten letters.
    There is one recording per condition.
    """

    kind: Literal["calibration"] = "calibration"
    """This selects the design."""
    inquiries: Scaled = Scaled(demo=30, paper=100)
    """Each recording has this many inquiries."""
    conditions: dict[Label, Pace] = Field(
        default_factory=lambda: {"all": Pace()}, min_length=1, max_length=100
    )
    """This maps the name of each condition to its pace."""
    target_share: float = Field(default=1, ge=0, le=1)
    """This share of the inquiries shows the prompted letter."""
    pause_ms: float = Field(default=1000, ge=0, le=60_000)
    """The screen is blank for this long between inquiries."""
    symbols: str = Field(default=f"{ALPHABET}_", pattern=r"^[A-Z_<]{11,}$")
    """The letters are drawn from these symbols."""

    def levels(self) -> dict[str, list[str]]:
        """Return the levels of each trial column that `factors` can name."""
        return {"condition": list(self.conditions)}

    def extent(self, scale: str) -> tuple[int, float]:
        """Return roughly how many stimuli one participant is shown, and in how many seconds."""
        paces = self.conditions.values()
        counts = [(pace.inquiries or self.inquiries).at(scale) for pace in paces]
        lengths_ms = [10 * pace.interval_ms + self.pause_ms for pace in paces]
        return 10 * sum(counts), sum(map(mul, counts, lengths_ms)) / 1000


class SpellerDesign(Settings):
    """Participants copy words in the conditions `rsvp` and `matrix`. There is one recording per
    condition and word.
    """

    kind: Literal["speller"] = "speller"
    """This selects the design."""
    grid: list[Word] = Field(default=["ABCDE", "FGHIJ", "KLMNO", "PQRST", "UVWYZ"], min_length=2)
    """These are the letters of the matrix, with one text per row."""
    words: list[Word] = Field(default=["BRAIN", "WAVES"], min_length=1, max_length=100)
    """These words are spelt, in random order."""
    words_spelt: Scaled | None = None
    """Only this many of the words are spelt, counted from the first. By default, all are."""
    repetitions: tuple[Repetitions, Repetitions] = (8, 12)
    """These are the smallest and the largest number of repetitions for a letter."""
    interval_ms: float = Field(default=166, ge=20, le=60_000)
    """This is the time from the onset of one stimulus to the onset of the next."""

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
        """Return the levels of each trial column that `factors` can name."""
        return {"condition": ["rsvp", "matrix"]}

    def extent(self, scale: str) -> tuple[int, float]:
        """Return roughly how many stimuli one participant is shown, and in how many seconds."""
        words = self.words[: self.words_spelt.at(scale) if self.words_spelt else None]
        per_round = len(self.grid) * len(self.grid[0]) + len(self.grid) + len(self.grid[0])
        stimuli = len("".join(words)) * self.repetitions[1] * per_round
        return stimuli, stimuli * self.interval_ms / 1000


class Oddball(Settings):
    """In an oddball task, one stimulus in six is a target. A run has one block per interval."""

    kind: Literal["oddball"] = "oddball"
    """This selects the design."""
    intervals_ms: list[Annotated[int, Field(ge=20, le=60_000)]] = Field(
        default=[500], min_length=1, max_length=100
    )
    """These are the times from the onset of one stimulus to the onset of the next. Each is a
    condition, which is named by its number."""
    runs: int = Field(default=1, ge=1, le=100)
    """Each participant has this many recordings."""
    targets_per_block: Scaled = Scaled(demo=15, paper=60)
    """There are this many targets at one interval in one run."""

    def levels(self) -> dict[str, list[str]]:
        """Return the levels of each trial column that `factors` can name."""
        return {"condition": list(map(str, self.intervals_ms))}

    def extent(self, scale: str) -> tuple[int, float]:
        """Return roughly how many stimuli one participant is shown, and in how many seconds."""
        per_interval = 6 * self.runs * self.targets_per_block.at(scale)
        return per_interval * len(self.intervals_ms), per_interval * sum(self.intervals_ms) / 1000


_FONT = (
    "12356 123456 134 13456 1234 123 1346 2356 9 456 38 34 3567 "
    "0356 13456 1235 13458 12358 1246 19 3456 7 3568 8 79 014"
)


class Segments(Settings):
    """For each letter, there is a block of characters, a block of segments and a block of both. A
    block has ten stimuli, of which three are targets.
    """

    kind: Literal["segments"] = "segments"
    """This selects the design."""
    font: dict[
        Annotated[str, Field(pattern="^[A-Z]$")], Annotated[str, Field(pattern="^[0-9]{1,9}$")]
    ] = Field(default=dict(zip(ALPHABET, _FONT.split(), strict=True)))
    """This maps each letter to its segments, with one digit per segment."""
    interval_ms: float = Field(default=587, ge=200, le=60_000)
    """This is the time from the onset of one stimulus to the onset of the next."""

    @model_validator(mode="after")
    def _has_nontargets(self) -> Self:
        used = set("".join(self.font.values()))
        if not self.font or any(set(segments) == used for segments in self.font.values()):
            raise ValueError("in `font`, each letter must lack a segment that another has")
        return self

    def levels(self) -> dict[str, list[str]]:
        """Return the levels of each trial column that `factors` can name."""
        return {
            "condition": ["all"],
            "block": ["1", "2", "3"],
            "stimulus_type": ["character", "segment"],
        }

    def extent(self, scale: str) -> tuple[int, float]:
        """Return roughly how many stimuli one participant is shown, and in how many seconds."""
        return 30 * len(self.font), 30 * len(self.font) * self.interval_ms / 1000
