#!/usr/bin/env bash
# The static checks. ./run lint provides the tools.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

ruff check .
ruff format --check .
mypy
lint-imports --cache-dir build/import-linter
python scripts/layers.py
find cpp examples tests \( -name '*.h' -o -name '*.hxx' -o -name '*.cxx' \) -exec clang-format --dry-run --Werror {} +

# This build is only configured, for its list of files and their compiler flags.
# shellcheck disable=SC2086
cmake -S . -B build/lint -G Ninja -DTISSUESEG_PYTHON=ON -Dpybind11_DIR="$(python -m pybind11 --cmakedir)" \
  -DPython_EXECUTABLE="$(command -v python)" ${CMAKE_ARGS:-} >/dev/null
tidy=(python scripts/tidy.py build/lint --extra-arg=-Wno-deprecated-declarations)
# Debian's ITK 5.2 was configured for GCC alone, and one of its headers stops any other compiler.
for header in {/usr,.deps/usr}/include/ITK-5.2/itk_compiler_detection.h; do
  if [[ -e $header ]]; then
    sed '/error Unsupported compiler/d' "$header" >build/any_compiler.h
    tidy+=("--extra-arg=-include$PWD/build/any_compiler.h")
  fi
done
"${tidy[@]}"
echo "lint: all checks passed"
