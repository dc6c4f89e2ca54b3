import csv
import json
import shutil
import subprocess
import sys
import time

import bids
import nibabel as nib
import numpy as np
import pytest

import tissueseg
from benchmarks.cases import IBSR18, read
from support import voxels

TO_BIDS = np.array([0, 3, 1, 2])


def make_dataset(root, images):
    """`images` maps a path within the data set to the file that is copied there."""
    for relative, source in images.items():
        (root / relative).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, root / relative)
    (root / "dataset_description.json").write_text('{"Name": "test", "BIDSVersion": "1.9.0"}')
    return root


def group_table(output):
    with (output / "group_volumes.tsv").open() as file:
        return {row["scan"]: row for row in csv.DictReader(file, delimiter="\t")}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address and its two workers, on loopback."""
    from distributed import Client

    def start(module, *arguments):
        line = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{module}",
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            *arguments,
        ]
        processes.append(subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL))

    processes, contact = [], tmp_path / "scheduler.json"
    try:
        start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0")
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_cohort_survives_a_corrupt_file_and_a_killed_worker(data, cluster, command, tmp_path):
    address, workers = cluster
    sources = {f"sub-{name[-2:]}": data / name / "T1w.nii.gz" for name in IBSR18}
    images = {f"{sub}/anat/{sub}_T1w.nii.gz": path for sub, path in (sources | {"sub-bad": sources["sub-01"]}).items()}
    root, output = make_dataset(tmp_path / "raw", images), tmp_path / "out"
    corrupt = root / "sub-bad/anat/sub-bad_T1w.nii.gz"
    corrupt.write_bytes(corrupt.read_bytes()[:100_000])

    line = [sys.executable, "-m", "tissueseg", "bids", root, output, "participant", "--scheduler", address]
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
            read(output / sub / "anat" / f"{sub}_dseg.nii.gz"), TO_BIDS[voxels(tissueseg.segment(path).labels)]
        )
    assert not list(output.rglob("*.partial"))

    layout = bids.BIDSLayout(root, derivatives=output)
    assert len(layout.get(scope="derivatives", suffix="dseg", extension=".nii.gz")) == 10
    assert len(layout.get(scope="derivatives", suffix="probseg", label="GM")) == 10
    assert command("bids", root, output, "group")[0] == 0
    assert [scan for scan, row in group_table(output).items() if row["status"] != "done"] == ["sub-bad"]
    assert "truncated" in (output / "group_report.html").read_text()


def participants(root, output, *flags):
    line = [sys.executable, "-m", "tissueseg", "bids", root, output, "participant", "--no-report", *flags]
    done = subprocess.run(line, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()[-1]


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
