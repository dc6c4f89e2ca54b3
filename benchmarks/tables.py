"""Markdown tables, and their places in the docs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

DOCS = Path(__file__).parents[1] / "docs"


def triple(values: Iterable[float], decimals: int = 3) -> str:
    return " / ".join(f"{value:.{decimals}f}".removeprefix("0") for value in values)


def markdown(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def update_docs(output: Path) -> None:
    """Replace what stands between <!-- table: NAME --> and <!-- end --> by NAME.md, where that was measured."""

    def fresh(match: re.Match[str]) -> str:
        source = output / f"{match[1]}.md"
        return f"<!-- table: {match[1]} -->\n{source.read_text()}<!-- end -->" if source.exists() else match[0]

    for page in DOCS.rglob("*.md"):
        page.write_text(re.sub(r"<!-- table: (\S+) -->.*?<!-- end -->", fresh, page.read_text(), flags=re.S))
    for picture in output.glob("*.png"):
        (DOCS / "images" / picture.name).write_bytes(picture.read_bytes())
