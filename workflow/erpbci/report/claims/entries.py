"""Puts each judged claim into the words and the picture that the report and a manuscript show."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from math import isfinite
from typing import Any

import pandas as pd

from erpbci.errors import NotComputable
from erpbci.kinds.statistics.base import Statistic
from erpbci.report.claims import variants
from erpbci.report.claims.evidence import Evidence, find_evidence
from erpbci.report.claims.verdicts import ALPHA, INCONCLUSIVE, NOT_TESTED, verdict
from erpbci.report.intervals import (
    Estimate,
    Picture,
    above,
    below,
    draw_interval,
    plain_number,
    with_unit,
)
from erpbci.report.labels import Readable, level_label, row_label
from erpbci.settings.claims import Claim
from erpbci.settings.wording import formula_words, listed
from erpbci.statistics import apa
from erpbci.studies.study import Study
from erpbci.tables.glossary import split_unit
from erpbci.tables.levels import MINUS, level_text
from erpbci.tables.storage import Tables

IN_UNIT_OF_DATA = ("estimate", "mean")
"""An estimate in any other column, such as a correlation, has no unit."""
MAX_NAMED = 5
TOO_FEW = (
    "The interval is wider than the whole margin, so these participants are too few to support the "
    "claim, whatever the estimate."
)


@dataclass
class Result:
    """One row of a claim's test."""

    address: str
    """The row's keys, as the column `row` of claims.tsv has them."""
    where: str
    """The same keys in words, such as "1 Hz, Pz, P300"."""
    quantity: str
    """What the estimate is, such as "target − non-target"."""
    estimate: Estimate | None
    test: str
    """The test's result, such as `t = 2.45, p = .032`."""
    centres: str
    """The means or medians of the two levels that were compared."""
    verdict: str
    """The verdict of this row alone."""


@dataclass
class ClaimEntry:
    """All that the report shows of one claim."""

    name: str
    claim: Claim
    columns: dict[str, Any]
    """The claim's row of claims.tsv, with None for an empty cell."""
    reason: str = ""
    results: list[Result] = field(default_factory=list)
    deciding: Result | None = None
    """The result that decides the verdict. It is None if the claim was not tested."""
    expected: str = ""
    """What the claim expects, such as "within ±1 µV"."""
    published: str = ""
    """The paper's estimate in our unit, or nothing if the study gives it in words alone."""
    picture: Picture | None = None
    has_exact_test: bool = False
    """Whether its test gives an exact p beside the usual one, which must be significant too."""
    firmness: str = ""
    """Sentences on the variants, and on the participants without whom the verdict changes."""

    @property
    def verdict(self) -> str:
        return str(self.columns["verdict"])

    @property
    def unit(self) -> str:
        """Return the unit of the estimate, which is empty if it has none."""
        estimate = self.deciding.estimate if self.deciding else None
        return estimate.unit if estimate else self.claim.unit

    def subject(self) -> str:
        """Return words for the quantity that was estimated: "target − non-target; 1 Hz, Pz"."""
        if not self.deciding:
            return ""
        parts = [self.deciding.quantity, self.deciding.where]
        if len(self.results) > 1:
            which = "weakest" if self.claim.rows == "all" else "strongest"
            parts.append(f"the {which} of {len(self.results)} tests")
        return "; ".join(filter(None, parts))

    def test(self) -> str:
        """Return the deciding test's result as text.

        The text also says if that result does not survive correction for the claim's other tests.
        """
        if not self.deciding:
            return ""
        parts = [self.deciding.test]
        if self.deciding.verdict != self.verdict:
            parts.append("not decisive after correction")
        return ", ".join(filter(None, parts))

    def summary(self) -> str:
        """Return the deciding estimate, its interval, the test and n as one text."""
        if not self.deciding:
            return ""
        parts = []
        if estimate := self.deciding.estimate:
            parts += [estimate.value_text(), estimate.interval_text()]
        parts.append(self.test())
        if self.columns["n"]:
            parts.append(f"n = {self.columns['n']:g}")
        return ", ".join(filter(None, parts))


def claim_entries(study: Study, tables: Tables) -> list[ClaimEntry]:
    """Return an entry for each row of claims.tsv."""
    if not study.claims:
        return []
    entries = []
    firm = variants.firmness(tables[variants.TABLE]) if variants.TABLE in tables.names else {}
    for row in tables["claims"].frame.to_dict("records"):
        columns = {str(name): None if pd.isna(value) else value for name, value in row.items()}
        entry = _entry(columns, study, tables)
        if entry.verdict != NOT_TESTED:
            over_variants = firm[entry.name].sentence() if entry.name in firm else ""
            entry.firmness = f"{over_variants} {_hinges(columns)}".strip()
        entries.append(entry)
    return entries


def _hinges(columns: dict[str, Any]) -> str:
    """Return a sentence that names each participant whose removal changes the verdict, or ""."""
    if not columns.get("hinges_on"):
        return ""
    subjects, n_tried = str(columns["hinges_on"]).split(", "), columns["n_left_out_in_turn"]
    if len(subjects) == n_tried > 1:
        return f"The verdict changes if any one of the {n_tried:g} participants is left out."
    if len(subjects) > MAX_NAMED:
        return f"The verdict changes without any one of {len(subjects)} of the {n_tried:g} people."
    return f"The verdict changes without participant {listed(subjects, 'or')}."


def _entry(columns: dict[str, Any], study: Study, tables: Tables) -> ClaimEntry:
    name = str(columns["claim"])
    claim = study.claims[name]
    entry = ClaimEntry(name, claim, columns)
    if columns["reason"]:
        entry.reason = _as_sentence(columns["reason"], study.table_names())
    for evidence in _evidence(claim, tables) if columns["n_tests"] else []:
        result = _result(claim, evidence, study)
        entry.results.append(result)
        entry.has_exact_test |= isfinite(evidence.p_exact)
        address = (columns["row"] or "", columns["estimate_of"] or "")
        if (evidence.row, evidence.estimate_of) == address:
            entry.deciding = result

    estimate = entry.deciding.estimate if entry.deciding else None
    if estimate:
        references, region = _expected_range(claim)
        entry.expected = _expected_words(claim, estimate.unit)
        entry.published = _published_words(claim, estimate.unit)
        entry.picture = draw_interval(estimate, references, region, claim.published_estimate)
        if entry.verdict == INCONCLUSIVE and _is_wider_than_margin(claim, estimate):
            entry.reason = f"{entry.reason} {TOO_FEW}".strip()
    return entry


def _evidence(claim: Claim, tables: Tables) -> list[Evidence]:
    try:
        return find_evidence(claim, tables[str(claim.test)])
    except NotComputable:
        return []


def _result(claim: Claim, evidence: Evidence, study: Study) -> Result:
    unit = claim.unit or _unit(claim, evidence, study)
    estimate = None
    if isfinite(evidence.estimate):
        estimate = Estimate(evidence.estimate, evidence.ci_low, evidence.ci_high, unit)
    test = []
    if "t" in evidence.cells:
        t = evidence.cells["t"]
        test.append(f"t = {apa.number(-t if evidence.is_reversed else t)}")
    if isfinite(evidence.p):
        test.append(apa.p_value(evidence.p, "adjusted p" if evidence.family is not None else "p"))
    if evidence.p < ALPHA <= evidence.p_exact:
        test.append(apa.p_value(evidence.p_exact, "exact p"))
    # The p value tests against the test's own null value, which is not the claim's bound.
    if test and claim.expectation.relation == "in":
        cells = evidence.cells
        null = cells["b"] if cells.get("a") == "value" else cells.get("null_value", 0)
        test[-1] += f" against {level_text(null)}"
    # The name of the estimate may already be that of the measure.
    keys = {key: level for key, level in evidence.keys.items() if level != evidence.estimate_of}
    return Result(
        address=evidence.row,
        where=row_label(keys, study.labels),
        quantity=_quantity(evidence, _statistic(claim, study), study.labels),
        estimate=estimate,
        test=", ".join(test),
        centres=_centres(evidence, unit),
        verdict=verdict(claim, evidence),
    )


def _unit(claim: Claim, evidence: Evidence, study: Study) -> str:
    """Return the unit of the estimate, from the name of the column that was tested."""
    if evidence.column not in IN_UNIT_OF_DATA:
        return ""
    # Where two columns are compared with each other, they are the levels a and b.
    measure = evidence.keys.get("measure") or level_text(evidence.cells.get("a", ""))
    statistic = _statistic(claim, study)
    if not statistic:
        return ""
    named = {column for _, columns in statistic.inputs() for column in columns}
    column = statistic.column_estimated(measure if measure.split(MINUS)[0] in named else "")
    return split_unit(column)[1] or ""


def _statistic(claim: Claim, study: Study) -> Statistic | None:
    """Return the statistic that wrote the claim's table, or None if no statistic did."""
    for name, statistic in study.statistics.items():
        if claim.test in statistic.tables(name):
            return statistic
    return None


def _quantity(evidence: Evidence, statistic: Statistic | None, labels: Mapping[str, str]) -> str:
    """Return the words for what is estimated."""
    term = evidence.keys.get("term")
    if term is None or evidence.column != "estimate" or "a" in evidence.cells:
        return level_label("estimate_of", evidence.estimate_of, labels)
    variables = statistic.terms() if statistic else []
    parts = [_term_words(part, variables, Readable(labels)) for part in term.split(":")]
    return f"coefficient of {' × '.join(parts)}"


def _term_words(term: str, variables: list[str], labels: Readable) -> str:
    """Return a model's term in words. A factor's term is its name followed by one level."""
    variable = max((name for name in variables if term.startswith(name)), key=len, default=term)
    name, level = formula_words(variable, labels), term.removeprefix(variable)
    return name if level in ("", "TRUE") else f"{name} “{labels[level]}”"


def _centres(evidence: Evidence, unit: str) -> str:
    """Return a text such as `medians 0.71 and 0.68`, in the order in which the claim has them."""
    if evidence.cells.get("a") == "value":  # The test is against a number.
        return ""
    for centre in ("median", "mean"):
        columns = [f"{centre}_a", f"{centre}_b"]
        if all(column in evidence.cells for column in columns):
            values = [evidence.cells[column] for column in columns]
            first, second = apa.numbers(*(values[::-1] if evidence.is_reversed else values))
            return with_unit(f"{centre}s {first} and {second}", unit)
    return ""


def _expected_range(claim: Claim) -> tuple[list[float], tuple[float, float] | None]:
    """Return the values that the axis marks, and the range in which the claim expects the truth."""
    expectation = claim.expectation
    if expectation.relation == "in":
        return [bound for bound in expectation.bounds if isfinite(bound)], expectation.bounds
    if claim.within:
        margin = (-claim.within, claim.within)
        return [0, *margin], margin if expectation.relation == "=" else None
    return [0], {">": above(0), "<": below(0)}.get(expectation.relation)


def _expected_words(claim: Claim, unit: str) -> str:
    """Return where the claim expects the estimate, such as `below 0 µV` or `within ±0.05`."""
    relation = claim.expectation.relation
    if claim.within:
        side = "within" if relation == "=" else "not within"
        return with_unit(f"{side} ±{claim.within:g}", unit)
    if relation != "in":
        return {">": "above 0", "<": "below 0", "≠": "not 0", "=": "0, with no margin"}[relation]
    low, high = claim.expectation.bounds
    if not isfinite(high):
        return with_unit(f"above {plain_number(low)}", unit)
    if not isfinite(low):
        return with_unit(f"below {plain_number(high)}", unit)
    return with_unit(f"{plain_number(low)} to {plain_number(high)}", unit)


def _published_words(claim: Claim, unit: str) -> str:
    """Return the paper's estimate with our unit, or the range of its estimates."""
    values = sorted(set(claim.published_estimate))
    if not values:
        return ""
    ends = dict.fromkeys([values[0], values[-1]])
    return with_unit(" to ".join(map(plain_number, ends)), unit)


def _is_wider_than_margin(claim: Claim, estimate: Estimate) -> bool:
    """Return whether the interval is too wide ever to support a claim of no difference.

    Such a claim needs the whole interval to lie between −`within` and +`within`.
    """
    if not claim.within or claim.expectation.relation != "=":
        return False
    return estimate.high - estimate.low >= 2 * claim.within


def _as_sentence(reason: str, table_names: Collection[str]) -> str:
    """Return a reason with a full stop, and with a capital unless it starts with a table's name."""
    if reason.partition(" ")[0] not in table_names:
        reason = reason[0].upper() + reason[1:]
    return reason if reason.endswith((".", "?", "!")) else f"{reason}."
