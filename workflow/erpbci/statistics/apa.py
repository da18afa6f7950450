"""Results in the wording of the APA manual."""

import math


def proportion(value: float, digits: int = 2) -> str:
    """A number that cannot pass 1 goes without its leading zero."""
    return number(value, digits).replace("0.", ".", 1)


def number(value: float, digits: int = 2) -> str:
    return f"{round(value, digits) + 0:.{digits}f}".replace("-", "−")


def numbers(*values: float) -> list[str]:
    """To three significant digits of the largest."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0)
    digits = min(max(2 - math.floor(math.log10(largest or 1)), 0), 6)
    return [number(value, digits) for value in values]


def p_value(p: float, name: str = "p") -> str:
    if p < 0.001:
        return f"{name} < .001"
    return f"{name} > .999" if p > 0.9995 else f"{name} = {proportion(p, 3)}"


def t_test(t: float, df: float, p: float) -> str:
    shown_df = f"{df:.0f}" if float(df).is_integer() else f"{df:.1f}"
    return f"t({shown_df}) = {number(t)}, {p_value(p)}"


def z_test(z: float, p: float, name: str = "p") -> str:
    return f"Z = {number(z)}, {p_value(p, name)}"


def chi_squared(chi2: float, df: int, p: float) -> str:
    return f"χ²({df}) = {number(chi2)}, {p_value(p)}"


def direction(a: str, b: str, sign: float) -> str:
    """Which of two levels is higher, for a statistic that is positive when the first is."""
    return f"{a} {'higher than' if sign > 0 else 'lower than' if sign < 0 else 'level with'} {b}"
