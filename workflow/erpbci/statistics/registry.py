"""The function behind each `kind` of statistic: `function(tables, settings, results)`."""

from collections.abc import Callable

from erpbci.statistics import comparisons, individuals, models, summaries

STATISTICS: dict[str, Callable[..., None]] = {
    "describe": summaries.run_describe,
    "grand_peak": summaries.run_grand_peak,
    "count": summaries.run_count,
    "demographics": summaries.run_demographics,
    "best_condition": summaries.run_best_condition,
    "itr": summaries.run_itr,
    "wilcoxon": comparisons.run_wilcoxon,
    "t_test": comparisons.run_t_test,
    "friedman": comparisons.run_friedman,
    "spearman": comparisons.run_spearman,
    "cluster_test": comparisons.run_cluster_test,
    "mann_whitney": individuals.run_mann_whitney,
    "shifts": individuals.run_shifts,
    "responders": individuals.run_responders,
    "mixed_model": models.run_mixed_model,
}
