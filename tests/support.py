"""Helpers that tests share."""

import csv
import gzip
import json
import subprocess
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
import SimpleITK as sitk
from scipy import ndimage

from benchmarks.cases import Case

ROOT = Path(__file__).parents[1]
ONE_CHANNEL = ["box-cox", "box-cox-mrf", "threshold", "fuzzy-connectedness"]


def voxels(image):
    """x, y, z, of a SimpleITK or nibabel image."""
    return sitk.GetArrayFromImage(image).T if isinstance(image, sitk.Image) else np.asarray(image.dataobj)


def quickly(method):
    """Keywords for a test of every method. Apart from auto they all use the network alike, so one stands for them."""
    return {"method": method, "anatomy": method in ("auto", "threshold")}


def beyond_anatomy(warnings):
    """Without the notice that a phantom or a slice gets."""
    lines = warnings.splitlines() if isinstance(warnings, str) else warnings
    return [line for line in lines if "network does not apply" not in line]


def beyond_sides(warnings):
    """Without the notice that a bare array gets."""
    return [warning for warning in warnings if "left and right" not in warning]


def stack(maps):
    return np.array(list(maps.values()))


def blobs(channels=1, shape=(9, 12, 37), spacing=(2.0, 1.0, 1.5), seed=0):
    """A small shaded, noisy volume of three tissues in a ragged mask. `image` is a list of channels."""
    random = np.random.default_rng(seed)
    smooth = ndimage.gaussian_filter(random.standard_normal(shape), 1.5)
    truth = np.digitize(smooth, np.quantile(smooth, [0.25, 0.65])) + 1
    grid = np.ix_(*(np.linspace(-1, 1, length) for length in shape))
    mask = (sum(axis**2 for axis in grid) < 1.5) & (random.random(shape) > 0.03)
    means = np.array([[0, 50, 100, 140], [0, 200, 110, 80], [0, 40, 130, 100]])[:channels]
    images = [mean[truth] * (1 + 0.06 * grid[-1 - c % 2]) + random.normal(0, 8, shape) for c, mean in enumerate(means)]
    return Case([image.astype(np.float32) for image in images], mask, truth, spacing[-len(shape) :])


def starting_means(channels):
    return np.array([[55.0, 190, 45], [95, 115, 125], [145, 85, 105]])[:, :channels]


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def sidecar_of(folder, name="T1w_dseg.json"):
    return json.loads((folder / name).read_text())


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def unpacked(folder):
    """To compare files that were written apart. ISA-L now and then packs the same data into other bytes."""
    return {name: gzip.decompress(each) if name.endswith(".gz") else each for name, each in contents(folder).items()}


def edit(path, change):
    """As an editor would, which saves another type."""
    image = nib.load(path)
    nib.save(nib.Nifti1Image(change(np.asarray(image.dataobj).astype(np.int16)).astype(np.int16), image.affine), path)


def run_with(preamble, *arguments):
    program = f"import sys\n{preamble}\nfrom tissueseg._applications.cli.main import main\nsys.exit(main())"
    return subprocess.run([sys.executable, "-c", program, *map(str, arguments)], capture_output=True, text=True)
