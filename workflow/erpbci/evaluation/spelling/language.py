"""A character n-gram model: which symbol is likely, after the text decoded so far."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

SHORT_TEXT = 1000
UNIFORM_SHARE = 0.05
"""Of the prior, so that a symbol that the text never holds can still be spelt."""


class CharacterModel:
    """Witten and Bell's interpolation of all contexts of up to `order` − 1 symbols.

    The text is put into the speller's alphabet: a letter takes the case that the speller has, and
    loses an accent that it lacks. Any run of other characters becomes one space, which is `_` if
    the speller has that.
    """

    def __init__(self, text: str, alphabet: str, order: int) -> None:
        self.order, self.space = order, "_" if "_" in alphabet and " " not in alphabet else " "
        self.alphabet = "".join(sorted({*alphabet, self.space}))
        text = unicodedata.normalize("NFC", text)
        written = {each: _written(each, alphabet) for each in set(text)}
        counts = {each: text.count(each) for each in written if not each.isspace()}
        self.n_characters = sum(count for each, count in counts.items() if written[each])
        """Of the text, that the speller can write; spaces aside."""
        self.coverage = self.n_characters / max(sum(counts.values()), 1)
        own = text.translate({ord(each): to or self.space for each, to in written.items()})
        own = re.sub(f"{self.space}+", self.space, self.space + own)
        points = np.frombuffer(own.encode("utf-32-le"), np.uint32)
        self._text = np.searchsorted([*map(ord, self.alphabet)], points).astype(np.int32)
        self._after = {"": np.arange(1, len(own), dtype=np.int32)}
        self._probabilities: dict[str, NDArray[np.float64]] = {}

    def _places_after(self, context: str) -> NDArray[np.int32]:
        if context not in self._after:
            places = self._places_after(context[1:])
            places = places[places >= len(context)]
            matches = self._text[places - len(context)] == self.alphabet.index(context[0])
            self._after[context] = places[matches]
        return self._after[context]

    def probabilities(self, context: str) -> NDArray[np.float64]:
        """Of each symbol of `alphabet`."""
        if context not in self._probabilities:
            size = len(self.alphabet)
            shorter = self.probabilities(context[1:]) if context else np.full(size, 1 / size)
            counts = np.bincount(self._text[self._places_after(context)], minlength=size)
            kinds = max(int(np.count_nonzero(counts)), 1)
            self._probabilities[context] = (counts + kinds * shorter) / (counts.sum() + kinds)
        return self._probabilities[context]

    def log_prior(self, texts: Sequence[str], symbols: list[str]) -> NDArray[np.float64]:
        """(texts, symbols): for the next choice among these, after each text from its start."""
        contexts = [(self.space + text)[max(len(text) + 2 - self.order, 0) :] for text in texts]
        own = np.array([self.probabilities(context) for context in contexts])
        own = own[:, [self.alphabet.index(symbol) for symbol in symbols]]
        own /= own.sum(axis=1, keepdims=True)
        return np.log((1 - UNIFORM_SHARE) * own + UNIFORM_SHARE / len(symbols))


def _written(character: str, alphabet: str) -> str:
    """In the alphabet: é may become E, and ß SS. Empty if nothing there will do."""
    parts = unicodedata.normalize("NFKD", character)
    plain = "".join(each for each in parts if not unicodedata.combining(each))
    ways = (own for each in (character, plain) for own in (each, each.upper(), each.casefold()))
    return next((way for way in ways if set(way) <= set(alphabet)), "")
