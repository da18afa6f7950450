"""Do the cohorts support the claims whose effects they plant, and only with those effects?

    python benchmarks/claims.py [STUDY ...] [--effects on|off] [--keep FOLDER] [--cores N]

Exits with 1 on a miss. With --keep, a second run redoes only what has changed.

People and trials are those of the papers. All that these claims do not read is trimmed: three
held-out folds and no published ones, and the rates, channels, models and SOAs that are set below.
"""

import argparse
import csv
import sys
import tempfile
from itertools import product
from pathlib import Path

from erpbci.settings.project import SHIPPED, load_project
from runs import run_erpbci, write_config

PLANTED = {
    "damico2022": "complexity_lowers_p3b complexity_survives_distance segment_targets_evoke_p3b "
    "character_targets_evoke_p3b distance_raises_segment_p3b distance_raises_character_p3b "
    "later_block_lowers_p3b",
    "hoehne2012": "speed_trades_against_accuracy slower_is_more_accurate n150_effect p200_effect "
    "n150_grows_with_soa p200_grows_with_soa",
    "klee2022": "alpha_attenuates_1hz alpha_attenuates_4hz attenuation_weaker_at_4hz "
    "attenuation_survives_rejection p300_effect_1hz p300_effect_4hz n200_effect_1hz "
    "n200_effect_4hz p300_smaller_at_4hz n200_larger_at_4hz p300_largest_at_pz "
    "alpha_classifies_1hz erp_beats_alpha erp_classifies_better_at_4hz",
    "chennu2013": "matrix_has_higher_auc early_window_favours_matrix rsvp_relies_on_p3b "
    "matrix_relies_on_early_responses window_by_mode rsvp_spells_slower rsvp_exceeds_one_bit",
    "klee2024": "jitter_weakens_steady_state jitter_flattens_averages p300_effect n200_effect "
    "alpha_attenuates_when_slow slow_classifies_worse erp_beats_alpha accuracy_follows_p300",
}
KEPT = {
    "damico2022": "erp p3b",
    "hoehne2012": "erp shrinkage_lda itr",
    "klee2022": "erp alpha bcipy iaf alpha_clean erp_clean pca_rda_kde logistic uniform",
    "chennu2013": "erp swlda_0_800 swlda_0_300 swlda_300_600 speller",
    "klee2024": "erp alpha bcipy variance iaf steady_state pca_rda_kde logistic",
}
"""The epochs, measures, classifiers and evaluations that stay."""
STUDY_CHANGES = {
    "chennu2013": {"epochs": {"erp": {"resample_hz": 125}}},
    "hoehne2012": {"evaluations": {"itr": {"sessions": 4, "halves": False}}},
    "klee2022": {
        "measures": {"alpha": {"scalograms": False}},
        "selections": {
            "every_alpha": {"table": ["alpha", "alpha_clean"]},
            "every_model": {"where": {"classifier": ["pca_rda_kde", "logistic"]}},
            "default_models": {"where": {"classifier": ["logistic", "uniform"]}},
        },
        "claims": {"erp_beats_alpha": {"where": {"a": "logistic"}}},
    },
    "klee2024": {
        "measures": {"alpha": {"rois": ["pooled", "Pz"]}},
        "classifiers": {"logistic": {"epochs": "alpha"}},
    },
}
AS_BRAINVISION = {
    "files": "sub-{subject}/{condition}_{run}.vhdr",
    "copy_phrase": None,
    "events": {"target": [1], "nontarget": [2], "sequence_start": [10]},
    "simulation": {"written_as": "brainvision", "sampling_rate": 150},
}
DATASET_CHANGES = {
    "damico2022": {"simulation": {"sampling_rate": 250, "paper_channels": []}},
    "hoehne2012": {
        "events": {"blocks": {"condition": {102: 175, 103: 1000}}},
        "simulation": {
            "sampling_rate": 200,
            "paper_channels": [],
            "design": {"intervals_ms": [50, 175, 1000]},
        },
    },
    "klee2022": AS_BRAINVISION,
    "chennu2013": {"simulation": {"sampling_rate": 125}},
    "klee2024": AS_BRAINVISION,
}


def trimmed_study(name: str) -> dict:
    study = load_project(SHIPPED).studies[name]
    planted = PLANTED[name].split()
    tests = {study.claims[claim].test.removesuffix("_pairs") for claim in planted}
    kept = dict.fromkeys(("epochs", "measures", "classifiers", "evaluations"), KEPT[name].split())
    kept |= {"statistics": tests, "claims": planted, "figures": []}
    trimmed = {"extends": name, "key_figure": None}
    trimmed["validation"] = {"folds": 3, "bootstrap": 0, "as_published": None}
    for group, names in kept.items():
        trimmed[group] = {key: None for key in getattr(study, group) if key not in names}
    for group, changes in STUDY_CHANGES.get(name, {}).items():
        trimmed[group] = trimmed.get(group, {}) | changes
    return trimmed


def cohort(name: str, has_effects: bool) -> dict:
    dataset = {"extends": name, "scale": "paper", **DATASET_CHANGES[name]}
    if not has_effects:
        components = load_project(SHIPPED).datasets[name].simulation.components
        flat = {"target_uv": 0, "nontarget_uv": 0, "complexity_uv": 0}
        off = {"components": {key: dict(flat) for key in components}, "alpha": {"attenuation": 0}}
        dataset["simulation"] = dataset["simulation"] | off
    return dataset


def misses(name: str, has_effects: bool, root: Path, cores: str) -> int:
    files = {
        "config": {"studies": [name]},
        f"studies/{name}": trimmed_study(name),
        f"datasets/{name}": cohort(name, has_effects),
    }
    switch = "on" if has_effects else "off"
    folder = write_config(root / f"{name}_{switch}", files)
    cost = run_erpbci(folder, "--cores", cores, "--until", "claims")
    text = (folder / "results" / name / "tables" / "claims.tsv").read_text(encoding="utf-8")
    print(f"{name}, effects {switch}: {cost.cpu_s:.0f} s of CPU")
    expected = ("supported",) if has_effects else ("inconclusive", "contradicted")
    rows = list(csv.DictReader(text.splitlines(), delimiter="\t"))
    for row in rows:
        mark = "" if row["verdict"] in expected else f"  MISS ({row['reason']})"
        print(f"  {row['claim']:34}{row['verdict']:14}{row['interval']:24}p {row['p']}{mark}")
    return sum(row["verdict"] not in expected for row in rows)


def main() -> int:
    parser = argparse.ArgumentParser(description="Claims with and without their planted effects.")
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"any of {', '.join(PLANTED)}")
    parser.add_argument("--effects", choices=("on", "off"), help="by default, both")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="build the projects here")
    parser.add_argument("--cores", default="all")
    asked = parser.parse_args()
    if unknown := [name for name in asked.studies if name not in PLANTED]:
        parser.error(f"there is no study {unknown[0]}")
    n_missed = 0
    for name, switch in product(asked.studies or PLANTED, ("on", "off")):
        if asked.effects in (None, switch):
            with tempfile.TemporaryDirectory() as scratch:
                n_missed += misses(name, switch == "on", asked.keep or Path(scratch), asked.cores)
    return int(n_missed > 0)


if __name__ == "__main__":
    sys.exit(main())
