"""The signal of a region of interest, and the table columns that several measures share."""

from collections.abc import Iterator
from typing import Any

from numpy.typing import NDArray

from erpbci.errors import NotComputable
from erpbci.kinds.measures.base import EpochMeasure, GroupedMeasure
from erpbci.measures.measurement_error import Noise
from erpbci.preprocessing.cell import Cell
from erpbci.preprocessing.channel_rule import region_channels
from erpbci.preprocessing.epoch_set import EpochSet


def regions(cell: Cell, settings: EpochMeasure) -> list[str]:
    """Return the names of the regions to measure. An optional region is skipped if it is absent."""
    return [roi for roi in settings.rois or cell.rois if roi in cell.rois]


def region_signal(cell: Cell, settings: EpochMeasure, roi: str) -> tuple[EpochSet, NDArray]:
    """Return the measure's epochs, and their mean over a region in µV as (epochs, times)."""
    epochs = cell.epochs(settings.epochs, settings.reject)
    return epochs, epochs.region(cell.rois[roi])


def trial_groups(cell: Cell, settings: GroupedMeasure) -> Iterator[tuple[dict[str, Any], EpochSet]]:
    """Yield the values of the `by` columns for each group of trials, and the group's epochs."""
    epochs = cell.epochs(settings.epochs, settings.reject)
    if not settings.by:
        yield {}, epochs
        return
    if missing := [column for column in settings.by if column not in epochs.trials]:
        raise NotComputable(f"the trial table has no column {missing[0]}")
    for levels, trials in epochs.trials.groupby(settings.by):
        yield dict(zip(settings.by, levels, strict=True)), epochs.subset(trials.index.to_numpy())


def measured_on(epochs: EpochSet, region: list[str] | str) -> dict[str, Any]:
    """Return the columns `channels` and `warnings`, which say what a region was measured on."""
    channels, problems = region_channels(region, epochs.channels, epochs.left_out)
    return {"channels": ", ".join(channels), "warnings": problems}


def class_means(epochs: EpochSet, values: NDArray, unit: str) -> dict[str, Any]:
    """Return the columns `target_<unit>`, `nontarget_<unit>` and `effect_<unit>`.

    `values` has one row for each epoch. The effect is the targets' mean minus the non-targets'.
    """
    target, nontarget = (rows.mean(axis=0, dtype=float) for rows in epochs.by_class(values))
    return {
        f"target_{unit}": target,
        f"nontarget_{unit}": nontarget,
        f"effect_{unit}": target - nontarget,
    }


def class_errors(noise: Noise, unit: str) -> dict[str, Any]:
    """Return the columns `target_se_<unit>`, `nontarget_se_<unit>` and `effect_se_<unit>`."""
    averages = ("target", "nontarget", "effect")
    return {f"{name}_se_{unit}": noise.at_each_time(name) for name in averages}


def class_counts(cell: Cell, epochs: EpochSet) -> dict[str, float]:
    """Return the columns `n_target`, `n_nontarget` and `target_loss`."""
    targets = cell.once("targets", lambda: cell.events[cell.events["trial_type"] == "target"])
    n_target = int(epochs.is_target.sum())
    # A row-by-column pair stands for two flashes.
    paired = "flash" in targets and "flash" not in epochs.trials and targets["flash"].notna().any()
    return {
        "n_target": n_target,
        "n_nontarget": len(epochs.trials) - n_target,
        "target_loss": 1 - n_target * (2 if paired else 1) / len(targets),
    }
