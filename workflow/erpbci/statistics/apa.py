"""Formats statistical results as the APA manual prescribes."""

import math


def number(value: float, digits: int = 2) -> str:
    """Format a number with a typographic minus sign. A number that rounds to zero has no sign."""
    rounded = round(value, digits) + 0  # adding zero turns −0.0 into 0.0
    return f"{rounded:.{digits}f}".replace("-", "−")


def proportion(value: float, digits: int = 2) -> str:
    """Format a number that cannot exceed 1, such as a correlation, without its leading zero."""
    return number(value, digits).replace("0.", ".", 1)


def numbers(*values: float) -> list[str]:
    """Format numbers with equal decimals, so that the largest has three significant digits."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0)
    digits = min(max(2 - math.floor(math.log10(largest or 1)), 0), 6)
    return [number(value, digits) for value in values]


def p_value(p: float, name: str = "p") -> str:
    """Return a text such as `p = .032` or `p < .001`."""
    if p < 0.001:
        return f"{name} < .001"
    if p > 0.9995:
        return f"{name} > .999"
    return f"{name} = {proportion(p, 3)}"


def t_test(t: float, df: float, p: float) -> str:
    """Return a text such as `t(11) = 2.45, p = .032`."""
    df_text = f"{df:.0f}" if float(df).is_integer() else f"{df:.1f}"
    return f"t({df_text}) = {number(t)}, {p_value(p)}"


def z_test(z: float, p: float, name: str = "p") -> str:
    """Return a text such as `Z = 2.14, p = .032`."""
    return f"Z = {number(z)}, {p_value(p, name)}"


def chi_squared(chi2: float, df: int, p: float) -> str:
    """Return a text such as `χ²(2) = 6.88, p = .032`."""
    return f"χ²({df}) = {number(chi2)}, {p_value(p)}"


def sign_shown(statistic: float) -> int:
    """Return the sign of a test statistic, or 0 if it is shown as 0.00."""
    rounded = round(float(statistic), 2)
    return (rounded > 0) - (rounded < 0)


def direction(a: str, b: str, sign: float) -> str:
    """Say which of two levels is higher. `sign` is a statistic that is positive if `a` is."""
    if sign_shown(sign) > 0:
        return f"{a} higher than {b}"
    if sign_shown(sign) < 0:
        return f"{a} lower than {b}"
    return f"{a} level with {b}"
