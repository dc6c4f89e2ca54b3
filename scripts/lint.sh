#!/usr/bin/env bash
# The static checks. ./run lint provides the tools and the compile commands.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

ruff check .
ruff format --check .
mypy
find cpp examples tests \( -name '*.h' -o -name '*.hxx' -o -name '*.cxx' \) -exec clang-format --dry-run --Werror {} +
find cpp -name '*.cxx' -print0 | xargs -0 -n 1 -P "$(nproc)" clang-tidy --quiet -p build/python 2>&1 |
  { grep -v 'warnings generated' || true; }
echo "lint: all checks passed"
