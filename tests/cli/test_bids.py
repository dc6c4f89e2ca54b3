import shutil
import subprocess
import sys

import bids
import nibabel as nib
import numpy as np
import pytest

import tissueseg
from benchmarks.cases import IBSR18, read
from datasets import cluster_process, group_table, make_dataset, participants, wait_for
from support import voxels

TO_BIDS = np.array([0, 3, 1, 2])


@pytest.fixture
def cluster(tmp_path):
    with cluster_process(tmp_path, workers=2) as started:
        yield started


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
@pytest.mark.slow
def test_a_cohort_survives_a_corrupt_file_and_a_killed_worker(data, cluster, command, tmp_path):
    address, workers = cluster
    sources = {f"sub-{name[-2:]}": data / name / "T1w.nii.gz" for name in IBSR18}
    images = {f"{sub}/anat/{sub}_T1w.nii.gz": path for sub, path in (sources | {"sub-bad": sources["sub-01"]}).items()}
    root, output = make_dataset(tmp_path / "raw", images), tmp_path / "out"
    corrupt = root / "sub-bad/anat/sub-bad_T1w.nii.gz"
    corrupt.write_bytes(corrupt.read_bytes()[:100_000])

    line = [sys.executable, "-m", "tissueseg", "bids", root, output, "participant", "--scheduler", address]
    line += ["--no-anatomy", "--no-report"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        wait_for(lambda: len(list(output.rglob("*_dseg.json"))) >= 3)
        workers[0].kill()
        assert len(list(output.rglob("*_dseg.json"))) < len(sources)
        summary, errors = run.communicate(timeout=300)
    assert run.returncode == 1
    assert "10 segmented, 0 up to date, 1 failed" in summary
    assert "sub-bad_T1w.nii.gz is truncated" in errors
    for sub, path in sources.items():
        assert np.array_equal(
            read(output / sub / "anat" / f"{sub}_dseg.nii.gz"),
            TO_BIDS[voxels(tissueseg.segment(path, anatomy=False).labels)],
        )
    assert not list(output.rglob("*.partial"))

    layout = bids.BIDSLayout(root, derivatives=output)
    assert len(layout.get(scope="derivatives", suffix="dseg", extension=".nii.gz")) == 10
    assert len(layout.get(scope="derivatives", suffix="probseg", label="GM", extension=".nii.gz")) == 10
    assert command("bids", root, output, "group")[0] == 0
    assert [scan for scan, row in group_table(output).items() if row["status"] != "done"] == ["sub-bad"]
    assert "truncated" in (output / "group_report.html").read_text()


@pytest.mark.slow
def test_a_second_run_does_only_what_is_needed(phantom, data, tmp_path):
    scans = [f"sub-A/ses-{s}/anat/sub-A_ses-{s}_run-{r}_T1w.nii.gz" for s, r in ((1, 1), (1, 2), (2, 1))]
    head = {"sub-B/anat/sub-B_T1w.nii.gz": data / "brainweb-2mm" / "T1w.nii.gz"}
    root, output = make_dataset(tmp_path / "raw", dict.fromkeys(scans, phantom / "T1w.nii.gz") | head), tmp_path / "out"
    assert participants(root, output).startswith("4 segmented")
    assert [path.name for path in output.rglob("*_mask.nii.gz")] == ["sub-B_desc-brain_mask.nii.gz"]
    assert participants(root, output).startswith("0 segmented, 4 up to date")

    (output / "sub-A/ses-1/anat/sub-A_ses-1_run-2_label-GM_probseg.nii.gz").unlink()
    shutil.copy(phantom / "FLAIR.nii.gz", root / scans[2])
    assert participants(root, output).startswith("2 segmented, 2 up to date")

    masks = make_dataset(
        tmp_path / "masks", {"sub-B/anat/sub-B_desc-brain_mask.nii.gz": data / "brainweb-2mm" / "mask.nii.gz"}
    )
    assert participants(root, output, "--participant-label", "sub-B", "--masks", masks).startswith("1 segmented, 0 up")
    assert np.array_equal(
        read(output / "sub-B/anat/sub-B_dseg.nii.gz") > 0, read(data / "brainweb-2mm" / "mask.nii.gz") > 0
    )
    assert participants(root, output, "--session-label", "2", "--beta", "2").startswith("1 segmented, 0 up")


@pytest.mark.slow
def test_the_group_level_flags_outliers_and_missing_scans(brain, command, tmp_path):
    images = {}
    for number, scale in enumerate([1, 1.01, 0.99, 1.02, 0.98, 0.8, 1]):
        nib.save(nib.Nifti1Image(voxels(brain), np.diag([scale] * 3 + [1]) @ brain.affine), tmp_path / f"{number}.nii")
        images[f"sub-{number}/anat/sub-{number}_T1w.nii"] = tmp_path / f"{number}.nii"
    root, output = make_dataset(tmp_path / "raw", images), tmp_path / "out"
    assert "participant level first" in command("bids", root, output, "group")[2]
    participants(root, output, "--participant-label", *"012345")
    assert command("bids", root, output, "group")[0] == 0
    table = group_table(output)
    assert {scan: row["outlier"] for scan, row in table.items() if row["outlier"] != "n/a"} == {
        "sub-5": "low total volume"
    }
    assert table["sub-6"]["status"] == "missing"
    assert float(table["sub-0"]["GM_ml"]) == pytest.approx(tissueseg.segment(brain).volumes["GM"], rel=1e-5)


def test_bad_usage_changes_nothing(phantom, command, tmp_path):
    root = make_dataset(tmp_path / "raw", {"sub-A/anat/sub-A_T1w.nii.gz": phantom / "T1w.nii.gz"})
    output, before = tmp_path / "out", sorted(tmp_path.rglob("*"))
    for arguments, cause in (
        ((phantom, output), "not a BIDS data set"),
        ((root, root), "is an input"),
        ((root, output, "--participant-label", "Z"), "sub-Z"),
        ((root, output, "--suffix", "T2w"), "no validly named T2w"),
        ((root, output, "--classes", "4"), "three tissues"),
    ):
        status, _, errors = command("bids", *arguments[:2], "participant", *arguments[2:])
        assert (status, sorted(tmp_path.rglob("*"))) == (2, before)
        assert cause in errors
