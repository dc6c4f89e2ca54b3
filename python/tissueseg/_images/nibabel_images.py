"""nibabel images, to and from volumes. They keep what SimpleITK loses: NaN, shears, and the header's codes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import nibabel as nib
import numpy as np

from tissueseg._images.volume import Array, Space, Volume, checked_affine, require_real, spatial_shape

_MM_PER_UNIT_CODE = {1: 1000.0, 3: 0.001}
GEOMETRY_FIELDS = (
    *("pixdim", "xyzt_units", "dim_info", "qform_code", "sform_code", "srow_x", "srow_y", "srow_z"),
    *("quatern_b", "quatern_c", "quatern_d", "qoffset_x", "qoffset_y", "qoffset_z"),
)


def _geometry_header(source: Any) -> Any:
    """A single-file header with the source's geometry to the last bit, and none of its text or scaling."""
    header = nib.Nifti2Header() if isinstance(source, nib.Nifti2Header) else nib.Nifti1Header()
    for key in GEOMETRY_FIELDS:
        header[key] = source[key]
    return header


def is_sheared(affine: Array) -> bool:
    """Beyond what ITK tolerates in a NIfTI file."""
    cosines = affine[:3, :3] / np.maximum(np.linalg.norm(affine[:3, :3], axis=0), 1e-30)
    return not np.allclose(cosines @ cosines.T, np.eye(3), rtol=0, atol=1e-4)


def _as_itk_reads(header: Any) -> Array:
    """ITK 5.4 prefers the qform, unless the sform is the scanner's and has no shear. Sizes come from pixdim."""
    sizes, sform = np.abs(header["pixdim"][1:4]), header.get_sform()
    if not header["qform_code"] and not header["sform_code"]:
        return np.diag([*(header["pixdim"][1:4] * [-1, -1, 1]), 1.0])
    if header["qform_code"] and (header["sform_code"] != 1 or is_sheared(sform)):
        return header.get_qform()
    if sizes.all() and not is_sheared(sform):
        sform[:3, :3] *= sizes / np.linalg.norm(sform[:3, :3], axis=0)
    return sform


def _nifti_space(image: Any, shape: tuple[int, ...], name: str, notices: list[str]) -> Space:
    header = _geometry_header(image.header)
    header.set_data_shape(image.shape[:3])
    header["pixdim"] = image.header["pixdim"]
    if image.affine is not None and not np.allclose(image.affine, header.get_best_affine()):
        header.set_sform(image.affine)  # an image in memory whose affine was edited
    unit = _MM_PER_UNIT_CODE.get(int(header["xyzt_units"]) % 8, 1.0)
    to_mm = np.diag([unit, unit, unit, 1.0])
    affine = to_mm @ header.get_best_affine()
    dimensions = min(len(image.shape), 3)
    if dimensions == 2 and not affine[:3, 2].any():
        normal = np.cross(affine[:3, 0], affine[:3, 1])
        affine[:3, 2] = normal / max(float(np.linalg.norm(normal)), 1e-30)
    checked_affine(affine, name)

    doubt, oriented = None, bool(header["qform_code"] or header["sform_code"])
    in_itk = to_mm @ _as_itk_reads(header)
    # In mm, at the far corner along each axis.
    apart = np.abs(in_itk - affine) @ [*(length - 1 for length in shape[::-1]), 1]
    itk_affine = None if oriented and apart.max() < 0.02 else in_itk
    if header["qform_code"] and not np.allclose(qform := to_mm @ header.get_qform(), affine, atol=0.01):
        if np.linalg.det(qform) * np.linalg.det(affine) < 0:
            doubt = "its qform and sform are mirror images"
        if not np.allclose(qform, affine, atol=0.5):
            notices.append(f"the qform and sform of {name} differ; the sform was used, and outputs keep both")
    stated = unit**dimensions * np.prod(header["pixdim"][1 : 1 + dimensions])
    if dimensions == 3 and not np.isclose(abs(np.linalg.det(affine[:3, :3])), stated, rtol=0.005):
        notices.append(f"the voxel size of {name} differs between pixdim and the sform; volumes follow the sform")
    return Space(shape, affine, dimensions, "nibabel", True, oriented, doubt, header, itk_affine)


def from_nibabel(image: Any, name: str) -> Volume:
    shape = spatial_shape(image.shape, name)
    require_real(image.get_data_dtype(), name)
    notices: list[str] = []
    if isinstance(image.header, nib.Nifti1Header):
        space = _nifti_space(image, shape, name, notices)
    else:
        affine = image.header.get_best_affine() if image.affine is None else image.affine
        space = Space(shape, checked_affine(np.array(affine, float), name), min(len(image.shape), 3), "nibabel", True)
        if isinstance(image.header, nib.AnalyzeHeader):
            space = replace(space, side_doubt="the Analyze format does not record them")
    data = np.asarray(image.dataobj).reshape(shape[::-1], order="A").T
    return Volume(data, space, name, notices=tuple(notices))


def marked_as(space: Space, code: str) -> Space:
    """With a header that says in which world it lies, as "mni" does, and that its units are mm."""
    header = nib.Nifti1Header()
    header.set_data_shape(space.shape[::-1])
    header.set_qform(space.affine, code)
    header.set_sform(space.affine, code)
    header.set_xyzt_units("mm")
    return replace(space, header=header, itk_affine=None)


def to_nibabel(data: Array, space: Space) -> Any:
    """A first axis before z, y, x becomes the image's fourth."""
    voxels, affine = (data[0] if space.dimensions == 2 else data).T, space.affine
    if space.kind == "numpy":  # nibabel then reads back the user's own array
        voxels = space.to_user(data) if data.ndim == 3 else np.stack([space.to_user(each) for each in data], axis=-1)
        steps = space.spacing[: space.dimensions]
        affine = np.diag([*(steps if space.transposed else steps[::-1]), 1.0, 1.0][:4])
    if space.header is None:
        image = (nib.Nifti2Image if max(data.shape) >= 2**15 else nib.Nifti1Image)(voxels, affine)
        image.set_qform(affine, "scanner")
        image.set_sform(affine, "scanner")
        image.header.set_xyzt_units("mm")
        return image
    header = space.header.copy()
    header.set_data_dtype(data.dtype)
    image_class = nib.Nifti2Image if isinstance(header, nib.Nifti2Header) else nib.Nifti1Image
    return image_class(voxels, header.get_best_affine(), header)
