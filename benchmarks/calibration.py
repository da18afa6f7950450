"""Measure how often intervals cover the truth, and how often tests reject a true null hypothesis.

    python benchmarks/calibration.py [groups] [measures] [decoding] [anova]
                                     [reliability] [effects] [classifiers]

The script exits with 1 if any rate misses its target. docs/calibration.md has the method and the
results.
"""

import argparse
import sys
from importlib import import_module

from calibration_rates import report

PARTS = ("groups", "measures", "decoding", "anova", "reliability", "effects", "classifiers")


def main() -> int:
    parser = argparse.ArgumentParser(description="Calibration of intervals and tests.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parts = parser.parse_args().parts or PARTS
    if unknown := [part for part in parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]}")
    modules = [import_module(f"calibration_{part}") for part in parts]
    return report(rate for module in modules for rate in module.rates())


if __name__ == "__main__":
    sys.exit(main())
