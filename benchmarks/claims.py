"""Check that each cohort supports the claims whose effects it plants, and only with those effects.

    python benchmarks/claims.py [STUDY ...] [--effects on|off] [--keep FOLDER] [--cores N]

Each study runs as it is shipped, at paper scale, as far as its claims. The script exits with 1 if
a verdict is not the expected one. With --keep, a second run repeats only what has changed.
"""

import argparse
import csv
import sys
import tempfile
from itertools import product
from pathlib import Path

from erpbci.studies.config_files import SHIPPED
from erpbci.studies.project import load_project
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


def without_effects(name: str) -> dict:
    """Return the settings of the cohort `name` with all of its planted effects set to zero."""
    components = load_project(SHIPPED).datasets[name].simulation.components
    flat = {"target_uv": 0, "nontarget_uv": 0, "complexity_uv": 0}
    off = {"components": {key: dict(flat) for key in components}, "alpha": {"attenuation": 0}}
    return {"extends": name, "simulation": off}


def count_misses(name: str, has_effects: bool, root: Path, cores: str) -> int:
    """Run one study, print its verdicts, and return how many planted claims came out wrongly."""
    files: dict[str, dict] = {"config": {"studies": [name], "scale": "paper"}}
    if not has_effects:
        files[f"datasets/{name}"] = without_effects(name)
    switch = "on" if has_effects else "off"
    folder = write_config(root / f"{name}_{switch}", files)
    cost = run_erpbci(folder, "--cores", cores, "--until", "claims")
    text = (folder / "results" / name / "tables" / "claims.tsv").read_text(encoding="utf-8")
    print(f"{name}, effects {switch}: {cost.cpu_s:.0f} s of CPU")
    expected = ("supported",) if has_effects else ("inconclusive", "contradicted")
    rows = {row["claim"]: row for row in csv.DictReader(text.splitlines(), delimiter="\t")}
    planted = {claim: rows[claim]["verdict"] in expected for claim in PLANTED[name].split()}
    for claim, row in rows.items():
        mark = {True: "planted", False: "planted: MISS", None: ""}[planted.get(claim)]
        print(f"  {claim:36}{row['verdict']:14}{row['interval']:26}p {row['p']:16}{mark}")
    return list(planted.values()).count(False)


def main() -> int:
    parser = argparse.ArgumentParser(description="Claims with and without their planted effects.")
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"any of {', '.join(PLANTED)}")
    parser.add_argument("--effects", choices=("on", "off"), help="by default, both")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="build the projects here")
    parser.add_argument("--cores", default="all")
    options = parser.parse_args()
    if unknown := [name for name in options.studies if name not in PLANTED]:
        parser.error(f"there is no study {unknown[0]}")
    n_missed = 0
    for name, switch in product(options.studies or PLANTED, ("on", "off")):
        if options.effects in (None, switch):
            with tempfile.TemporaryDirectory() as scratch:
                root = options.keep or Path(scratch)
                n_missed += count_misses(name, switch == "on", root, options.cores)
    return int(n_missed > 0)


if __name__ == "__main__":
    sys.exit(main())
