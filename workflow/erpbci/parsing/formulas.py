"""Parses the formulas of mixed models, in the syntax of R's lme4. Nothing is run as Python.

    amplitude ~ block + frequency * scale(complexity) + (1 + is_target | subject) + (1 | stimulus)

Terms are combined with `+ - * / : ^` and brackets as in R, and `0` or `- 1` removes the intercept.
A variable is a column, one of FUNCTIONS applied to a variable, or a power such as `I(x^2)`. A
column whose name has spaces or signs goes in backticks.

formulaic is not used for this, because it evaluates the parts of a formula as Python. A study's
YAML must not be able to run code.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NoReturn

from erpbci.errors import InputError

FUNCTIONS = ("abs", "exp", "factor", "log", "log10", "log2", "numeric", "scale", "sqrt")
LONGEST_FORMULA = 2000
DEEPEST_BRACKETS = 20
MOST_TERMS = 128

_NAME = r"[^\W\d_][\w.]*|`[^`]+`"
_TOKEN = re.compile(rf"{_NAME}|[0-9]+|\|\||\S")


@dataclass(frozen=True)
class Variable:
    """A column with its transformations. Each of the `steps` is a function's name or a power."""

    column: str
    steps: tuple[str | int, ...] = ()

    def __str__(self) -> str:
        text = self.column
        for step in self.steps:
            text = f"{step}({text})" if isinstance(step, str) else f"I({text}^{step})"
        return text


Term = tuple[Variable, ...]
"""One term of a model: a single variable, or the variables of an interaction."""
INTERCEPT: Term = ()


@dataclass(frozen=True)
class RandomEffect:
    """The terms whose coefficients vary over the levels of a group, and may be correlated."""

    terms: tuple[Term, ...]
    group: Term


@dataclass(frozen=True)
class Formula:
    """A formula with its products expanded. As in R, terms go by degree, and then as written."""

    response: Variable
    fixed: tuple[Term, ...]
    random: tuple[RandomEffect, ...]

    @property
    def variables(self) -> list[Variable]:
        """Return each variable of the formula once, starting with the response."""
        random = [term for effect in self.random for term in (*effect.terms, effect.group)]
        terms = [(self.response,), *self.fixed, *random]
        return list(dict.fromkeys(variable for term in terms for variable in term))


def parse_formula(formula: str) -> Formula:
    """Return a formula's terms. Anything but a mixed model of columns raises InputError."""
    return _Parser(formula).formula()


def formula_columns(formula: str) -> list[str]:
    """Return the columns that a formula needs, starting with the response."""
    return list(dict.fromkeys(variable.column for variable in parse_formula(formula).variables))


class _Parser:
    """A recursive-descent parser, with one method for each level of R's operator precedence.

    Each such method reads its part of the formula from `position` on, and returns its terms.
    """

    def __init__(self, text: str) -> None:
        self.text = " ".join(text.split())
        self.position = self.depth = 0
        self.seen: list[Variable] = []
        self.random: list[RandomEffect] = []
        if len(self.text) > LONGEST_FORMULA:
            self.refuse(f"it is longer than {LONGEST_FORMULA} characters", "Shorten it.")
        self.tokens: list[str] = _TOKEN.findall(self.text)

    def formula(self) -> Formula:
        """Read the whole formula: `response ~ terms`."""
        response = self.variable()
        self.expect("~")
        fixed = self.sum([INTERCEPT], outermost=True)
        self.expect("")
        if not self.random:
            self.refuse("it has no random effect", "Add one, such as `+ (1 | subject)`.")
        if not fixed:
            self.refuse("it has no fixed effect", "Keep the intercept.")
        if response in self.seen[1:]:
            self.refuse(f"{response} is on both sides of `~`", "Remove it on the right.")
        return Formula(response, tuple(sorted(fixed, key=len)), tuple(dict.fromkeys(self.random)))

    def sum(self, terms: list[Term], outermost: bool = False) -> list[Term]:
        """Read `a + b - c`, and return `terms` with those terms added or removed.

        Only the `outermost` sum may hold random effects.
        """
        sign = self.take("-", "+") or "+"
        while sign:
            if number := self.take("0", "1"):
                terms = [term for term in terms if term != INTERCEPT]
                if sign + number in ("+1", "-0"):
                    terms = [INTERCEPT, *terms]
            elif outermost and sign == "+" and self.bar_follows():
                self.random_effect()
            elif sign == "+":
                terms = self.distinct(terms + self.product())
            else:
                removed = self.product()
                terms = [term for term in terms if term not in removed]
            sign = self.take("-", "+")
        return terms

    def bar_follows(self) -> bool:
        """Return whether a bracket opens here that holds a `|`, and so is a random effect."""
        depth = 0
        for token in self.tokens[self.position :]:
            if token == "(":
                depth += 1
            elif token == ")":
                depth -= 1
            if depth < 1 or token in ("|", "||"):
                return depth == 1
        return False

    def random_effect(self) -> None:
        """Read `(terms | group)` into `random`. With `||`, each term is an effect of its own."""
        self.expect("(")
        terms = tuple(sorted(self.sum([INTERCEPT]), key=len))
        bar = self.expect("|", "||")
        groups = self.product()
        self.expect(")")
        if not terms or not groups or INTERCEPT in groups:
            self.refuse("a random effect is empty", "Write it like `(1 | subject)`.")
        parts = [terms] if bar == "|" else [(term,) for term in terms]
        self.random += [RandomEffect(part, group) for group in groups for part in parts]

    def product(self) -> list[Term]:
        """Read `a * b`, which is `a + b + a:b`, or `a / b`, which is `a + a:b`."""
        terms = self.interaction()
        while operator := self.take("*", "/"):
            more = self.interaction()
            if operator == "*":
                terms = self.distinct([*terms, *more, *self.crossed(terms, more)])
            else:
                terms = self.distinct([*terms, *self.crossed([sum(terms, ())], more)])
        return terms

    def interaction(self) -> list[Term]:
        """Parse an interaction such as `a:b`, and return its terms."""
        terms = self.power()
        while self.take(":"):
            terms = self.crossed(terms, self.power())
        return terms

    def power(self) -> list[Term]:
        """Read a variable, `(a + b)`, or `(a + b)^2`, which has the interactions up to degree 2."""
        if not self.take("("):
            return [(self.variable(),)]
        self.descend()
        terms = base = self.sum([])
        self.expect(")")
        self.depth -= 1
        if self.take("^"):
            for _ in range(self.exponent() - 1):
                terms = self.distinct([*terms, *self.crossed(terms, base)])
        return terms

    def variable(self) -> Variable:
        """Read a variable, and note it in `seen`."""
        variable = self.call()
        if self.take("^"):
            self.refuse("`^` cannot follow a column", f"Write a power as `I({variable}^2)`.")
        self.seen.append(variable)
        return variable

    def call(self) -> Variable:
        """Read a column, perhaps inside functions, as in `log(abs(x))` or `I(x^2)`."""
        name = self.peek()
        if not re.fullmatch(_NAME, name):
            self.unexpected("a column")
        self.position += 1
        if not self.take("("):
            return Variable(name.strip("`"))
        if name not in (*FUNCTIONS, "I"):
            self.refuse(
                f"`{name}` is not a function here", f"Use {', '.join(FUNCTIONS)} or I(x^2)."
            )
        self.descend()
        inner = self.call()
        step: str | int = name
        if name == "I":
            self.expect("^")
            step = self.exponent()
        self.expect(")")
        self.depth -= 1
        return Variable(inner.column, (*inner.steps, step))

    def exponent(self) -> int:
        return int(self.take(*"23456789") or self.unexpected("a power from 2 to 9"))

    def crossed(self, left: list[Term], right: list[Term]) -> list[Term]:
        """Return the interaction of each left term with each right term.

        The variables of an interaction are in the order in which the formula first names them.
        """
        return self.distinct(
            tuple(sorted({*a, *b}, key=self.seen.index)) for a in left for b in right
        )

    def distinct(self, terms: Iterable[Term]) -> list[Term]:
        """Return each term once, and refuse a formula that has too many."""
        unique = list(dict.fromkeys(terms))
        if len(unique) > MOST_TERMS:
            self.refuse(f"it has more than {MOST_TERMS} terms", "Leave out some interactions.")
        return unique

    def descend(self) -> None:
        """Count an opening bracket, and refuse brackets that are nested too deeply."""
        self.depth += 1
        if self.depth > DEEPEST_BRACKETS:
            self.refuse("its brackets go too deep", "Simplify it.")

    def peek(self) -> str:
        """Return the next token, or empty text at the end of the formula."""
        return self.tokens[self.position] if self.position < len(self.tokens) else ""

    def take(self, *tokens: str) -> str:
        """Step over the next token and return it if it is one of these, or else return ""."""
        token = self.peek()
        if token not in tokens:
            return ""
        self.position += 1
        return token

    def expect(self, *tokens: str) -> str:
        """Step over the next token and return it. Refuse the formula unless it is one of these."""
        if self.peek() not in tokens:
            self.unexpected(f"`{tokens[0]}`" if tokens[0] else "`+` or the end")
        return self.take(*tokens)

    def unexpected(self, wanted: str) -> NoReturn:
        found = f"`{self.peek()[:30]}`" if self.peek() else "the end"
        after = f" after `{self.tokens[self.position - 1][:30]}`" if self.position else ""
        self.refuse(
            f"expected {wanted}{after}, not {found}", "Write it like `y ~ x + (1 | subject)`."
        )

    def refuse(self, reason: str, remedy: str) -> NoReturn:
        shown = self.text if len(self.text) <= 120 else f"{self.text[:117]}..."
        raise InputError(
            f"The formula `{shown}` cannot be used: {reason}.",
            remedy=remedy,
            code="invalid_formula",
            setting="formula",
        )
