"""The tissues and structures on another image's grid, and the transforms to it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tissueseg._base.deferred import Deferred
from tissueseg._base.errors import InputError
from tissueseg._files.outputs import Image
from tissueseg._files.transforms import read_transform
from tissueseg._images.transform import from_users
from tissueseg._images.volume import Volume
from tissueseg._measures import other_spaces, standard_space
from tissueseg._measures.blocks import Block, Step, Text
from tissueseg._measures.measure import Findings, Head, Measure, Measured, Option, Order, as_path
from tissueseg._methods import citations
from tissueseg._steps.spaces import whereabouts
from tissueseg._steps.spaces.placement import Placement

# SimpleITK is slow to load, so what needs it is imported where it runs.

_WAYS = ("header", "rigid")
_BY_HEADERS = "--onto-transform header (onto_transform=)"


class _Grid(NamedTuple):
    volume: Volume
    #: None for one in the template, whose warp is not known yet.
    placement: Placement | None


def _registered(volume: Volume, head: Head) -> _Grid:
    from tissueseg._steps.spaces.rigid import RigidRegistration, is_plausible, is_trusted

    floats = replace(volume, data=np.ascontiguousarray(volume.data, np.float32))
    placement = RigidRegistration(head.scan(), head.brain.data, None, head.threads).placement_of(floats)
    if not is_plausible(placement):
        raise InputError(
            f"{volume.name} could not be registered to {head.brain.name}; check that it shows the same person, "
            "or give a transform"
        )
    doubt = (
        f"{volume.name} shares little detail with {head.brain.name}, so its registration cannot be confirmed; "
        "view its fractions over it"
    )
    return _Grid(volume.with_notices(*([] if is_trusted(placement) else [doubt])), placement)


def _by_evidence(volume: Volume, head: Head) -> _Grid:
    evidence = whereabouts.evidence_on(volume, head.brain)
    if evidence.space == "standard":
        if standard_space.NAME not in head.measures:
            raise whereabouts.lies_in_template(volume, evidence.reason, _BY_HEADERS)
        return _Grid(volume, None)
    if evidence.space is None and not whereabouts.made_from(head.brain.space, volume.space):
        volume = volume.with_notices(
            f"{volume.name} was placed by its header, but may lie in a template, as {evidence.reason}; "
            f"if it does not, state {_BY_HEADERS}"
        )
    return _Grid(volume, Placement("header"))


def _placed(volume: Volume, how: Any, head: Head) -> _Grid:
    if how is None:
        return _by_evidence(volume, head)
    if isinstance(how, str):
        return _registered(volume, head) if how == "rigid" else _Grid(volume, Placement("header"))
    given = from_users(read_transform(how), volume.space, head.brain.space)
    files = (*volume.files, how) if isinstance(how, Path) else volume.files
    return _Grid(replace(volume, files=files), Placement("given", given))


class Onto(Measure):
    name = "onto"
    title = "Other grids"
    options = (
        Option(
            "onto", "write the fractions and structures on its grid; repeatable", "IMAGE", True, serves_cohorts=False
        ),
        Option(
            "onto_transform",
            "how it lies on the scan, once or for each --onto; an ITK transform maps its points to the scan's",
            "header|rigid|FILE",
            repeatable=True,
            serves_cohorts=False,
        ),
    )

    def orders(self, options: Mapping[str, Any]) -> list[Order]:
        images, ways = other_spaces.named_images(options["onto"], "grid"), options["onto_transform"]
        if ways is not None and not images:
            raise InputError("a transform was given, but no image for it to lead onto; add --onto (onto=)")
        ways = list(ways) if isinstance(ways, list | tuple) else [ways]
        if len(ways) not in (1, len(images)):
            raise InputError(f"{len(ways)} transforms were given for {len(images)} grids; give one, or one for each")
        ways = [how if isinstance(how, str) and how in _WAYS else as_path(how) for how in ways] * len(images)
        pairs = zip(images.items(), ways, strict=False)
        return [Order(self, name, {"onto": image, "onto_transform": how}) for (name, image), how in pairs]

    def read(self, order: Order, head: Head) -> _Grid:
        from tissueseg._images.series_of_volumes import load_mean
        from tissueseg._steps.spaces.resample import averaged_onto

        brain, volume = head.brain, load_mean(order.options["onto"], f"the grid {order.name}")
        for each in (brain, volume):
            whereabouts.require_place(each.space, each.name, "--onto")
        grid = _placed(volume, order.options["onto_transform"], head)
        transform = grid.placement and grid.placement.transform
        if transform and not averaged_onto(brain.data, brain.space, volume.space, transform, head.threads).any():
            raise InputError(
                f"{volume.name} does not overlap the brain in {brain.name}; correct its header, or give "
                "--onto-transform (onto_transform=) as rigid or as a transform that maps its points to the scan's"
            )
        return grid

    def derive(self, measured: Measured, order: Order, inputs: _Grid, threads: int) -> Findings:
        from tissueseg._steps.spaces.resample import averaged_onto, commonest_onto

        (volume, placement), result, standard = inputs, measured.result, standard_space.registered(measured)
        grid, maps, warnings = volume.space, result.outcome.maps, list(volume.notices)
        if standard and standard.name == order.name:
            raise InputError(f"{volume.name} would give its outputs the template's name; rename it")
        if standard and placement is None:
            placement = replace(measured.placements[standard.name], transform=standard.warp(result))
            warnings += whereabouts.other_template_warnings(volume, standard.name)
        assert placement is not None
        transform = placement.transform
        assert transform is not None
        shares = [averaged_onto(share, result.space, grid, transform, threads) for share in maps.shares]
        files = other_spaces.share_files(result, order.name, shares, grid)
        if maps.structures:
            labels = Deferred(1, lambda _: commonest_onto(maps.structures[0], result.space, grid, transform, threads))
            files[f"space-{order.name}_desc-structures_dseg.nii.gz"] = Image(labels, grid)
        if result.excluded is not None:
            excluded = averaged_onto(result.excluded, result.space, grid, transform, threads) > 0
            files[f"space-{order.name}_desc-excluded_mask.nii.gz"] = Image([excluded.view(np.uint8)], grid)
        warnings += other_spaces.transform_warnings(result.space, result.sources[0])
        warnings += other_spaces.transform_warnings(grid, volume.name)
        return Findings(
            files=files | other_spaces.transform_files(result, order.name, transform, grid, threads),
            warnings=tuple(warnings),
            space=(order.name, replace(placement, transform=None, source=volume.source)),
            read=volume.files,
            rests_on=(standard_space.NAME,) if inputs.placement is None else (),
        )

    def blocks(self, measured: Measured, order: Order, findings: Findings) -> Iterator[Block]:
        yield Text(measured.placements[order.name].in_words())

    def steps(self, measured: Measured, order: Order, findings: Findings) -> Iterator[Step]:
        if measured.placements[order.name].was_registered_rigidly:
            yield Step(f"The image {order.name} was registered rigidly, by mutual information.", citations.MATTES)
        yield Step(f"The tissue maps were averaged over the voxels of the image {order.name}.")
