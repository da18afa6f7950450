"""Sets the authors' estimates and verdicts beside those after a reviewer's changes."""

import pandas as pd

from erpbci.report.claims.judging import GLOSSARY
from erpbci.tables.storage import Table

TABLE = "claims_review"
COMPARED = {
    "verdict": "verdict",
    "estimate": "estimate",
    "ci_low": "lower end of the 95 % interval",
    "ci_high": "upper end of the 95 % interval",
    "p": "p",
    "n": "number of participants",
}


def review_table(authors: pd.DataFrame, changed: pd.DataFrame) -> Table:
    """Return a row for each claim. Both frames have the columns of the table `claims`."""
    theirs = authors.set_index("claim")[["estimate_of", *COMPARED]].add_prefix("authors_")
    described = pd.concat([changed, authors]).drop_duplicates("claim").set_index("claim")
    frame = described[["estimate_of", "row"]].join(theirs)
    frame = frame.join(changed.set_index("claim")[list(COMPARED)]).reset_index()
    glossary = {f"authors_{name}": f"The authors' {words}." for name, words in COMPARED.items()}
    glossary["authors_estimate_of"] = "What the authors' estimate is."
    description = "The authors' results beside those after the reviewer's changes."
    return Table(frame, ["claim"], description, detail=True, glossary=GLOSSARY | glossary)
