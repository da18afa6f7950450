"""How well values tell targets from non-targets."""

from numpy.typing import NDArray
from scipy.stats import rankdata

from erpbci.errors import NotComputable
from erpbci.measures.regions import region_signal, regions
from erpbci.preprocessing.derivatives import Cell
from erpbci.settings.measures import SignedAuc
from erpbci.tables.collecting import Results


def auc(values: NDArray, is_target: NDArray) -> NDArray:
    """Area under the ROC curve, along the first axis; ties count half."""
    n_target, n_nontarget = is_target.sum(), (~is_target).sum()
    if not n_target or not n_nontarget:
        raise NotComputable("an AUC needs both targets and non-targets")
    rank_sum = rankdata(values, axis=0)[is_target].sum(axis=0, dtype=float)
    return (rank_sum - n_target * (n_target + 1) / 2) / (n_target * n_nontarget)


def measure_signed_auc(cell: Cell, settings: SignedAuc, results: Results) -> None:
    for roi in regions(cell, settings):
        with results.at(roi=roi) as out:
            epochs, signal_uv = region_signal(cell, settings, roi)
            out.add(time_ms=epochs.times_ms, signed_auc=2 * auc(signal_uv, epochs.is_target) - 1)
