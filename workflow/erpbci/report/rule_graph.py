"""The workflow's rules, laid out for the index page. A test holds this to Snakemake's own graph."""

from typing import Any

NEEDS = {
    "simulate": [],
    "simulate_tables": [],
    "convert": ["simulate"],
    "describe_bids": ["simulate", "simulate_tables"],
    "preprocess": ["convert"],
    "measure": ["preprocess"],
    "classify": ["preprocess"],
    "transfer": ["preprocess"],
    "gather": ["preprocess", "measure", "classify"],
    "statistics": ["describe_bids", "gather", "transfer"],
    "compare": ["statistics"],
    "figures": ["statistics"],
    "report": ["compare", "figures"],
    "describe_derivatives": [],
    "manifest": ["report", "describe_derivatives"],
    "index": ["manifest"],
}
"""Without the edges that a longer path implies."""

PLACES = {
    "simulate": (1, 0),
    "simulate_tables": (3.3, 0),
    "convert": (1, 1),
    "describe_bids": (3.3, 1),
    "preprocess": (1, 2),
    "measure": (0, 3),
    "classify": (1.5, 3),
    "transfer": (2.4, 3),
    "gather": (0.6, 4),
    "statistics": (2.8, 5),
    "compare": (1.6, 6),
    "figures": (2.8, 6),
    "report": (1.6, 7),
    "describe_derivatives": (0.3, 7),
    "manifest": (1.6, 8),
    "index": (1.6, 9),
}


def layout() -> dict[str, Any]:
    centres = {name: (70 + 125 * column, 20 + 52 * row) for name, (column, row) in PLACES.items()}
    edges = [(centres[need], centres[name]) for name, needs in NEEDS.items() for need in needs]
    return {"centres": centres, "edges": edges}
