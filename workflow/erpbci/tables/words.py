"""Turns identifiers into plain words, which are spelt the same in figures, tables and text."""

import re
from collections.abc import Mapping

ACRONYMS = (
    *("aic", "apa", "auc", "ci", "eeg", "erp", "iaf", "itr", "kde", "lda", "mdm", "pca", "rda"),
    *("roc", "roi", "sd", "se", "sem", "sme", "soa", "svc", "svd", "svm", "swlda"),
)
SPELLINGS = {
    **{word: word.upper() for word in ACRONYMS},
    **{"nontarget": "non-target", "xdawn": "xDAWN", "bcipy": "BciPy", "chi2": "χ²"},
    **{"cohen": "Cohen's", "kendall": "Kendall's", "welch": "Welch's", "shapiro": "Shapiro–Wilk"},
    "w": "W",
}
KEY_WORDS = {"roi": "region", "subject": "participant"}
"""Figures and sentences use these words for keys. A table's headings keep the columns' names."""


def words(name: str) -> str:
    """Return an identifier as words. For example, `shrinkage_lda` gives "shrinkage LDA"."""
    return " ".join(SPELLINGS.get(word, word) for word in name.split("_"))


def with_class_names(text: str, labels: Mapping[str, str]) -> str:
    """Replace "target" and "non-target" in a text by the study's own labels, if it has any.

    With `target: mismatch`, "target" becomes "mismatch", and "targets" becomes "mismatch stimuli".
    """

    def labelled(match: re.Match[str]) -> str:
        label = labels.get("nontarget" if match[1] else "target")
        if label is None:
            return match[0]
        if match[0][0].isupper():
            label = label[:1].upper() + label[1:]
        return f"{label} stimuli" if match[2] else label

    return re.sub(r"(?i)\b(non-)?target(s)?\b", labelled, text)


def class_names_note(labels: Mapping[str, str]) -> str:
    """Return a sentence that gives the study's labels for the classes, or "" if it has none."""
    named = [
        f"the {words(name)}s are the “{labels[name]}” stimuli"
        for name in ("target", "nontarget")
        if name in labels
    ]
    return f"Here, {' and '.join(named)}." if named else ""
