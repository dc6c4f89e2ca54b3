import functools
import os
import re
import shutil
import zlib

import nibabel as nib
import numpy as np
import pytest
import SimpleITK as sitk

import tissueseg
from benchmarks.anatomy_measures import segment_files
from benchmarks.cases import DATA, load_case
from heads import Head
from tissueseg import _core
from tissueseg._applications.cli.main import main
from tissueseg._steps.anatomy import NoAnatomy, find_anatomy
from tissueseg._steps.atlas import load_map


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the tests that are marked as slow or as builds")


def pytest_collection_modifyitems(config, items):
    lengthy = [item for item in items if item.get_closest_marker("build")]
    lengthy += [item for item in items if item.get_closest_marker("slow")]
    others = [item for item in items if item not in lengthy]
    if config.getoption("--all"):
        items[:] = lengthy + others  # the longest first, so that the workers end together
    else:
        items[:] = others
        config.hook.pytest_deselected(items=lengthy)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"CI allows no skipped test: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session", autouse=True)
def remembered_refusals():
    """Hundreds of tests segment the same phantom. The network's search through it for a brain need only fail once."""
    refusals = {}

    def find(channel, mask, *rest):
        arrays = (channel.data, channel.space.affine, *([] if mask is None else [mask]))
        key = (channel.data.shape, *(zlib.crc32(np.ascontiguousarray(array)) for array in arrays))
        found = refusals.get(key) or find_anatomy(channel, mask, *rest)
        if isinstance(found, NoAnatomy):
            refusals[key] = found
        return found

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tissueseg._pipeline.brain.find_anatomy", find)
        yield


@pytest.fixture(scope="session")
def data():
    if not (DATA / "brainweb-1mm").is_dir():
        pytest.skip(f"the evaluation data is not in {DATA}; set TISSUESEG_DATA")
    return DATA


@pytest.fixture(scope="session")
def case(data):
    return load_case


@pytest.fixture(scope="session")
def segmented(data):
    return functools.lru_cache(maxsize=2)(segment_files)


@pytest.fixture(scope="session")
def brainweb(data):
    return Head.brainweb(data / "brainweb-2mm")


@pytest.fixture(scope="session")
def head():
    return Head.simulated()


@pytest.fixture(scope="session")
def template(tmp_path_factory):
    """The default one at 2 mm, which is eight times faster to warp to."""
    path = tmp_path_factory.mktemp("template") / "tpl-Small_T1w.nii.gz"
    nib.save(load_map("template").slicer[::2, ::2, ::2], path)
    return path


@pytest.fixture(scope="session")
def _segmented_head(head, tmp_path_factory):
    folder = tmp_path_factory.mktemp("segmented")
    tissueseg.segment(head.save(head.head, folder / "T1w.nii.gz")).save(folder / "out")
    return folder


@pytest.fixture
def saved(_segmented_head, tmp_path):
    """The folder of the head's result, with T1w.nii.gz beside it. Tests may change both."""
    return shutil.copytree(_segmented_head, tmp_path / "study") / "out"


@pytest.fixture(params=_core.simd_targets())
def simd_target(request):
    _core.force_simd_target(request.param)
    yield
    _core.force_simd_target("")


@pytest.fixture(scope="session")
def simulation():
    return tissueseg.simulate(shape=(53, 64, 53), contrasts=["t1", "t2", "pd", "flair"], noise=2)


@pytest.fixture(scope="session")
def phantom(simulation, tmp_path_factory):
    """A case folder. Tests only read it."""
    folder = tmp_path_factory.mktemp("phantom")
    simulation.save(folder)
    return folder


@pytest.fixture
def brain(phantom):
    """A stripped T1 in memory, which tests may change."""
    image = nib.load(phantom / "T1w.nii.gz")
    return nib.Nifti1Image(np.asarray(image.dataobj), image.affine)


@pytest.fixture(scope="session")
def truth(simulation):
    return sitk.GetArrayFromImage(simulation.labels)


@pytest.fixture
def command(capfd):
    """Runs tissueseg and returns its exit status, output and errors."""

    def run(*arguments, entry=main):
        capfd.readouterr()
        try:
            status = entry([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capfd.readouterr()

    return run


@pytest.fixture
def refused(command, tmp_path):
    """Asserts that segmenting ends with status 2, one line and no files, and returns the line."""

    def run(*arguments):
        status, _, errors = command("segment", *arguments, "-o", tmp_path / "refused")
        assert status == 2, errors
        # ITK's MetaImage reader prints what it lacks, ahead of our line.
        assert re.fullmatch(r"(MetaImage:.*\n.*\n)?tissueseg.*: error: .*\n", errors), errors
        assert not (tmp_path / "refused").exists()
        return errors

    return run
