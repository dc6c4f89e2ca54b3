"""The order of the steps. segment(), the filter classes and the commands all come through here."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tissueseg._base.threads import thread_count
from tissueseg._base.tissues import TISSUES
from tissueseg._images import names
from tissueseg._methods.fit import Observer
from tissueseg._pipeline.brain import brain_of
from tissueseg._pipeline.channels import Inputs, inputs_of
from tissueseg._pipeline.fitting import Fitted, fit_brain
from tissueseg._pipeline.request import Request
from tissueseg._pipeline.result import Result
from tissueseg._steps.after.wholeness import missing_brain, side_warnings
from tissueseg._steps.anatomy import Anatomy
from tissueseg._steps.before.brain import Brain


def run(request: Request, observer: Observer | None = None) -> Result:
    threads = thread_count(request.threads)
    inputs = inputs_of(request, threads, observer)
    brain = brain_of(request, inputs.scan, inputs.claims, inputs.anatomy, threads)
    targets = None
    if request.onto is not None or request.measure is not None or request.standard_space:
        from tissueseg._pipeline.targets import load_targets

        targets = load_targets(request, brain.scan, inputs.anatomy, threads)
    fitted = fit_brain(request, inputs, brain, threads, observer)
    result = _checked(_result_of(request, inputs, brain, fitted), request, inputs)
    return result if targets is None else targets.added_to(result)


def _result_of(request: Request, inputs: Inputs, brain: Brain, fitted: Fitted) -> Result:
    scan, first = fitted.scan, inputs.scan.channels[0]
    extracted = brain.extracted or bool(request.extract_brain)
    excluded = None if request.exclude is None else scan.load_region(request.exclude, "the region to exclude").data
    return Result(
        outcome=fitted.outcome,
        space=scan.space,
        method=request.method,
        parameters=request.settings() | {"extract_brain": extracted},
        contrasts=fitted.contrasts,
        first_channel=first.data,
        extracted=brain.scan.mask if extracted else None,
        mask_source=brain.source,
        why_no_anatomy=None if isinstance(inputs.anatomy, Anatomy) else inputs.anatomy.reason,
        mask_volume=int(np.count_nonzero(brain.scan.mask)) * scan.space.voxel_ml,
        sources=tuple(channel.source for channel in scan.channels),
        files=tuple(path.absolute() for path in scan.files),
        stem=names.stem(first.files[0]) if first.files else "image",
        alignments=inputs.alignments,
        excluded=excluded,
    )


def _checked(result: Result, request: Request, inputs: Inputs) -> Result:
    """With what the network can tell of a cut brain, and of left and right."""
    if not isinstance(inputs.anatomy, Anatomy) or result.outcome.names != TISSUES:
        return result
    missing, cuts = missing_brain(
        inputs.anatomy, None if request.mask is None else inputs.scan.mask, result.outcome.labels
    )
    has_sides = result.has_anatomy or request.standard_space
    sides = side_warnings(inputs.scan.channels[0], inputs.anatomy) if has_sides else []
    known = not sides if has_sides else None
    return replace(result, missing_brain=missing, sides_known=known).with_warnings(*cuts, *sides)
