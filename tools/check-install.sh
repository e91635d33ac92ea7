#!/usr/bin/env bash
# Installs the wheel, or the last commit through git, into a clean environment outside the
# checkout, and runs the demo there.   Usage: tools/check-install.sh wheel|git
set -euo pipefail
checkout="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset CONTAGRAPH_DB PYTHONPATH

"${PYTHON:-python3}" -m venv environment
case "${1:-}" in
wheel)
    environment/bin/pip wheel --quiet --no-deps --wheel-dir dist "$checkout"
    environment/bin/pip install --quiet dist/*.whl
    ;;
git) environment/bin/pip install --quiet "git+file://$checkout" ;;
*) echo "Usage: $0 wheel|git" >&2 && exit 2 ;;
esac

if ! environment/bin/contagraph demo >log 2>&1; then
    cat log >&2
    exit 1
fi
environment/bin/contagraph init >>log 2>&1
test -s contagraph-demo/report.html
test -n "$(find environment -path '*contagraph_migrations/cypher/*.cypher')"
echo "The $1 install ran the demo."
