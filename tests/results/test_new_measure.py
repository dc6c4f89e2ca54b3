"""A measure is one class and one line. The manual's example is the one that is tested."""

import re

import pytest

import tissueseg
from datasets import group_table, in_this_process, make_dataset
from support import ROOT, rows_of, sidecar_of
from tissueseg._measures.catalogue import MEASURES


@pytest.fixture
def _registered():
    names = {}
    exec(re.search(r"```py\n(.*?)```", (ROOT / "docs" / "adding-a-measure.md").read_text(), re.S)[1], names)
    MEASURES.append(names["BrainVolume"]())
    yield
    MEASURES.pop()


@pytest.mark.usefixtures("_registered")
def test_it_reaches_every_command_table_and_report(phantom, command, tmp_path, monkeypatch):
    result = tissueseg.segment(phantom / "T1w.nii.gz", brain_volume=True)
    expected = pytest.approx(result.volumes["GM"] + result.volumes["WM"], rel=1e-5)
    assert result.measures["brain_volume"] == expected
    out = tmp_path / "out"
    assert command("segment", phantom / "T1w.nii.gz", "-o", out)[0] == 0
    assert sidecar_of(out)["brain_volume"] is None
    assert command("derive", out, "--brain-volume")[0] == 0
    assert command("derive", out, "--report")[0] == 0
    assert sidecar_of(out)["brain_volume"] == tissueseg.load(out).measures["brain_volume"] == expected
    assert float(rows_of(out / "T1w_volumes.tsv")[-1]["volume_ml"]) == expected
    assert re.search(r"<h2>Brain volume</h2>.*Methods.*sum of grey", (out / "T1w_report.html").read_text(), re.S)

    in_this_process(monkeypatch)
    root = make_dataset(tmp_path / "raw", {"sub-A/anat/sub-A_T1w.nii.gz": phantom / "T1w.nii.gz"})
    assert command("bids", root, tmp_path / "der", "participant", "--brain-volume", "--no-report")[0] == 0
    assert command("bids", root, tmp_path / "der", "group")[0] == 0
    assert float(group_table(tmp_path / "der")["sub-A"]["brain_ml"]) == expected
    assert sidecar_of(tmp_path / "der", "group_volumes.json")["brain_ml"]["Units"] == "mL"
    assert "<figcaption>Brain (mL)" in (tmp_path / "der" / "group_report.html").read_text()
