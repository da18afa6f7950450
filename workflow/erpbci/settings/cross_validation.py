"""The settings that say how classifiers are cross-validated."""

from typing import Literal

from pydantic import Field

from erpbci.settings.base import Settings


class PublishedFolds(Settings):
    """A paper's own folds: over single epochs, however they overlap. The windows and scaling of
    `alpha_power` are chosen on all of the data; all else is learnt within each fold."""

    folds: int = Field(default=10, ge=2, le=1000)
    """Number of folds."""
    shuffle: bool = True
    """Stratified random folds; otherwise, contiguous ones."""
    stratified: bool = False
    """Without `shuffle`: cut each class into contiguous parts, as scikit-learn does for `cv=10`."""
    repeats: int = Field(default=1, ge=1, le=100)
    """Number of shuffles."""
    seed: int | None = Field(default=None, ge=0, lt=2**32)
    """The paper's own `random_state`, for these folds and a pipeline's inner ones. By default,
    each participant has another shuffle."""

    def wording(self) -> str:
        """For Methods."""
        if self.shuffle:
            repeats = f", {self.repeats} times" if self.repeats > 1 else ""
            seed = f" (seed {self.seed})" if self.seed is not None else ""
            return f"{self.folds} stratified, shuffled folds of epochs{seed}{repeats}"
        order = "stratified, unshuffled" if self.stratified else "contiguous"
        return f"{self.folds} {order} folds of epochs"


class Validation(Settings):
    """`held_out` always runs; `as_published` runs beside it if given."""

    folds: int = Field(default=5, ge=2, le=1000)
    """Number of held-out folds in a session; fewer if there are fewer units to hold out."""
    keep_together: Literal["auto", "selection", "sequence", "recording", "block"] = "auto"
    """The unit held out whole. auto takes selection, sequence or block: the first that gives folds
    of like size. block means contiguous stretches of time, wherever files end."""
    bootstrap: int = Field(default=1000, ge=0, le=1_000_000)
    """0 leaves out the held-out AUC's 95 % interval. It is a formula, so other values are alike."""
    as_published: PublishedFolds | None = None
    """The paper's folds."""
