"""What a person decided about a scan lasts until they withdraw it, and a rerun does only what is missing."""

import shutil

import nibabel as nib
import numpy as np
import pytest

import tissueseg
from datasets import group_table, in_this_process, make_dataset
from support import contents, edit, rows_of, sidecar_of, voxels


class Study:
    """Two participants with the same head."""

    def __init__(self, folder, head, command):
        scan = head.save(head.head, folder / "T1w.nii.gz")
        self.raw = make_dataset(folder / "raw", {f"sub-{each}/anat/sub-{each}_T1w.nii.gz": scan for each in "AB"})
        self.out, self.anat, self.command = folder / "out", folder / "out" / "sub-A" / "anat", command

    def run(self, *flags, labels="A"):
        """The status, the last line and the errors."""
        line = ("bids", self.raw, self.out, "participant", "--no-report", "--participant-label", *labels, *flags)
        status, printed, errors = self.command(*line)
        return status, printed.splitlines()[-1], errors

    def row(self, label="A"):
        assert self.command("bids", self.raw, self.out, "group")[0] == 0
        return group_table(self.out)[f"sub-{label}"]


@pytest.fixture
def study(head, command, tmp_path, monkeypatch):
    in_this_process(monkeypatch)
    return Study(tmp_path, head, command)


_UP_TO_DATE = (0, "0 segmented, 1 up to date, 0 failed", "")


def test_a_mask_for_one_scan_lasts_until_it_is_withdrawn(study, head, tmp_path):
    mask = head.mask & ~head.ball((45, 50, 75), 6)
    head.save(mask, tmp_path / "fixed/sub-A/anat/sub-A_desc-brain_mask.nii.gz")
    status, summary, errors = study.run("--masks", tmp_path / "fixed", labels="AB")
    assert (status, summary.startswith("2 segmented"), "sub-B: --masks has no mask for it" in errors) == (0, True, True)
    assert [study.row(each)["mask_source"] for each in "AB"] == ["given", "network"]
    assert study.run() == _UP_TO_DATE
    shutil.rmtree(tmp_path / "fixed")
    assert study.run("--method", "threshold")[1].startswith("1 segmented")
    assert np.array_equal(voxels(nib.load(study.anat / "sub-A_dseg.nii.gz")) > 0, mask)
    assert "correction by --masks was dropped" in study.run("--overwrite")[2]
    assert study.row()["mask_source"] == "network"


def test_a_mask_that_was_edited_in_place_is_followed(study, head):
    study.run()
    before, path = float(study.row()["total_ml"]), study.anat / "sub-A_desc-brain_mask.nii.gz"
    cut = head.ball((45, 50, 72), 8) & (voxels(nib.load(path)) > 0)
    edit(path, lambda mask: mask * ~cut)
    assert "was edited since these figures" in study.row()["warnings"]
    edited = path.read_bytes()
    assert "your edited sub-A_desc-brain_mask.nii.gz was used" in study.run()[2]
    row = study.row()
    assert (row["mask_source"], float(row["total_ml"])) == (
        "edited",
        pytest.approx(before - cut.sum() * 0.008, abs=0.1),
    )
    assert (study.run(), path.read_bytes()) == (_UP_TO_DATE, edited)


def test_edited_structures_reach_the_group_and_block_a_new_segmentation(study):
    study.run()
    edit(study.anat / "sub-A_desc-structures_dseg.nii.gz", lambda labels: np.where(labels == 18, 17, labels))
    assert study.run()[1].endswith("1 with measures added")
    assert (float(study.row()["Left-Amygdala_ml"]), "Left-Hippocampus" in study.row()["edited"]) == (0, True)
    before = contents(study.anat)
    status, _, errors = study.run("--no-anatomy")
    assert (status, "pass --overwrite" in errors, contents(study.anat)) == (1, True, before)
    assert "edits in sub-A_desc-structures_dseg.nii.gz were undone" in study.run("--overwrite")[2]


def test_an_exclusion_lasts_and_reaches_the_five_tissue_image(study, head, tmp_path):
    region = head.ball((56, 60, 40), 5)
    head.save(region, tmp_path / "lesions/sub-A/anat/sub-A_label-lesion_roi.nii.gz")
    assert study.run("--exclude", tmp_path / "lesions")[0] == 0
    assert study.run("--five-tissue")[1].endswith("1 with measures added")
    assert np.array_equal(voxels(nib.load(study.anat / "sub-A_5tt.nii.gz"))[..., 4], region)
    row = study.row()
    assert (float(row["excluded_ml"]), "Right-Putamen" in row["notes"]) == (pytest.approx(region.sum() * 0.008), True)
    assert not any(str(tmp_path) in path.read_text() for path in study.anat.glob("*.[jt]s*"))


def test_a_rerun_derives_what_is_missing_and_removes_nothing(study, template, tmp_path):
    study.run()
    labels = (study.anat / "sub-A_dseg.nii.gz").stat()
    grid = nib.load(template)
    nib.save(nib.Nifti1Image(np.ones(grid.shape, np.uint8), grid.affine), tmp_path / "atlas.nii")
    (tmp_path / "atlas.tsv").write_text("index\tname\n1\tal\n")
    flags = ("--standard-space", "--template", template, "--measure", tmp_path / "atlas.nii")
    assert study.run(*flags) == (0, "0 segmented, 0 up to date, 0 failed, 1 with measures added", "")
    before = contents(study.anat)
    assert (study.run(), study.run(*flags), contents(study.anat)) == (_UP_TO_DATE, _UP_TO_DATE, before)
    row = study.row()
    assert float(row["atlas_1_GM_ml"]) == pytest.approx(float(row["GM_ml"]), rel=0.01)

    (tmp_path / "atlas.tsv").write_text("index\tname\n1\tall\n")
    assert study.run(*flags)[1].endswith("1 with measures added")
    assert rows_of(study.anat / "sub-A_desc-atlas_volumes.tsv")[0]["name"] == "all"
    assert (study.anat / "sub-A_dseg.nii.gz").stat().st_ino == labels.st_ino
    assert tissueseg.load(study.out).label_volumes["atlas"][0]["name"] == "all"
    assert "removed sub-A_space-Small" in study.run("--overwrite")[2]


def test_the_fittest_flair_is_taken_unless_another_is_chosen(study, head):
    slab = head.image(head.flair).slicer[:, :, 30:55]
    nib.save(slab, study.raw / "sub-A/anat/sub-A_acq-a_FLAIR.nii.gz")
    head.save(head.flair, study.raw / "sub-A/anat/sub-A_acq-b_FLAIR.nii.gz")
    assert "acq-b_FLAIR.nii.gz was taken, and not sub-A_acq-a" in study.run("--channels", "FLAIR")[2]
    study.run("--channels", "FLAIR", "--channel-filter", "acq-a")
    assert sidecar_of(study.anat, "sub-A_dseg.json")["Sources"][1].endswith("acq-a_FLAIR.nii.gz")
