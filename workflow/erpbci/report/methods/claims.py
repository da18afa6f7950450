"""The Methods' paragraph on how the claims were judged, with only the rules that were used."""

from erpbci.report.claims.entries import ClaimEntry
from erpbci.report.claims.verdicts import ALPHA, NOT_TESTED
from erpbci.report.intervals import with_unit
from erpbci.report.labels import Readable
from erpbci.settings.wording import listed, quoted
from erpbci.studies.study import Study


def describe_claims(study: Study, claims: list[ClaimEntry]) -> list[str]:
    """Return the sentences about the claims that were tested, or none if no claim was."""
    tested = [entry for entry in claims if entry.verdict != NOT_TESTED]
    relations = {entry.claim.expectation.relation for entry in tested}
    sentences = []
    if relations - {"=", "in"}:
        exact = ", in the exact test too" if any(entry.has_exact_test for entry in tested) else ""
        sentences.append(
            "A claim of an effect was supported if its test was significant (two-sided "
            f"p < {ALPHA:g}{exact}) in the expected direction, and contradicted if it was "
            "significant in the other."
        )
    if "in" in relations:
        sentences.append(
            "A claim that set a bound was supported if the whole 95 % interval met that bound, "
            "and contradicted if none of it did."
        )
    sentences += _margins(study, [entry for entry in tested if entry.claim.within])
    if any(e.claim.expectation.relation == "=" and not e.claim.within for e in tested):
        sentences.append(
            "A claim of no difference that had no margin could only be contradicted, by a "
            "significant test."
        )
    if tested:
        sentences.append("Any other result was inconclusive.")
    if any(len(entry.results) > 1 for entry in tested):
        sentences.append(
            "Where one of several tests could settle a claim, it had to survive Bonferroni's "
            "correction for their number."
        )
    if len(tested) > 1:
        sentences.append("No correction was made across claims.")
    return sentences


def _margins(study: Study, claims: list[ClaimEntry]) -> list[str]:
    """Return the sentences on equivalence, which name each margin and the tests that had it."""
    titles = {
        table: statistic.title or Readable(study.labels)[name]
        for name, statistic in study.statistics.items()
        for table in statistic.tables(name)
    }
    margins_by_test: dict[str, dict[str, None]] = {}
    for entry in claims:
        margin = with_unit(f"±{entry.claim.within:g}", entry.unit)
        test = str(entry.claim.test)
        margins_by_test.setdefault(titles.get(test, test), {})[margin] = None
    tests_by_margin: dict[str, list[str]] = {}
    for test, own in margins_by_test.items():
        margin = listed(own, "or") + (", depending on the claim," if len(own) > 1 else "")
        tests_by_margin.setdefault(margin, []).append(test)
    if not tests_by_margin:
        return []
    margins = [f"{margin} for {quoted(tests)}" for margin, tests in tests_by_margin.items()]
    return [
        "An effect counted as absent if its 95 % interval lay within a margin of equivalence, and "
        "a claim of no difference was contradicted if the interval lay outside.",
        f"The margins were {'; '.join(margins)}."
        if len(margins) > 1
        else f"The margin was {listed(margins)}.",
    ]
