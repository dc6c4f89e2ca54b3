"""Saved results open again, and damaged ones are refused by cause."""

import json
import pickle
import shutil

import nibabel as nib
import numpy as np
import pytest

import tissueseg
from datasets import RELEASED
from support import blobs, edit, sidecar_of, voxels

_RELEASED = [
    *(f"0.1.0/derivatives/sub-0{number}/anat/sub-0{number}_dseg.json" for number in (1, 2)),
    *(f"0.{minor}.0/derivatives/sub-0{n}/anat/sub-0{n}_dseg.json" for minor in (2, 3) for n in (1, 2)),
    "0.2.0/derivatives/sub-02/anat/sub-02_desc-T2w_dseg.json",
    *(f"0.{minor}.0/segmented/sub-0{n}_T1w_dseg.json" for minor, n in ((1, 1), (2, 2), (3, 2))),
]


@pytest.fixture
def released(data, tmp_path):
    """A copy of what each release wrote."""
    copy = shutil.copytree(data.parent / "released", tmp_path / "released", copy_function=shutil.copyfile)
    for folder in (copy, *(path for path in copy.rglob("*") if path.is_dir())):
        folder.chmod(0o755)
    return copy


def test_a_result_opens_as_it_was_saved(head, template, tmp_path):
    channels = [
        head.save(head.head, tmp_path / "T1w.nii"),
        head.save(np.roll(head.flair, 1, 0), tmp_path / "FLAIR.nii"),
    ]
    atlas = head.save(1 + head.ball((30, 50, 50), 9), tmp_path / "atlas.nii")
    grid = head.image(head.head).slicer[::2, ::2, ::3]
    result = tissueseg.segment(channels, standard_space=True, template=template, onto={"asl": grid}, measure=atlas)
    result.save(tmp_path / "out", all_maps=True)
    loaded = pickle.loads(pickle.dumps(tissueseg.load(tmp_path / "out")))
    for name in (
        "volumes",
        "structure_volumes",
        "region_volumes",
        "lesion_load",
        "quality",
        "registrations",
        "warnings",
    ):
        assert getattr(loaded, name) == getattr(result, name), name
    assert (loaded.parameters, loaded.history, loaded.measures) == (result.parameters, result.history, result.measures)
    ours, theirs = (each.label_volumes["atlas"][1] for each in (loaded, result))
    assert (ours.keys(), ours["GM_ml"]) == (theirs.keys(), pytest.approx(theirs["GM_ml"], rel=1e-5))
    for pick in (
        lambda each: each.labels,
        lambda each: each.structures,
        lambda each: each.mask,
        lambda each: each.lesions,
        lambda each: each.probabilities["GM"],
        lambda each: each.bias_field[1],
        lambda each: each.modulated["WM"],
        lambda each: each.resampled["asl"]["CSF"],
    ):
        assert np.array_equal(voxels(pick(loaded)), voxels(pick(result)))
    for space in ("channel2", "asl", "Small"):
        ours, theirs = (each.transform(space, inverse=True).TransformPoint((5, 9, 30)) for each in (loaded, result))
        assert ours == pytest.approx(theirs, abs=1e-4)
    loaded.save(tmp_path / "again", all_maps=True)
    assert sidecar_of(tmp_path / "again") == sidecar_of(tmp_path / "out")


@pytest.mark.parametrize(
    "keywords", [{"method": "hmrf"}, {"classes": 4}, {"method": "level-set"}, {"postprocess": True}]
)
@pytest.mark.parametrize("shape", [(30, 40), (9, 12, 37)])
def test_any_kind_of_result_opens(keywords, shape, tmp_path):
    result = blobs(shape=shape).segment(**keywords)
    result.save(tmp_path)
    loaded = tissueseg.load(tmp_path / "image_dseg.json")
    assert (loaded.volumes, loaded.method) == (result.volumes, result.method)
    assert np.array_equal(voxels(loaded.labels), result.labels)


def test_what_was_not_saved_names_the_remedy(saved):
    loaded = tissueseg.load(saved / "T1w_desc-structures_dseg.nii.gz")
    with pytest.warns(tissueseg.TissueSegWarning, match="--all-maps"):
        assert loaded.bias_field is None


def change_sidecar(folder, change):
    (folder / "T1w_dseg.json").write_text(json.dumps(change(sidecar_of(folder))))


def halve(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


_DAMAGE = {
    "is missing": lambda out: (out / "T1w_label-GM_probseg.nii.gz").unlink(),
    "holds no complete result": lambda out: (out / "T1w_dseg.json").unlink(),
    "not JSON": lambda out: halve(out / "T1w_dseg.json"),
    "WM_probseg.nii.gz is truncated": lambda out: halve(out / "T1w_label-WM_probseg.nii.gz"),
    "structures_dseg.nii.gz is truncated": lambda out: halve(out / "T1w_desc-structures_dseg.nii.gz"),
    "of another run": lambda out: shutil.copy(out / "T1w_label-WM_probseg.nii.gz", out / "T1w_label-GM_probseg.nii.gz"),
    "only edits of the structures": lambda out: edit(out / "T1w_dseg.nii.gz", lambda labels: np.minimum(labels, 2)),
    "label 9, which is no structure": lambda out: edit(
        out / "T1w_desc-structures_dseg.nii.gz", lambda s: s - (s == 10)
    ),
    "none of its labels": lambda out: edit(out / "T1w_desc-structures_dseg.nii.gz", lambda labels: 100 * labels),
    "does not lie on the grid": lambda out: edit(out / "T1w_desc-structures_dseg.nii.gz", lambda labels: labels[::2]),
    "later release": lambda out: change_sidecar(out, lambda sidecar: sidecar | {"format_version": 2}),
    "lacks 'convergence'": lambda out: change_sidecar(out, lambda s: {k: s[k] for k in s if k != "convergence"}),
    "wrong kind": lambda out: change_sidecar(out, lambda sidecar: sidecar | {"volumes": 3}),
    "holds 2 results": lambda out: tissueseg.load(out).save(out, "other"),
}


@pytest.mark.parametrize("cause", _DAMAGE)
def test_a_damaged_result_is_refused_by_cause(cause, saved, command):
    _DAMAGE[cause](saved)
    with pytest.raises(tissueseg.InputError, match=cause):
        tissueseg.load(saved)
    status, _, errors = command("derive", saved, "--five-tissue")
    assert (status, cause in errors, errors.count("\n")) == (2, True, 1)


@pytest.mark.parametrize("name", _RELEASED)
def test_every_released_result_opens_and_takes_more_measures(name, released, command, tmp_path):
    path = released / name
    stored, loaded = json.loads(path.read_text()), tissueseg.load(path)
    assert (loaded.volumes, loaded.warnings) == (stored["volumes"], stored["warnings"])
    assert loaded.structure_volumes == stored.get("structure_volumes")
    assert not loaded.measures["edits"]
    labels = voxels(loaded.labels)
    assert np.mean(voxels(loaded.fractions["CSF"])[labels == 1]) > 0.6

    image = nib.load(path.with_name(stored["outputs"][0]))
    nib.save(nib.Nifti1Image(np.ones(image.shape, np.uint8), image.affine), tmp_path / "all.nii")
    images = {each: each.read_bytes() for each in path.parent.glob("*.nii.gz")}
    status, _, errors = command("derive", path, "--measure", tmp_path / "all.nii", "--report")
    assert (status, errors) == (0, "")
    assert all(each.read_bytes() == content for each, content in images.items())
    again = tissueseg.load(path)
    assert again.label_volumes["all"][0]["GM_ml"] == pytest.approx(stored["volumes"]["GM"], rel=1e-4)
    assert (again.volumes, json.loads(path.read_text())["version"]) == (stored["volumes"], stored["version"])
    assert set(stored["outputs"]) < set(json.loads(path.read_text())["outputs"])


def test_a_sidecar_without_the_newer_keys_opens_with_its_measures(head, template, command, tmp_path):
    atlas = head.save(1 + head.ball((30, 50, 50), 9), tmp_path / "atlas.nii")
    scan, out = head.save(head.head, tmp_path / "T1w.nii"), tmp_path / "out"
    flags = ("--standard-space", "--template", template, "--measure", atlas, "--onto", atlas)
    assert command("segment", scan, *flags, "-o", out)[0] == 0
    now, released = tissueseg.load(out), json.loads((RELEASED / "0.3.0" / "segment.json").read_text())
    volumes, warped = (now.structure_volumes, now.label_volumes), voxels(now.modulated["GM"])
    change_sidecar(out, lambda sidecar: {key: sidecar[key] for key in released})
    older = tissueseg.load(out)
    assert (older.structure_volumes, older.label_volumes) == volumes
    assert np.array_equal(voxels(older.modulated["GM"]), warped)
    assert set(older.resampled) == {"Small", "atlas"}
    assert command("derive", out, "--report")[::2] == (0, "")


def test_what_an_older_release_did_not_store_names_the_remedy(released, command):
    with pytest.warns(tissueseg.TissueSegWarning, match="0.2.0 stored no structures; segment the scan again"):
        assert tissueseg.load(released / "0.2.0/segmented").structures is None
    status, _, errors = command("derive", released / "0.1.0/segmented", "--five-tissue")
    assert (status, "default method" in errors) == (2, True)


@pytest.mark.parametrize("was_stored", [True, False])
def test_the_five_tissue_types_of_an_older_release_are_kept_or_estimated(was_stored, released, command):
    folder = released / "0.2.0/segmented"
    path, sidecar = folder / "sub-02_T1w_5tt.nii.gz", sidecar_of(folder, "sub-02_T1w_dseg.json")
    exact = nib.load(path).get_fdata()
    if not was_stored:
        sidecar["outputs"].remove(path.name)
        path.unlink()
        (folder / "sub-02_T1w_dseg.json").write_text(json.dumps(sidecar))
    assert command("derive", folder, "--five-tissue")[0] == 0
    assert np.abs(nib.load(path).get_fdata() - exact).sum() <= (0 if was_stored else 0.005) * exact.sum()


@pytest.mark.parametrize("new", [0, 3])
def test_an_edit_of_the_last_releases_structures_is_followed(new, released):
    path = released / "0.3.0/segmented/sub-02_T1w_desc-structures_dseg.nii.gz"
    before = tissueseg.load(path).structure_volumes
    edit(
        path,
        lambda labels: np.where((labels == 17) & (np.cumsum(labels == 17).reshape(labels.shape) > 60), new, labels),
    )
    after = tissueseg.load(path).structure_volumes
    assert after["Left-Hippocampus"] == pytest.approx(60 * np.prod(nib.load(path).header.get_zooms()) / 1000, rel=0.15)
    assert (after["Right-Hippocampus"], after["Left-Putamen"]) == (before["Right-Hippocampus"], before["Left-Putamen"])


def test_an_edit_within_a_region_is_noticed_though_the_header_is_kept(released):
    path = released / "0.3.0/segmented/sub-02_T1w_desc-structures_dseg.nii.gz"
    image = nib.load(path)
    labels = voxels(image).copy()
    labels[tuple(np.argwhere(labels == 18)[0])] = 17
    nib.save(nib.Nifti1Image(labels, image.affine, image.header), path)
    assert "Left-Hippocampus" in tissueseg.load(path).measures["edits"]
