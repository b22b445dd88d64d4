#!/usr/bin/env bash
# A wheel and an install from git must each work in an empty folder, away from the checkout.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CEACO_OFFLINE=1

"$checkout/.venv/bin/python" -m build --wheel --outdir "$scratch" "$checkout" >/dev/null
"$checkout/.venv/bin/python" -m venv "$scratch/venv"
for source in "$scratch"/*.whl "git+file://$checkout"; do
    "$scratch/venv/bin/pip" install --quiet --no-compile "$source"
    cd "$(mktemp -d -p "$scratch")"
    echo "Installed from ${source##*/}"
    "$scratch/venv/bin/ceaco" solve uniform50 --trials 2 | grep 58241
    "$scratch/venv/bin/ceaco" report --format html | grep -c '<img'
    "$scratch/venv/bin/pip" uninstall --quiet --yes ceaco
done
