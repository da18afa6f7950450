import subprocess
import sys

import formulaic
import pytest
from hypothesis import given
from hypothesis import strategies as st

from erpbci.errors import InputError
from erpbci.parsing.formulas import formula_columns, parse_formula


def spelt(terms):
    return " ".join(":".join(map(str, term)) or "1" for term in terms)


@pytest.mark.parametrize(
    ("right", "terms"),
    [
        ("1", "1"),
        ("a * b + c", "1 a b c a:b"),
        ("a + a:b", "1 a a:b"),
        ("b + a:b", "1 b b:a"),
        ("a / b / c", "1 a a:b a:b:c"),
        ("(a + b) / c", "1 a b a:b:c"),
        ("(a + b + c)^2 - a:c", "1 a b c a:b b:c"),
        ("0 + a", "a"),
        ("a - 1", "a"),
        ("-1 + a:a", "a"),
        ("scale(log(a)) + I(a^2) + `odd name`", "1 scale(log(a)) I(a^2) odd name"),
    ],
)
def test_terms_multiply_out_as_in_r(right, terms):
    assert spelt(parse_formula(f"y ~ {right} + (1 | g)").fixed) == terms


@pytest.mark.parametrize(
    ("text", "effects"),
    [
        ("(x | g)", [("1 x", "g")]),
        ("(0 + x | g)", [("x", "g")]),
        ("(1 + log(x) || g)", [("1", "g"), ("log(x)", "g")]),
        ("(1 | g/h)", [("1", "g"), ("1", "g:h")]),
        ("(1|g) + (1|h) + (1|g)", [("1", "g"), ("1", "h")]),
    ],
)
def test_random_effects(text, effects):
    found = parse_formula(f"y ~ {text}").random
    assert [(spelt(effect.terms), spelt([effect.group])) for effect in found] == effects


@given(
    st.recursive(
        st.sampled_from("abcd"),
        lambda inner: st.tuples(inner, st.sampled_from("+*:"), inner, st.booleans()).map(
            lambda part: ("({} {} {})" if part[3] else "{} {} {}").format(*part)
        ),
        max_leaves=8,
    )
)
def test_terms_agree_with_formulaic(right):
    expected = {frozenset(map(str, term.factors)) for term in formulaic.Formula(f"0 + {right}")}
    found = parse_formula(f"y ~ 0 + {right} + (1|g)").fixed
    assert {frozenset(map(str, term)) for term in found} == expected


def test_a_formula_lists_the_columns_that_it_needs():
    formula = "log(Pz_µV) ~ block * factor(block) + a.b\n + (1 + `n-back` | subject:day)"
    assert formula_columns(formula) == ["Pz_µV", "block", "a.b", "n-back", "subject", "day"]


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        ("", "expected a column"),
        ("y + (1|g)", "expected `~` after `y`"),
        ("y ~ x", "no random effect"),
        ("y ~ 0 + (1|g)", "no fixed effect"),
        ("y ~ y + (1|g)", "both sides"),
        ("y ~ x + (1|g", "not the end"),
        ("y ~ x + 1|g", "not `|`"),
        ("y ~ x:(1|g)", "not `|`"),
        ("y ~ x + (0|g)", "empty"),
        ("y ~ x^2 + (1|g)", r"I\(x\^2\)"),
        ("y ~ print(x) + (1|g)", "`print` is not a function"),
        ("y ~ np.log(x) + (1|g)", "`np.log` is not a function"),
        ("y ~ {x + 1} + (1|g)", "not `{`"),
        ("y ~ I(x + 1) + (1|g)", r"expected `\^`"),
        ("y ~ x[0] + (1|g)", r"not `\[`"),
        ("y ~ " + "(" * 500 + "x" + ")" * 500, "too deep"),
        ("y ~ " + "*".join("abcdefghijklmnop") + " + (1|g)", "more than 128 terms"),
        ("y ~ " + "x + " * 1000, "longer than"),
    ],
    ids=lambda text: text[:30],
)
def test_anything_else_is_refused(formula, said):
    with pytest.raises(InputError, match=said.replace("|", r"\|")):
        formula_columns(formula)


@given(st.lists(st.sampled_from([*"ab012+-*/:^()|~`' ", "log(", "I(", "||", "(1|g)"])).map("".join))
def test_any_text_is_parsed_or_refused(right):
    try:
        assert formula_columns(f"y ~ (1|g) + {right}")[0] == "y"
    except InputError as error:
        assert len(str(error)) < 350


def test_checking_a_formula_needs_no_numpy():
    code = "import sys, erpbci.parsing.formulas; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
