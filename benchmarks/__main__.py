"""Measure everything that the docs state. Run it on an idle machine."""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path

import tissueseg
from benchmarks import comparison, papers, steps
from benchmarks.cases import DATA
from benchmarks.tables import update_docs

_PARTS = ("papers", "steps", "comparison")

parser = argparse.ArgumentParser(prog="./run benchmark", description=__doc__)
parser.add_argument("--only", nargs="*", choices=_PARTS, default=_PARTS, help="the parts to measure (default: all)")
parser.add_argument("-o", "--output", type=Path, default=Path("benchmark-output"), help="the folder for the tables")
parser.add_argument("--large-peers", action="store_true", help="run the peers on the tenfold volume too, which is slow")
parser.add_argument("--update-docs", action="store_true", help="copy the folder's tables and plot into docs/")
arguments = parser.parse_args()
if not (DATA / "brainweb-1mm").is_dir():
    parser.error(f"the evaluation data is not in {DATA}; set TISSUESEG_DATA")

warnings.simplefilter("ignore", tissueseg.TissueSegWarning)
arguments.output.mkdir(parents=True, exist_ok=True)
runners = {
    "papers": papers.run,
    "steps": steps.run,
    "comparison": lambda: comparison.run(arguments.output, large_peers=arguments.large_peers),
}
for part in arguments.only:
    for name, table in runners[part]().items():
        (arguments.output / f"{name}.md").write_text(table)
        print(f"{name}\n{table}", flush=True)
if arguments.update_docs:
    update_docs(arguments.output)
