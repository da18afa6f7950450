"""The report of Chennu's printed tables, read as a reviewer would, and its files for LaTeX."""

import html
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from erpbci.pipeline.jobs.statistics import compute
from erpbci.problems import Problem
from erpbci.report.background import Background
from erpbci.report.claims.entries import claim_entries
from erpbci.report.claims.judging import judge_claims
from erpbci.report.comparison import arrange_comparison
from erpbci.report.intervals import Estimate, draw_interval
from erpbci.report.labels import apa_label
from erpbci.report.manuscript.macros import macro_file
from erpbci.report.published import compare_with_paper
from erpbci.report.templating import render
from erpbci.report.writing import write_report
from erpbci.settings.printed import PRINTED_KEYS
from erpbci.settings.published import read_published, recomputable_from
from erpbci.studies.project import load_project
from erpbci.studies.study import Study
from erpbci.tables.storage import Table, Tables, read_table, write_table

ROOT = Path(__file__).parents[2]
NAME = "chennu2013_printed"
EPOCHS = pd.read_csv(ROOT / "config/printed/chennu2013_epochs.tsv", sep="\t")
PRINTED = read_published(ROOT / "config/published/chennu2013.tsv")
NOTE = Problem("declared_bad_channels", "Bad channels: Oz (declared bad).")


@pytest.fixture(scope="module")
def study():
    return load_project(ROOT, {"studies": [NAME]}).studies[NAME].model_copy(update={"figures": {}})


@pytest.fixture(scope="module")
def tables(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("results") / "tables"
    made = Tables(folder, study.table_names(), study.conditions)
    for name, file in study.printed_tables.items():
        frame = pd.read_csv(ROOT / "config" / file, sep="\t", dtype={"subject": str})
        made[name] = Table(frame, [key for key in PRINTED_KEYS if key in frame])
    compute(study.statistics, made)
    inputs = list(study.printed_tables)
    made["published"] = compare_with_paper(recomputable_from(PRINTED, inputs), made, None, inputs)
    made |= judge_claims(study.claims, made, "printed")
    for name, table in made.items():
        write_table(table, folder / f"{name}.tsv", "printed")
    folder.with_name("figures").mkdir()
    (folder.with_name("figures") / "figures.json").write_text(json.dumps({}))
    return Tables(folder, list(made), study.conditions)


def report(study, tables, folder, *problems):
    background, page = Background(warnings=list(problems)), folder / "report.html"
    write_report(NAME, study, tables, background, "printed", page, folder, None, folder / "p.tsv")
    return page.read_text("utf-8").partition("</style>")[2]


@pytest.fixture(scope="module")
def page(study, tables):
    return report(study, tables, tables.folder.parent, NOTE)


def text_between(page, start, end):
    part = page[page.index(start) + len(start) :].partition(end)[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", part)).split())


def by_mode(classifier, measure):
    """Return the values in RSVP and in the matrix, with a column for each participant."""
    wide = EPOCHS[EPOCHS["classifier"] == classifier].pivot_table(measure, "condition", "subject")
    return wide.loc[["rsvp", "matrix"]].to_numpy()


def test_the_summary_opens_with_the_recomputation_and_counts_no_input(page, tables):
    rows = tables["published"].frame
    counts = rows["status"].value_counts()
    assert not rows["table"].isin(["classification", "speller"]).any()
    assert set(counts.index) == {"agrees", "known departure", "not comparable"}
    summary = text_between(page, 'id="findings">Summary', "</section>")
    n_compared = counts["agrees"] + counts["known departure"]
    assert summary.startswith(
        f"Of {n_compared} printed values that can be recomputed, {counts['agrees']} agree"
    )
    assert "Welch's unpaired test" in summary
    assert "contradicted RSVP draws on the P3b alone" in summary


def test_a_claim_has_our_interval_its_margin_the_published_value_and_n(page):
    test = stats.ttest_rel(*by_mode("swlda_0_800", "accuracy"))
    low, high = test.confidence_interval()
    ours = f"{(low + high) / 2:.3f} [{low:.3f}, {high:.3f}]".replace("-", "−")
    row = text_between(page, 'id="claim-epochs_as_accurate">', "</summary>")
    assert ours in row and "within ±0.05" in row
    assert row.endswith("Published: −0.0244 n = 11")
    assert "swlda" not in row and "classifier=" not in page
    slower = text_between(page, 'id="claim-rsvp_spells_slower">', "</summary>")
    assert slower.count("−9.8 bits/min") == 2


def test_a_margin_that_the_sample_cannot_meet_is_said(page):
    assert "too few" in text_between(page, 'id="claim-letters_as_accurate">', "</details>")
    assert "too few" not in text_between(page, 'id="claim-epochs_as_accurate">', "</details>")


def test_published_estimates_have_the_sign_and_unit_of_ours(study, tables):
    ours = tables["claims"].frame.set_index("claim")["estimate"].dropna()
    published = [study.claims[name].published_estimate[0] for name in ours.index]
    assert published == pytest.approx(ours.tolist(), rel=0.01, abs=0.01)


def test_only_a_serious_problem_gets_a_banner(page, study, tables, tmp_path):
    assert 'class="notice"' not in page
    assert "Oz (declared bad)" in text_between(page, 'id="notes"', "<h2")
    serious = Problem("leak", "Two recordings are copies.", "Exclude one.", "serious")
    warned = report(study, tables, tmp_path, NOTE, serious)
    assert "Two recordings are copies." in text_between(warned, 'id="findings">', "</section>")


def test_a_claim_is_marked_if_its_own_test_has_a_serious_problem(study, tables, tmp_path):
    test = study.claims["epochs_as_accurate"].test
    serious = Problem("too_sure", "Its p is too small.", "Add a slope.", "serious")
    doubted = Tables(tables.folder, tables.names, study.conditions)
    doubted.problems = lambda name: [serious] if name == test else []
    page = report(study, doubted, tmp_path)
    for name, claim in study.claims.items():
        row = text_between(page, f'id="claim-{name}">', "</summary>")
        assert ("Its test has a warning" in row) == (claim.test == test)


def test_the_contents_name_every_section_and_none_is_empty(page):
    contents = re.findall(r'href="#(\w+)"', page.partition("</nav>")[0])
    assert contents == re.findall(r'<h2 id="(\w+)"', page)
    assert not re.search(r"</h2>\s*<h2|</h3>\s*<h[23]", page)


def test_the_marks_of_a_picture_lie_on_one_linear_scale():
    picture = draw_interval(Estimate(1, -1, 3), [0, 2], (-2, 2), [5])
    (zero, _), (two, _) = picture.ticks
    marks = np.array([picture.point, *picture.interval, *picture.published, picture.region[1]])
    assert 2 * (marks - zero) / (two - zero) == pytest.approx([1, -1, 3, 5, 2], abs=0.02)


def test_equal_recomputed_values_stay_beside_the_printed_ones(tmp_path):
    rows = {"place": "R", "quantity": ["n at 1hz", "n at 4hz"], "published": ["6", "6"]}
    rows |= {"recomputed": 6.0, "status": "agrees", "reason": None}
    write_table(Table(pd.DataFrame(rows), ["place", "quantity"]), tmp_path / "published.tsv")
    frame = read_table(tmp_path / "published.tsv").frame
    first, second = arrange_comparison(frame, {"1hz": "1 Hz"}).agreeing
    assert (first.quantity, first.published, first.recomputed) == ("n at 1 Hz", "6", "6")
    assert second.recomputed == "6"


def test_the_tolerances_of_the_recomputation_allow_for_rounding_alone():
    """Each covers 99.7 % of what rounding can do, and half of the value's own last digit."""
    rng, half_digit = np.random.default_rng(1), {"accuracy": 0.0005, "auc": 0.005}
    tolerated = [row for row in recomputable_from(PRINTED, ["classification"]) if row.tolerance]
    tests = [row for row in tolerated if row.table.startswith("epoch_")]
    assert len(tests) == 16
    for row in tests:
        measure, names = row.criteria["measure"], row.criteria["classifier"].split(" − ")
        values = by_mode(names[0], measure) - sum(by_mode(name, measure) for name in names[1:])
        noise = rng.uniform(-1, 1, (len(names), 2, 4000, 11)).sum(0) * half_digit[measure]
        noise[:, 0] = 0
        rsvp, matrix = values[:, None] + noise
        result = stats.ttest_rel(rsvp, matrix, axis=1)
        if row.departure:
            result = stats.ttest_ind(rsvp, matrix, axis=1, equal_var=False)
        drawn = result.statistic if row.column == "t" else result.pvalue
        needed = np.quantile(np.abs(drawn - drawn[0]), 0.997) + 0.5 * 10**-row.precision
        assert row.tolerance == pytest.approx(needed, rel=0.2), row.quantity


def test_the_index_says_what_erpbci_is_and_puts_real_data_first():
    studies = [
        {"name": name, "title": f"A {name} one", "origin": name, "paper": None}
        | {"claims": {}, "facts": {}}
        for name in ("simulated", "printed", "recorded")
    ]
    index = render("index.html.j2", studies=studies)
    assert re.findall(r"A (\w+) one", index) == ["recorded", "printed", "simulated"]
    assert "erpbci analyses EEG" in index


def test_the_methods_name_each_margin(page):
    methods = text_between(page, 'id="methods">', "<h3")
    assert "±0.05 for “Epoch accuracy and AUC by mode”; ±0.1 for “Letter accuracy" in methods
    assert "exact test" not in methods and "Bonferroni" not in methods


def test_a_macro_holds_the_number_of_its_table(page, tables):
    code = (tables.folder.parent / "all-numbers.tex").read_text("ascii")
    macros = dict(re.findall(rf"(?m)^\\defineresult\{{{NAME}/(.*?)\}}\{{(.*)\}}$", code))
    test = stats.ttest_rel(*by_mode("swlda_0_800", "auc"))
    row = "epoch_by_mode/swlda_0_800/as_published/auc/rsvp/matrix"
    assert macros[f"{row}/t"] == f"$-${-test.statistic:.2f}"
    p_text = f"p = {test.pvalue:.3f}".replace("0.", ".")
    assert macros[f"{row}/p"] == macros["claims/matrix_has_higher_auc/p"] == p_text
    assert macros["participants"] == "11"
    assert "claims/counting_alike/estimate" not in macros


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize(("name", "compiles"), [("s/a_b/1U+0025", True), ("s/twice/x-y", False)])
def test_latex_prints_a_macro_and_stops_at_an_unknown_one(tmp_path, name, compiles):
    numbers = [(["a_b", "1%"], "−1.5 µV"), (["twice", "x y"], "1"), (["twice", "x-y"], "2")]
    (tmp_path / "numbers.tex").write_text(macro_file("s", numbers, "Simulated data."))
    cited = rf"\result{{{name}}}"
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\input{numbers}\input{numbers}\begin{document}"
        rf"\section{{{cited}}} $x = {cited}$ \setbox0\hbox{{{cited}}}"
        r"\showboxbreadth=99\showboxdepth=9\tracingoutput=1\box0\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False)
    log = (tmp_path / "paper.log").read_text("latin-1")
    assert (run.returncode == 0) == compiles
    assert "Warning: Simulated data" in log
    assert len(re.findall(r"(?m)/cmr/\S+ V$", log)) == (3 if compiles else 0)


def test_a_result_in_apa_wording_names_its_levels_by_their_labels():
    labels = {"t": "tone", "p": "picture"}
    row = {"a": "t", "b": "p", "apa": "t(4) = 3.00, p = .040 (t higher than p)"}
    assert apa_label(row, labels) == "t(4) = 3.00, p = .040 (tone higher than picture)"


def test_a_row_that_looks_significant_says_why_its_claim_is_open():
    keys = {"roi": ["Pz", "Oz"], "a": "x", "b": "y"}
    numbers = {"n": 6, "estimate": 1.0, "ci_low": 0.1, "ci_high": 2.0, "p": [0.028, 0.043]}
    rows = pd.DataFrame(keys | numbers | {"p_exact": [0.031, 0.0625], "left_out": "07"})
    claim = {"text": "X is larger.", "test": "pairs", "expect": "x > y"}
    claims = {"any": claim | {"rows": "any"}, "oz": claim | {"where": {"roi": "Oz"}}}
    study, tables = Study(claims=claims), Tables(None, ["pairs"], [])
    tables["pairs"] = Table(rows, list(keys))
    tables |= judge_claims(study.claims, tables, "recorded")
    entries = claim_entries(study, tables)
    assert [(entry.verdict, entry.test(), entry.columns["left_out"]) for entry in entries] == [
        ("inconclusive", "p = .028, not decisive after correction", "07"),
        ("inconclusive", "p = .043, exact p = .062", "07"),
    ]


def test_the_preferred_soa_is_compared_with_the_best_common_one():
    study = load_project(ROOT, {"studies": ["hoehne2012"]}).studies["hoehne2012"]
    people = pd.DataFrame({"subject": [*"abc"], "preferred_soa": 175})
    itr = pd.DataFrame({"subject": [*"aaabbbccc"], "condition": ["87", "175", "400"] * 3})
    itr["itr_bits_per_min"] = [9, 5, 1, 8, 6, 9, 7, 4, 2]
    tables = Tables(None, ["itr", "participants", "best_soa"], [])
    tables["itr"] = Table(itr, ["subject", "condition"])
    tables["participants"] = Table(people, ["subject"])
    test = study.claims["preferred_soa_as_good"].test
    compute({name: study.statistics[name] for name in ("best_soa", test)}, tables)
    assert tables["best_soa"].frame["common_loss"].tolist() == [0, 1, 0]  # That is 87 ms.
    assert tables[test].frame[["median_a", "median_b"]].to_numpy().tolist() == [[3, 0]]
