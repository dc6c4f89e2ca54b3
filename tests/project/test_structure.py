"""The checks of the layers notice what they are there for, and the fetch refuses an archive that is not pinned."""

import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT


@pytest.mark.parametrize(
    ("module", "addition", "broken"),
    [
        ("_base/tissues.py", "", None),
        ("_steps/quality.py", "def late():\n    import tissueseg._pipeline.run", "Each layer"),
        (
            "_images/names.py",
            "import typing\nif typing.TYPE_CHECKING:\n    import tissueseg._images.kinds",
            "No modules",
        ),
        ("_output/tables.py", "import tissueseg", "Nothing imports"),
    ],
)
def test_a_wrong_import_breaks_the_contract(module, addition, broken, tmp_path):
    package = shutil.copytree(ROOT / "python" / "tissueseg", tmp_path / "copied")
    with (package / module).open("a") as source:
        source.write(f"\n{addition}\n")
    # Under its own name, the installed package would be found in place of the copy.
    for path in (*package.rglob("*.py"), shutil.copy(ROOT / "pyproject.toml", tmp_path / "pyproject.toml")):
        path.write_text(path.read_text().replace("tissueseg", "copied"))
    done = subprocess.run(
        ["lint-imports", "--no-cache"],
        cwd=tmp_path,
        env=os.environ | {"COLUMNS": "200"},
        capture_output=True,
        text=True,
    )
    verdicts = [line for line in done.stdout.splitlines() if "BROKEN" in line]
    assert done.returncode == (1 if broken else 0), done.stdout
    assert broken is None or any(line.startswith(broken) for line in verdicts)


@pytest.mark.parametrize(
    ("file", "header", "fault"),
    [
        ("voxels/View.cxx", "kernels/Kernels.h", ""),
        ("voxels/View.cxx", "models/Mixture.h", "not from a layer below"),
        ("models/Start.cxx", "anatomy/NetworkRun.h", "not from a layer below"),
        ("network/DenseVolume.cxx", "tissueseg/ImageGrid.h", "needs ITK"),
        ("Stray.cxx", "vector", "lies in no layer"),
    ],
)
def test_a_wrong_include_breaks_the_layers(file, header, fault, tmp_path):
    cpp = shutil.copytree(ROOT / "cpp", tmp_path / "cpp")
    with (cpp / "src" / file).open("a") as source:
        source.write(f'#include "{header}"\n')
    done = subprocess.run([sys.executable, ROOT / "scripts" / "layers.py", cpp], capture_output=True, text=True)
    assert done.returncode == bool(fault)
    assert fault in done.stderr


def test_a_fetched_archive_with_the_wrong_checksum_is_not_built(tmp_path):
    (tmp_path / "highway.tar.gz").write_bytes(b"not the release")
    definitions = [
        f"-DTISSUESEG_HWY_URL={(tmp_path / 'highway.tar.gz').as_uri()}",
        f"-DTISSUESEG_HWY_SHA256={'0' * 64}",
    ]
    done = subprocess.run(
        ["cmake", "-S", ROOT, "-B", tmp_path / "build", "-GNinja", "-DCMAKE_DISABLE_FIND_PACKAGE_hwy=ON", *definitions],
        capture_output=True,
        text=True,
    )
    assert done.returncode != 0
    assert "was not unpacked" in " ".join(done.stderr.split())
