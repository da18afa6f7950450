"""Checks, before any job starts, that a claim's test exists and can have the rows it names.

Some levels, such as conditions, are known only from the data. They are checked when the claim is
judged.
"""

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
"""The columns that a claim can be about. The first one that a table has is used."""
OMNIBUS = {"chi2", "f"}
"""A table with one of these columns tests for any difference, and not for a direction."""
MINUS = " − "
VALIDATIONS = ["held_out", "as_published"]
DEEPEST_INPUT = 3
"""A statistic may read another one's table. A key is traced back through this many of them."""


class _UnknownName(Exception):
    """A claim's setting `key` names something that the study does not have."""

    def __init__(self, key: str, what: str, name: object, known: Iterable[str]) -> None:
        self.key = key
        self.what = what
        self.name = name
        self.known = list(known)


class _WrongTest(Exception):
    """A claim expects something that its test cannot show."""

    def __init__(self, message: str, remedy: str) -> None:
        self.message = message
        self.remedy = remedy


def checked_claims(study: Study, own: Iterable[str]) -> dict[str, Claim]:
    """Return the study's claims after checking them. `own` names those of the study's own file.

    A mistake in one of its own claims is refused. An inherited claim becomes untestable instead,
    since the study may have removed or changed its test on purpose.
    """
    claims, own = dict(study.claims), set(own)
    for name, claim in study.claims.items():
        if claim.untestable:
            continue
        try:
            _check_claim(study, claim)
            continue
        except _UnknownName as unknown:
            setting, known = f"claims.{name}.{unknown.key}", unknown.known
            refusal = InputError(
                f"`{setting}`: there is no {unknown.what} `{unknown.name}`.",
                remedy=suggest(unknown.name, known) if known else "The study has none.",
                code="unknown_name",
                setting=setting,
            )
            reason = f"In this study, there is no {unknown.what} {unknown.name}."
        except _WrongTest as wrong:
            refusal = InputError(
                f"`claims.{name}`: {wrong.message}",
                remedy=wrong.remedy,
                code="claim_does_not_fit_test",
                setting=f"claims.{name}",
            )
            reason = "This study has changed its test."
        if name in own:
            raise refusal
        claims[name] = claim.model_copy(update={"untestable": reason})
    return claims


def _check_claim(study: Study, claim: Claim) -> None:
    """Check a claim's test, the columns and levels in its `where`, and the levels it compares."""
    tests = {}
    for name, statistic in study.statistics.items():
        for table, layout in statistic.tables(name).items():
            tests[table] = (layout, statistic)
    if claim.test not in tests:
        raise _UnknownName("test", "statistic", claim.test, tests)
    layout, statistic = tests[claim.test]
    _check_expectation(claim, layout, statistic)

    columns = sorted(_possible_keys(study, claim.test) | set(layout.values.split()))
    compared = getattr(statistic, "compare", None) or ""
    for column, wanted in claim.where.items():
        if column not in columns:
            raise _UnknownName("where", "column", column, columns)
        if isinstance(wanted, Bounds):
            continue
        key = compared if column in ("a", "b") else column
        levels = wanted if isinstance(wanted, list) else [wanted]
        for level in levels:
            _check_level(study, statistic, key, level, f"where.{column}")
    for level in claim.expectation.levels or ():
        _check_level(study, statistic, compared, level, "expect")


def _check_expectation(claim: Claim, layout: Layout, statistic: Statistic) -> None:
    """Check that the test's table has the columns by which the expectation can be judged."""
    columns, expected, test = set(layout.values.split()), claim.expectation, f"`{claim.test}`"
    has_p = "p" in columns
    has_interval = "ci_low" in columns or "n_any" in columns
    sets_bounds = expected.relation == "in"
    if columns.isdisjoint(ESTIMATES) or not (has_p or has_interval):
        remedy = "Add a `count` or `describe` of it, and name that."
        raise _WrongTest(f"{test} is no test over participants.", remedy)
    if claim.column and "n_any" not in columns:
        raise _WrongTest("`column` is for a statistic of kind count.", "Remove it.")
    if not has_p and not sets_bounds:
        raise _WrongTest(f"{test} has no p.", "Expect `above X`, `below X` or `between`.")
    if not has_interval and (sets_bounds or claim.within):
        raise _WrongTest(f"{test} has no interval to hold against a bound.", "Name another.")
    if columns & OMNIBUS and (expected.levels or expected.relation in ("<", ">")):
        remedy = "Expect `difference` or `no difference`, or name its table of pairs or terms."
        raise _WrongTest(f"{test} tests for any difference.", remedy)
    compares_levels = getattr(statistic, "compare", None) or getattr(statistic, "between", None)
    if expected.levels and not compares_levels:
        raise _WrongTest(f"{test} compares no levels.", "Expect `positive` or `negative`.")


def _check_level(study: Study, statistic: Statistic, key: str, level: object, place: str) -> None:
    """Check that a key of the statistic's table can have this level, in any letter case."""
    typed = str(level).casefold()
    terms = statistic.terms() if key == "term" else []
    if terms and not any(typed.startswith(term.casefold()) for term in terms):
        raise _UnknownName(place, key, level, terms)
    known = _possible_levels(study, statistic, key)
    if known is not None and typed not in map(str.casefold, known):
        raise _UnknownName(place, key, level, known)


def _row_sources(statistic: Statistic) -> list[Rows]:
    """Return the settings that pick a statistic's rows: its own, or those of its `x` and `y`."""
    return [part for part in (statistic, *vars(statistic).values()) if isinstance(part, Rows)]


def _possible_keys(study: Study, table: str, depth: int = 0) -> set[str]:
    """Return every key that a table may turn out to have.

    A statistic's table takes its keys from the tables that the statistic reads.
    """
    keys = {"subject", "session", "condition"}
    if table in study.printed_tables:
        return keys | set(PRINTED_KEYS)
    for stage in STAGES:
        if layout := study.tables(stage).get(table):
            keys.update(layout.keys.split())
    for name, analysis in study.all_analyses().items():
        if table not in analysis.tables(name):
            continue
        keys.update(getattr(analysis, "by", []))
        if not isinstance(analysis, Statistic) or depth >= DEEPEST_INPUT:
            continue
        keys |= {"table", "measure", "a", "b", "term", "start_ms"}
        for tables, columns in analysis.inputs():
            keys.update(columns)
            for read in tables:
                keys |= _possible_keys(study, read, depth + 1)
        if len(_row_sources(analysis)) > 1:
            keys |= {f"{side}_{key}" for side in ("x", "y") for key in keys}
    return keys


def _possible_levels(study: Study, statistic: Statistic, key: str) -> list[str] | None:
    """Return the levels that a key of the statistic's table can have.

    The result is None if the settings do not tell, and only the data can.
    """
    sources = _row_sources(statistic)
    if key.startswith(("x_", "y_")):
        key = key[2:]
    differences = [getattr(source, "difference", {}) for source in sources]
    if any(key in difference for difference in differences):
        return [MINUS.join(pair) for pair in differences[0][key]] if len(sources) == 1 else None
    if key == "validation":
        return VALIDATIONS
    tables = [table for source in sources for table in source.table]
    if study.printed_tables or study.tables("statistics").keys() & set(tables):
        return None
    measures = study.measures.values()
    known = {
        "roi": list(study.rois),
        "classifier": list(study.classifiers),
        "component": [name for measure in measures for name in measure.component_windows()],
        "table": tables,
        "measure": [value for source in sources for value in getattr(source, "value", [])],
    }
    return known.get(key) or None
