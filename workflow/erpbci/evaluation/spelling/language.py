"""A character n-gram model, which says how likely each symbol is after the text so far."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

UNIFORM_SHARE = 0.05
"""This share of the prior is uniform, so that a symbol that the text lacks can still be spelt."""


class CharacterModel:
    """An n-gram model with Witten-Bell interpolation of all contexts of up to `order` − 1 symbols.

    The text is first put into the speller's alphabet. A letter takes the case that the speller has,
    and loses an accent that the speller lacks. Any run of other characters becomes one space, which
    is `_` if the speller has that and no blank.

    Attributes
    ----------
    n_characters
        The number of characters of the text that the speller can write, without white space.
    coverage
        That number as a share of all characters of the text, without white space.
    """

    def __init__(self, text: str, alphabet: str, order: int) -> None:
        self.order = order
        self.space = "_" if "_" in alphabet and " " not in alphabet else " "
        self.alphabet = "".join(sorted({*alphabet, self.space}))
        text = unicodedata.normalize("NFC", text)
        spellings = {character: _in_alphabet(character, alphabet) for character in set(text)}
        counts = {char: text.count(char) for char in spellings if not char.isspace()}
        self.n_characters = sum(count for char, count in counts.items() if spellings[char])
        self.coverage = self.n_characters / max(sum(counts.values()), 1)

        table = {ord(char): spelling or self.space for char, spelling in spellings.items()}
        text = re.sub(f"{self.space}+", self.space, self.space + text.translate(table))
        code_points = np.frombuffer(text.encode("utf-32-le"), np.uint32)
        # The text is kept as indices into `alphabet`.
        self._text = np.searchsorted([*map(ord, self.alphabet)], code_points).astype(np.int32)
        self._positions = {"": np.arange(1, len(text), dtype=np.int32)}
        self._probabilities: dict[str, NDArray[np.float64]] = {}

    def probabilities(self, context: str) -> NDArray[np.float64]:
        """Return the probability of each symbol of `alphabet` after this context."""
        if context not in self._probabilities:
            size = len(self.alphabet)
            shorter = self.probabilities(context[1:]) if context else np.full(size, 1 / size)
            counts = np.bincount(self._text[self._positions_after(context)], minlength=size)
            n_seen = max(int(np.count_nonzero(counts)), 1)
            self._probabilities[context] = (counts + n_seen * shorter) / (counts.sum() + n_seen)
        return self._probabilities[context]

    def log_prior(self, texts: Sequence[str], symbols: list[str]) -> NDArray[np.float64]:
        """Return the log prior of the next choice among `symbols`, as (texts, symbols).

        Each text is all that was spelt so far, and is taken to follow a space.
        """
        contexts = [(self.space + text)[max(len(text) + 2 - self.order, 0) :] for text in texts]
        prior = np.array([self.probabilities(context) for context in contexts])
        prior = prior[:, [self.alphabet.index(symbol) for symbol in symbols]]
        prior /= prior.sum(axis=1, keepdims=True)
        return np.log((1 - UNIFORM_SHARE) * prior + UNIFORM_SHARE / len(symbols))

    def _positions_after(self, context: str) -> NDArray[np.int32]:
        """Return the positions in the text that directly follow this context."""
        if context not in self._positions:
            positions = self._positions_after(context[1:])
            positions = positions[positions >= len(context)]
            matches = self._text[positions - len(context)] == self.alphabet.index(context[0])
            self._positions[context] = positions[matches]
        return self._positions[context]


def _in_alphabet(character: str, alphabet: str) -> str:
    """Return a character as the alphabet can write it, or an empty string if it cannot.

    For example, é may become E, and ß may become SS.
    """
    parts = unicodedata.normalize("NFKD", character)
    without_accents = "".join(part for part in parts if not unicodedata.combining(part))
    for form in (character, without_accents):
        for spelling in (form, form.upper(), form.casefold()):
            if set(spelling) <= set(alphabet):
                return spelling
    return ""
