#!/usr/bin/env bash
# Installs erpbci outside the checkout, from a wheel or from the checkout's git URL, and builds a
# report with it. Run `make setup` first. Usage: check_install.sh wheel|git
set -euo pipefail
checkout="$(cd "$(dirname "$0")/../.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

case "$1" in
  wheel)
    "$checkout/.venv/bin/python" -m pip wheel --quiet --no-deps --no-build-isolation "$checkout"
    package="$(echo erpbci-*.whl)" ;;
  git) package="git+file://$checkout" ;;
  *) echo "usage: $0 wheel|git" >&2; exit 2 ;;
esac

# The package's own requirements decide what is installed; the lock only fixes the versions.
"$checkout/.venv/bin/python" -m venv venv
venv/bin/python -m pip install --quiet --constraint "$checkout/requirements.lock" "$package"

venv/bin/erpbci init "a project"
cd "a project"
../venv/bin/erpbci check
../venv/bin/erpbci run
../venv/bin/erpbci verify
grep -q "data:image/png" results/mine/report.html
echo "Installed from $1, and built a report."
