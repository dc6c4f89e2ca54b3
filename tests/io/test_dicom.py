"""Classic and enhanced DICOM, in any order, orientation and scaling."""

import gc
import gzip
import json
import shutil

import numpy as np
import pydicom
import pytest
import SimpleITK as sitk
from hypothesis import given, settings
from hypothesis import strategies as st
from pydicom import uid
from pydicom.fileset import FileSet
from scipy.spatial.transform import Rotation

import tissueseg
from tissueseg._images.kinds import load

VOLUME = np.random.default_rng(0).integers(1, 500, (7, 10, 12))
UPRIGHT = np.diag([1.5, 2.0, 3.0, 1.0])


def item(**tags):
    data = pydicom.Dataset()
    data.update(tags)
    return data


def frames_of(volume=VOLUME, lps=UPRIGHT, order=None, slopes=None, **extra):
    """The tags and stored pixels of each slice of a z, y, x volume."""
    spacing = np.linalg.norm(lps[:3, :3], axis=0)
    for k in range(len(volume)) if order is None else order:
        slope = 1 if slopes is None else slopes[k]
        yield {
            "ImagePositionPatient": (lps @ [0, 0, k, 1])[:3].round(6).tolist(),
            "ImageOrientationPatient": (lps[:3, :2] / spacing[:2]).T.ravel().round(8).tolist(),
            "PixelSpacing": spacing[1::-1].round(6).tolist(),
            "RescaleSlope": slope,
            "RescaleIntercept": -k,
            "pixels": ((volume[k] + k) / slope).astype(np.uint16),
            "echo": 5.0,
            "part": "MAGNITUDE",
        } | extra


def instance(sop_class, series, pixels):
    data = item(SOPClassUID=sop_class, SOPInstanceUID=uid.generate_uid(), SeriesInstanceUID=series, SeriesNumber=3)
    data.update(
        {"Modality": "MR", "SeriesDescription": "t2_tse", "PatientID": "1", "PatientName": "Phantom", "StudyID": "1"}
    )
    data.update({"StudyInstanceUID": series, "StudyDate": "20200101", "StudyTime": "1200", "InstanceNumber": 1})
    data.set_pixel_data(pixels, "MONOCHROME2", 16)
    return data


def write_classic(frames, path):
    path.mkdir(parents=True)
    series = uid.generate_uid()
    for number, frame in enumerate(frames):
        data = instance(uid.MRImageStorage, series, frame["pixels"])
        data.update({key: value for key, value in frame.items() if key[0].isupper()})
        data.EchoTime, data.ImageType = frame["echo"], ["ORIGINAL", "PRIMARY", frame["part"][0]]
        data.save_as(path / f"IM{number}", enforce_file_format=True)
    return path


def write_enhanced(frames, path):
    frames = list(frames)

    def group(frame, *keys):
        return [item(**{key: frame[key] for key in keys})]

    data = instance(uid.EnhancedMRImageStorage, uid.generate_uid(), np.array([frame["pixels"] for frame in frames]))
    data.SharedFunctionalGroupsSequence = [
        item(
            PixelMeasuresSequence=group(frames[0], "PixelSpacing"),
            PlaneOrientationSequence=group(frames[0], "ImageOrientationPatient"),
        )
    ]
    data.PerFrameFunctionalGroupsSequence = [
        item(
            PlanePositionSequence=group(frame, "ImagePositionPatient"),
            PixelValueTransformationSequence=group(frame, "RescaleSlope", "RescaleIntercept"),
            MREchoSequence=[item(EffectiveEchoTime=frame["echo"])],
            MRImageFrameTypeSequence=[item(ComplexImageComponent=frame["part"])],
        )
        for frame in frames
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    data.save_as(path, enforce_file_format=True)
    return path


either_kind = pytest.mark.parametrize("write", [write_classic, write_enhanced])


@either_kind
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 2**31))
def test_a_volume_comes_back_with_its_voxels_and_geometry(write, seed, tmp_path_factory):
    random = np.random.default_rng(seed)
    volume = random.integers(1, 500, random.integers(2, 9, 3))
    lps = np.eye(4)
    lps[:3, :3] = Rotation.from_quat(random.normal(size=4)).as_matrix() * random.uniform(0.4, 5, 3)
    lps[:3, 3] = random.uniform(-100, 100, 3)
    frames = frames_of(volume, lps, random.permutation(len(volume)), random.choice([1, 0.5, 0.125], len(volume)))
    read = load(write(frames, tmp_path_factory.mktemp("dicom") / "scan"), "the image")
    assert np.array_equal(read.data, volume)
    np.testing.assert_allclose(np.diag([-1, -1, 1, 1]) @ read.space.affine, lps, atol=1e-4)
    assert (read.notices, read.description) == ((), "t2_tse")


@either_kind
@pytest.mark.parametrize(
    ("frames", "cause"),
    [
        (lambda: frames_of(order=[0, 1, 2, 4, 5, 6]), "gap of 6 mm after slice 3"),
        (lambda: [*frames_of(), *frames_of(VOLUME + 1, order=[2])], "several images of one slice"),
        (lambda: [*frames_of(), *frames_of(echo=80.0)], "echo time 80"),
        (lambda: [*frames_of(order=[0, 1, 2]), *frames_of(order=[3, 4], echo=80.0)], "echo time 80"),
        (lambda: frames_of(part="PHASE"), "magnitude"),
        (lambda: frames_of(lps=UPRIGHT + np.outer([0.5, 0, 0, 0], [0, 0, 1, 0])), "tilted"),
    ],
)
def test_what_is_no_single_volume_is_refused(write, frames, cause, refused, tmp_path):
    assert cause in refused(write(frames(), tmp_path / "scan"))


@either_kind
def test_the_magnitude_is_chosen_over_the_phase(write, tmp_path):
    read = load(write([*frames_of(VOLUME[::-1], part="PHASE"), *frames_of()], tmp_path / "scan"), "the image")
    assert np.array_equal(read.data, VOLUME)
    assert "magnitude was used" in read.notices[0]


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@either_kind
def test_an_export_is_searched_and_other_objects_are_passed_over(write, tmp_path):
    source, export = write(frames_of(), tmp_path / "scan"), FileSet()
    for path in source.iterdir() if source.is_dir() else [source]:
        export.add(path)
    export.write(tmp_path / "export")
    del export
    gc.collect()  # pydicom leaves its staging folder to the collector
    report = item(SOPClassUID=uid.BasicTextSRStorage, SOPInstanceUID=uid.generate_uid())
    report.save_as(tmp_path / "export" / "SR0001", implicit_vr=True, enforce_file_format=True)
    for path in (tmp_path / "export", tmp_path / "export" / "DICOMDIR"):
        read = load(path, "the image")
        assert (np.array_equal(read.data, VOLUME), read.notices) == (True, ())


@pytest.mark.parametrize("name", ["IM_0001", "1.2.840.4", "scan.ima", "scan.nii"])
def test_a_file_is_known_by_its_content_and_names_its_contrast(name, tmp_path):
    assert tissueseg.segment(write_enhanced(frames_of(), tmp_path / name)).contrasts == ("t2",)


@pytest.mark.parametrize("compressor", ["JPEG2000", "JPEG"])
def test_compressed_slices_are_read_with_their_own_scaling(compressor, tmp_path):
    folder = write_classic(frames_of(slopes=[1, 0.5] * 4), tmp_path / "scan")
    for path in folder.iterdir():
        data = pydicom.dcmread(path)
        sitk.WriteImage(sitk.GetImageFromArray(data.pixel_array), tmp_path / "packed.dcm", True, compressor=compressor)
        packed = pydicom.dcmread(tmp_path / "packed.dcm")
        assert packed.file_meta.TransferSyntaxUID.is_compressed
        data["PixelData"], data.file_meta.TransferSyntaxUID = packed["PixelData"], packed.file_meta.TransferSyntaxUID
        data.save_as(path)
    assert np.array_equal(load(folder, "the image").data, VOLUME)


def test_a_series_lies_where_simpleitk_puts_it(tmp_path):
    folder = write_classic(frames_of(order=[3, 1, 0, 2, 4, 6, 5]), tmp_path / "scan")
    theirs = sitk.ReadImage(sitk.ImageSeriesReader.GetGDCMSeriesFileNames(str(folder)), sitk.sitkFloat32)
    result = tissueseg.segment(folder, theirs > 0, method="threshold")
    assert sitk.Mask(theirs, result.labels).GetSize() == theirs.GetSize()
    assert not [warning for warning in result.warnings if "resampled" in warning]


@pytest.mark.parametrize("kind", ["reference", "repeated", "hidden", "linked", "zipped", "gzipped"])
def test_a_hospitals_export_gives_the_plain_series(kind, tmp_path):
    sideways = {"ImageOrientationPatient": [0, 1, 0, 0, 0, -1]}
    frames = [*frames_of(), *(frames_of(order=[0], **sideways) if kind == "reference" else ())]
    source = folder = write_classic(frames, tmp_path / "scan")
    if kind == "repeated":
        shutil.copy(folder / "IM3", folder / "IM3 (1)")
    elif kind == "hidden":
        write_classic(frames_of(VOLUME + 1), folder / ".snapshot")
    elif kind == "linked":
        (source := tmp_path / "export" / "links").mkdir(parents=True)
        write_classic(frames_of(VOLUME + 1), tmp_path / "export" / "another")
        for name, target in {"series": folder, "again": folder, "loop": source, "up": source.parent}.items():
            (source / name).symlink_to(target)
    elif kind == "zipped":
        write_classic(frames_of(VOLUME + 1), folder / "__MACOSX")
        source = shutil.make_archive(tmp_path / "packed", "zip", folder)
    elif kind == "gzipped":
        for path in list(folder.iterdir()):
            path.with_suffix(".dcm.gz").write_bytes(gzip.compress(path.read_bytes()))
            path.unlink()
    before, read = sorted(tmp_path.rglob("*")), load(source, "the image")
    assert np.array_equal(read.data, VOLUME)
    assert len(read.notices) == (kind in ("reference", "repeated"))
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("kind", ["zip", "gz"])
def test_what_unpacks_beyond_the_limit_is_refused(kind, refused, tmp_path, monkeypatch):
    scan = write_enhanced(frames_of(), tmp_path / "in" / "scan.dcm")
    (tmp_path / "scan.gz").write_bytes(gzip.compress(scan.read_bytes()))
    shutil.make_archive(tmp_path / "scan", "zip", scan.parent)
    assert np.array_equal(load(tmp_path / f"scan.{kind}", "the image").data, VOLUME)
    monkeypatch.setattr("tissueseg._images.dicom.files.MOST_UNPACKED", scan.stat().st_size // 2)
    assert "more than the limit" in refused(tmp_path / f"scan.{kind}")


@pytest.mark.parametrize("copies", [1, 2])
def test_one_export_gives_several_channels(copies, command, refused, tmp_path):
    export = tmp_path / "export"
    for number, (volume, description) in enumerate([(VOLUME, "T1w"), (600 - VOLUME, "T2w")], 5):
        write_classic(frames_of(volume, SeriesNumber=number, SeriesDescription=description), export / str(number))
    series = ("--series", 5, "--series", 6)
    assert command("segment", *[export] * copies, *series, "-o", tmp_path / "out")[0] == 0
    sidecar = json.loads((tmp_path / "out" / "export_dseg.json").read_text())
    assert sidecar["contrasts"] == ["t1", "t2"]
    assert sidecar["model"]["means"][0][0] < 300 < sidecar["model"]["means"][0][1]
    assert "2 series were chosen from 3" in refused(export, export, export, *series)
