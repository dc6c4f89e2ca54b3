"""The other grids, labels and template that a result is carried to. They are read and checked before the fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk

from tissueseg._base.errors import InputError
from tissueseg._base.image_types import ImageLike, NamedImages
from tissueseg._images import names
from tissueseg._images.align import same_grid
from tissueseg._images.kinds import is_path
from tissueseg._images.series_of_volumes import load_mean
from tissueseg._images.volume import Array, Space, Volume
from tissueseg._pipeline.in_standard_space import in_standard_space
from tissueseg._pipeline.request import Request
from tissueseg._pipeline.result import Alignment, Resampled, Result
from tissueseg._pipeline.template import Template, label_of, load_template
from tissueseg._steps.anatomy import Anatomy, NoAnatomy
from tissueseg._steps.inputs.scan import Scan
from tissueseg._steps.spaces.measure import Labels, load_labels, volumes_by_label
from tissueseg._steps.spaces.resample import averaged_onto, box_around, image_of
from tissueseg._steps.spaces.rigid import RigidRegistration
from tissueseg._steps.spaces.transforms import read_transform

#: NIfTI's codes for Talairach's space, MNI's, and another template's.
_TEMPLATE_CODES = (3, 4, 5)


def _named(images: NamedImages | None, kind: str) -> dict[str, ImageLike]:
    if isinstance(images, Mapping):
        pairs = [(str(name), image) for name, image in images.items()]
    else:
        listed: list[Any] = [] if images is None else list(images) if isinstance(images, list | tuple) else [images]
        pairs = [(names.stem(Path(each)) if is_path(each) else f"{kind}{n}", each) for n, each in enumerate(listed, 1)]
    named = {label_of(name) or f"{kind}{n}": image for n, (name, image) in enumerate(pairs, 1)}
    if len(named) < len(pairs):
        listing = ", ".join(name for name, _ in pairs)
        raise InputError(f"two of the images {listing} would give their outputs the same name; rename one")
    return named


def _require_place(volume: Volume, purpose: str) -> None:
    if not volume.space.oriented or volume.space.dimensions != 3:
        raise InputError(f"{volume.name} is not a 3D image with an orientation, which {purpose} needs; give one")


def _onto(data: Array, space: Space, grid: Space, transform: sitk.Transform | None, threads: int) -> Array:
    if transform is None and same_grid(space, grid):
        return data
    if not data.any():
        return np.zeros(grid.shape, np.float32)
    # With a rim of zeros, so that interpolation keeps the sum.
    box = box_around(data > 0, space, space.spacing.max())
    return averaged_onto(image_of(data, space, box), grid, transform, threads)


def _aligned(volume: Volume, how: Any, scan: Scan, anatomy: Anatomy | None, threads: int) -> tuple[Volume, Alignment]:
    if how is None or (isinstance(how, str) and how == "header"):
        return volume, Alignment("header")
    if not (isinstance(how, str) and how == "rigid"):
        files = (*volume.files, Path(how)) if is_path(how) else volume.files
        return replace(volume, files=files), Alignment("given", read_transform(how))
    floats = replace(volume, data=np.ascontiguousarray(volume.data, np.float32))
    motion = RigidRegistration(scan.channels[0], scan.mask, anatomy, threads).motion_of(floats)
    if not motion.is_plausible:
        raise InputError(
            f"{volume.name} could not be registered to {scan.channels[0].name}; check that it shows the same person, "
            "or give a transform"
        )
    doubt = (
        f"{volume.name} shares little detail with {scan.channels[0].name}, so its registration cannot be confirmed; "
        "view its fractions over it"
    )
    return volume.with_notices(*([] if motion.is_trusted else [doubt])), Alignment.of(motion)


def _grids(request: Request, scan: Scan, anatomy: Anatomy | None, threads: int) -> dict[str, tuple[Volume, Alignment]]:
    images, ways = _named(request.onto, "grid"), request.onto_transform
    ways = list(ways) if isinstance(ways, list | tuple) else [ways]
    if len(ways) not in (1, len(images)):
        raise InputError(f"{len(ways)} transforms were given for {len(images)} grids; give one, or one for each")
    grids = {}
    for (name, source), how in zip(images.items(), ways * len(images), strict=False):
        volume = load_mean(source, f"the grid {name}")
        for each in (scan.channels[0], volume):
            _require_place(each, "--onto")
        volume, alignment = _aligned(volume, how, scan, anatomy, threads)
        if not _onto(scan.mask, scan.space, volume.space, alignment.transform, threads).any():
            raise InputError(
                f"{volume.name} does not overlap the brain in {scan.channels[0].name}; correct its header, or give "
                "--onto-transform (onto_transform=) as rigid or as a transform that maps its points to the scan's"
            )
        grids[name] = volume, replace(alignment, source=volume.source)
    return grids


def _claims_standard_space(volume: Volume) -> bool:
    entities = names.entities_of(volume.files[0]) if volume.files else {}
    coded = volume.space.header is not None and volume.space.header["sform_code"] in _TEMPLATE_CODES
    return bool(coded or "tpl" in entities or entities.get("space", "").startswith("MNI"))


def _share_within(brain: Array, space: Space, labels: Volume, threads: int) -> float:
    return float(np.mean(_onto(brain, space, labels.space, None, threads)[labels.data != 0]))


def _placed(
    labels: Labels, request: Request, scan: Scan, template: Template | None, threads: int
) -> tuple[Labels, bool]:
    """The labels, perhaps with a notice, and whether they lie in the template."""
    volume, first, stated = labels.volume, scan.channels[0], request.measure_space
    if stated is None and same_grid(volume.space, scan.space):
        stated = "scan"
    elif not same_grid(volume.space, scan.space):
        for each in (first, volume):
            _require_place(each, "measuring on another grid")
    looks_standard = _claims_standard_space(volume) and not _claims_standard_space(first)
    if stated is None and (looks_standard or (template and same_grid(volume.space, template.volume.space))):
        stated = "standard"
    if stated == "standard" and template is None:
        raise InputError(
            f"{volume.name} seems to lie in a template; add --standard-space (standard_space=True), or state "
            "--measure-space scan (measure_space=)"
        )
    brains = {"scan": (scan.mask, scan.space)}
    if template is not None:
        brains["standard"] = (template.labels > 0, template.volume.space)
    shares = {
        name: _share_within(brain, grid, volume, threads)
        for name, (brain, grid) in brains.items()
        if stated in (None, name)
    }
    space = max(shares, key=shares.__getitem__)
    if shares[space] == 0:
        brain_name = first.name if space == "scan" else "the template"
        raise InputError(f"the labels of {volume.name} do not overlap the brain in {brain_name}; correct its header")
    if len(shares) > 1:
        notice = f"{volume.name} was taken to lie in {space} space; state it with --measure-space (measure_space=)"
        labels = replace(labels, volume=volume.with_notices(notice))
    return labels, space == "standard"


@dataclass(frozen=True)
class Targets:
    grids: Mapping[str, tuple[Volume, Alignment]]
    #: With whether they lie in the template.
    labels: Mapping[str, tuple[Labels, bool]]
    template: Template | None
    anatomy: Anatomy | None
    threads: int

    def added_to(self, result: Result) -> Result:
        def carried(maps: Any, space: Space, grid: Space, transform: sitk.Transform | None = None) -> list[Array]:
            return [_onto(each, space, grid, transform, self.threads) for each in maps]

        shares = result.outcome.maps.shares
        resampled = {
            name: Resampled(grid.space, carried(shares, result.space, grid.space, alignment.transform), alignment)
            for name, (grid, alignment) in self.grids.items()
        }
        result = replace(result, resampled=resampled)
        if self.template is not None:
            result = in_standard_space(result, self.template, self.anatomy, self.threads)
        tables = {}
        for name, (labels, is_standard) in self.labels.items():
            maps, space = shares, result.space
            if is_standard and result.standard:
                maps, space = result.standard.modulated, result.resampled[result.standard.name].space
            on_labels = zip(result.outcome.names, carried(maps, space, labels.volume.space), strict=True)
            tables[name] = volumes_by_label(labels, dict(on_labels))
        read = [*(grid for grid, _ in self.grids.values()), *(labels.volume for labels, _ in self.labels.values())]
        notices = [notice for volume in read for notice in volume.notices]
        read += [self.template.volume] if self.template else []
        files = (*result.files, *(path.absolute() for volume in read for path in volume.files))
        return replace(result, label_volumes=tables, files=files).with_warnings(*notices)


def load_targets(request: Request, scan: Scan, anatomy: Anatomy | NoAnatomy, threads: int) -> Targets:
    """`scan` has the brain as its mask."""
    found = anatomy if isinstance(anatomy, Anatomy) else None
    given = _named(request.measure, "labels").items()
    labels = {name: load_labels(source, f"the labels {name}", scan.channels[0]) for name, source in given}
    grids, template = _grids(request, scan, found, threads), None
    if request.standard_space:
        _require_place(scan.channels[0], "standard space")
        template = load_template(request.template, threads)
        if template.name in grids:
            raise InputError(f"{grids[template.name][0].name} would give its outputs the template's name; rename it")
    placed = {name: _placed(each, request, scan, template, threads) for name, each in labels.items()}
    return Targets(grids, placed, template, found, threads)
