"""Runs clang-tidy on our C++: python scripts/tidy.py BUILD_FOLDER [ARGUMENTS OF CLANG-TIDY]

Most of clang-tidy's time goes into the headers of other libraries. So the files of each folder are checked as one.
Their text is joined, and not included, because some checks only look at the main file.
"""

from __future__ import annotations

import json
import os
import re
import shlex
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def _commands_by_folder(build: Path) -> dict[Path, dict[Path, str]]:
    folders: dict[Path, dict[Path, str]] = defaultdict(dict)
    for entry in json.loads((build / "compile_commands.json").read_text()):
        source = Path(entry["file"]).resolve()
        if source.is_relative_to(ROOT / "cpp"):
            folders[source.parent][source] = entry["command"]
    return folders


def _flags(command: str) -> list[str]:
    words = shlex.split(command)
    return words[1 : words.index("-o")]


def _passes(folder: Path, commands: dict[Path, str], build: Path, arguments: list[str]) -> bool:
    joined = build / f"joined-{folder.name}.cxx"
    joined.write_text("".join(source.read_text() for source in commands))
    origins = [f"{source}:{line + 1}" for source in commands for line in range(source.read_text().count("\n"))]
    flags = [*_flags(next(iter(commands.values()))), f"-I{folder}"]
    line = ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", *arguments, str(joined), "--", *flags]
    done = subprocess.run(line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    if done.returncode != 0:
        print(re.sub(rf"{re.escape(str(joined))}:(\d+)", lambda place: origins[int(place[1]) - 1], done.stdout))
    return done.returncode == 0


if __name__ == "__main__":
    build = Path(sys.argv[1]).resolve()
    folders = sorted(_commands_by_folder(build).items())
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed = list(pool.map(lambda each: _passes(*each, build, sys.argv[2:]), folders))
    sys.exit(0 if passed and all(passed) else 1)
