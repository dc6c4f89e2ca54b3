"""./run train: prepare the label maps, train, and write the weights."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

import torch

from training.export import read_for_training, write_weights
from training.fit import fit
from training.maps import load_map

_ROOT = Path(__file__).resolve().parent.parent
#: One young and one atrophied head, which only choose between checkpoints.
_HELD_OUT = ("labels-09.nii.gz", "labels-16.nii.gz")


def main() -> None:
    data = Path(os.environ.get("TISSUESEG_DATA", _ROOT.parent / "shared/data"))
    parser = argparse.ArgumentParser(
        prog="./run train", description="Train the anatomy network, or resume its training."
    )
    parser.add_argument("--maps", type=Path, default=data / "anatomy", help="the folder of label maps")
    parser.add_argument("--work", type=Path, default=_ROOT / "build/training", help="for the cache and the checkpoint")
    parser.add_argument("--output", type=Path, default=_ROOT / "cpp/src/network/weights.bin")
    parser.add_argument("--start-from", type=Path, metavar="WEIGHTS", help="train these further, not random ones")
    parser.add_argument("--steps", type=int, default=5400)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int, default=1, help="sums, and so the weights, depend on it")
    arguments = parser.parse_args()

    paths = sorted(arguments.maps.glob("labels-*.nii.gz"))
    if not {path.name for path in paths} > set(_HELD_OUT):
        parser.error(f"{arguments.maps} lacks SynthSeg's label maps; docs/anatomy-network.md says where to get them")
    torch.set_num_threads(arguments.threads)
    maps = {path.name: load_map(path, arguments.work / "maps") for path in paths}
    held_out = [maps.pop(name) for name in _HELD_OUT]
    start = read_for_training(arguments.start_from) if arguments.start_from else None
    checkpoint = arguments.work / "checkpoint.pt"
    network = fit(list(maps.values()), held_out, arguments.steps, arguments.seed, checkpoint, start)
    write_weights(network, arguments.output)
    print(f"wrote {arguments.output}")


if __name__ == "__main__":
    main()
