"""Identifiers as plain words, spelt alike in figures, tables and text."""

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
"""What figures and sentences call these keys. A table's headings stay close to its columns."""


def words(name: str) -> str:
    return " ".join(SPELLINGS.get(word, word) for word in name.split("_"))
