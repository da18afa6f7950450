"""Checks that a claim names a test, and rows that the test can have, before any job starts."""

from collections.abc import Iterable

from erpbci.errors import InputError
from erpbci.kinds.statistics.base import Statistic
from erpbci.settings.claims import Claim
from erpbci.settings.layout import Layout
from erpbci.settings.printed import PRINTED_KEYS
from erpbci.settings.rows import Bounds, Rows
from erpbci.settings.validation import suggest
from erpbci.studies.study import STAGES, Study

ESTIMATES = ("estimate", "rho", "kendall_w", "partial_eta_squared", "mean", "n_any", "mass", "chi2")
"""The first of these that a table has is what a claim is about."""
OMNIBUS = {"chi2", "f"}
"""A table with one of these tests for any difference, in no direction."""
MINUS = " − "


class Unknown(Exception):
    """A name that the study does not have."""

    def __init__(self, key: str, what: str, name: object, known: Iterable[str]) -> None:
        self.key, self.lack, known = key, f"there is no {what} `{name}`", list(known)
        self.hint = suggest(name, known) if known else "The study has none."


def _sources(statistic: Statistic) -> list[Rows]:
    own = [statistic, *vars(statistic).values()]
    return [each for each in own if isinstance(each, Rows)]


def _keys(study: Study, table: str, depth: int = 0) -> set[str]:
    """Those that the table may turn out to have."""
    keys = {"subject", "session", "condition"}
    if table in study.printed_tables:
        return keys | set(PRINTED_KEYS)
    for stage in STAGES:
        if layout := study.tables(stage).get(table):
            keys |= set(layout.keys.split())
    for name, each in {**study.measures, **study.evaluations, **study.statistics}.items():
        if table not in each.tables(name):
            continue
        keys |= set(getattr(each, "by", []))
        if isinstance(each, Statistic) and depth < 3:
            keys |= {"table", "measure", "a", "b", "term", "start_ms"}
            for read in each.inputs():
                keys |= set(read.columns).union(*(_keys(study, t, depth + 1) for t in read.tables))
            if len(_sources(each)) > 1:
                keys |= {f"{side}_{key}" for side in "xy" for key in keys}
    return keys


def _levels(study: Study, statistic: Statistic, key: str) -> list[str] | None:
    """None where only the data tell."""
    sources = _sources(statistic)
    if key[:2] in ("x_", "y_"):
        key = key[2:]
    if any(key in getattr(each, "difference", {}) for each in sources):
        pairs = (pair for each in sources for pair in getattr(each, "difference", {}).get(key, []))
        return [MINUS.join(pair) for pair in pairs] if len(sources) == 1 else None
    chained = {table for name, each in study.statistics.items() for table in each.tables(name)}
    if study.printed_tables or any(table in chained for each in sources for table in each.table):
        return ["held_out", "as_published"] if key == "validation" else None
    components = [name for each in study.measures.values() for name in each.component_windows()]
    known = {
        "roi": [*study.rois],
        "classifier": [*study.classifiers],
        "component": components,
        "validation": ["held_out", "as_published"],
        "table": [table for each in sources for table in each.table],
        "measure": [value for each in sources for value in getattr(each, "value", [])],
    }
    return known.get(key) or None


def _check_level(study: Study, statistic: Statistic, key: str, level: object, place: str) -> None:
    terms = statistic.terms() if key == "term" else []
    if terms and not str(level).casefold().startswith(tuple(map(str.casefold, terms))):
        raise Unknown(place, key, level, terms)
    known = _levels(study, statistic, key)
    if known is not None and str(level).casefold() not in map(str.casefold, known):
        raise Unknown(place, key, level, known)


def _check_form(claim: Claim, layout: Layout, statistic: Statistic) -> None:
    columns, expected = set(layout.values.split()), claim.expectation
    if columns.isdisjoint(ESTIMATES) or columns.isdisjoint({"p", "ci_low", "n_any"}):
        raise InputError(
            f"`{claim.test}` is no test over participants. Add a `count` or `describe` of it, "
            "and name that."
        )
    if claim.column and "n_any" not in columns:
        raise InputError("`column` is for a statistic of kind count. Remove it.")
    if "p" not in columns and expected.relation != "in":
        raise InputError(f"`{claim.test}` has no p. Expect `above X`, `below X` or `between`.")
    if columns.isdisjoint({"ci_low", "n_any"}) and (expected.relation == "in" or claim.within):
        raise InputError(f"`{claim.test}` has no interval to hold against a bound. Name another.")
    if columns & OMNIBUS and (expected.levels or expected.relation in "<>"):
        raise InputError(
            f"`{claim.test}` tests for any difference. Expect `difference` or `no difference`, or "
            "name its table of pairs or terms."
        )
    if expected.levels and not any(getattr(statistic, key, None) for key in ("compare", "between")):
        raise InputError(f"`{claim.test}` compares no levels. Expect `positive` or `negative`.")


def _check(study: Study, claim: Claim) -> None:
    tests = {
        table: (layout, each)
        for name, each in study.statistics.items()
        for table, layout in each.tables(name).items()
    }
    if claim.test not in tests:
        raise Unknown("test", "statistic", claim.test, tests)
    layout, statistic = tests[claim.test]
    _check_form(claim, layout, statistic)
    columns = sorted(_keys(study, claim.test) | set(layout.values.split()))
    compared = getattr(statistic, "compare", None) or ""
    for key, wanted in claim.where.items():
        if key not in columns:
            raise Unknown("where", "column", key, columns)
        levels = wanted if isinstance(wanted, list) else [wanted]
        for level in [] if isinstance(wanted, Bounds) else levels:
            meant = compared if key in ("a", "b") else key
            _check_level(study, statistic, meant, level, f"where.{key}")
    for level in claim.expectation.levels or ():
        _check_level(study, statistic, compared, level, "expect")


def checked_claims(study: Study, own: Iterable[str]) -> dict[str, Claim]:
    """A fault in one of the `own` claims is refused. An inherited one, whose test the study has
    removed or changed, becomes untestable."""
    claims, own = dict(study.claims), set(own)
    for name, claim in study.claims.items():
        try:
            if not claim.untestable:
                _check(study, claim)
            continue
        except Unknown as unknown:
            fault = f"`claims.{name}.{unknown.key}`: {unknown.lack}. {unknown.hint}"
            reason = f"In this study, {unknown.lack.replace('`', '')}."
        except InputError as error:
            fault, reason = f"`claims.{name}`: {error}", "This study has changed its test."
        if name in own:
            raise InputError(fault)
        claims[name] = claim.model_copy(update={"untestable": reason})
    return claims
