"""Whether an image lies in the scan's space or in a template's. It is decided here alone, from all the evidence."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from tissueseg._base.errors import InputError
from tissueseg._images import names
from tissueseg._images.align import same_grid
from tissueseg._images.volume import Array, Space, Volume, corner_indices

#: NIfTI's codes for Talairach's space, MNI's, and another template's.
_TEMPLATE_CODES = (3, 4, 5)
_TEMPLATE_SPACES = re.compile(r"mni|icbm|ixi|talairach|oasis30|nki|unc|fsaverage", re.I)
#: In RAS and mm: the lower and upper corners of the MNI brain, and of the widest grids that are used for it.
_MNI_BRAIN = np.array([[-68, -100, -45], [68, 68, 76]])
_MNI_GRIDS = np.array([[-101, -140, -92], [101, 104, 121]])
_BY_NAME = "its name says so"
#: Labels that are drawn on a scan lie mostly in its brain.
LEAST_SHARE_IN_BRAIN = 0.8


class Evidence(NamedTuple):
    #: None where it could be either.
    space: Literal["scan", "standard"] | None
    #: A clause on what speaks for a template.
    reason: str = ""
    #: Whether its name or header does, and not its grid alone.
    is_claimed: bool = False


def template_in_name(path: Path) -> str | None:
    """As TemplateFlow and BIDS name it, with any cohort."""
    entities = names.entities_of(path)
    name = entities.get("tpl") or entities.get("space")
    if not name or not ("tpl" in entities or _TEMPLATE_SPACES.match(name)):
        return None
    return "+".join(names.label_of(part) for part in (*name.split("+"), entities.get("cohort")) if part)


def _claim(volume: Volume) -> str | None:
    if volume.files and template_in_name(volume.files[0]):
        return _BY_NAME
    header = volume.space.header
    if header is not None and (header["sform_code"] in _TEMPLATE_CODES or header["qform_code"] in _TEMPLATE_CODES):
        return "its header says so"
    return None


def _corners(space: Space) -> Array:
    points = space.affine @ corner_indices(space)
    return np.array([points[:3].min(axis=1), points[:3].max(axis=1)])


def _is_regular(affine: Array) -> bool:
    """Along the world's axes, and from a whole or half unit. Templates are, and scanners' grids hardly ever."""
    start, axes = 2 * affine[:3, 3], np.abs(affine[:3, :3])
    return bool(np.allclose(start, start.round(), atol=0.01) and np.count_nonzero(axes > 1e-3) == 3)


def _holds(outer: Array, inner: Array) -> bool:
    return bool((outer[0] <= inner[0]).all() and (inner[1] <= outer[1]).all())


def evidence_on(volume: Volume, scanned: Volume) -> Evidence:
    space, scan, path = volume.space, scanned.space, volume.files[0] if volume.files else None
    claim, own_claim = _claim(volume), _claim(scanned)
    if same_grid(space, scan):
        # A tool that resampled an atlas onto the scan may have kept its header's code, but the name has been chosen.
        return Evidence(None, claim, True) if claim == _BY_NAME and not own_claim else Evidence("scan")
    if claim:
        return Evidence(None, f"{claim}, as the scan's does", True) if own_claim else Evidence("standard", claim, True)
    corners = _corners(space)
    shows_the_same = np.abs(corners - _corners(scan)).max() < 2 * space.spacing.max()
    if shows_the_same or not _is_regular(space.affine) or not _holds(_MNI_GRIDS, corners):
        return Evidence("scan")
    if _holds(corners, _MNI_BRAIN) or (path and re.search(r"(?<![a-z])(mni|icbm)", path.name, re.I)):
        return Evidence(None if own_claim else "standard", "it has the grid of an MNI template")
    return Evidence(None, "its grid could be part of an MNI template's")


def made_from(scan: Space, space: Space) -> bool:
    """Whether a grid could have been cut from the scan's, or coarsened from it."""
    return _is_regular(np.linalg.inv(scan.affine) @ space.affine)


def require_place(space: Space, name: str, purpose: str) -> None:
    if not space.oriented or space.dimensions != 3:
        raise InputError(f"{name} is not a 3D image with an orientation, which {purpose} needs; give one")


def lies_in_template(volume: Volume, reason: str, other_remedy: str) -> InputError:
    return InputError(
        f"{volume.name} seems to lie in a template, as {reason}; add --standard-space (standard_space=True), or state "
        f"{other_remedy}"
    )


def other_template_warnings(volume: Volume, template: str) -> list[str]:
    named = template_in_name(volume.files[0]) if volume.files else None
    # MNI152 names the whole family.
    if named is None or template.lower().startswith(named.lower()) or named.lower() == "template":
        return []
    return [
        f"{volume.name} lies in {named}, but the scan was registered to {template}, and the two can differ by "
        f"millimetres; give the image of {named} as --template (template=)"
    ]
