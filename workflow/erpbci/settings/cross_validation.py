"""The settings that say how classifiers are cross-validated."""

from typing import Literal

from pydantic import Field

from erpbci.settings.base import Settings


class PublishedFolds(Settings):
    """These are a paper's own folds, which split single epochs even if they overlap. The windows
    and the scaling of `alpha_power` are then chosen on all of the data. Everything else is learnt
    within each fold.
    """

    folds: int = Field(default=10, ge=2, le=1000)
    """This is the number of folds."""
    shuffle: bool = True
    """If true, the folds are random and stratified. If false, they are contiguous."""
    stratified: bool = False
    """If true, and without `shuffle`, each class is cut into contiguous parts. This is what
    scikit-learn does for `cv=10`."""
    repeats: int = Field(default=1, ge=1, le=100)
    """The cross-validation is repeated with this many shuffles."""
    seed: int | None = Field(default=None, ge=0, lt=2**32)
    """This is the paper's own `random_state`, for these folds and for a pipeline's inner folds.
    By default, each participant gets a different shuffle."""

    def wording(self) -> str:
        """Return the folds in words for the Methods, such as `10 contiguous folds of epochs`."""
        if self.shuffle:
            repeats = f", {self.repeats} times" if self.repeats > 1 else ""
            seed = f" (seed {self.seed})" if self.seed is not None else ""
            return f"{self.folds} stratified, shuffled folds of epochs{seed}{repeats}"
        order = "stratified, unshuffled" if self.stratified else "contiguous"
        return f"{self.folds} {order} folds of epochs"


class Validation(Settings):
    """The `held_out` validation is always run. The `as_published` validation is run beside it if it
    is given.
    """

    folds: int = Field(default=5, ge=2, le=1000)
    """This is the number of held-out folds in a session. There are fewer if there are fewer
    units to hold out."""
    keep_together: Literal["auto", "selection", "sequence", "recording", "block"] = "auto"
    """This unit is always held out whole. `auto` takes the first of `selection`, `sequence` and
    `block` that gives folds of similar size. A `block` is a contiguous stretch of time,
    regardless of where files end."""
    bootstrap: int = Field(default=1000, ge=0, le=1_000_000)
    """Give 0 to leave out the 95 % interval of the held-out AUC. The interval comes from a
    formula, so all other values have the same effect."""
    as_published: PublishedFolds | None = None
    """This describes the paper's own folds."""
