"""Measures that are added to a saved result."""

import json
import shutil

import nibabel as nib
import numpy as np
import pytest

import tissueseg
from support import contents, edit, rows_of, run_with, sidecar_of, unpacked, voxels

STRUCTURES = "T1w_desc-structures_dseg.nii.gz"


@pytest.fixture
def flags(head, saved, template):
    folder = saved.parent
    nib.save(head.image(np.roll(head.t2, 2, 1)).slicer[::2, ::2, ::2], folder / "asl.nii")
    lobes = nib.load(template)
    nib.save(nib.Nifti1Image(1 + (np.indices(lobes.shape)[1] > 60).astype("u1"), lobes.affine), folder / "lobes.nii")
    return [
        ("--standard-space", "--template", template),
        ("--onto", folder / "asl.nii", "--onto-transform", "rigid", "--measure", folder / "lobes.nii"),
        ("--measure", head.save(head.ball((30, 50, 50), 6), folder / "voxel.nii"), "--five-tissue"),
    ]


@pytest.mark.parametrize("method", [(), ("--method", "hmrf", "--sulcal-csf", "gm")])
def test_derive_gives_what_segment_would_have(method, flags, saved, command):
    if method:
        flags[2] = flags[2][:2]
    scan, at_once = saved.parent / "T1w.nii.gz", saved.parent / "all"
    assert command("segment", scan, *method, "-o", saved, "--overwrite")[0] == 0
    assert command("segment", scan, *method, *(word for each in flags for word in each), "-o", at_once)[::2] == (0, "")
    for each in flags:
        assert command("derive", saved, *each)[::2] == (0, "")
    ours, theirs = unpacked(saved), unpacked(at_once)
    assert ours.keys() == theirs.keys()
    assert [name for name in ours if ours[name] != theirs[name] and name != "T1w_dseg.json"] == []
    assert sidecar_of(saved) == sidecar_of(at_once)
    assert sum(float(row["CSF_ml"]) for row in rows_of(saved / "T1w_desc-lobes_volumes.tsv")) == pytest.approx(
        sidecar_of(saved)["volumes"]["CSF"], rel=0.01
    )


def test_the_report_covers_all_that_was_derived(flags, saved, command):
    assert command("derive", saved, "--report")[::2] == (0, "")
    assert command("derive", saved, *(word for each in flags for word in each))[::2] == (0, "")
    page = (saved / "T1w_report.html").read_text()
    for text in ("worst place", "over the warped scan", "Within the labels of voxel", "asl.nii was registered rigidly"):
        assert text in page
    for text in ("symmetric demons", "each label of lobes, from the modulated", "five-tissue-type", "image asl"):
        assert text in page.partition("Tissues were segmented with")[2]


def test_a_scan_that_has_moved_is_asked_for(saved, command, head):
    moved = shutil.move(saved.parent / "T1w.nii.gz", saved.parent / "moved.nii.gz")
    status, _, errors = command("derive", saved, "--onto", moved, "--onto-transform", "rigid")
    assert (status, "--image" in errors) == (2, True)
    status, _, errors = command("derive", saved, "--report")
    assert (status, "--image" in errors, "could not be found" in (saved / "T1w_report.html").read_text()) == (0, 1, 1)
    other = head.save(head.brain, saved.parent / "other.nii")
    assert "is not the scan that was segmented" in command("derive", saved, "--image", other)[2]
    assert command("derive", saved, "--image", moved)[::2] == (0, "")
    assert command("derive", saved)[::2] == (0, "")


def test_nothing_is_lost_to_a_measure_of_the_same_name(head, saved, command):
    first, second = (head.save(head.ball((30, 50, 50), n), saved.parent / f"{n}/voxel.nii") for n in (4, 8))
    assert command("derive", saved, "--measure", first)[0] == 0
    before = contents(saved)
    assert "--overwrite" in command("derive", saved, "--measure", second)[2]
    (saved / "T1w_5tt.nii.gz").write_text("the user's")
    assert "exists" in command("derive", saved, "--five-tissue")[2]
    assert contents(saved) == before | {"T1w_5tt.nii.gz": b"the user's"}
    assert command("derive", saved, "--measure", second, "--overwrite")[0] == 0
    assert tissueseg.load(saved).label_volumes["voxel"][0]["total_ml"] > 10


def test_a_measure_that_fails_changes_nothing(head, saved, command):
    before, good = contents(saved), head.save(head.ball((30, 50, 50), 4), saved.parent / "good.nii")
    assert command("derive", saved, "--five-tissue", "--measure", good, "--measure", saved / "absent.nii")[0] == 2
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))"
    done = run_with(limit, "derive", saved, "--five-tissue", "--measure", good)
    assert (done.returncode, done.stderr.count("\n"), contents(saved)) == (1, 1, before)


@pytest.mark.parametrize("renamed", [0, 1, 4])
def test_a_kill_leaves_the_old_result_or_the_new_one(renamed, saved):
    edit(saved / STRUCTURES, lambda labels: np.where(labels == 17, 0, labels))
    kill = (
        "import os, itertools; replace, count = os.replace, itertools.count()\n"
        f"os.replace = lambda *paths: os.kill(os.getpid(), 9) if next(count) == {renamed} else replace(*paths)"
    )
    assert run_with(kill, "derive", saved, "--five-tissue").returncode == -9
    assert tissueseg.load(saved).structure_volumes["Left-Hippocampus"] == 0
    assert ("T1w_5tt.nii.gz" in sidecar_of(saved)["outputs"], (saved / "T1w_5tt.nii.gz").exists()) == (renamed > 0,) * 2


def front_half(labels, label):
    places = np.indices(labels.shape)[1]
    return (labels == label) & (places > np.median(places[labels == label]))


@pytest.mark.parametrize(("new", "name"), [(18, "Left-Amygdala"), (2, "Left-Cerebral-White-Matter"), (0, None)])
def test_the_tables_follow_an_edit_and_say_so(new, name, head, saved, command):
    grid = head.save(head.head, saved.parent / "pet.nii")
    assert command("derive", saved, "--onto", grid, "--measure", head.save(head.mask, saved.parent / "all.nii"))[0] == 0
    before, half = tissueseg.load(saved), front_half(voxels(nib.load(saved / STRUCTURES)), 17)
    edit(saved / STRUCTURES, lambda labels: np.where(half, new, labels))
    edited = (saved / STRUCTURES).read_bytes()
    for _ in range(2):
        assert command("derive", saved, "--report")[::2] == (0, "")
        rows = {row["name"]: row for row in rows_of(saved / "T1w_volumes.tsv")}
        changes = {
            key: float(rows[key]["volume_ml"]) - ml for key, ml in before.structure_volumes.items() if key != "CSF"
        }
        moved = pytest.approx(half.sum() * 0.008, rel=0.1)
        assert -changes.pop("Left-Hippocampus") == moved
        assert name is None or changes.pop(name) == moved
        assert max(map(abs, changes.values())) < 0.002
        assert ("edited" in rows["Left-Hippocampus"]["note"], rows["Right-Hippocampus"]["note"]) == (True, "n/a")
    after = tissueseg.load(saved)
    assert sum(after.structure_volumes.values()) == pytest.approx(sum(after.volumes.values()), rel=1e-6)
    assert (voxels(after.labels)[half] == {18: 2, 2: 3, 0: 0}[new]).all()
    assert (voxels(nib.load(saved / "T1w_space-pet_desc-structures_dseg.nii.gz"))[half] == new).all()
    assert "edited" in after.label_volumes["all"][0]["note"]
    assert "The structures were edited" in (saved / "T1w_report.html").read_text()
    assert (saved / STRUCTURES).read_bytes() == edited
    notice = command("segment", saved.parent / "T1w.nii.gz", "-o", saved, "--overwrite")[2]
    assert (f"edits in {STRUCTURES} were undone" in notice, "T1w_report.html" in notice) == (True, True)


def test_saving_in_another_order_of_axes_is_no_edit(saved, command):
    nib.save(nib.load(saved / STRUCTURES).as_reoriented([[1, -1], [0, 1], [2, 1]]), saved.parent / "turned.nii.gz")
    shutil.move(saved.parent / "turned.nii.gz", saved / STRUCTURES)
    before = sidecar_of(saved)
    assert (command("derive", saved)[0], sidecar_of(saved)) == (0, before)


def test_an_edited_mask_needs_a_new_segmentation_and_survives_it(saved, command):
    mask = saved / "T1w_desc-brain_mask.nii.gz"
    edit(mask, lambda inside: inside * (np.indices(inside.shape)[2] > 8))
    edited = mask.read_bytes()
    status, _, errors = command("derive", saved, "--five-tissue")
    assert (status, "--mask" in errors, "--mask" in tissueseg.load(saved).warnings[-1]) == (2, True, True)
    status, _, errors = command("segment", saved.parent / "T1w.nii.gz", "--mask", mask, "-o", saved, "--overwrite")
    assert (status, "undone" in errors, mask.read_bytes()) == (0, False, edited)


def test_each_table_has_a_dictionary_and_the_version(flags, saved, command):
    command("derive", saved, *flags[2])
    for table in saved.glob("*volumes.tsv"):
        dictionary, (row, *_) = json.loads(table.with_suffix(".json").read_text()), rows_of(table)
        assert all(dictionary[column]["Description"] for column in row)
        assert {dictionary[column]["Units"] for column in row if column.endswith("_ml")} == {"mL"}
        assert row["tissueseg_version"] == dictionary["GeneratedBy"][0]["Version"] == tissueseg.__version__
