"""Any text as ASCII that pdfLaTeX sets with its default fonts and no package."""

import unicodedata
from functools import cache

UNICODE_MACRO = (
    r"\providecommand{\unicodechar}[1]"
    r'{\ifdefined\Umathchar\char"#1\relax\else\texttt{[U+#1]}\fi}'
)
"""XeLaTeX and LuaLaTeX set the character; pdfLaTeX, which has no font for it, prints its code."""


def _pairs(text: str) -> dict[str, str]:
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
def _spelt(character: str) -> str | None:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if character.isspace():
        return " "
    if unicodedata.category(character) in ("Cc", "Cf"):
        return ""
    if character.isascii():
        return character
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if base.isascii() and base.isalpha() and marks and set(marks) <= set(_ACCENTS):
        for mark in marks:
            base = rf"\{_ACCENTS[mark]}{{{base}}}"
        return base
    plain = unicodedata.normalize("NFKC", character)
    if plain != character and not unset_characters(plain):
        return escaped(plain)
    return None


def unset_characters(text: str) -> list[str]:
    """Those that need `UNICODE_MACRO`."""
    distinct = dict.fromkeys(unicodedata.normalize("NFC", text))
    return [character for character in distinct if _spelt(character) is None]


def escaped(text: str, macro: str = r"\unicodechar{%04X}") -> str:
    """`macro` stands for a character that the default fonts lack."""
    spellings = ((c, _spelt(c)) for c in unicodedata.normalize("NFC", text).replace("--", "-\0-"))
    return "".join(
        "{}" if character == "\0" else macro % ord(character) if spelt is None else spelt
        for character, spelt in spellings
    )
