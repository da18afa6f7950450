"""One look for all figures, and the words on them."""

from typing import Any

from erpbci.tables.glossary import split_unit
from erpbci.tables.selecting import MINUS, level_text

WIDTH_IN = 7.2
DIVERGING = "RdBu_r"
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
"""Okabe and Ito's palette, which people with any common colour blindness can tell apart."""
CLASS_COLOURS = {"target": COLOURS[1], "nontarget": COLOURS[0], "effect": COLOURS[6]}

RC: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.labelsize": 8,
    "figure.labelsize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.2,
    "savefig.dpi": 170,
    "pdf.fonttype": 42,
    "text.parse_math": False,
}

WORDS = {
    "nontarget": "non-target",
    "effect": "target − non-target",
    "auc": "AUC",
    "signed_auc": "signed AUC",
    "itr": "ITR",
    "block_itr": "ITR per fixed block",
    "soa": "SOA",
}
NAMED_LEVELS = ("subject", "session", "block", "complexity", "harmonic", "fold")
"""Keys whose levels mean little without the key's name."""


def words(name: str) -> str:
    """A column's name in plain words, without its unit."""
    stem = split_unit(name)[0]
    return WORDS.get(stem) or " ".join(WORDS.get(word, word) for word in stem.split("_"))


def axis_label(name: str) -> str:
    text, unit = words(name), split_unit(name)[1]
    return text[:1].upper() + text[1:] + (f" ({unit})" if unit else "")


def level_label(key: str, level: Any) -> str:
    text = level_text(level)
    if key == "measure":
        return MINUS.join(words(part) for part in text.split(MINUS))
    if key in NAMED_LEVELS and text != "mean":
        return f"{'participant' if key == 'subject' else key} {text}"
    return text.replace("_", " ") if key in ("classifier", "validation", "table") else text


def label(levels: dict[str, Any]) -> str:
    return ", ".join(level_label(key, level) for key, level in levels.items())
