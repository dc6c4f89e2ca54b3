#!/usr/bin/env bash
# The static checks. ./run lint provides the tools.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

ruff check .
ruff format --check .
mypy
find cpp examples tests \( -name '*.h' -o -name '*.hxx' -o -name '*.cxx' \) -exec clang-format --dry-run --Werror {} +

# Files are joined, so that ITK's headers are not checked again for each. Clang's analyser follows a joined file into
# its parts only if the path holds "UnifiedSource".
joined=build/UnifiedSource
# shellcheck disable=SC2086
cmake -S . -B "$joined" -G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=20 -DTISSUESEG_PYTHON=ON \
  -Dpybind11_DIR="$(python -m pybind11 --cmakedir)" -DPython_EXECUTABLE="$(command -v python)" \
  ${CMAKE_ARGS:-} >/dev/null
tidy=(clang-tidy --quiet -p "$joined" --extra-arg=-Wno-deprecated-declarations)
# Debian's ITK 5.2 was configured for GCC alone, and one of its headers stops any other compiler.
for header in {/usr,.deps/usr}/include/ITK-5.2/itk_compiler_detection.h; do
  if [[ -e $header ]]; then
    sed '/error Unsupported compiler/d' "$header" >build/any_compiler.h
    tidy+=("--extra-arg=-include$PWD/build/any_compiler.h")
  fi
done
python -c 'import json, sys; print(*(unit["file"] for unit in json.load(sys.stdin)), sep="\n")' \
  <"$joined/compile_commands.json" | xargs -d '\n' -n 1 -P "$(nproc)" "${tidy[@]}" 2>&1 |
  { grep -v 'warnings generated' || true; }
echo "lint: all checks passed"
