"""Turns any text into ASCII that pdfLaTeX can typeset with its default fonts and no package."""

import unicodedata
from functools import cache

UNICODE_MACRO = (
    r"\providecommand{\unicodechar}[1]"
    r'{\ifdefined\Umathchar\char"#1\relax\else\texttt{[U+#1]}\fi}'
)
"""With this macro, XeLaTeX and LuaLaTeX print the character, and pdfLaTeX prints its code."""


def _pairs(text: str) -> dict[str, str]:
    """Read a list of words that each consist of one character followed by its LaTeX code."""
    return {word[0]: word[1:] for word in text.split()}


_MATH = _pairs(
    r"""
    α\alpha β\beta γ\gamma δ\delta ε\varepsilon ϵ\epsilon ζ\zeta η\eta θ\theta ϑ\vartheta ι\iota
    κ\kappa λ\lambda μ\mu µ\mu ν\nu ξ\xi οo π\pi ρ\rho σ\sigma ς\varsigma τ\tau υ\upsilon φ\varphi
    ϕ\phi χ\chi ψ\psi ω\omega Γ\Gamma Δ\Delta ∆\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Υ\Upsilon
    Φ\Phi Ψ\Psi Ω\Omega −- ±\pm ∓\mp ×\times ÷\div ·\cdot ⋅\cdot ≤\leq ≥\geq ⩽\leq ⩾\geq ≠\neq
    ≈\approx ∼\sim ≡\equiv ≪\ll ≫\gg ∝\propto ∞\infty √\surd ∑\sum ∂\partial ∈\in ¬\neg ′' ″''
    →\rightarrow ←\leftarrow ↑\uparrow ↓\downarrow ↔\leftrightarrow ⇒\Rightarrow °^\circ •\bullet
    ⁰^0 ¹^1 ²^2 ³^3 ⁴^4 ⁵^5 ⁶^6 ⁷^7 ⁸^8 ⁹^9 ⁺^+ ⁻^- ⁿ^n ₀_0 ₁_1 ₂_2 ₃_3 ₄_4 ₅_5 ₆_6 ₇_7 ₈_8 ₉_9 ₚ_p
    †\dagger ‡\ddagger «\ll »\gg ⁄/
    """
)
_TEXT = _pairs(
    r"""
    &\& %\% $\$ #\# _\_ {\{ }\} \\textbackslash{} ~\textasciitilde{} ^\textasciicircum{}
    <\textless{} >\textgreater{} |\textbar{} [{[} ]{]} *{*} `{`} –-- —--- ‐- ‘{`} ’' “{``} ”''
    „{,,} ‚, …\dots{} ß\ss{} æ\ae{} Æ\AE{} œ\oe{} Œ\OE{} ø\o{} Ø\O{} ł\l{} Ł\L{} ı\i{} §\S{} ¶\P{}
    £\pounds{} €\texteuro{} ©\copyright{} ¡!` ¿?` ΑA ΒB ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΡP ΤT ΧX
    """
)
_SPELLINGS = _TEXT | {character: f"${command}$" for character, command in _MATH.items()}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327",
        "`'^~=u.\"rHvdcc",
        strict=True,
    )
)


@cache
def _latex_for(character: str) -> str | None:
    """Return the LaTeX code for a character, or None if the default fonts do not have it."""
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if character.isspace():
        return " "
    if unicodedata.category(character) in ("Cc", "Cf"):  # Control characters print nothing.
        return ""
    if character.isascii():
        return character
    code, *accents = list(unicodedata.normalize("NFKD", character))
    if code.isascii() and code.isalpha() and accents and set(accents) <= set(_ACCENTS):
        for accent in accents:
            code = rf"\{_ACCENTS[accent]}{{{code}}}"
        return code
    equivalent = unicodedata.normalize("NFKC", character)  # A ligature becomes its letters.
    if equivalent != character and not unprintable_characters(equivalent):
        return escaped(equivalent)
    return None


def unprintable_characters(text: str) -> list[str]:
    """Return the characters in the text that the default fonts lack, which need `UNICODE_MACRO`."""
    distinct = dict.fromkeys(unicodedata.normalize("NFC", text))
    return [character for character in distinct if _latex_for(character) is None]


def escaped(text: str, macro: str = r"\unicodechar{%04X}") -> str:
    """Return LaTeX code that prints the text as it is.

    A character that the default fonts lack is written as `macro`, filled in with its code point.
    """
    codes = []
    previous = ""
    for character in unicodedata.normalize("NFC", text):
        if character == "-" and previous == "-":
            codes.append("{}")  # LaTeX would join two hyphens into a dash.
        code = _latex_for(character)
        codes.append(macro % ord(character) if code is None else code)
        previous = character
    return "".join(codes)
