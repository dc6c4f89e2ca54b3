"""What each release promised still holds. A folder under released/ keeps its surface and what it stored."""

import json
import shutil

import pytest

from datasets import RELEASED, describe_derivatives
from surface import public_surface

RELEASES = sorted(RELEASED.iterdir())
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def restore(sidecar, folder, name):
    """A stored result. These tests read only its sidecar, so empty files stand for the images."""
    folder.mkdir(parents=True)
    stored = json.loads(sidecar.read_text())
    for output in stored["outputs"]:
        (folder / output).touch()
    shutil.copy(sidecar, folder / name)
    return stored


def scan_like(stored, phantom, head, folder):
    """One that gives the same kinds of output."""
    return head.save(head.head, folder / "T1w.nii.gz") if stored.get("region_volumes") else phantom / "T1w.nii.gz"


def assert_same_form(stored, written, where="the sidecar"):
    """Keys may be added, but none may go or change its type."""
    if stored is None or written is None:
        return
    assert type(written) is type(stored), where
    if isinstance(stored, dict):
        assert set(stored) <= set(written), where
        for key in stored:
            assert_same_form(stored[key], written[key], key)
    elif isinstance(stored, list) and stored and written:
        assert_same_form(stored[0], written[0], where)


@each_release
def test_every_released_name_argument_and_flag_remains(release):
    promised = set((release / "surface.txt").read_text().splitlines())
    assert len(promised) > 500
    assert sorted(promised - public_surface()) == []


@each_release
def test_a_stored_result_is_recognised_and_its_format_kept(release, phantom, head, command, tmp_path):
    stored = restore(release / "segment.json", tmp_path / "out", "T1w_dseg.json")
    line = ("segment", scan_like(stored, phantom, head, tmp_path), "-o", tmp_path / "out")
    assert command(*line)[0] == 2
    assert command(*line, "--overwrite")[0] == 0
    assert_same_form(stored, json.loads((tmp_path / "out" / "T1w_dseg.json").read_text()))
    # The stored result had all maps, which must not outlive it.
    assert not (tmp_path / "out" / "T1w_bias_field.nii.gz").exists()
    assert command(*line, "--overwrite", "--all-maps")[0] == 0
    assert set(stored["outputs"]) <= {path.name for path in (tmp_path / "out").iterdir()}


@each_release
def test_stored_derivatives_are_summarised_and_their_format_kept(release, phantom, head, command, tmp_path):
    raw, derivatives = tmp_path / "raw", tmp_path / "derivatives"
    (raw / "sub-01" / "anat").mkdir(parents=True)
    (raw / "dataset_description.json").write_text('{"Name": "phantom", "BIDSVersion": "1.9.0"}')
    stored = restore(release / "bids.json", derivatives / "sub-01" / "anat", "sub-01_dseg.json")
    shutil.copy(scan_like(stored, phantom, head, tmp_path), raw / "sub-01" / "anat" / "sub-01_T1w.nii.gz")
    describe_derivatives(derivatives, release.name)

    assert command("bids", raw, derivatives, "group")[0] == 0
    header, values = (line.split("\t") for line in (derivatives / "group_volumes.tsv").read_text().splitlines())
    row = dict(zip(header, values, strict=True))
    since = ("Left-Hippocampus_ml", "brain_complete")
    assert (row["status"], *(row[name] == "n/a" for name in since)) == ("done", *[release.name < "0.3.0"] * 2)
    for region, volume in (stored.get("region_volumes") or {}).items():
        assert float(row[f"{region}_ml"]) == pytest.approx(volume, rel=1e-5)
    assert {name: float(row[f"{name}_ml"]) for name in stored["volumes"]} == pytest.approx(stored["volumes"], rel=1e-5)

    assert command("bids", raw, derivatives, "participant", "--no-report")[0] == 0
    written = json.loads((derivatives / "sub-01" / "anat" / "sub-01_dseg.json").read_text())
    assert_same_form(stored, written)
    assert set(stored["outputs"]) <= set(written["outputs"])
