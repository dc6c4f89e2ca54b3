"""No scan of a data set is passed over, and the derivatives are valid."""

import json
import re
import subprocess

import nibabel as nib
import numpy as np
import pytest

from benchmarks.cases import read
from datasets import RELEASED, cluster_process, describe_derivatives, group_table, make_dataset, participants, run_bids


@pytest.mark.slow
def test_misnamed_scans_are_listed_and_parent_folders_do_not_matter(phantom, command, tmp_path):
    good, bad = (
        ["sub-01/anat/sub-01_T1w.nii.gz"],
        [
            "sub-02/anat/sub-02_acq-1.0mm_T1w.nii.gz",
            "sub-03/anat/sub-03_run-1_acq-x_T1w.nii.gz",
            "sub-04/sub-04_T1w.nii.gz",
            "sub-05/anat/sub-06_T1w.nii.gz",
            "sub-07/anat/sub-07_t1w.nii.gz",
        ],
    )
    root = make_dataset(tmp_path / "meg" / "code" / "study", dict.fromkeys(good + bad, phantom / "T1w.nii.gz"))
    (root / "sub-08" / "anat").mkdir(parents=True)
    (root / "sub-08/anat/sub-08_T1w.nii.gz").symlink_to("absent")
    done = run_bids(root, tmp_path / "out")
    assert (done.returncode, done.stdout.splitlines()[-1]) == (1, "1 segmented, 0 up to date, 6 failed")
    assert all(name in done.stderr for name in [*bad, "link whose content is missing"])
    assert command("bids", root, tmp_path / "out", "group")[0] == 0
    assert [row["status"] for row in group_table(tmp_path / "out").values()] == ["done"] + ["failed"] * 6


@pytest.mark.slow
def test_results_of_two_suffixes_coexist(phantom, command, tmp_path):
    scans = {f"sub-01/anat/sub-01_{suffix}.nii.gz": phantom / f"{suffix}.nii.gz" for suffix in ("T1w", "T2w")}
    root, output = make_dataset(tmp_path / "raw", scans), tmp_path / "out"
    participants(root, output, "--suffix", "T2w", "--extract-brain")
    participants(root, output)
    for suffix, name in (("T1w", "sub-01_dseg.json"), ("T2w", "sub-01_desc-T2w_dseg.json")):
        sidecar = json.loads((output / "sub-01" / "anat" / name).read_text())
        assert sidecar["Sources"] == [f"bids:raw:sub-01/anat/sub-01_{suffix}.nii.gz"]
        assert all((output / "sub-01" / "anat" / each).is_file() for each in sidecar["outputs"])
        assert command("bids", root, output, "group", "--suffix", suffix)[0] == 0
        row = group_table(output)["sub-01"]
        assert (row["suffix"], float(row["WM_ml"])) == (suffix, pytest.approx(sidecar["volumes"]["WM"], rel=1e-5))


def test_a_plainly_named_t2_result_of_the_first_release_is_kept(phantom, command, tmp_path):
    scans = {f"sub-01/anat/sub-01_{suffix}.nii.gz": phantom / f"{suffix}.nii.gz" for suffix in ("T1w", "T2w")}
    root, output = make_dataset(tmp_path / "raw", scans), tmp_path / "out"
    (output / "sub-01" / "anat").mkdir(parents=True)
    describe_derivatives(output, "0.1.0")
    stored = (RELEASED / "0.1.0" / "bids.json").read_text().replace("_T1w", "_T2w")
    (output / "sub-01/anat/sub-01_dseg.json").write_text(stored)
    participants(root, output)
    assert (output / "sub-01/anat/sub-01_dseg.json").read_text() == stored
    assert (output / "sub-01/anat/sub-01_desc-T1w_dseg.nii.gz").is_file()
    assert command("bids", root, output, "group", "--suffix", "T2w")[0] == 0
    assert float(group_table(output)["sub-01"]["GM_ml"]) == pytest.approx(json.loads(stored)["volumes"]["GM"], rel=1e-5)


@pytest.mark.slow
def test_fmripreps_derivatives_serve_as_input_and_as_masks(data, command, tmp_path):
    head, mask = (data / "brainweb-2mm" / f"{name}.nii.gz" for name in ("T1w", "mask"))
    names = {"desc-preproc_T1w": head, "desc-brain_mask": mask, "space-MNI152NLin2009cAsym_desc-preproc_T1w": head}
    fmriprep = make_dataset(tmp_path / "fmriprep", {f"sub-01/anat/sub-01_{k}.nii.gz": v for k, v in names.items()})
    done = run_bids(fmriprep, tmp_path / "first")
    assert (done.returncode, "another space" in done.stderr) == (0, True)
    assert len(list((tmp_path / "first").rglob("*_label-GM_probseg.nii.gz"))) == 1

    runs = {f"sub-01/ses-1/anat/sub-01_ses-1_run-{run}_UNIT1.nii.gz": head for run in (1, 2)}
    root, output = make_dataset(tmp_path / "raw", runs), tmp_path / "out"
    assert participants(root, output, "--masks", fmriprep).startswith("2 segmented")
    assert np.array_equal(
        read(output / "sub-01/ses-1/anat/sub-01_ses-1_run-2_desc-UNIT1_dseg.nii.gz") > 0, read(mask) > 0
    )
    assert command("bids", root, output, "group")[0] == 0
    row = group_table(output)["sub-01_ses-1_run-1"]
    assert min(float(row[name]) for name in ("quality_score", "intracranial_ml", "brainstem_ml")) > 0

    for folder in (tmp_path / "first", output):
        assert not [
            path for path in folder.rglob("*") if path.is_file() and str(tmp_path).encode() in path.read_bytes()
        ]
        done = subprocess.run(["bids-validator-deno", "--json", folder], capture_output=True, text=True)
        assert [issue for issue in json.loads(done.stdout)["issues"]["issues"] if issue["severity"] == "error"] == []


@pytest.mark.slow
def test_a_scan_that_exhausts_its_worker_fails_alone(phantom, brain, tmp_path, monkeypatch):
    scans = dict.fromkeys((f"sub-{number}/anat/sub-{number}_T1w.nii.gz" for number in range(6)), phantom / "T1w.nii.gz")
    root = make_dataset(tmp_path / "raw", scans)
    large = np.asarray(brain.dataobj).astype(np.int16).repeat(8, 0).repeat(8, 1).repeat(7, 2)
    nib.save(
        nib.Nifti1Image(large, brain.affine @ np.diag([1 / 8, 1 / 8, 1 / 7, 1])), root / "sub-2/anat/sub-2_T1w.nii.gz"
    )
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    done = run_bids(root, tmp_path / "out", "--workers", "1", "--memory-limit", "600MB")
    assert (done.returncode, done.stdout.splitlines()[-1]) == (1, "5 segmented, 0 up to date, 1 failed")
    assert re.search(r"sub-2_T1w.nii.gz ended its worker.*memory", done.stderr)
    assert list((tmp_path / "scratch").iterdir()) == []


def test_a_run_without_workers_says_so_and_ends(phantom, tmp_path):
    root = make_dataset(tmp_path / "raw", {"sub-01/anat/sub-01_T1w.nii.gz": phantom / "T1w.nii.gz"})
    with cluster_process(tmp_path, workers=0) as (address, _):
        done = run_bids(root, tmp_path / "out", "--scheduler", address, "--worker-timeout", "1")
    assert (done.returncode, "no workers" in done.stderr) == (1, True)
