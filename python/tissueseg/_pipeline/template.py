"""The template of standard space. It is segmented as any scan is, so that its tissues follow the same conventions."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

from tissueseg._base.errors import InputError
from tissueseg._base.image_types import ImageLike
from tissueseg._images import names
from tissueseg._images.nibabel_images import marked_as
from tissueseg._images.volume import Array, Volume
from tissueseg._pipeline.request import Request
from tissueseg._pipeline.result import Result
from tissueseg._pipeline.run import finish, prepare
from tissueseg._steps.anatomy import Anatomy
from tissueseg._steps.atlas import load_map
from tissueseg._steps.spaces.tissue_image import TissueImage, tissue_image
from tissueseg._steps.spaces.whereabouts import template_in_name

DEFAULT_NAME = "MNI152NLin2009aSym"


@dataclass(frozen=True)
class Template:
    name: str
    volume: Volume
    labels: Array
    tissues: TissueImage


def tissues_of(result: Result, threads: int) -> TissueImage:
    """As the fit found them. A relabelling follows another convention than the template's."""
    maps, cuts = result.outcome.maps, result.missing_brain or ()
    shares = result.fitted_shares or maps.shares
    return tissue_image(shares, maps, result.brain, result.space, threads, excluded=result.excluded, cut_sides=cuts)


def _name_of(volume: Volume) -> str:
    if not volume.files:
        return "template"
    path = volume.files[0]
    return (
        template_in_name(path) or names.label_of(names.entities_of(path).get("space") or names.stem(path)) or "template"
    )


def _segmented(image: ImageLike, threads: int) -> Template:
    prepared = prepare(Request.of(image, None, threads=threads))
    volume = prepared.inputs.scan.channels[0]
    if not isinstance(prepared.inputs.anatomy, Anatomy) or not volume.space.oriented:
        raise InputError(f"the template {volume.name} shows no human brain with an orientation; give an MR template")
    # What a template lacks is lost from the maps, and the warning about that says so.
    result = replace(finish(prepared), missing_brain=None)
    return Template(_name_of(volume), volume, result.outcome.labels, tissues_of(result, threads))


@functools.lru_cache(maxsize=1)
def _default(threads: int) -> Template:
    template = _segmented(load_map("template"), threads)
    volume = replace(template.volume, space=marked_as(template.volume.space, "mni"), files=())
    return replace(template, name=DEFAULT_NAME, volume=volume)


def load_template(image: ImageLike | None, threads: int) -> Template:
    return _default(threads) if image is None else _segmented(image, threads)
