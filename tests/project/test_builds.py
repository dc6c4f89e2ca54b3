"""The ways to build: the C++ package, the wheel, and the module under sanitizers."""

import os
import re
import subprocess
import sys
import tarfile

import nibabel as nib
import numpy as np
import pybind11
import pytest

import tissueseg
from benchmarks.cases import read
from support import ROOT, voxels

pytestmark = pytest.mark.build


def run(*line, **options):
    done = subprocess.run([str(word) for word in line], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout


def build(source, folder, *definitions):
    run("cmake", "-S", source, "-B", folder, "-G", "Ninja", "-DCMAKE_UNITY_BUILD=ON", *definitions)
    run("cmake", "--build", folder, "--parallel", os.cpu_count())
    return folder


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The definition that points CMake at the installed package."""
    prefix = tmp_path_factory.mktemp("prefix")
    run("cmake", "--install", build(ROOT, ROOT / "build" / "package"), "--prefix", prefix)
    return f"-DCMAKE_PREFIX_PATH={prefix}"


@pytest.mark.xdist_group("package")
def test_the_cpp_example_gives_pythons_labels(installed, data, tmp_path):
    program, image = (
        build(ROOT / "examples" / "cpp", tmp_path, installed) / "SegmentTissues",
        data / "kirby" / "T1w.nii.gz",
    )
    printed, result = run(program, image, tmp_path / "labels.nii.gz"), tissueseg.segment(image)
    assert np.array_equal(read(tmp_path / "labels.nii.gz"), voxels(result.labels))
    assert [float(line.split()[1]) for line in printed.splitlines()] == pytest.approx(
        [*result.volumes.values(), result.region_volumes["lateral_ventricles"]], rel=1e-5
    )


@pytest.mark.xdist_group("package")
def test_the_filters_behave_as_itk_filters(installed, data, tmp_path):
    head = nib.as_closest_canonical(nib.load(data / "brainweb-2mm" / "T1w.nii.gz")).get_fdata()
    (tmp_path / "head.raw").write_bytes(head[::-1, ::-1].tobytes("F"))
    program = build(ROOT / "tests" / "cpp", tmp_path, installed) / "FilterTests"
    assert run(program, tmp_path / "head.raw").endswith("all checks hold\n")


def test_the_wheel_from_the_sdist_runs_alone(phantom, tmp_path):
    run("bash", ROOT / "scripts" / "wheel.sh", tmp_path)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as sdist:
        assert not [name for name in sdist.getnames() if re.search(r"\.(so|nii|gz)$|/(build|\.venv)/", name)]
    python = tmp_path / "environment" / "bin" / "python"
    run(sys.executable, "-m", "venv", "--without-pip", python.parents[1])
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-compile",
        next(tmp_path.glob("*manylinux*.whl")),
    )

    alone = {"cwd": tmp_path, "env": {"PATH": os.defpath, "HOME": str(tmp_path)}}
    run(python.with_name("tissueseg"), "segment", phantom / "T1w.nii.gz", "--report", "-o", "out", **alone)
    assert np.array_equal(
        read(tmp_path / "out" / "T1w_dseg.nii.gz"), voxels(tissueseg.segment(phantom / "T1w.nii.gz").labels)
    )
    loaded = run(python, "-c", "import tissueseg._core; print(open('/proc/self/maps').read())", **alone)
    libraries = re.findall(r"/\S*/lib(?:itk|hwy)\S*", loaded, re.I)
    assert libraries
    assert all(path.startswith(str(tmp_path)) for path in libraries)


SANITIZED_NETWORK_TESTS = (
    "test_network.py::test_it_is_bit_identical_for_any_thread_count",
    "test_guided_auto.py::test_an_infants_tissues_are_named_by_anatomy[t1-levels0]",
    "test_extraction.py::test_awkward_heads_give_the_brain[cropped]",
)


def test_the_property_tests_pass_under_sanitizers():
    # These tests run only the machine's best SIMD target, so the others need not be compiled.
    flags = "-O1 -march=native -DHWY_COMPILE_ONLY_STATIC"
    definitions = ["-DTISSUESEG_PYTHON=ON", "-DTISSUESEG_SANITIZE=ON", f"-DCMAKE_CXX_FLAGS_RELEASE={flags}"]
    definitions += [f"-Dpybind11_DIR={pybind11.get_cmake_dir()}", f"-DPython_EXECUTABLE={sys.executable}"]
    definitions += os.environ.get("CMAKE_ARGS", "").split()
    (module,) = build(ROOT, ROOT / "build" / "sanitized", *definitions).rglob("_core*.so")
    # Python itself is not instrumented, and keeps memory until it exits.
    runtimes = " ".join(run("c++", f"-print-file-name={name}").strip() for name in ("libasan.so", "libstdc++.so"))
    environment = os.environ | {"LD_PRELOAD": runtimes, "ASAN_OPTIONS": "detect_leaks=0"}
    network = [f"tests/anatomy/{name}" for name in SANITIZED_NETWORK_TESTS]
    chosen = ["tests/methods/test_properties.py", *network]
    assert " passed" in run(sys.executable, "tests/with_core.py", module, *chosen, cwd=ROOT, env=environment)
