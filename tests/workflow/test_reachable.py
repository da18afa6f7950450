"""The shipped published values are ones that the shipped studies could give."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from erpbci.measures.spectra import amplitude_spectrum
from erpbci.pipeline.jobs.statistics import compute
from erpbci.report.claims.judging import judge_claims
from erpbci.report.published import compare_with_paper
from erpbci.settings.published import read_published
from erpbci.studies.config_files import SHIPPED
from erpbci.studies.project import load_project
from erpbci.tables.storage import Table, Tables

KEYS = ["subject", "condition", "classifier", "validation", "repetitions"]


@pytest.fixture(scope="module")
def studies():
    return load_project(SHIPPED).studies


def published(paper):
    return read_published(SHIPPED / f"config/published/{paper}.tsv")


def is_among(printed, possible):
    reach = max(0.5 * 10**-printed.precision, printed.tolerance or 0) + 1e-9
    return np.abs(np.asarray(possible) - float(printed.value)).min() <= reach


def test_printed_alpha_frequencies_lie_on_the_spectrum(studies):
    study = studies["klee2024"]
    iaf, rate_hz = study.measures["iaf"], study.epochs["alpha"].resample_hz
    epochs = np.zeros((1, round(2.5 * rate_hz) + 1))
    grid_hz, _ = amplitude_spectrum(epochs, rate_hz, iaf.taper, iaf.resolution_hz)
    grid_hz = grid_hz[(grid_hz >= iaf.range_hz[0]) & (grid_hz <= iaf.range_hz[1])]
    possible = {"min": grid_hz, "max": grid_hz}
    possible["median_a"] = possible["median_b"] = np.add.outer(grid_hz, grid_hz) / 2
    rows = [r for r in published("klee2024") if r.table[:3] == "iaf" and r.column in possible]
    assert [is_among(row, possible[row.column]) for row in rows] == [True] * 5


def test_printed_latencies_lie_on_a_sample_within_their_window(studies):
    study = studies["chennu2013"]
    times_ms = np.arange(0, 800, 1000 / study.epochs["erp"].resample_hz)
    rows = [row for row in published("chennu2013") if row.table == "peaks"]
    assert len(rows) == 4
    for row in rows:
        start, end = study.statistics["peaks"].components[row.criteria["component"]].window_ms
        assert is_among(row, times_ms[(times_ms >= start) & (times_ms <= end)]), row


@pytest.mark.parametrize(("paper", "n"), [("klee2022", 12), ("klee2024", 24)])
def test_each_printed_p_is_the_asymptotic_p_of_its_printed_statistic(paper, n):
    """This checks the papers' values against closed forms, and does not run erpbci's tests.

    It shows which conventions the papers followed. An exact test, a continuity correction or
    another post-hoc test would not give these values. tests/statistics checks erpbci's tests.
    """
    cells = {(row.table, row.where, row.column): row for row in published(paper)}
    formulas = {
        ("z", "p"): lambda z, df: 2 * stats.norm.sf(abs(z)),
        ("z", "p_adjusted"): lambda z, df: 6 * stats.norm.sf(abs(z)),
        ("chi2", "p"): lambda chi2, df: stats.chi2.sf(chi2, 2),
        ("rho", "p"): lambda r, df: 2 * stats.t.sf(abs(r) * np.sqrt(df / (1 - r**2)), df),
    }
    checked = 0
    for (table, where, column), row in cells.items():
        for (statistic, p_column), formula in formulas.items():
            p = cells.get((table, where, p_column))
            if column == statistic and p and p.value[0] != "<":
                df = cells.get((table, where, "df"))
                unrounded = float(row.value) + np.linspace(-5e-4, 5e-4, 11)
                assert is_among(p, formula(unrounded, float(df.value) if df else n - 2)), row
                checked += 1
    assert checked > 25


def test_what_rests_on_random_draws_has_a_tolerance(studies):
    checked = 0
    for name in ("klee2022", "klee2024", "chennu2013", "hoehne2012"):
        is_shuffled = studies[name].validation.as_published.shuffle
        for row in published(name):
            of_folds = row.table.startswith(("classification", "epoch_", "best_soa"))
            of_guesses = "uniform" in row.where or "guessing" in row.table
            if ((is_shuffled and of_folds) or of_guesses) and row.value[0] != "<":
                assert row.tolerance, row
                checked += 1
    assert checked > 150
    for name in ("default_range", "tuned_range"):
        models = studies["klee2022"].statistics[name].where["classifier"]
        assert {studies["klee2022"].classifiers[each].kind for each in models} == {"alpha_power"}


def test_chennus_own_recordings_would_pass(studies):
    """Their letter accuracies are known exactly, as the fractions that Table 3 rounds."""
    tables = Tables(None, [], [])
    for name, file in studies["chennu2013_printed"].printed_tables.items():
        frame = pd.read_csv(SHIPPED / "config" / file, sep="\t", dtype={"subject": str})
        tables[name] = Table(frame, [key for key in KEYS if key in frame])
    letters = tables["speller"].frame
    right = np.array([float(Fraction(a).limit_denominator(16)) for a in letters["accuracy"]])
    bits = np.log2(25) - stats.entropy([right, 1 - right], base=2) - (1 - right) * np.log2(24)
    block_min = letters["condition"].map({"rsvp": 25, "matrix": 10}) * 10 * 0.166 / 60
    letters["accuracy"] = right
    letters["block_itr_bits_per_min"] = np.where(right > 1 / 25, bits, 0) / block_min

    study = studies["chennu2013"]
    compute(
        {name: study.statistics[name] for name in studies["chennu2013_printed"].statistics}, tables
    )
    tables.names = list(tables)
    values = [row for row in published("chennu2013") if row.table in tables]
    rows = compare_with_paper(values, tables, None, []).frame
    assert len(rows) == 356
    assert rows.loc[rows["status"] == "differs", "quantity"].tolist() == []
    departures = rows[rows["status"] == "known departure"]
    stated = departures[departures["reason"] != departures["departure"]]
    assert sorted(stated["departure"]) == [
        "scaled ITR",
        "scaled ITR, unpaired test",
        "unpaired test",
    ]

    verdicts = judge_claims(study.claims, tables, "recorded")["claims"].frame.set_index("claim")
    assert verdicts["verdict"]["rsvp_spells_slower"] == "supported"
    assert verdicts["verdict"]["letters_as_accurate"] == "inconclusive"
