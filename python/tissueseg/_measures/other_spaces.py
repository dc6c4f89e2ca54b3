"""What the measures share that carry a result into another image's space."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tissueseg._base.errors import InputError
from tissueseg._files.outputs import Image, Output, TransformFile
from tissueseg._images import names
from tissueseg._images.kinds import is_path
from tissueseg._images.transform import Transform, for_users, into_itk_world
from tissueseg._images.volume import Array, Space
from tissueseg._measures.measure import Findings, as_path
from tissueseg._pipeline.result import Result

_SUFFIXES = {"t1": "T1w", "t2": "T2w", "pd": "PDw", "flair": "FLAIR"}


def named_images(images: Any, kind: str) -> dict[str, Any]:
    """One image or a list, which are named after their files, or images by name."""
    if isinstance(images, Mapping):
        pairs = [(str(name), image) for name, image in images.items()]
    else:
        listed = [] if images is None else list(images) if isinstance(images, list | tuple) else [images]
        pairs = [(names.stem(Path(each)) if is_path(each) else f"{kind}{n}", each) for n, each in enumerate(listed, 1)]
    named = {names.label_of(name) or f"{kind}{n}": as_path(image) for n, (name, image) in enumerate(pairs, 1)}
    if len(named) < len(pairs):
        listing = ", ".join(name for name, _ in pairs)
        raise InputError(f"two of the images {listing} would give their outputs the same name; rename one")
    return named


def share_ending(space: str, tissue: str, *, modulated: bool = False) -> str:
    return f"space-{space}_label-{tissue}{'_desc-modulated' * modulated}_probseg.nii.gz"


def share_files(
    result: Result, space: str, maps: Sequence[Array], grid: Space, *, modulated: bool = False
) -> dict[str, Output]:
    return {
        share_ending(space, name, modulated=modulated): Image(maps, grid, k) for k, name in enumerate(result.volumes)
    }


def transform_ending(result: Result, space: str, *, inverse: bool = False) -> str:
    own = _SUFFIXES[result.contrasts[0]]
    # Otherwise both directions would get one name.
    other = f"{space}ref" if space.lower() == own.lower() else space
    start, end = (other, own) if inverse else (own, other)
    return f"from-{start}_to-{end}_mode-image_xfm.h5"


def transform_files(result: Result, space: str, to_scan: Transform, grid: Space, threads: int) -> dict[str, Output]:
    """Both directions, and for a scan that has two places, the way from one to the other."""
    public = for_users(to_scan, grid, result.space)
    files: dict[str, Output] = {
        transform_ending(result, space, inverse=inverse): TransformFile(public, inverse, threads)
        for inverse in (False, True)
    }
    if result.space.header is not None and (between := into_itk_world(result.space)).steps:
        files["from-sform_to-qform_mode-image_xfm.h5"] = TransformFile(between, inverted=True)
    return files


def transform_warnings(space: Space, name: str) -> Iterator[str]:
    from tissueseg._images.nibabel_images import is_sheared

    if space.header is not None and not space.header["qform_code"] and is_sheared(space.affine):
        yield (
            f"ITK and ANTs cannot open {name}, as its sform is sheared and it has no qform, so the transforms hold in "
            "the sform's world; apply them with nitransforms"
        )
    elif space.header is not None and into_itk_world(space).steps:
        yield (
            f"ITK and ANTs place {name} otherwise than its sform does, and the transforms hold where they place it; "
            "for a tool that reads the sform, such as nitransforms, see the manual's page on registration"
        )


def grid_of(findings: Findings, result: Result) -> Space:
    """Of findings that have a space."""
    assert findings.space is not None
    return findings.files[share_ending(findings.space[0], result.outcome.names[0])].volume().space
