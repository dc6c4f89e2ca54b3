"""BIDS data sets and Dask clusters for the tests."""

import contextlib
import csv
import json
import shutil
import subprocess
import sys
import time

from support import ROOT
from tissueseg._applications.bids import cluster
from tissueseg._applications.bids.job import attempt

RELEASED = ROOT / "tests" / "project" / "released"


def make_dataset(root, images):
    """`images` maps a path within the data set to the file that is copied there."""
    for relative, source in images.items():
        (root / relative).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, root / relative)
    (root / "dataset_description.json").write_text('{"Name": "test", "BIDSVersion": "1.9.0"}')
    return root


def describe_derivatives(folder, version):
    """Marks a folder as the derivatives that this version of tissueseg wrote."""
    description = {"Name": "Tissue segmentations", "BIDSVersion": "1.9.0", "DatasetType": "derivative"}
    description["GeneratedBy"] = [{"Name": "tissueseg", "Version": version}]
    (folder / "dataset_description.json").write_text(json.dumps(description))


def group_table(output):
    with (output / "group_volumes.tsv").open() as file:
        return {row["scan"]: row for row in csv.DictReader(file, delimiter="\t")}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextlib.contextmanager
def cluster_process(tmp_path, workers):
    """A scheduler's address and its workers, on loopback."""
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
        for _ in range(workers):
            start("worker", address, "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0")
        if workers:
            with Client(address) as client:
                client.wait_for_workers(workers, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def run_bids(root, output, *flags):
    line = [sys.executable, "-m", "tissueseg", "bids", root, output, "participant", "--no-report", *flags]
    return subprocess.run(line, capture_output=True, text=True, timeout=600)


def participants(root, output, *flags):
    done = run_bids(root, output, *flags)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()[-1]


def in_this_process(monkeypatch):
    """Runs the jobs of `bids` without a cluster, which takes seconds to start."""
    monkeypatch.setattr(cluster, "run_jobs", lambda jobs, *_: ((job, attempt(job)) for job in jobs))
