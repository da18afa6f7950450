"""The format of the columns of `recordings.tsv` that hold a list, for writing and for reading."""

import re
from collections.abc import Mapping


def join_details(details: Mapping[str, object]) -> str | None:
    """Return text such as `Pz (flat); Oz (noisy in erp)`, or None if there are no names."""
    return "; ".join(f"{name} ({detail})" for name, detail in details.items()) or None


def split_details(text: object, detail: str = ".*?") -> dict[str, str]:
    """Return the names and details that `join_details` joined. A missing value has none.

    `detail` is a regular expression for the details. It helps if the names may hold brackets too.
    """
    if not isinstance(text, str):
        return {}
    return dict(re.findall(rf"(.+?) \(({detail})\)(?:; |$)", text))
