"""Turns identifiers into plain words, which are spelt the same in figures, tables and text."""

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
