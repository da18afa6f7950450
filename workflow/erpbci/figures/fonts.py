"""Chooses the fonts of a figure: its usual font, and others for characters that this one lacks."""

from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

FAMILY = "DejaVu Sans"
"""This font comes with Matplotlib, so figures look the same on every machine."""
COMMON_CHARACTERS = frozenset(
    [*map(chr, [*range(0x20, 0x7F), *range(0xA0, 0x100)]), *"\n–—‘’“”…−≤≥αβγθλ"]
)


@cache
def common_font() -> Path:
    """Return the path of a copy of FAMILY that holds only the COMMON_CHARACTERS.

    Each PDF embeds the glyphs that it uses, and extracting them from the full font takes a fifth of
    a figure's time. The copy is kept in Matplotlib's cache. If it cannot be written, the path of
    the full font is returned.
    """
    from fontTools import subset

    full_font = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    name = f"erpbci-{matplotlib.__version__}-{sum(map(ord, COMMON_CHARACTERS))}.ttf"
    path = Path(matplotlib.get_cachedir(), name)
    if not path.is_file():
        options = subset.Options(legacy_kern=True, glyph_names=True, notdef_outline=True)
        options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
        subsetter = subset.Subsetter(options)
        subsetter.populate(text="".join(COMMON_CHARACTERS))
        with subset.load_font(full_font, options, dontLoadGlyphNames=False) as font:
            subsetter.subset(font)
            # Several jobs may write at once, so each writes a temporary file and renames it.
            with suppress(OSError), TemporaryDirectory(dir=path.parent) as folder:
                font.save(Path(folder, name))
                Path(folder, name).replace(path)
    return path if path.is_file() else full_font


def _missing_characters(family: str, characters: set[str]) -> set[str]:
    """Return those of the characters that a font family cannot draw."""
    wanted = font_manager.FontProperties(family=[family])
    font = font_manager.get_font(font_manager.findfont(wanted, fallback_to_default=False))
    return {character for character in characters if not font.get_char_index(ord(character))}


@cache
def _families() -> list[str]:
    """Return the names of this machine's fonts, with sans-serif fonts first.

    Fonts that were installed after Matplotlib made its own list are included.
    """
    manager = font_manager.fontManager
    known = {font.fname for font in manager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(OSError, RuntimeError, NotImplementedError):
            if FT2Font(path).scalable:
                manager.addfont(path)
    # Last Resort draws a box for every character. The others draw symbols in place of letters.
    unusable = ("Last Resort", "LastResort", ".", "cm", "STIXNonUnicode")
    names = {
        font.name
        for font in manager.ttflist
        if font.style == "normal" and font.weight in (400, "normal")
    }
    usable = (name for name in names if not name.startswith(unusable))
    return sorted(usable, key=lambda name: ("Sans" not in name, name))


def fonts_for(text: str) -> tuple[list[str], list[str]]:
    """Return the font families needed to draw a text, and the characters that no font has."""
    families = [FAMILY]
    missing = _missing_characters(
        FAMILY, {character for character in text if character.isprintable()}
    )
    if not missing:
        return families, []
    for family in _families():
        with suppress(OSError, RuntimeError, ValueError):  # a font that has gone, or is broken
            if (still_missing := _missing_characters(family, missing)) != missing:
                families.append(family)
                missing = still_missing
        if not missing:
            break
    return families, sorted(missing)
