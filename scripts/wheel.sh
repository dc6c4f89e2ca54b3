#!/usr/bin/env bash
# Builds the sdist, a wheel from that sdist, and repairs the wheel so that it carries ITK and Highway.
set -euo pipefail
output=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

python -m build --no-isolation --outdir "$scratch" "$(dirname "${BASH_SOURCE[0]}")/.."
auditwheel repair --wheel-dir "$output" "$scratch"/*.whl
cp "$scratch"/*.tar.gz "$output"
