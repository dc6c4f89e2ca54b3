"""Any head goes straight in, and what is no head is not taken for one."""

import json

import nibabel as nib
import numpy as np
import pytest
import SimpleITK as sitk
from scipy import ndimage

import tissueseg
from benchmarks.anatomy_measures import array, millilitres, stray_and_lost
from benchmarks.cases import HEADS, dice, overlap, read
from support import voxels
from tissueseg._applications.cli import fast
from tissueseg._methods.catalogue import METHODS


@pytest.mark.parametrize("name", HEADS)
@pytest.mark.slow
def test_a_real_head_needs_no_flag(name, segmented):
    result = segmented(name)
    stray, lost = stray_and_lost(name, array(result.labels))
    assert stray <= 10
    assert lost <= 5
    assert 0.25 < result.volumes["WM"] / result.intracranial_volume < 0.45
    assert 14 < result.region_volumes["brainstem"] < 40


@pytest.mark.parametrize(
    ("name", "least"), [pytest.param("brainweb-3mm", 0.967, marks=pytest.mark.snapshot), ("mrbrains", 0.96)]
)
def test_the_command_saves_the_mask(name, least, data, command, tmp_path):
    assert command("segment", data / name / "T1w.nii.gz", "-o", tmp_path)[::2] == (0, "")
    found = read(tmp_path / "T1w_desc-brain_mask.nii.gz") > 0
    assert overlap(found, read(data / name / "mask.nii.gz") > 0) >= least
    assert not read(tmp_path / "T1w_dseg.nii.gz")[~found].any()
    assert json.loads((tmp_path / "T1w_dseg.json").read_text())["mask_source"] == "network"


def test_the_mask_has_no_islands_or_holes(head):
    mask = voxels(tissueseg.extract_brain(head.image(head.head))) > 0
    assert ndimage.label(mask)[1] == 1
    assert np.array_equal(ndimage.binary_fill_holes(mask), mask)


@pytest.mark.parametrize(
    ("name", "stems"),
    [
        ("head-clinical", ["FLAIR"]),
        ("head-sinus", ["PDw"]),
        ("head-tumour", ["FLAIR", "T1ce", "T2w"]),
        ("mrbrains", ["FLAIR"]),
    ],
)
@pytest.mark.slow
def test_other_contrasts_give_the_t1s_volume(name, stems, data):
    t1, *others = (millilitres(tissueseg.extract_brain(nib.load(data / name / f"{s}.nii.gz"))) for s in ["T1w", *stems])
    assert others == pytest.approx([t1] * len(stems), rel=0.05)


@pytest.mark.parametrize(
    ("scan", "contrast"),
    [("head-t2/T2w", "t2"), ("head-sinus/PDw", "pd"), ("head-clinical/FLAIR", "flair"), ("head-clinical/T1w", "t1")],
)
@pytest.mark.slow
def test_anatomy_tells_the_contrast(scan, contrast, data):
    assert tissueseg.segment(sitk.ReadImage(data / f"{scan}.nii.gz"), method="threshold").contrasts == (contrast,)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_a_head(method, brainweb):
    result = tissueseg.segment(brainweb.image(brainweb.head[10:-10, 8:-8, 30:66]), method=method)
    assert overlap(voxels(result.labels) > 0, ndimage.binary_fill_holes(brainweb.mask)[10:-10, 8:-8, 30:66]) > 0.955


def mp2rage(head):
    """The ratio of two noisy complex inversions, so that air and bone span the whole range."""
    density = ((ndimage.gaussian_filter(head, 0.5) - 15) / 20).clip(0, 1)
    angle = np.arcsin(2 * (head / 137 - 0.64).clip(-0.49, 0.49)) / 2
    noise = np.random.default_rng(2).normal(0, 0.03, (2, 2, *head.shape))
    first, second = density * np.stack([np.tan(angle), np.ones_like(angle)]) + noise[0] + 1j * noise[1]
    return np.round(4095 * (0.5 + (first.conj() * second).real / (abs(first) ** 2 + abs(second) ** 2)))


@pytest.mark.parametrize("kind", ["mp2rage", "cropped", "loose", "sinc", "wide view", "tilted"])
def test_awkward_heads_give_the_brain(kind, brainweb):
    def turned(voxels, degrees, interpolator):
        image = sitk.GetImageFromArray(np.pad(voxels, 10).astype(np.float32))
        turn = sitk.Euler3DTransform(np.divide(image.GetSize(), 2).tolist(), 0.05, 0.03, np.radians(degrees))
        return sitk.GetArrayFromImage(sitk.Resample(image, turn, interpolator))

    head, truth = brainweb.head, brainweb.truth
    if kind == "mp2rage":
        head, truth = mp2rage(np.pad(head, 15)), np.pad(truth, 15)
    elif kind == "cropped":
        head, truth = head[14:-14, 14:-14, :-18], truth[14:-14, 14:-14, :-18]
    elif kind == "loose":
        head = head * ndimage.binary_dilation(brainweb.mask, iterations=5)
    elif kind == "sinc":
        # A shift by a third of a voxel through a Lanczos kernel, which rings into the background.
        taps, head = np.arange(-5, 6) - 0.3, brainweb.brain
        for axis in range(3):
            head = ndimage.convolve1d(head, np.sinc(taps) * np.sinc(taps / 5.5), axis)
    elif kind == "tilted":
        head, truth = turned(head, 30, sitk.sitkLinear), turned(truth, 30, sitk.sitkNearestNeighbor)
    else:
        # A body below the head fills more than one run of the network can take.
        room = [(45, 45), (30, 30), (110, 0)]
        head, truth = np.pad(head, room), np.pad(truth, room)
        flesh = np.random.default_rng(0).normal(70, 10, head.shape)
        for part in (np.s_[5:-5, 25:-25, :70], np.s_[65:115, 55:110, 70:110]):
            head[part] = flesh[part]
    labels = voxels(tissueseg.segment(brainweb.image(head)).labels)
    assert np.mean(labels[truth > 1] > 0) > 0.99
    stray = (labels > 1) & (ndimage.distance_transform_edt(truth == 0, 2) > 4)
    assert np.count_nonzero(stray) * 0.008 < 10
    assert (dice(labels, truth)[1:] > 0.82).all()


def test_a_slab_keeps_its_tissue_and_is_flagged(brainweb):
    with pytest.warns(tissueseg.TissueSegWarning, match="view its mask"):
        mask = voxels(tissueseg.extract_brain(brainweb.image(brainweb.head[:, :, 46:62])))
    assert np.mean(mask[brainweb.truth[:, :, 46:62] > 1] == 0) < 0.02


def test_a_stripped_brain_is_left_whole(head, tmp_path):
    stripped = head.image(head.brain)
    assert np.array_equal(voxels(tissueseg.extract_brain(stripped)), head.brain > 0)
    assert tissueseg.segment(stripped, extract_brain=True).volumes == head.clean.volumes
    assert np.array_equal(voxels(head.clean.labels) > 0, head.brain > 0)
    assert not [path for path in head.clean.save(tmp_path) if "mask" in path.name]


@pytest.mark.snapshot
def test_the_fast_command_takes_a_loose_brain(brainweb, command, tmp_path):
    nib.save(brainweb.image(brainweb.head * ndimage.binary_dilation(brainweb.mask, iterations=5)), tmp_path / "a.nii")
    status, _, notices = command(tmp_path / "a.nii", entry=fast.main)
    assert (status, "--" in notices, "extracted" in notices) == (0, False, True)
    assert dice(read(tmp_path / "a_seg.nii.gz"), brainweb.truth).min() > 0.84


def test_extraction_can_be_forbidden(brainweb):
    with pytest.raises(tissueseg.InputError, match="whole head"):
        tissueseg.segment(brainweb.image(brainweb.head), extract_brain=False)
    cropped = brainweb.head[14:-14, 14:-14, :-18]
    with pytest.warns(tissueseg.TissueSegWarning, match="more than the brain"):
        result = tissueseg.segment(brainweb.image(cropped), extract_brain=False, method="threshold")
    assert np.array_equal(voxels(result.labels) > 0, cropped > 0)


@pytest.mark.parametrize(("axes", "flips"), [((0, 1, 2), (2,)), ((2, 0, 1), (1,)), ((1, 2, 0), ())])
def test_a_head_the_wrong_way_up_is_found_and_reported(axes, flips, brainweb):
    head, brain = (np.flip(each.transpose(axes), flips) for each in (brainweb.head, brainweb.mask))
    with pytest.warns(tissueseg.TissueSegWarning, match="another way up"):
        found = voxels(tissueseg.extract_brain(brainweb.image(head)))
    assert overlap(found > 0, ndimage.binary_fill_holes(brain)) > 0.955
    assert overlap(tissueseg.extract_brain(head, spacing=(2, 2, 2)) > 0, found > 0) > 0.98


def test_the_mask_is_the_same_for_any_thread_count_and_order_of_axes(brainweb):
    head = brainweb.image(brainweb.head)
    stored = head.as_reoriented([[2, -1], [0, 1], [1, -1]])
    first, second = tissueseg.extract_brain(head, threads=1), tissueseg.extract_brain(stored, threads=5)
    assert np.array_equal(*(voxels(nib.as_closest_canonical(mask)) for mask in (first, second)))


def test_the_network_can_be_aborted(head):
    stopped = tissueseg.TissueThresholdImageFilter()
    stopped.AddCommand(sitk.sitkProgressEvent, stopped.Abort)
    with pytest.raises(tissueseg.AbortedError):
        stopped.Execute(head.image(head.head))
    assert stopped.GetProgress() == 0


@pytest.mark.parametrize("kind", ["slice", "thin slab", "monkey-sized", "phantom", "cylinder", "noise"])
def test_where_the_network_does_not_apply_the_result_is_the_old_one_and_says_so(kind, brainweb, brain):
    x, y, _ = np.indices(brainweb.mask.shape) - np.array([45, 54, 0]).reshape(3, 1, 1, 1)
    noise = np.random.default_rng(0).normal(100, 8, x.shape)
    image = {
        "slice": lambda: brainweb.image(brainweb.brain[:, :, 45]),
        "thin slab": lambda: brainweb.image(brainweb.brain[:, :, 42:48]),
        "monkey-sized": lambda: brainweb.image(brainweb.brain, 0.4),
        "phantom": lambda: brain,
        "cylinder": lambda: brainweb.image((np.hypot(x, y) < 33) * (noise + 60 * (x % 20 < 8) * (y % 20 < 8))),
        "noise": lambda: brainweb.image(noise[:60, :70, :60]),
    }[kind]()
    result = tissueseg.segment(image)
    assert any("network does not apply" in warning for warning in result.warnings)
    assert result.regions is result.quality is result.region_volumes is None
    assert np.array_equal(voxels(result.labels), voxels(tissueseg.segment(image, anatomy=False).labels))


def test_forced_extraction_falls_back_to_the_surface(head):
    small = head.image(head.head, 0.42)
    with pytest.warns(tissueseg.TissueSegWarning, match="deformable surface was used"):
        found = tissueseg.extract_brain(small)
    assert np.array_equal(voxels(found), voxels(tissueseg.extract_brain(small, anatomy=False)))
