"""Whether the whole brain is there, and whether its left is known from its right."""

from __future__ import annotations

import numpy as np

from tissueseg._images.volume import FLIP_LPS, Array, Volume
from tissueseg._methods.native import core
from tissueseg._methods.outcome import Outcome
from tissueseg._steps.anatomy import Anatomy


def missing_brain(anatomy: Anatomy, given_mask: Array | None, outcome: Outcome) -> tuple[dict[str, float], list[str]]:
    """Roughly how many mL are cut off or without signal at each side where any are, and the warnings."""
    mask = None if given_mask is None else given_mask.view(np.uint8)
    cuts = anatomy.found.cuts(anatomy.channel.data, mask, outcome.labels, anatomy.threads)
    if any("cavity of fluid" in warning for warning in outcome.warnings):  # that explains tissue that seems dark
        cuts = [cut for cut in cuts if not cut.is_fading]
    missing = {cut.side: round(sum(each.millilitres for each in cuts if each.side == cut.side), 1) for cut in cuts}
    return missing, [f"in {anatomy.channel.name}, {warning}" for warning in core.describe_cuts(cuts)]


def _why_sides_are_unknown(image: Volume, anatomy: Anatomy) -> str | None:
    space = image.space
    if not space.oriented:
        return "it is a bare array" if space.kind == "numpy" else "its header has no orientation"
    if anatomy.found.turned:
        return "the head does not lie as its header says"
    # What a library gives an image that was made from an array.
    default = FLIP_LPS @ np.diag([*space.spacing, 1]) if space.itk_geometry else np.eye(4)
    return "its header has only the default orientation" if np.array_equal(space.affine, default) else space.side_doubt


def side_warnings(image: Volume, anatomy: Anatomy) -> list[str]:
    """Empty if the sides are known."""
    why = _why_sides_are_unknown(image, anatomy)
    remedy = "add each structure's two sides, or give an image with its true orientation"
    return [f"left and right may be swapped in the structures of {image.name}, as {why}; {remedy}"] if why else []
