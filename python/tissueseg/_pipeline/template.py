"""The template of standard space. It is segmented as any scan is, so that its tissues follow the same conventions."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass

from tissueseg._base.errors import InputError
from tissueseg._base.image_types import ImageLike
from tissueseg._images import names
from tissueseg._images.volume import Array, Volume
from tissueseg._pipeline.brain import brain_of
from tissueseg._pipeline.channels import inputs_of
from tissueseg._pipeline.fitting import fit_brain
from tissueseg._pipeline.request import Request
from tissueseg._steps.anatomy import Anatomy
from tissueseg._steps.before.atlas import load_map
from tissueseg._steps.spaces.standard import Picture, picture_of

DEFAULT_NAME = "MNI152NLin2009aSym"


@dataclass(frozen=True)
class Template:
    name: str
    volume: Volume
    labels: Array
    picture: Picture


def label_of(text: str) -> str:
    """As BIDS allows it after a key such as space-."""
    return re.sub(r"[^a-zA-Z0-9]", "", text)


def _name_of(volume: Volume) -> str:
    if not volume.files:
        return "template"
    entities = names.entities_of(volume.files[0])
    return label_of(entities.get("tpl") or entities.get("space") or names.stem(volume.files[0])) or "template"


def _segmented(image: ImageLike, name: str | None, threads: int) -> Template:
    request = Request.of(image, None)
    inputs = inputs_of(request, threads, None)
    volume, anatomy = inputs.scan.channels[0], inputs.anatomy
    if not isinstance(anatomy, Anatomy) or not volume.space.oriented:
        raise InputError(f"the template {volume.name} shows no human brain with an orientation; give an MR template")
    brain = brain_of(request, inputs.scan, inputs.claims, anatomy, threads)
    outcome = fit_brain(request, inputs, brain, threads, None).outcome
    return Template(
        name or _name_of(volume), volume, outcome.labels, picture_of(outcome, volume.space, anatomy, threads)
    )


@functools.lru_cache(maxsize=1)
def _default(threads: int) -> Template:
    return _segmented(load_map("template"), DEFAULT_NAME, threads)


def load_template(image: ImageLike | None, threads: int) -> Template:
    return _default(threads) if image is None else _segmented(image, None, threads)
