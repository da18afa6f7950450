#!/usr/bin/env bash
# Installs erpbci outside the checkout, with the lowest or the newest libraries that pyproject.toml
# allows, and builds a small study with them. It needs uv, and is not part of `make test`.
#
#   check_bounds.sh lowest|newest PYTHON [PYTEST ARGUMENTS...]
#
# PYTHON is a version such as 3.11, or the path of an interpreter. With further arguments, pytest
# then runs in the checkout with the same libraries. The environment variable KEEP may name a new
# folder, in which the environment and the project are then made and kept.
set -euo pipefail
checkout="$(cd "$(dirname "$0")/../.." && pwd)"
case "${1:-}" in
  lowest) resolution=lowest-direct ;;
  newest) resolution=highest ;;
  *) sed -n '2,9s/^# \?//p' "$0" >&2; exit 2 ;;
esac
if [ -n "${KEEP:-}" ]; then
  mkdir "$KEEP"
  scratch="$(cd "$KEEP" && pwd)"
else
  scratch="$(mktemp -d)"
  trap 'rm -rf "$scratch"' EXIT
fi
cd "$scratch"

uv venv --quiet --python "$2" venv
export VIRTUAL_ENV="$scratch/venv" PATH="$scratch/venv/bin:$PATH"
unset PYTHONDONTWRITEBYTECODE  # uv compiles nothing, so every process would compile the libraries
# uv lowers only the requirements that it reads itself, and not those of a wheel.
uv pip install --quiet --resolution "$resolution" --requirements "$checkout/pyproject.toml" \
  --extra autoreject --extra moabb
uv pip freeze --quiet >versions.txt
uv pip install --quiet --no-deps "$checkout"
python --version
tr '\n' ' ' <versions.txt
echo

erpbci practice recordings
erpbci init project --from recordings
cd project
cat >>config/studies/mine.yaml <<'YAML'
statistics:
  in_each_person: {kind: mann_whitney, table: erp_trials, value: amplitude_uv}
  effect_anova:
    kind: anova
    table: erp
    value: window_effect_uv
    where: {roi: Pz}
    within: [condition, component]
    correction: fdr
  model:
    kind: mixed_model
    table: erp_trials
    where: {roi: Pz, component: P300}
    formula: amplitude_uv ~ is_target + (1 | subject)
YAML
erpbci check
erpbci run
erpbci verify
# A test that cannot be computed does not stop a run, so look for its p values.
python - <<'PYTHON'
import pandas as pd

for name in ("in_each_person", "effect_anova", "model"):
    p = pd.read_csv(f"results/mine/tables/{name}.tsv", sep="\t", na_values="n/a")["p"]
    assert len(p) and p.between(0, 1).all(), f"{name}.tsv lacks p values"
PYTHON
echo "Built and verified a study with the $1 libraries."

if [ $# -gt 2 ]; then
  uv pip install --quiet --constraints "$scratch/versions.txt" pytest hypothesis edfio
  cd "$checkout"
  python -m pytest "${@:3}"
fi
