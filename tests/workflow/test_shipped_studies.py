"""The five papers, built once, as by a lab that has their recordings.

Those are small simulated cohorts, and the studies have fewer folds and a coarser search.
"""

import json
import math
import re
import shutil

import pytest

from browser import needs_browser, page_faults
from erpbci.report.published import find_row
from erpbci.settings.published import read_published
from erpbci.simulation import simulate_participant, simulate_tables
from erpbci.studies.config_files import SHIPPED
from erpbci.tables.glossary import UNLISTED
from erpbci.tables.storage import Tables
from projects import erpbci, table, write_project
from simulation.cohorts import shipped
from simulation.headers import following_header

SOAS = [50, 75, 87, 100, 175, 1000]
CLEAR_ALPHA = {"amplitude_uv": 7, "attenuation": 0.7, "responder_share": 0.5}
KLEE = {"participants": 4, "sampling_rate": 150, "alpha": CLEAR_ALPHA}
FONT = {"A": "1235", "B": "12346", "C": "134", "I": "9", "L": "34", "T": "19", "Z": "014"}
FAINT = {"latency_ms": 320, "width_ms": 70, "target_uv": 3.5}  # so that some letters are wrong
PREFERENCES = {"participants": {"columns": {"preferred_soa": {"one_of": [87, 100]}}}}
SMALLER = {
    "klee2022": (KLEE, {"inquiries": 12}),
    "klee2024": (KLEE, {"inquiries": 12}),
    "chennu2013": (
        {"participants": 3, "components": {"P300": FAINT}},
        {"words": ["HI", "GO"], "words_spelt": 2, "repetitions": [8, 8]},
    ),
    "hoehne2012": (
        {"participants": 3, "tables": PREFERENCES},
        {"intervals_ms": SOAS, "runs": 1, "targets_per_block": 72},
    ),
    "damico2022": ({"participants": 3}, {"font": FONT}),
}
PAPERS = list(SMALLER)
FEW_FOLDS = {"validation": {"folds": 2, "as_published": {"folds": 2, "repeats": 1}}}
COARSE = {"search": {"steps": 2}}
TUNED = {
    "klee2022": ["logistic_tuned", "svc_tuned", "tangent_space_tuned"],
    "klee2024": ["logistic_tuned"],
}
DEMO = {
    "dataset": "demo",
    "paper": {"name": "damico2022"},
    "rois": {"Pz": ["Pz"]},
    "epochs": {"erp": {"window_ms": [-100, 600]}},
    "measures": {"waves": {"kind": "averages", "epochs": "erp"}},
    "claims": {"none": {"text": "It holds.", "untestable": "There is no test."}},
    "figures": {
        "erp": {
            "title": "ERP",
            "panels": [{"kind": "lines", "table": "waves", "value": "effect_uv"}],
        }
    },
}
LABS_OWN = ("participants", "questionnaires", "per_participant", "events.behaviour")


def record(folder, paper):
    """Write the recordings, and return the dataset that reads them."""
    changes, design = SMALLER[paper]
    design = shipped(paper).simulation.design.model_dump() | design
    cohort = shipped(paper, **changes, design=design)
    subjects = cohort.simulation.subjects()
    for subject in subjects:
        simulate_participant(cohort, subject, folder / "lab" / paper / f"sub-{subject}")
    simulate_tables(cohort, folder / "lab" / paper / "tables")
    dataset = following_header(paper, f"lab/{paper}", LABS_OWN)
    people = dataset.get("per_participant", {})
    dataset["per_participant"] = {label: people[label] for label in people if label in subjects}
    if paper == "hoehne2012":
        dataset["events"]["blocks"]["condition"] = dict(enumerate(SOAS, 101))
    return dataset


def publish_own_results(folder, paper):
    """The paper's rows with our values in them, and with nothing to excuse a difference."""
    results = folder / "results" / paper / "tables"
    tables = Tables(results, [path.stem for path in results.glob("*.tsv")], [])
    lines = ["place\tquantity\tvalue\ttable\twhere\tcolumn"]
    for printed in read_published(SHIPPED / f"config/published/{paper}.tsv"):
        # These cohorts are smaller than the papers', so anyone stands for the person named.
        where = re.sub(r"subject=\w+", "subject=01", printed.where)
        printed = printed.model_copy(update={"where": where})
        for cell in filter(None, (printed.alternative_address, printed.address)):
            value = float(find_row(cell, tables)[cell.column])
            assert math.isfinite(value), printed
        cells = (printed.place, printed.quantity, f"{value:.4f}", cell.table, where, cell.column)
        lines.append("\t".join(cells))
    path = folder / "config" / "published" / f"{paper}.tsv"
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("papers")
    studies = {
        name: {"extends": name, "classifiers": dict.fromkeys(TUNED.get(name, []), COARSE)}
        | FEW_FOLDS
        for name in PAPERS
    }
    # A peak corrected by hand, without which nobody's IAF would vary between conditions.
    studies["klee2024"]["overrides"] = "overrides.tsv"
    (folder / "overrides.tsv").write_text(
        "subject\tcondition\tsetting\tvalue\n01\tsmall\tiaf_hz\t10.5\n"
    )
    # It keeps the paper's own values, while those of chennu2013 are replaced.
    studies["chennu2013_printed"] = {"extends": "chennu2013_printed", "paper": {"name": "printed"}}
    datasets = {name: record(folder, name) for name in PAPERS}
    studies["demo"] = DEMO
    datasets["demo"] = {"extends": "damico2022_xdf", "subjects": [1], "recordings_of": "damico2022"}
    write_project(folder, studies, datasets)
    (folder / "config" / "published").mkdir()
    shutil.copy(
        SHIPPED / "config/published/chennu2013.tsv", folder / "config/published/printed.tsv"
    )
    erpbci(folder, "run", "--until", "claims")
    for paper in PAPERS:
        publish_own_results(folder, paper)
    erpbci(folder, "run")
    return folder


def planted(built, dataset):
    paths = sorted(built.glob(f"lab/{dataset}/sub-*/planted.json"))
    return {path.parent.name[4:]: json.loads(path.read_bytes()) for path in paths}


def test_each_study_verifies_against_its_own_results(built):
    assert erpbci(built, "verify").count("the settings and the software match") == 7
    for paper in PAPERS:
        n_values = len(read_published(SHIPPED / f"config/published/{paper}.tsv"))
        assert table(built, paper, "published")["status"].tolist() == ["agrees"] * n_values


@pytest.mark.parametrize("paper", PAPERS)
def test_every_claim_that_names_a_test_is_tested(built, paper):
    claims = table(built, paper, "claims")
    assert claims[["place", "text"]].notna().all(axis=None)
    tested = claims[claims["test"].notna()]
    assert tested.loc[tested["verdict"] == "not tested", "reason"].tolist() == []
    assert tested["published"].notna().all()
    assert len(tested) == len(claims) - (paper != "hoehne2012")


@pytest.mark.parametrize("paper", PAPERS)
def test_everything_is_drawn_and_described(built, paper):
    results = built / "results" / paper
    for entry in json.loads((results / "figures/figures.json").read_bytes()).values():
        assert "not run" not in entry["caption"]
    for path in results.glob("tables/*.json"):
        sidecar, rows = json.loads(path.read_bytes()), table(built, paper, path.stem)
        if path.stem not in ("controls", "problems"):  # These two have no column `reason`.
            assert not rows["reason"].astype(str).str.startswith("not run").any(), path.name
        unlisted = {name for name in rows if sidecar[name]["Description"] == UNLISTED}
        assert unlisted <= {"presented", "counted", "flash"}, path.name


def test_a_cohort_is_called_simulated_whatever_it_declares(built):
    results = built / "results" / "demo"
    assert set(table(built, "demo", "published")["status"]) == {"not comparable"}
    assert table(built, "demo", "claims")["demonstration"].all()
    for entry in json.loads((results / "figures/figures.json").read_bytes()).values():
        assert entry["caption"].endswith("Simulated data.")
    for path in results.glob("tables/*.json"):
        assert table(built, "demo", path.stem)["data_origin"].eq("simulated").all(), path.name
    for path in [*results.glob("manuscript/*.t*"), results / "report.html"]:
        assert "Simulated data" in path.read_text(encoding="utf-8"), path.name


@needs_browser
def test_the_reports_fit_a_desktop_and_a_phone(built):
    results = built / "results"
    assert not page_faults([*results.glob("*/report.html"), results / "index.html"])


def test_klees_classifiers_read_the_pool_alone(built):
    rows = table(built, "klee2022", "classification").query("classifier == 'pca_rda_kde'")
    assert {frozenset(each.split(", ")) for each in rows["channels"]} == {
        frozenset(["Pz", "Oz", "PO7", "PO8"])
    }


def test_the_overall_rejection_rate_weighs_the_classes_by_their_size(built):
    counts = table(built, "klee2024", "epoch_counts")
    totals = counts.groupby(["subject", "condition", "epochs"])[["n_kept", "n_stimuli"]]
    kept, shown = totals.transform("sum").to_numpy().T
    assert counts["overall_loss"].to_numpy() == pytest.approx(1 - kept / shown, abs=1e-7)
    assert counts["overall_loss"].max() > 0


@pytest.mark.parametrize("paper", ["klee2022", "klee2024"])
def test_planted_alpha_frequencies_come_back(built, paper):
    people = planted(built, paper)
    for row in table(built, paper, "iaf").itertuples():
        assert row.iaf_found, row
        assert row.iaf_hz == pytest.approx(people[row.subject]["iaf_hz"], abs=0.5), row


def test_planted_responders_are_found_and_jitter_lowers_the_line(built):
    groups = table(built, "klee2024", "responders").set_index("subject")["group"]
    assert (groups == "responder").to_dict() == {
        k: v["responder"] for k, v in planted(built, "klee2024").items()
    }
    lines = table(built, "klee2024", "steady_state").query("harmonic == 1")
    means = lines.groupby("condition")["amplitude_uv"].mean()
    assert means["none"] > means["small"] > means["large"]
    assert (
        table(built, "klee2024", "alpha")
        .query("subject == '03' and roi == 'Oz'")["effect_z"]
        .isna()
        .all()
    )


def test_chennu_recomputed_from_its_printed_values(built):
    rows = table(built, "chennu2013_printed", "published").set_index("quantity")
    summaries = rows[rows["cell"].str.contains(r"^(?:epoch|letter)_summary")]
    assert (len(summaries), set(summaries["status"])) == (48, {"agrees"})
    assert "differs" not in set(rows["status"])
    assert set(rows.loc["accuracy, 0-300 ms, by mode: t", "status"]) == {"known departure"}
    assert rows.loc["accuracy, 0-800 ms, by mode: t", "status"].iloc[0] == "agrees"

    window = "classifier == 'swlda_0_300' and measure == 'accuracy'"
    test = table(built, "chennu2013_printed", "letter_by_mode").query(window).iloc[0]
    assert (round(test["t"], 2), round(test["welch_t"], 2)) == (-8.55, -7.12)
    assert table(built, "chennu2013_printed", "itr_as_described")["n_within"][0] == 30
    assert table(built, "chennu2013_printed", "itr_adjusted")["n_within"][0] == 66
    assert (built / "results/chennu2013_printed/figures/figure4_epochs.pdf").is_file()
